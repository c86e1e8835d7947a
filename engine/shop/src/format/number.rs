//! Numbers as people type them, taken exactly or refused.

use rust_decimal::Decimal;

use crate::{
    InputError,
    text::{exact_decimal, shorten},
};

/// The decimal mark that a file most likely uses. The other is accepted where it cannot group thousands.
#[derive(Clone, Copy)]
pub(super) enum Mark {
    Point,
    Comma,
}

/// Parses `12`, `12.0`, `12,5` or `1.2e1`.
pub(super) fn decimal(text: &str, mark: Mark) -> Result<Decimal, InputError> {
    if let Ok(whole) = text.parse::<i64>() {
        return Ok(whole.into());
    }
    let other = match mark {
        Mark::Point => ',',
        Mark::Comma => '.',
    };
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    if let Some((left, right)) = text.split_once(other)
        && (1..=3).contains(&left.len())
        && right.len() == 3
        && digits(left)
        && digits(right)
        && !left.starts_with('0')
    {
        return Err(InputError::new(
            format!("`{text}` is ambiguous: `{other}` may mark decimals or thousands"),
            format!("write {left}{right} for thousands, or {text}0 for decimals"),
        ));
    }
    exact_decimal(&text.replace(',', ".")).ok_or_else(|| {
        let cause = format!("`{}` is not a number", shorten(text, 40));
        InputError::new(cause, "write a plain number with no thousands separator, or a time such as 1:30")
    })
}

/// Parses `0.25` or `25%`.
pub(super) fn share(text: &str, mark: Mark) -> Result<f64, InputError> {
    let (digits, whole) = text.strip_suffix('%').map_or((text, 1.0), |digits| (digits.trim_end(), 100.0));
    Ok(f64::try_from(decimal(digits, mark)?).unwrap_or(f64::MAX) / whole)
}

/// Parses a count, an index or a weight.
pub(super) fn whole(text: &str, mark: Mark) -> Result<i64, InputError> {
    let value = Some(decimal(text, mark)?).filter(Decimal::is_integer);
    value.and_then(|value| i64::try_from(value).ok()).ok_or_else(|| {
        InputError::new(format!("`{text}` is not a whole number in range"), "write a whole number")
    })
}
