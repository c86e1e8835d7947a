//! A user's own plan.

use super::{Due, Objective, Problem};
use crate::{InputError, Plan, Shop, limits};

/// A plan that was made elsewhere, and has been checked against its shop.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct GivenPlan {
    /// Its name in the results.
    pub name: String,
    /// The plan, with the durations that it assumes.
    pub plan: Plan,
}

impl GivenPlan {
    /// Checks `plan`, which may assume any durations and may miss deadlines.
    pub fn new(name: impl Into<String>, shop: &Shop, plan: Plan) -> Result<Self, InputError> {
        Self::located(name.into(), shop, plan).map_err(|(_, error)| error)
    }

    /// [`Self::new`], with the operation at fault if there is one.
    #[doc(hidden)]
    pub fn located(name: String, shop: &Shop, plan: Plan) -> Result<Self, (Option<usize>, InputError)> {
        let (range, remedy) = (0..=limits::INSTANT, "correct the plan, or check that it is this shop's");
        if plan.slots.len() != shop.n_ops()
            || plan.slots.iter().any(|it| !range.contains(&it.start) || !range.contains(&it.duration))
        {
            return Err((None, InputError::new("the plan's times are negative or too large", remedy)));
        }
        let due = |_| Due { deadline: 0, earliness: 0, tardiness: 0 };
        let problem = Problem::new(shop, |op, _| plan.work(shop, op), due, Objective::Soft);
        let problem =
            problem.and_then(|it| it.lasting_until(plan.makespan())).map_err(|error| (None, error))?;
        match problem.check(&plan) {
            Ok(_) => Ok(Self { name, plan }),
            Err(violation) => Err((violation.operation(), InputError::new(violation.rule(), remedy))),
        }
    }

    /// A positive number of at most 15 digits that follows from the machines, times and order.
    pub fn id(&self) -> i64 {
        i64::from_str_radix(&self.plan.digest()[..12], 16).unwrap_or(0).max(1)
    }
}
