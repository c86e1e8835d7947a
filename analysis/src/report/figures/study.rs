//! Figures over all instances of a study, in which each instance is one point.

use std::collections::BTreeMap;

use shopsweep_shop::text::spreadsheet_safe;

use super::figure::{Data, Figure, Section};
use crate::{
    cells::{Axis, Cells, slices::thin},
    report::{
        chart::{Chart, GREY, INK, PALETTE, Scale, Shape, Style},
        statistics::extent,
        study::{Effect, Effects, Outcome},
    },
};

const MOST_VALUES: usize = 6;
const MOST_INSTANCES: usize = 200;

/// A result whose paired differences are drawn.
struct Measure {
    name: &'static str,
    axis_title: &'static str,
    of: fn(&Effect) -> &Outcome,
    /// From the baseline's mean and the value's.
    difference: fn(f64, f64) -> f64,
}

const TARDY: Measure = Measure {
    name: "Late jobs",
    axis_title: "Difference in late jobs (percentage points)",
    of: |effect| &effect.tardy,
    difference: |baseline, value| 100.0 * (value - baseline),
};
const COST: Measure = Measure {
    name: "Mean cost",
    axis_title: "Difference in mean cost (%)",
    of: |effect| &effect.cost,
    difference: |baseline, value| 100.0 * (value - baseline) / baseline.abs(),
};

pub(super) fn section<'a>(cells: &'a Cells, contrasts: &[Effects]) -> Section<'a> {
    let mut figures = Vec::from_iter(super::winners::figure(cells));
    for effects in contrasts {
        figures.extend(differences(cells, effects, &TARDY));
        if effects.is_method() {
            figures.extend(differences(cells, effects, &COST));
            figures.extend(profile(effects));
        }
    }
    figures.extend(contrasts.first().and_then(|effects| difference_by_size(cells, effects)));
    figures.extend(risk_by_size(cells));
    let about = "Each dot is one instance: the mean over all its cells, or over all its pairs of cells that differ only in the named setting.";
    Section { is_overall: true, ..Section::new("Over all instances", about, figures) }
}

fn drawn_values(effects: &Effects) -> Vec<&Effect> {
    thin(&Vec::from_iter(&effects.values), MOST_VALUES)
}

fn differences_of(effect: &Effect, measure: &Measure) -> Vec<(u32, f64)> {
    let all = (measure.of)(effect)
        .means
        .iter()
        .map(|(&rank, &(baseline, value))| (rank, (measure.difference)(baseline, value)));
    all.filter(|(_, difference)| difference.is_finite()).collect()
}

fn size(cells: &Cells, rank: u32) -> f64 {
    cells.instances[rank as usize].known.n_ops as f64
}

fn paired_data<'a>(cells: &Cells, effects: &Effects, measure: &Measure) -> Data<'a> {
    let mut rows = Vec::new();
    for effect in &effects.values {
        for (&rank, &(baseline, value)) in &(measure.of)(effect).means {
            let names = [&cells.instances[rank as usize].label, &effect.name]
                .map(|name| spreadsheet_safe(name).into_owned());
            rows.push(
                [&names[..], &[size(cells, rank), baseline, value].map(|number| number.to_string())].concat(),
            );
        }
    }
    Data::of_totals(&["instance", "value", "n_ops", "baseline_mean", "value_mean"], rows)
}

fn differences<'a>(cells: &Cells, effects: &Effects, measure: &Measure) -> Option<Figure<'a>> {
    let values = drawn_values(effects);
    let dots =
        Vec::from_iter(values.iter().map(|effect| thin(&differences_of(effect, measure), MOST_INSTANCES)));
    dots.iter().flatten().next()?;
    let means = Vec::from_iter(values.iter().map(|effect| {
        let overall = &(measure.of)(effect).overall;
        [overall.ci_low, overall.mean_difference, overall.ci_high]
            .map(|share| 100.0 * share.unwrap_or(f64::NAN))
    }));
    let reach = dots.iter().flatten().map(|dot| dot.1).chain(means.iter().flatten().copied()).chain([0.0]);
    let rows = Scale::rows("", values.iter().map(|effect| effect.name.clone()));
    let mut chart = Chart::new(Scale::linear(measure.axis_title, reach), rows);
    chart.dashes([(0.0, chart.y.ends.0), (0.0, chart.y.ends.1)], GREY);
    let (instance, mean) = (Style(PALETTE[5], Shape::Circle), Style(INK, Shape::Diamond));
    for (row, (dots, [low, centre, high])) in (0..).map(f64::from).zip(dots.iter().zip(means)) {
        for (at, &(_, difference)) in (0..).map(f64::from).zip(dots) {
            let jitter = (at * 0.618).fract() * 0.35;
            chart.point((difference, row - jitter), instance);
        }
        chart.line([(low, row + 0.25), (high, row + 0.25)], INK);
        chart.point((centre, row + 0.25), mean);
    }
    chart.legend = vec![(instance, "one instance".into()), (mean, "mean and 95% interval".into())];
    let title = format!("{} by {}", measure.name, effects.axis.symbol());
    let caption =
        format!("Against {} = {}. Left of the dashes is better.", effects.axis.symbol(), effects.baseline);
    Some(Figure { name: "paired".into(), title, caption, chart, data: paired_data(cells, effects, measure) })
}

/// A performance profile (Dolan and Moré, 2002) of the mean cost. Each value's cost is taken against the baseline's
/// in its own pairs.
fn profile<'a>(effects: &Effects) -> Option<Figure<'a>> {
    let values = drawn_values(effects);
    let names =
        Vec::from_iter([&effects.baseline].into_iter().chain(values.iter().map(|effect| &effect.name)));
    let mut ratios = vec![Vec::new(); names.len()];
    for rank in values.first()?.cost.means.keys() {
        let against_baseline = values
            .iter()
            .map(|effect| effect.cost.means.get(rank).filter(|(a, b)| a.min(*b) > 0.0).map(|(a, b)| b / a));
        let Some(costs) = [Some(1.0)].into_iter().chain(against_baseline).collect::<Option<Vec<f64>>>()
        else {
            continue;
        };
        let best = extent(costs.iter().copied()).0;
        ratios.iter_mut().zip(costs).for_each(|(ratios, cost)| ratios.push(cost / best));
    }
    let (count, worst) = (ratios[0].len(), extent(ratios.iter().flatten().copied()).1);
    if count == 0 {
        return None;
    }
    let mut chart = Chart::new(
        Scale::linear("Mean cost, as a multiple of the best", [1.0, worst.max(1.01)]),
        Scale::share("Share of instances"),
    );
    let mut rows = Vec::new();
    for (number, (name, mut ratios)) in names.into_iter().zip(ratios).enumerate() {
        ratios.sort_by(f64::total_cmp);
        let share = |below: usize| below as f64 / count as f64;
        let steps =
            ratios.iter().enumerate().flat_map(|(at, &ratio)| [(ratio, share(at)), (ratio, share(at + 1))]);
        let style = Style::series(number);
        chart.line(steps.chain([(chart.x.ends.1, 1.0)]), style.0);
        for at in [count / 4, count / 2, 3 * count / 4] {
            chart.point((ratios[at], share(at + 1)), style);
        }
        chart.legend.push((style, name.clone()));
        rows.extend((0..count).map(|at| {
            vec![spreadsheet_safe(name).into(), ratios[at].to_string(), share(at + 1).to_string()]
        }));
    }
    let caption = format!(
        "On what share of {count} instances each value comes within a factor of the best. Higher and further left is better."
    );
    let (title, data) = (
        format!("Performance profile of {}", effects.axis.symbol()),
        Data::of_totals(&["value", "ratio", "share"], rows),
    );
    Some(Figure { name: "profile".into(), title, caption, chart, data })
}

/// `None` if all instances have one size.
fn size_scale(cells: &Cells) -> Option<Scale> {
    let (least, most) = extent(cells.present.iter().map(|&rank| size(cells, rank as u32)));
    if most >= 30.0 * least {
        return Some(Scale::logarithmic("Operations (log scale)", [least, most]));
    }
    (most > least).then(|| Scale::linear("Operations", [least, most]))
}

fn difference_by_size<'a>(cells: &Cells, effects: &Effects) -> Option<Figure<'a>> {
    let values = drawn_values(effects);
    let dots =
        Vec::from_iter(values.iter().map(|effect| thin(&differences_of(effect, &TARDY), MOST_INSTANCES)));
    let y = Scale::linear("Difference (points)", dots.iter().flatten().map(|dot| dot.1).chain([0.0]));
    let mut chart = Chart::new(size_scale(cells)?, y);
    chart.dashes([(chart.x.ends.0, 0.0), (chart.x.ends.1, 0.0)], GREY);
    for (number, (effect, dots)) in values.iter().zip(dots).enumerate() {
        dots.into_iter().for_each(|(rank, difference)| {
            chart.point((size(cells, rank), difference), Style::series(number))
        });
        chart.legend.push((Style::series(number), effect.name.clone()));
    }
    let title = format!("Late jobs by {}, against size", effects.axis.symbol());
    let caption =
        format!("Against {} = {}. Below the dashes is better.", effects.axis.symbol(), effects.baseline);
    Some(Figure {
        name: "paired-by-size".into(),
        title,
        caption,
        chart,
        data: paired_data(cells, effects, &TARDY),
    })
}

fn risk_by_size<'a>(cells: &Cells) -> Option<Figure<'a>> {
    let (sizes, mut sums) = (size_scale(cells)?, BTreeMap::<u32, (f64, f64)>::new());
    cells.records.each(|record| {
        if record.is_simulated() {
            let (total, count) = sums.entry(record.rank(Axis::INSTANCE)).or_default();
            (*total, *count) = (*total + record.p_tardy, *count + 1.0);
        }
    });
    let means = Vec::from_iter(sums.into_iter().map(|(rank, (total, count))| (rank, total / count)));
    let mut chart = Chart::new(sizes, Scale::share(super::figure::TARDY));
    thin(&means, MOST_INSTANCES)
        .into_iter()
        .for_each(|(rank, share)| chart.point((size(cells, rank), share), Style::series(0)));
    let row = |&(rank, share): &(u32, f64)| {
        vec![
            spreadsheet_safe(&cells.instances[rank as usize].label).into(),
            size(cells, rank).to_string(),
            share.to_string(),
        ]
    };
    let data = Data::of_totals(&["instance", "n_ops", "p_tardy"], means.iter().map(row).collect());
    let caption = "The mean over all simulated cells of each instance.".into();
    Some(Figure {
        name: "tardy-by-size".into(),
        title: "Late jobs against size".into(),
        caption,
        chart,
        data,
    })
}
