//! Numbers as people type them, and their words in messages.

use rust_decimal::Decimal;

/// Parses `12`, `-0.25` or `1.2e1` with no rounding at all.
pub fn exact_decimal(text: &str) -> Option<Decimal> {
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let digits = Decimal::from_str_exact(digits).ok().filter(|_| !text.contains('_'))?;
    let scale = i64::from(digits.scale()) - i64::from(exponent.parse::<i16>().ok()?);
    let mantissa = digits.mantissa().checked_mul(10_i128.checked_pow((-scale).max(0) as u32)?)?;
    Decimal::try_from_i128_with_scale(mantissa, scale.max(0) as u32).ok()
}

/// `text` cut to `most` characters, with control characters blanked, to quote in a message.
pub fn shorten(text: &str, most: usize) -> String {
    let mut characters = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let mut short: String = characters.by_ref().take(most).collect();
    if characters.next().is_some() {
        short.push('…');
    }
    short
}
