//! Amounts of CPU and memory, as Kubernetes writes them.

use std::{fmt, str::FromStr};

const MEBIBYTE: f64 = 1024.0 * 1024.0;

/// The value of a quantity such as `500m`, `2`, `1.5Gi` or `1e3`.
pub(crate) fn amount(text: &str) -> Option<f64> {
    let decimal =
        [("n", 1e-9), ("u", 1e-6), ("m", 1e-3), ("k", 1e3), ("M", 1e6), ("G", 1e9), ("T", 1e12), ("P", 1e15)];
    let binary =
        (1..).zip(["Ki", "Mi", "Gi", "Ti", "Pi"]).map(|(power, suffix)| (suffix, 1024_f64.powi(power)));
    let (number, factor) = binary
        .chain(decimal)
        .find_map(|(suffix, factor)| Some((text.strip_suffix(suffix)?, factor)))
        .unwrap_or((text, 1.0));
    number.parse::<f64>().ok().map(|number| number * factor).filter(|amount| amount.is_finite())
}

/// A share of the processors, in thousandths.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cpus(u32);

impl Cpus {
    /// The threads that can use all of it.
    pub fn threads(self) -> u32 {
        self.0.div_ceil(1000)
    }
}

impl FromStr for Cpus {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let cpus = amount(text).filter(|cpus| (0.01..=4096.0).contains(cpus));
        let thousandths = cpus.map(|cpus| (cpus * 1000.0).round() as u32);
        thousandths.map(Self).ok_or("write a number from 0.01 to 4096, such as 2, 0.5 or 1500m")
    }
}

impl fmt::Display for Cpus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_multiple_of(1000) { write!(f, "{}", self.0 / 1000) } else { write!(f, "{}m", self.0) }
    }
}

/// An amount of memory, in mebibytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Memory(u64);

impl Memory {
    pub(crate) fn gibibytes(count: u64) -> Self {
        Self(count * 1024)
    }
}

impl FromStr for Memory {
    type Err = &'static str;

    /// Kubernetes would take `512m` for half a byte, and `2` for two bytes.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let mebibytes =
            amount(text).map(|bytes| (bytes / MEBIBYTE).ceil()).filter(|it| (16.0..=1e8).contains(it));
        mebibytes.map(|it| Self(it as u64)).ok_or("write at least 16Mi, with its unit, such as 512Mi or 2Gi")
    }
}

impl fmt::Display for Memory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_multiple_of(1024) { write!(f, "{}Gi", self.0 / 1024) } else { write!(f, "{}Mi", self.0) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fractions_round_up_to_threads_and_senseless_amounts_are_refused() {
        let read = |text: &str| text.parse::<Cpus>().map(|cpus| (cpus.to_string(), cpus.threads())).ok();
        assert_eq!(read("1.5"), Some(("1500m".into(), 2)));
        assert_eq!(read("1900m"), Some(("1900m".into(), 2)));
        assert_eq!(read("0.05"), Some(("50m".into(), 1)));
        assert_eq!(read("2"), Some(("2".into(), 2)));
        assert_eq!(["0", "-1", "1,5", "NaN", "2Gi", ""].map(read), [const { None }; 6]);

        let read = |text: &str| text.parse::<Memory>().map(|memory| memory.to_string()).ok();
        assert_eq!(["1.5Gi", "2Gi", "1G"].map(read), ["1536Mi", "2Gi", "954Mi"].map(|it| Some(it.into())));
        assert_eq!(["512m", "2", "2GB", "inf"].map(read), [const { None }; 4]);
    }
}
