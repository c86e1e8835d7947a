//! The [`sweep`](super::sweep) for shops with named workers, in which each operation lies on two lanes: its machine's and its worker's.
//!
//! Lists choose modes poorly where each machine has many. Here a mode is judged in constant time, by the longest path through it.

use shopsweep_model::{Time, random::Random};

use super::{annealing::temperature, goal::Span, parameters::PARAMETERS, sweep::is_accepted};
use crate::{
    crew::Crew,
    links::{BACKWARD, FORWARD, Graph},
    model::{Choice, Model, Sequence},
    search::Search,
    sorter::Sorter,
    work,
};

/// Whether one path decides the cost, and every mode needs just a machine and a worker who is the only one of a kind.
pub(crate) fn applies(model: &Model<'_>) -> bool {
    let shop = model.shop();
    let is_a_pair = |choice: &Choice| {
        shop.machine_at(choice.machine).is_some()
            && matches!(shop.uses_at(choice.machine), [it] if shop.resources()[it.resource].capacity == 1)
    };
    let has_plain_times =
        !model.has_calendars() && !model.has_lags() && !model.has_setups && model.under_way.is_empty();
    model.has_one_critical_path() && has_plain_times && model.choices.iter().flatten().all(is_a_pair)
}

/// Anneals the search's best plan a few times. Returns the best list of each.
pub(crate) fn anneal(search: &mut Search<'_>, until: u64) -> Vec<Sequence> {
    let (model, span, enough) = (search.model, Span::new(search.model), Span::enough(search));
    let passes = until.saturating_sub(search.work) / work::staffed_pass(model);
    let runs = (passes / PARAMETERS.staffed_passes).clamp(2, 64).next_multiple_of(2);
    let (graph, passes) = (Graph::new(model), passes / runs);
    Crew::new(|| ()).run(search, vec![(); runs as usize], |(), search, ()| {
        let (mut sweep, mut best) =
            (Sweep::new(model, &graph, &span.offsets, &search.best), (Time::MAX, search.best.clone()));
        for left in (0..passes).rev() {
            let heat = (temperature(model, PARAMETERS.staffed_heat, left * 1000 / passes) * 256.0) as i64;
            let reached = sweep.pass(heat, &mut search.random);
            search.work += work::staffed_pass(model);
            if reached < best.0 {
                best = (reached, sweep.sequence());
            }
            if best.0 <= enough || search.supervisor.is_stopped() {
                break;
            }
        }
        best.1
    })
}

#[derive(Clone, Copy, Default)]
struct Way {
    lanes: [usize; 2],
    duration: Time,
}

/// An operation. The index `n` stands for "none", which is placed and has no length.
#[derive(Clone, Copy, Default)]
struct Node {
    way: Way,
    /// Which of its choices that is.
    choice: usize,
    /// The next on each of its lanes.
    behind: [usize; 2],
    end: Time,
    /// The longest path from its start.
    rest: Time,
    is_placed: bool,
}

struct Sweep<'a> {
    model: &'a Model<'a>,
    graph: &'a Graph,
    /// By direction and operation: its earliest start.
    floors: [Vec<Time>; 2],
    ways: Vec<Vec<Way>>,
    nodes: Vec<Node>,
    /// By lane: when the last operation before the cut ends, and the first after it.
    free: Vec<Time>,
    first: Vec<usize>,
    /// The operations as the last pass placed them, and room for the next.
    order: Vec<usize>,
    placed: Vec<usize>,
    side: usize,
    sorter: Sorter,
}

impl<'a> Sweep<'a> {
    fn new(model: &'a Model<'a>, graph: &'a Graph, offsets: &[Time], start: &Sequence) -> Self {
        let shop = model.shop();
        let way = |choice: &Choice| Way {
            lanes: [
                shop.machine_at(choice.machine).unwrap_or(0),
                shop.machines().len() + shop.uses_at(choice.machine)[0].resource,
            ],
            duration: choice.duration,
        };
        let ways =
            Vec::from_iter(model.choices.iter().map(|choices| Vec::from_iter(choices.iter().map(way))));
        let node = |op: usize| {
            let choice = model.choices[op].iter().position(|it| *it == start.choice[op]).unwrap_or(0);
            Node { way: ways[op][choice], choice, ..Node::default() }
        };
        let nodes = (0..model.n).map(node).chain([Node { is_placed: true, ..Node::default() }]).collect();
        let lanes = shop.machines().len() + shop.resources().len();
        let floors = [model.head.clone(), model.steps.iter().map(|step| offsets[step.job]).collect()];
        let (free, first, order) = (vec![0; lanes], vec![model.n; lanes], start.order.clone());
        let mut sweep = Self {
            model,
            graph,
            floors,
            ways,
            nodes,
            free,
            first,
            order,
            placed: Vec::new(),
            side: FORWARD,
            sorter: Sorter::default(),
        };
        sweep.time();
        sweep
    }

    fn sequence(&self) -> Sequence {
        let mut order = self.order.clone();
        if self.side == BACKWARD {
            order.reverse();
        }
        Sequence {
            order,
            choice: (0..self.model.n).map(|op| self.model.choices[op][self.nodes[op].choice]).collect(),
        }
    }

    /// When its job and its parts let `op` start in the direction `side`, given the `time` of each other.
    #[inline(always)]
    fn ready(&self, side: usize, op: usize, time: impl Fn(&Node) -> Time) -> Time {
        self.graph.bounds[side][op]
            .iter()
            .map(|it| time(&self.nodes[it.other]) + it.gap)
            .fold(self.floors[side][op], Time::max)
    }

    #[inline(always)]
    fn end_on(&self, ready: Time, Way { lanes, duration }: Way) -> Time {
        ready.max(self.free[lanes[0]]).max(self.free[lanes[1]]) + duration
    }

    /// Gives each operation its end in the present order. Returns the last.
    fn time(&mut self) -> Time {
        self.free.fill(0);
        for at in 0..self.order.len() {
            let (op, way) = (self.order[at], self.nodes[self.order[at]].way);
            self.nodes[op].end = self.end_on(self.ready(self.side, op, |it| it.end), way);
            way.lanes.iter().for_each(|&lane| self.free[lane] = self.nodes[op].end);
        }
        self.free.iter().copied().max().unwrap_or(0)
    }

    /// Turns round, so that the last pass's ends are the rests, and sorts the operations by their ends.
    fn rewind(&mut self) {
        self.first.fill(self.model.n);
        for &op in &self.order {
            let node = &mut self.nodes[op];
            node.behind = node.way.lanes.map(|lane| std::mem::replace(&mut self.first[lane], op));
            (node.rest, node.is_placed) = (node.end, false);
        }
        self.side ^= 1;
        self.order.reverse();
        let (last, nodes) = (self.time(), &self.nodes);
        self.sorter.sort(&mut self.order, (0, last), |op| nodes[op].end);
        self.free.fill(0);
    }

    /// One pass, in the other direction than the last. Returns the span.
    fn pass(&mut self, heat: i64, random: &mut Random) -> Time {
        self.rewind();
        self.placed.clear();
        for at in 0..self.order.len() {
            let op = self.order[at];
            if self.nodes[op].is_placed {
                continue;
            }
            let (ready, rest) =
                (self.ready(self.side, op, |it| it.end), self.ready(1 - self.side, op, |it| it.rest));
            while (0..2).any(|lane| self.give_way(op, lane, [ready, rest], heat, random)) {}
            self.leave_lanes(op);
            for _ in 0..PARAMETERS.modes_tried {
                self.try_mode(op, [ready, rest], heat, random);
            }
            self.place(op, self.end_on(ready, self.nodes[op].way));
        }
        std::mem::swap(&mut self.order, &mut self.placed);
        self.order.iter().map(|&op| self.nodes[op].end + self.floors[1 - self.side][op]).max().unwrap_or(0)
    }

    #[inline(always)]
    fn leave_lanes(&mut self, op: usize) {
        let Node { way, behind, .. } = self.nodes[op];
        (0..2).for_each(|lane| self.first[way.lanes[lane]] = behind[lane]);
    }

    #[inline(always)]
    fn place(&mut self, op: usize, end: Time) {
        (self.nodes[op].end, self.nodes[op].is_placed) = (end, true);
        self.nodes[op].way.lanes.iter().for_each(|&lane| self.free[lane] = end);
        self.placed.push(op);
    }

    /// Lets the one behind `op` on one of its lanes go first, if nothing else holds that back and it is accepted.
    #[inline(always)]
    fn give_way(
        &mut self,
        op: usize,
        lane: usize,
        [ready, rest]: [Time; 2],
        heat: i64,
        random: &mut Random,
    ) -> bool {
        let (own, other) = (self.nodes[op], self.nodes[op].behind[lane]);
        let (next, beside) = (self.nodes[other], 1 - lane);
        let is_on_both = own.behind[beside] == other;
        if next.is_placed || !is_on_both && self.first[next.way.lanes[beside]] != other {
            return false;
        }
        if !self.graph.bounds[self.side][other].iter().all(|it| self.nodes[it.other].is_placed) {
            return false;
        }
        let (end, sooner) =
            (self.end_on(ready, own.way), self.end_on(self.ready(self.side, other, |it| it.end), next.way));
        if sooner - next.way.duration >= end {
            return false;
        }
        let behind = if is_on_both {
            next.behind
        } else {
            std::array::from_fn(|it| if it == lane { next.behind[it] } else { own.behind[it] })
        };
        let rest_of = |op: usize| self.nodes[op].rest;
        let rest_of_other = self.ready(1 - self.side, other, |it| it.rest).max(rest_of(next.behind[beside]));
        let old = end + rest.max(rest_of(own.behind[0])).max(rest_of(own.behind[1]));
        let later = end.max(sooner + own.way.duration);
        let new = (sooner + rest_of_other).max(later + rest.max(rest_of(behind[0])).max(rest_of(behind[1])));
        let is_taken = is_accepted(new - old.max(sooner - next.way.duration + next.rest), heat, random);
        if is_taken {
            self.nodes[op].behind = behind;
            if !is_on_both {
                self.first[next.way.lanes[beside]] = next.behind[beside];
            }
            self.place(other, sooner);
        }
        is_taken
    }

    /// Gives `op`, which has left its lanes, another mode if that is accepted.
    #[inline(always)]
    fn try_mode(&mut self, op: usize, [ready, rest]: [Time; 2], heat: i64, random: &mut Random) {
        // Fast modes come first, and are drawn more often.
        let choice = random.below(self.ways[op].len()).min(random.below(self.ways[op].len()));
        let (old, new) = (self.nodes[op].way, self.ways[op][choice]);
        let rest_on = |lane: usize| self.nodes[self.first[lane]].rest;
        let through =
            |way: Way| self.end_on(ready, way) + rest.max(rest_on(way.lanes[0])).max(rest_on(way.lanes[1]));
        let without = |way: Way| {
            (self.free[way.lanes[0]] + rest_on(way.lanes[0]))
                .max(self.free[way.lanes[1]] + rest_on(way.lanes[1]))
        };
        let rise = through(new).max(without(old)) - through(old).max(without(new));
        if is_accepted(rise, heat, random) {
            (self.nodes[op].way, self.nodes[op].choice) = (new, choice);
        }
    }
}
