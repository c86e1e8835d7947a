//! Whom each operation of a plan waits for on account of resources.

use std::sync::Arc;

use shopsweep_model::{Plan, Shop};

/// The operations that one waits for. Where there are none, a copy costs nothing.
#[derive(Debug, Clone, Default)]
pub(crate) struct Givers(Option<Arc<[usize]>>);

impl AsRef<[usize]> for Givers {
    #[inline(always)]
    fn as_ref(&self) -> &[usize] {
        self.0.as_deref().unwrap_or_default()
    }
}

/// By operation.
pub(crate) fn givers(shop: &Shop, plan: &Plan) -> Vec<Givers> {
    if !shop.has_stations() {
        return vec![Givers::default(); shop.n_ops()];
    }
    let of_operation = |handovers: Vec<shopsweep_model::Handover>| {
        let mut awaited =
            Vec::from_iter(handovers.iter().filter(|it| it.is_awaited).filter_map(|it| it.from));
        awaited.dedup();
        Givers((!awaited.is_empty()).then(|| awaited.into()))
    };
    plan.handovers(shop).into_iter().map(of_operation).collect()
}
