//! The slack that each way of choosing one asks of a plan, against the risk that it leaves.

use maud::{Markup, html};
use shopsweep_pipeline::{Cell, Ladder, ladder};
use shopsweep_shop::{Plan, Shop};

use crate::{
    cells::{
        slices::thin,
        words::{percent, rounded},
    },
    report::chart::{Chart, GREY, Scale, Style},
};

const MOST_POINTS: usize = 200;

/// `cell` says how many runs to simulate.
pub(super) fn figure(shop: &Shop, plan: &Plan, cell: &Cell) -> Option<Markup> {
    let Ladder { needed, rungs, .. } = ladder(shop, plan, cell).ok().filter(|_| shop.has_deadlines())?;
    let risk_after = |held: usize| 1.0 - held as f64 / cell.runs() as f64;
    let steps = needed.chunk_by(|a, b| a == b).scan(0, |held, equal| {
        *held += equal.len();
        Some((equal[0] as f64, risk_after(*held)))
    });
    let mut curve = thin(&Vec::from_iter(steps), MOST_POINTS);
    let slacks = curve.iter().map(|point| point.0).chain(rungs.iter().map(|rung| rung.slack));
    let mut chart = Chart::new(Scale::linear("Slack Δ", slacks), Scale::share("Runs that miss something"));
    curve.insert(0, (curve.first()?.0, 1.0));
    curve.insert(0, (chart.x.ends.0, 1.0));
    curve.push((chart.x.ends.1, risk_after(needed.len())));
    chart.line(curve, GREY);
    for (number, rung) in rungs.iter().enumerate() {
        chart.point((rung.slack, rung.risk), Style::series(number));
        chart.legend.push((Style::series(number), rung.way.clone()));
    }
    let in_words =
        |slack: f64| if shop.clock().is_plain() { rounded(slack) } else { shop.clock().mean_span(slack) };
    Some(html! {
        h2 #slack { "Slack and risk" }
        div.figures {
            figure {
                (chart.svg("Slack and risk", ""))
                figcaption {
                    "The share of " (cell.runs()) " runs in which this plan misses a deadline or a lag under earliest dispatch, for one slack on all deadlines. "
                    "A budget is the number of operations that may take their longest while the others take their nominal time."
                }
            }
            table {
                thead { tr { th { "Way" } th { "Slack" } th { "Risk left" } } }
                tbody { @for rung in &rungs { tr { td { (rung.way) } td { (in_words(rung.slack)) } td { (percent(rung.risk)) } } } }
            }
        }
    })
}
