//! Networks whose links have distributions.

use crate::{Conflict, Network, Side, Window, narrow};

/// The narrowing looks at so many constraints in all, and checks at least so often.
const MOST_LOOKS: usize = 3_000_000;
const FEWEST_CHECKS: usize = 400;

/// The result of [`Network::narrowed`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Narrowed {
    /// The network with narrower links, which is DC.
    pub network: Network,
    /// The probability that all durations lie within those. Its dispatcher succeeds at least so often.
    pub probability: f64,
}

impl Network {
    /// Narrows the links that have a [`Law`](crate::Law) until the network is DC, giving up the least probability that it finds.
    /// If it finds no way, it gives a conflict of the network as it is.
    pub fn narrowed(&self) -> Result<Narrowed, Conflict> {
        let Err(conflict) = self.check() else {
            return Ok(Narrowed { network: self.clone(), probability: 1.0 });
        };
        if !self.is_probabilistic() {
            return Err(conflict);
        }
        let widest = Vec::from_iter(self.links().iter().map(|link| link.window()));
        let chance = |link: usize, window: Window| {
            self.law(link).map_or(1.0, |law| law.chance(window) / law.chance(widest[link]))
        };
        let mut network = self.clone();
        let blame = |windows: &[Window]| {
            network.set_windows(windows);
            let mut sides = network.check().err()?.sides;
            sides.retain(|&(Side::Lower(link) | Side::Upper(link))| self.law(link).is_some());
            Some(sides)
        };
        let checks = (MOST_LOOKS / (self.edges().len() + widest.len())).max(FEWEST_CHECKS);
        let Some(windows) = narrow(&widest, chance, blame, checks) else { return Err(conflict) };
        network.set_windows(&windows);
        let probability: f64 =
            windows.iter().enumerate().map(|(link, &window)| chance(link, window)).product();
        if probability > 0.0 { Ok(Narrowed { network, probability }) } else { Err(conflict) }
    }
}
