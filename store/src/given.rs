//! Users' own plans, which a store keeps so that workers and reruns need no other file.

use bytes::Bytes;
use serde::{Deserialize, Serialize};
use shopsweep_experiments::Sweep;
use shopsweep_shop::{GivenPlan, Plan, Shop, Slot, Time};

use crate::{Error, Store};

#[derive(Serialize, Deserialize)]
struct Form {
    name: String,
    /// By operation: its machine, start and duration.
    slots: Vec<(usize, Time, Time)>,
    order: Vec<usize>,
}

fn path(shop: &Shop, id: i64) -> String {
    format!("given/{}-{id}.json", shop.hash())
}

impl Store {
    pub(crate) async fn put_given_plans(&self, sweep: &Sweep) -> Result<(), Error> {
        for (&(instance, id), GivenPlan { name, plan, .. }) in &sweep.given_plans {
            let slots = plan.slots.iter().map(|slot| (slot.machine, slot.start, slot.duration)).collect();
            let form = Form { name: name.clone(), slots, order: plan.order.clone() };
            let (path, json) = (
                path(&sweep.instances[instance].shop, id),
                Bytes::from(serde_json::to_vec(&form).expect("plain data")),
            );
            if self.get(&path).await?.as_ref() != Some(&json) {
                self.put(&path, &json).await?;
            }
        }
        Ok(())
    }

    /// The plan for `shop` with this `given_plan_id`.
    pub async fn given_plan(&self, shop: &Shop, id: i64) -> Result<GivenPlan, Error> {
        let path = path(shop, id);
        let Form { name, slots, order } = serde_json::from_slice(&self.get_required(&path).await?)
            .map_err(|error| self.damaged(&path, error))?;
        let slots =
            slots.into_iter().map(|(machine, start, duration)| Slot { machine, start, duration }).collect();
        let given = GivenPlan::new(name, shop, Plan { slots, order })
            .map_err(|error| self.damaged(&path, error.cause))?;
        if given.id() == id {
            Ok(given)
        } else {
            Err(self.damaged(&path, "its content does not have its id"))
        }
    }
}
