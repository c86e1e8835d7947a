//! What the analysis knows of a shop, without keeping the shop.

use shopsweep_experiments::InstanceRef;
use shopsweep_shop::{Clock, Shop};

pub(crate) struct Instance {
    /// Its name, with the start of its hash if another has that name.
    pub label: String,
    /// What the manifest says of it.
    pub known: InstanceRef,
    /// The rest is filled in by [`Self::learn`].
    pub job_names: Vec<String>,
    pub n_machines: usize,
    pub clock: Clock,
    /// Whether it is a shop as the paper has them: chains of operations, and nothing else.
    pub is_like_the_papers: bool,
}

impl Instance {
    pub fn new(label: String, known: InstanceRef) -> Self {
        Self {
            label,
            known,
            job_names: Vec::new(),
            n_machines: 0,
            clock: Clock::default(),
            is_like_the_papers: true,
        }
    }

    pub fn learn(&mut self, shop: &Shop) {
        self.job_names = shop.jobs().iter().map(|job| job.name.clone()).collect();
        (self.n_machines, self.clock) = (shop.machines().len(), *shop.clock());
        let has_dates = shop.jobs().iter().any(|job| job.deadline.is_some() || job.release > 0);
        let has_lags = shop.has_max_lags() || shop.operations().any(|operation| operation.min_lag > 0);
        let has_plant =
            shop.has_setups() || shop.has_calendars() || shop.has_assembly() || shop.has_work_in_progress();
        self.is_like_the_papers = !(has_dates || has_lags || has_plant || shop.is_project());
    }
}
