//! How much of each resource a plan holds over time.

use maud::{Markup, html};
use shopsweep_shop::{Plan, Shop, Time, text::shorten};

use crate::cells::words::percent;

const WIDTH: f64 = 600.0;
const HEIGHT: f64 = 36.0;
const MOST_RESOURCES: usize = 60;

/// From each time on: the units that are held.
fn profile(shop: &Shop, plan: &Plan, resource: usize) -> Vec<(Time, i64)> {
    let mut changes = Vec::new();
    for slot in &plan.slots {
        for it in shop.uses_at(slot.machine).iter().filter(|it| it.resource == resource) {
            changes.extend([(slot.start, it.amount), (slot.end(), -it.amount)]);
        }
    }
    changes.sort_unstable();
    let mut held = 0;
    let at_once = changes.chunk_by(|a, b| a.0 == b.0).map(|changes| {
        held += changes.iter().map(|change| change.1).sum::<i64>();
        (changes[0].0, held)
    });
    at_once.collect()
}

/// A table with each resource's capacity, its use, and a picture of that.
pub(super) fn table(shop: &Shop, plan: &Plan) -> Markup {
    let from = plan.slots.iter().map(|slot| slot.start).min().unwrap_or(0);
    let length = (plan.makespan() - from).max(1) as f64;
    let row = |(at, resource): (usize, &shopsweep_shop::Resource)| {
        let (profile, capacity) = (profile(shop, plan, at), resource.capacity.max(1) as f64);
        let worked =
            |time: Time| resource.calendar.as_ref().map_or(time, |calendar| calendar.worked(time)) as f64;
        let stretches =
            || profile.array_windows().map(|&[(start, held), (end, _)]| (worked(end) - worked(start), held));
        let open = (worked(plan.makespan()) - worked(from)).max(1.0);
        let busy = stretches().map(|(time, held)| time * held as f64).sum::<f64>() / (capacity * open);
        let full =
            stretches().filter(|&(_, held)| held == resource.capacity).map(|(time, _)| time).sum::<f64>()
                / open;
        let corners = profile.iter().map(|&(time, held)| {
            format!(
                "H{:.1}V{:.1}",
                (time - from) as f64 / length * WIDTH,
                HEIGHT * (1.0 - held as f64 / capacity)
            )
        });
        html! {
            tr {
                td { (shorten(&resource.name, 200)) }
                td { (resource.capacity) }
                td { (percent(busy.abs())) }
                td { (percent(full.abs())) }
                td {
                    svg xmlns="http://www.w3.org/2000/svg" viewBox={ "0 0 " (WIDTH) " " (HEIGHT) } style="width: 100%; min-width: 240px; display: block"
                        role="img" aria-label="Units held over time" {
                        rect width="100%" height="100%" fill="#eee" {}
                        path d={ "M0 " (HEIGHT) (String::from_iter(corners)) "Z" } fill="#5b9bd5" {}
                    }
                }
            }
        }
    };
    html! {
        h2 #resources { "Resources" }
        p.quiet {
            "Each picture runs from " (shop.clock().instant(from)) " to " (shop.clock().instant(plan.makespan())) ", and is as high as the capacity. Shares are of the time in which the resource works."
            @if shop.resources().len() > MOST_RESOURCES { " These are the first " (MOST_RESOURCES) "." }
        }
        section.wide {
            table {
                thead { tr { th { "Resource" } th { "Capacity" } th { "Busy" } th { "All in use" } th style="width: 60%" { "Load" } } }
                @for resource in shop.resources().iter().enumerate().take(MOST_RESOURCES) { (row(resource)) }
            }
        }
    }
}
