//! Options that take one of a few named values.

use crate::{InputError, text::shorten};

/// An enum whose values users type by name. Declare one with [`choice!`](crate::choice).
pub trait Choice: Copy + 'static {
    /// Every value, the default first.
    const ALL: &'static [Self];
    /// The names of [`Self::ALL`].
    const NAMES: &'static [&'static str];

    /// The name in files, flags and columns.
    fn name(self) -> &'static str;

    /// The value called `text`, whatever its case.
    fn from_name(text: &str) -> Result<Self, InputError> {
        let wanted = text.trim().replace('-', "_");
        let found = Self::ALL.iter().find(|value| value.name().eq_ignore_ascii_case(&wanted));
        found.copied().ok_or_else(|| {
            let cause = format!("unknown value `{}`", shorten(text, 40));
            InputError::new(cause, did_you_mean(text, Self::NAMES.iter().copied()))
        })
    }
}

/// The known name that `typed` most likely misspells.
pub fn nearest_name<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = shorten(typed, 64).to_lowercase();
    known
        .into_iter()
        .map(|name| (strsim::damerau_levenshtein(&typed, &name.to_lowercase()), name))
        .filter(|(distance, name)| *distance <= name.len().div_ceil(4))
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, name)| name)
}

/// The remedy for an unknown name: the nearest known one, or else the whole list.
pub fn did_you_mean<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    match nearest_name(typed, known.iter().copied()) {
        Some(name) => format!("did you mean `{name}`?"),
        None => format!("use one of: {}", shorten(&known.join(", "), 900)),
    }
}

/// Declares an enum that implements [`Choice`]; the first variant is the default.
#[macro_export]
macro_rules! choice {
    ($(#[$doc:meta])* pub enum $name:ident { $($(#[$about:meta])* $variant:ident = $text:literal,)+ }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum $name { $($(#[$about])* $variant,)+ }

        impl $crate::Choice for $name {
            const ALL: &'static [Self] = &[$(Self::$variant),+];
            const NAMES: &'static [&'static str] = &[$($text),+];
            fn name(self) -> &'static str {
                Self::NAMES[self as usize]
            }
        }

        impl Default for $name {
            fn default() -> Self {
                <Self as $crate::Choice>::ALL[0]
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str($crate::Choice::name(*self))
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::InputError;
            fn from_str(text: &str) -> Result<Self, Self::Err> {
                $crate::Choice::from_name(text)
            }
        }
    };
}

#[cfg(test)]
mod tests {
    use crate::BoundsModel;

    #[test]
    fn a_misspelt_value_gets_a_suggestion_and_a_strange_one_the_list() {
        assert_eq!("Envelope".parse(), Ok(BoundsModel::Envelope));
        assert_eq!("envlope".parse::<BoundsModel>().unwrap_err().remedy, "did you mean `envelope`?");
        assert_eq!("wide".parse::<BoundsModel>().unwrap_err().remedy, "use one of: assigned, envelope, sqrt");
    }
}
