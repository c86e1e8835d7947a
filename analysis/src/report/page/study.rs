//! What the settings change across a study's instances, and how much of that could be the planner's noise.

use maud::{Markup, html};

use super::Page;
use crate::{
    Difference,
    cells::{
        slices::thin,
        words::{percent, rounded, signed},
    },
    report::html::folded,
    report::study::{Effect, Effects},
};

/// Of each setting, so many values stand in the open table; and so many in the folded one.
const OPEN_VALUES: usize = 4;
const MOST_VALUES: usize = 100;

fn with_interval(difference: &Difference, unit: &str) -> Markup {
    let amount = |share: f64| signed(100.0 * share);
    html! {
        @match (difference.mean_difference, difference.ci_low.zip(difference.ci_high)) {
            (Some(mean), Some((low, high))) => {
                span.clear[low > 0.0 || high < 0.0] { (amount(mean)) (unit) } " " small { (amount(low)) " to " (amount(high)) }
            }
            (Some(mean), None) => { (amount(mean)) (unit) }
            (None, _) => "–",
        }
    }
}

fn row(effects: &Effects, effect: &Effect) -> Markup {
    let tardy = &effect.tardy.overall;
    html! {
        tr {
            td { (effects.axis.symbol()) " = " b { (effect.name) } " " small { "against " (effects.baseline) } }
            td { (with_interval(tardy, "")) }
            td { (tardy.wins) " / " (tardy.ties) " / " (tardy.losses) }
            td { (with_interval(&effect.makespan.overall, "%")) }
            td { @if effects.is_method() { (with_interval(&effect.cost.overall, "%")) } @else { "–" } }
        }
    }
}

/// The first setting's value that does most against late jobs, in one sentence.
fn headline(effects: &Effects) -> Option<Markup> {
    let gain = |effect: &&Effect| effect.tardy.overall.mean_difference.unwrap_or(0.0);
    let best = effects.values.iter().min_by(|a, b| gain(a).total_cmp(&gain(b)))?;
    let tardy = &best.tardy.overall;
    Some(html! {
        div.lead {
            p {
                b { "Against " (effects.axis.symbol()) " = " (effects.baseline) ", " (best.name) " changes the share of late jobs by " (signed(100.0 * gain(&best))) " points" }
                ", on average over " (tardy.instances) " instances; the median is " (signed(100.0 * tardy.median_difference?)) ". "
                "It is better on " (tardy.wins) " and worse on " (tardy.losses) ". "
                @if tardy.p_holm? >= 0.05 { "That could be chance." }
            }
        }
    })
}

impl Page<'_> {
    pub(super) fn effect_table(&self) -> Markup {
        let (mut open, mut hidden) = (Vec::new(), Vec::new());
        for effects in self.contrasts {
            let listed = thin(&Vec::from_iter(0..effects.values.len()), MOST_VALUES);
            let shown = thin(&listed, if effects.is_method() { 2 * OPEN_VALUES } else { OPEN_VALUES / 2 });
            for at in listed {
                if shown.contains(&at) { &mut open } else { &mut hidden }
                    .push(row(effects, &effects.values[at]));
            }
        }
        let head = html! {
            tr { th { "Setting" } th { "Late jobs, in points" } th { "Instances better / equal / worse" } th { "Makespan" } th { "Cost" } }
        };
        let left_out: u64 = self
            .contrasts
            .iter()
            .flat_map(|effects| &effects.values)
            .map(|it| it.tardy.overall.unpaired + it.tardy.overall.null_pairs)
            .sum();
        html! {
            @if let Some(first) = self.contrasts.first() {
                @if let Some(headline) = headline(first) { (headline) }
                h2 #effects { "What the settings change" }
                (folded(&head, &[&open[..], &hidden].concat(), open.len()))
                p.quiet {
                    "Cells that differ only in the setting are paired, and each instance counts once. Below each mean over instances is its 95% interval; bold means that it excludes 0. "
                    "Less is better. Cost is the cell's own objective over the simulated runs, shown where the setting does not change what it measures. "
                    @if left_out > 0 { "Cells with no partner or no result are left out; " code { "shopsweep compare" } " counts them." }
                    @else { code { "shopsweep compare" } " has other results and the tests." }
                }
            }
        }
    }

    pub(super) fn has_noise(&self) -> bool {
        self.noise.cells > 0 || self.noise.objective_spread.is_some()
    }

    pub(super) fn noise_text(&self) -> Markup {
        let noise = self.noise;
        html! {
            @if self.has_noise() {
                h2 #noise { "The planner's noise" }
                @if let Some(warning) = noise.warning.as_ref().filter(|_| !self.cells.is_study()) { p.warning { (warning) } }
                p {
                    @if noise.cells > 0 {
                        "A search can miss the best plan. Of " (noise.cells) " cells that were checked, " b { (noise.beaten) }
                        " are beaten on their own objective by a plan that another cell of the store holds. "
                        @if noise.beaten > 0 { "Over all of them, a plan costs " b { (percent(noise.mean_excess)) } " more than that best one on average, and at most " (percent(noise.largest_excess)) " more. " }
                    }
                    @if let Some((objective, risk)) = noise.objective_spread.zip(noise.p_tardy_spread) {
                        "From one " code { "plan_seed" } " to another, the objective has a standard deviation of " (percent(objective))
                        ", and the share of late jobs one of " (rounded(100.0 * risk)) " points."
                    } @else { "Sweep " code { "plan_seed" } " to see the spread by chance too." }
                }
            }
        }
    }
}
