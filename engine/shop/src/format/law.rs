//! A mode's own law, from what a file says of it in any format.

use crate::{Centre, Choice, Distribution, InputError, Law, Millionths, Spread, Time};

/// Times are in the shop's steps.
#[derive(Clone, Copy)]
pub(super) struct StatedLaw<'a> {
    pub distribution: Option<&'a str>,
    pub mean: Option<f64>,
    pub median: Option<f64>,
    pub sd: Option<f64>,
    pub cv: Option<f64>,
}

/// The distribution of this name, however it is spaced, as in `Log-normal`.
pub(super) fn distribution_named(name: &str) -> Result<Distribution, InputError> {
    Distribution::from_name(&name.replace(['-', '_', ' '], "")).map_err(|error| InputError {
        cause: format!("there is no distribution `{}`", crate::text::shorten(name, 40)),
        ..error
    })
}

impl StatedLaw<'_> {
    /// The nominal `duration` is the mean, unless a mean or a median is stated. A spread alone is a log-normal's.
    pub(super) fn law(self, duration: Time) -> Result<Option<Law>, InputError> {
        let both =
            |one, other| InputError::new(format!("both `{one}` and `{other}` are given"), "give one of them");
        let named = self.distribution.map(distribution_named).transpose()?;
        let (centre, at) = match (self.mean, self.median) {
            (Some(_), Some(_)) => return Err(both("mean", "median")),
            (_, Some(median)) => (Centre::Median, median),
            (mean, None) => (Centre::Mean, mean.unwrap_or(duration as f64)),
        };
        let (distribution, at) = (named.unwrap_or(Distribution::LogNormal), Millionths::of(at));
        match (self.sd, self.cv) {
            (Some(_), Some(_)) => Err(both("sd", "cv")),
            (Some(sd), None) => Ok(Some(Law::with_deviation(distribution, centre, at, sd))),
            (None, Some(cv)) => {
                Ok(Some(Law { distribution, spread: Some(Spread { centre, at, cv: Millionths::of(cv) }) }))
            }
            (None, None)
                if at != Millionths::of(duration as f64) || (named.is_some() && self.median.is_some()) =>
            {
                Err(InputError::new("a `mean` or `median` is given, and no spread", "add `sd` or `cv`"))
            }
            (None, None) => Ok(named.map(|distribution| Law { distribution, spread: None })),
        }
    }
}

/// A law's mean and its median, as far as a file must say them beside this nominal `duration`.
pub(super) fn centres_to_write(law: Option<Law>, duration: Time) -> [Option<Millionths>; 2] {
    match law.and_then(|law| law.spread) {
        Some(Spread { centre: Centre::Median, at, .. }) => [None, Some(at)],
        Some(Spread { at, .. }) if at != Millionths::of(duration as f64) => [Some(at), None],
        _ => [None, None],
    }
}
