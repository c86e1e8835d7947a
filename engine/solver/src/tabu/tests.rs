use shopsweep_model::{Due, Objective, Problem, tiny_plant};

use super::{graph::Graph, moves::Mover};
use crate::{construct, model::Model, search::Search};

#[test]
fn after_each_move_the_order_is_valid_and_the_heads_are_the_exact_times() {
    let mut moves = 0;
    for seed in 0..400 {
        let shop = tiny_plant(seed, 20);
        if shop.has_max_lags() || shop.has_work_in_progress() {
            continue;
        }
        let nominal = |op: usize, mode: usize| shop.operation(op).modes[mode].duration;
        let free = |_| Due { deadline: 0, earliness: 0, tardiness: 0 };
        let problem = Problem::new(&shop, nominal, free, Objective::Soft).unwrap();
        let model = Model::new(&problem);
        let (mut search, mut graph, mut mover) =
            (Search::new(&model, seed), Graph::new(&model), Mover::new());
        let mut sequence = construct::by_operation(&mut search, &vec![0; model.n_jobs]);
        let mut timer = crate::timing::Timer::new(&model);
        graph.load(&sequence);
        for _ in 0..60 {
            moves += usize::from(mover.step(&mut graph, 0, &mut search.random) && model.is_general());
            graph.save(&mut sequence);
            let plan = timer.plan(&sequence).unwrap();
            assert_eq!(problem.check(&plan), Ok(graph.span), "seed {seed}");
            assert!((0..model.n).all(|op| plan.slots[op].end() == graph.nodes[op].end), "seed {seed}");

            let kept = Vec::from_iter(graph.nodes.iter().map(|node| node.rest));
            graph.refresh(0, model.n);
            assert!(graph.nodes.iter().map(|node| node.rest).eq(kept), "seed {seed}");
        }
    }
    assert!(moves > 2000, "{moves}");
}
