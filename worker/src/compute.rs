//! A task's cells, computed on the calling thread. Whatever goes wrong with a cell becomes its `failed` row.

use std::{
    ops::{ControlFlow, Range},
    panic::{AssertUnwindSafe, catch_unwind},
};

use shopsweep_experiments::TaskCell;
use shopsweep_pipeline::{Cell, Evaluator, Outcome, Planned, Planner, Row};
use shopsweep_shop::Shop;
use shopsweep_store::Results;

use crate::{assignment::Assignment, inputs::Inputs};

const SET_ASIDE: &str =
    "set aside: three or more workers died on this task, and this cell or its shop is the likely cause";

/// The solver, which tests replace.
pub(crate) type Solver = fn(&Shop, &Cell, Planner) -> Result<Planned, shopsweep_pipeline::Error>;

/// Why a task was left unfinished.
#[derive(Debug)]
pub(crate) enum Interruption {
    /// Nobody wants it any more.
    Dropped,
    Store(shopsweep_store::Error),
}

fn guarded<T>(work: impl FnOnce() -> Result<T, shopsweep_pipeline::Error>) -> Result<T, String> {
    let outcome = catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let message =
            payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        format!("panic: {}", message.unwrap_or("no message"))
    });
    outcome?.map_err(|error| error.to_string())
}

/// Computes every cell that `results` has no sound row for. `load` gives the inputs of some cells of the shop with a
/// hash. `announce` is told the cells of each step before it is taken, and can break off. The steps are loading a shop,
/// solving a model and evaluating a cell, since each can use up the memory.
pub(crate) fn compute(
    Assignment { task, set_aside, kept_plans, .. }: &Assignment,
    mut results: Results,
    solver: Solver,
    mut load: impl FnMut(&str, &[TaskCell]) -> ControlFlow<Interruption, Inputs>,
    mut announce: impl FnMut(Range<usize>) -> ControlFlow<Interruption>,
) -> ControlFlow<Interruption, Results> {
    let mut rows: Vec<Option<Row>> =
        results.rows.drain(..).map(|row| Some(row).filter(|row| !row.is_failed())).collect();
    rows.resize(task.cells.len(), None);
    let is_set_aside = |at: usize| set_aside.iter().any(|span| (span.start..span.end).contains(&(at as u32)));
    let mut next = 0;
    for cells in task.cells.chunk_by(|a, b| a.instance == b.instance) {
        let ((name, hash), span) = (&task.instances[cells[0].instance], next..next + cells.len());
        if span.clone().all(|at| rows[at].is_some() || is_set_aside(at)) {
            next = span.end;
            for at in span {
                rows[at]
                    .get_or_insert_with(|| Row::of_unread_shop(name, hash, &task.cells[at].cell, SET_ASIDE));
            }
            continue;
        }
        announce(span)?;
        let Inputs { shop, given } = load(hash, cells)?;
        let shop = &*shop;
        let mut evaluator = Evaluator::new(shop);
        for group in cells.chunk_by(|a, b| a.cell.model(shop) == b.cell.model(shop)) {
            let span = next..next + group.len();
            next = span.end;
            let open: Vec<usize> = span.clone().filter(|&at| rows[at].is_none()).collect();
            let planned = if open.iter().all(|&at| is_set_aside(at)) {
                Err(SET_ASIDE.to_owned())
            } else {
                let planner = kept_plans.get(&(span.start as u32)).copied().unwrap_or_default();
                announce(span)?;
                let cell = &group[0].cell;
                guarded(|| match given.get(&cell.given_plan_id()) {
                    Some(given) => Ok(Planned::given(shop, cell, given)?),
                    None => solver(shop, cell, planner),
                })
            };
            if let Ok(Planned { id, plan: Some(plan), .. }) = &planned
                && group.iter().any(|entry| entry.stores_plan)
            {
                results.add_plan(id, shop, plan);
            }
            for &at in &open {
                let cell = &task.cells[at].cell;
                let outcome = match &planned {
                    _ if is_set_aside(at) => Err(SET_ASIDE.to_owned()),
                    Err(error) => Err(error.clone()),
                    Ok(planned) => {
                        announce(at..at + 1)?;
                        // A panic may leave the evaluator's caches half written.
                        guarded(|| evaluator.evaluate(cell, planned))
                            .inspect_err(|_| evaluator = Evaluator::new(shop))
                    }
                };
                let mut outcome = outcome.unwrap_or_else(Outcome::failed);
                outcome.solve_shared_by = outcome.solve_ms.map(|_| open.len() as i64);
                outcome.solve_ms = outcome.solve_ms.map(|whole| whole / open.len() as f64);
                rows[at] = Some(Row::new(name, shop, cell, outcome));
            }
        }
    }
    results.rows = rows.into_iter().flatten().collect();
    ControlFlow::Continue(results)
}

#[cfg(test)]
mod tests {
    use std::{cell::RefCell, collections::BTreeMap};

    use shopsweep_experiments::{Catalogue, Layout, Sweep};
    use shopsweep_pipeline::plan_with;
    use shopsweep_proto::v1::Span;

    use super::*;

    /// Two plans, of three cells each; gives the results and the announced steps.
    fn run(set_aside: &[Span], earlier: Results, solver: Solver) -> (Results, Vec<Range<usize>>) {
        let text = "tasks = 1\ninstance.generate.jobs = 3\nalpha = [0.1, 0.2, 0.3]\ndelta = 5\nw_t = [0, 1]";
        let sweep = Sweep::parse("sweep.toml".as_ref(), text, &Catalogue::default()).unwrap();
        let task = Layout::new(&[], &sweep.definition, |_| false).unwrap().task(0);
        let assignment = Assignment {
            task,
            redo: false,
            careful: true,
            set_aside: set_aside.into(),
            kept_plans: Default::default(),
        };
        let steps = RefCell::new(Vec::new());
        let announce = |step| {
            steps.borrow_mut().push(step);
            ControlFlow::Continue(())
        };
        let load = |_: &str, _: &[TaskCell]| {
            assert_eq!(steps.borrow().last(), Some(&(0..6)), "the load must be announced first");
            ControlFlow::Continue(Inputs { shop: sweep.instances[0].shop.clone(), given: BTreeMap::new() })
        };
        let results = compute(&assignment, earlier, solver, load, announce);
        (results.continue_value().unwrap(), steps.into_inner())
    }

    fn column<'a>(results: &'a Results, name: &str) -> Vec<&'a str> {
        results.rows.iter().map(|row| row.text(name)).collect()
    }

    #[test]
    fn a_panic_fails_its_own_cells_and_a_redo_computes_only_those() {
        let sound = run(&[], Results::default(), plan_with).0;
        let flaky: Solver = |shop, cell, planner| {
            if cell.w_t() == 0 { panic!("out of luck") } else { plan_with(shop, cell, planner) }
        };
        let broken = run(&[], Results::default(), flaky).0;
        assert_eq!(column(&broken, "error"), [["panic: out of luck"; 3], [""; 3]].concat());
        assert_eq!(column(&broken, "digest")[3..], column(&sound, "digest")[3..]);
        let (mended, steps) = run(&[], broken, plan_with);
        assert_eq!(column(&mended, "digest"), column(&sound, "digest"));
        assert_eq!(steps, [0..6, 0..3, 0..1, 1..2, 2..3]);
    }

    #[test]
    fn cells_that_are_set_aside_are_never_started() {
        let (results, steps) =
            run(&[Span { start: 0, end: 3 }, Span { start: 4, end: 5 }], Results::default(), plan_with);
        assert_eq!(
            Vec::from_iter(results.rows.iter().map(Row::is_failed)),
            [true, true, true, false, true, false]
        );
        assert_eq!(steps, [0..6, 3..6, 3..4, 5..6]);
    }

    #[test]
    fn a_shop_whose_cells_are_all_set_aside_is_never_loaded() {
        let (results, steps) = run(&[Span { start: 0, end: 6 }], Results::default(), plan_with);
        assert!(steps.is_empty() && results.rows.iter().all(Row::is_failed));
        let sound = run(&[], Results::default(), plan_with).0;
        assert_eq!(column(&results, "cell_id"), column(&sound, "cell_id"));
    }
}
