//! A cell's runs, for a policy that is written in Python.

use pyo3::prelude::*;
use shopsweep_pipeline::Offer;
use shopsweep_shop::Time;

use crate::{cell::Cell, waiting::raise};

#[pyclass(module = "shopsweep._native")]
pub(crate) struct Episode {
    episode: shopsweep_pipeline::Episode,
    /// By operation.
    job_of: Vec<usize>,
    /// The most modes that an operation has.
    #[pyo3(get)]
    modes: usize,
}

#[pymethods]
impl Episode {
    #[new]
    fn new(cell: &Cell) -> PyResult<Self> {
        let judged = &cell.0;
        let (shop, plan) = (&judged.shop, judged.plan().map_err(raise)?);
        let episode = shopsweep_pipeline::Episode::new(shop.clone(), plan, &judged.cell);
        Ok(Self {
            episode: episode.map_err(raise)?,
            job_of: (0..shop.n_ops()).map(|op| shop.job_of(op)).collect(),
            modes: shop.operations().map(|operation| operation.modes.len()).max().unwrap_or(1),
        })
    }

    #[staticmethod]
    fn features() -> Vec<&'static str> {
        Offer::FEATURES.to_vec()
    }

    fn begin(&mut self, run: u32) {
        self.episode.begin(run.into());
    }

    fn act(&mut self, offer: Option<usize>) -> PyResult<()> {
        self.episode.act(offer).map_err(raise)
    }

    /// Each offer's action, and all their features as little-endian floats.
    fn offers(&self) -> (Vec<usize>, Vec<u8>) {
        let offers = self.episode.offers().iter();
        (
            offers.clone().map(|offer| self.job_of[offer.op] * self.modes + offer.mode).collect(),
            offers.flat_map(|offer| offer.features).flat_map(f64::to_le_bytes).collect(),
        )
    }

    /// The time, the cost so far, and whether it can wait.
    fn state(&self) -> (Time, i64, bool) {
        (self.episode.now(), self.episode.cost(), self.episode.can_wait())
    }
}
