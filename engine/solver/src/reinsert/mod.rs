//! Iterated greedy search for shops with maximum lags (after Ruiz and Stützle, 2007).
//!
//! Lags tie a job's operations together, so moving one of them alone rarely leaves a plan that has times.
//! Each step here removes a few whole jobs and adds them again ([`insertion`]), and annealing decides
//! whether to keep the result.

mod insertion;
mod network;
mod parameters;

use shopsweep_model::Time;
use shopsweep_model::random::Random;

use self::parameters::PARAMETERS;
use self::{
    insertion::Inserter,
    network::{Layout, Mode, Network},
};
use crate::{
    model::{Model, NEVER, Sequence},
    search::Search,
    sorter::Sorter,
    work,
};

/// A complete plan.
#[derive(Clone)]
struct State {
    layout: Layout,
    /// The operations by end, and each job's start.
    order: Vec<usize>,
    job_start: Vec<Time>,
    /// The time by which hard deadlines are missed, in total.
    overrun: Time,
    cost: i64,
}

pub(crate) struct Reinsertion<'a> {
    model: &'a Model<'a>,
    network: Network<'a>,
    inserter: Inserter,
    sorter: Sorter,
    /// Whether durations are fixed, so that plans go to the search as they are found.
    is_exact: bool,
    has_constructed: bool,
    best: Option<(State, Sequence)>,
}

impl<'a> Reinsertion<'a> {
    /// With `shortest`, by operation and choice, plans keep their lags for all durations down to those.
    pub(crate) fn new(model: &'a Model<'a>, shortest: Option<&[Vec<Time>]>) -> Self {
        let modes_of = |op: usize| {
            let choices = model.choices[op].iter().enumerate();
            choices
                .map(|(at, &choice)| Mode {
                    choice,
                    shortest: shortest.map_or(choice.duration, |all| all[op][at]),
                })
                .collect()
        };
        let network = Network::new(model);
        let inserter = Inserter::new(&network, (0..model.n).map(modes_of).collect());
        Self {
            model,
            network,
            inserter,
            sorter: Sorter::default(),
            is_exact: shortest.is_none(),
            has_constructed: false,
            best: None,
        }
    }

    /// The best plan so far, if it meets the hard deadlines.
    pub(crate) fn best(&self) -> Option<&Sequence> {
        self.best.as_ref().filter(|(state, _)| state.overrun == 0).map(|(_, sequence)| sequence)
    }

    pub(crate) fn is_exact(&self) -> bool {
        self.is_exact
    }

    /// Whether the best plan is proved to be optimal.
    pub(crate) fn is_finished(&self, search: &Search<'_>) -> bool {
        match &self.best {
            _ if self.is_exact => search.is_settled(),
            Some((best, _)) => best.overrun == 0 && best.cost <= search.bound,
            None => false,
        }
    }

    /// Anneals up to `until`, from the best plan so far.
    pub(crate) fn run(&mut self, search: &mut Search<'a>, until: u64) {
        if self.is_exact {
            self.adopt(search, &search.best.clone());
        }
        if !std::mem::replace(&mut self.has_constructed, true) && !self.is_finished(search) {
            self.construct(search, until);
        }
        let Some((mut current, _)) = self.best.clone() else { return };
        let model = self.model;
        let typical_rate = model.costs.makespan + model.costs.total_lateness_rate() / model.n_jobs as i64;
        let unit = typical_rate.max(1).saturating_mul(model.typical_duration());
        let budget = until.saturating_sub(search.work);
        let rounds = (budget / (PARAMETERS.round * (model.n * model.n_jobs) as u64)).max(1);
        let round = (budget / rounds).max(1000);
        while search.work < until && !self.is_finished(search) && !search.supervisor.is_stopped() {
            let thousandths_left = ((until - search.work - 1) % round / (round / 1000)) as i64;
            let heat = PARAMETERS.cold + (PARAMETERS.hot - PARAMETERS.cold) * thousandths_left / 1000;
            let tolerance = (unit.saturating_mul(heat * search.random.exponential()) >> 16).min(NEVER / 4);
            if self.step(search, &current, current.cost + tolerance).is_some() {
                self.keep(search, &mut current);
            }
            self.charge(search);
        }
    }

    fn charge(&mut self, search: &mut Search<'_>) {
        let (updates, estimates) =
            (std::mem::take(&mut self.network.updates), std::mem::take(&mut self.inserter.estimates));
        search.work += work::reinsert(self.model, updates, estimates);
    }

    fn blank_state(&self) -> State {
        let (layout, order) = (self.network.layout.clone(), (0..self.model.n).collect());
        State { layout, order, job_start: vec![0; self.model.n_jobs], overrun: NEVER, cost: NEVER }
    }

    /// Takes over a plan from elsewhere. `None` if it breaks a lag.
    pub(crate) fn adopt(&mut self, search: &mut Search<'a>, sequence: &Sequence) -> Option<()> {
        let layout = &mut self.network.layout;
        layout.rows.iter_mut().for_each(Vec::clear);
        for &op in &sequence.order {
            let machine = sequence.choice[op].machine;
            layout.rows[machine].push(op);
            layout.modes[op] = self.inserter.mode_on(op, machine)?;
        }
        for (is_held, due) in layout.is_held.iter_mut().zip(&self.model.costs.dues) {
            *is_held = due.earliness > 0;
        }
        let timed = self.network.retime(&sequence.order);
        self.charge(search);
        timed?;
        if self.is_exact {
            search.offer(sequence);
        }
        self.keep(search, &mut self.blank_state());
        Some(())
    }

    /// Builds a plan job by job, the earliest deadline first. Past `until`, jobs simply go last.
    fn construct(&mut self, search: &mut Search<'a>, until: u64) -> Option<()> {
        let model = self.model;
        self.network.layout.rows.iter_mut().for_each(Vec::clear);
        self.network.retime(&[])?;
        let mut jobs: Vec<usize> = (0..model.n_jobs).collect();
        jobs.sort_by_key(|&job| model.costs.dues[job].deadline);
        for job in jobs {
            self.network.layout.is_held[job] = model.costs.dues[job].earliness > 0;
            let may_search = search.work < until;
            if !may_search
                || self.inserter.insert(&mut self.network, job, NEVER, NEVER, &mut search.random).is_none()
            {
                self.inserter.append(&mut self.network, job)?;
            }
            if may_search {
                self.network.update_tails(model.ops_of(job));
            }
            self.charge(search);
        }
        self.keep(search, &mut self.blank_state());
        Some(())
    }

    /// Removes some jobs from `current` and adds them again. `None` unless the result costs at most `cutoff`.
    fn step(&mut self, search: &mut Search<'a>, current: &State, cutoff: i64) -> Option<()> {
        let (model, random) = (self.model, &mut search.random);
        let removed = choose_jobs(model, current, random);
        let layout = &mut self.network.layout;
        layout.modes.copy_from_slice(&current.layout.modes);
        layout.is_held.copy_from_slice(&current.layout.is_held);
        for (row, full) in layout.rows.iter_mut().zip(&current.layout.rows) {
            row.clear();
            row.extend(full.iter().filter(|&&op| !removed.contains(&model.steps[op].job)));
        }
        self.network.retime(&current.order)?;
        self.network.update_tails(current.order.iter().copied());
        for (done, &job) in removed.iter().enumerate() {
            self.network.layout.is_held[job] =
                model.costs.dues[job].earliness > 0 && random.percent(PARAMETERS.hold);
            self.inserter.insert(&mut self.network, job, current.job_start[job], cutoff, random)?;
            if self.cost() > cutoff {
                return None;
            }
            if done + 1 < removed.len() {
                self.network.update_tails(model.ops_of(job));
            }
        }
        Some(())
    }

    fn cost(&self) -> i64 {
        self.model.costs.makespan * self.network.span() + self.network.charges
    }

    /// Copies the network's plan, which is complete, to `state`, and notes it if it is the best so far.
    fn keep(&mut self, search: &mut Search<'a>, state: &mut State) {
        let (model, nodes) = (self.model, &self.network.nodes);
        state.layout.modes.copy_from_slice(&self.network.layout.modes);
        state.layout.is_held.copy_from_slice(&self.network.layout.is_held);
        state.layout.rows.clone_from(&self.network.layout.rows);
        (state.cost, state.overrun) = (self.cost(), 0);
        let mut makespan = 0;
        for job in 0..model.n_jobs {
            let end = nodes[model.last_op(job)].end;
            makespan = makespan.max(end);
            state.job_start[job] = nodes[model.ops_of(job).start].start;
            state.overrun += model.costs.overrun(job, end);
        }
        self.sorter.sort(&mut state.order, (0, makespan), |op| nodes[op].end);
        search.work += work::keep(model);
        if self.best.as_ref().is_none_or(|(best, _)| (state.overrun, state.cost) < (best.overrun, best.cost))
        {
            let sequence = self.sequence();
            if self.is_exact {
                search.offer(&sequence);
            }
            search.work += 4 * work::keep(model);
            self.best = Some((state.clone(), sequence));
        }
    }

    /// The network's plan. Operations of no duration can tie, and then keep the order of their rows if they can.
    fn sequence(&self) -> Sequence {
        let (model, layout) = (self.model, &self.network.layout);
        let mut order: Vec<usize> = Vec::with_capacity(model.n);
        let mut by_end: Vec<usize> = (0..model.n).collect();
        by_end.sort_by_key(|&op| self.network.nodes[op].end);
        let (mut taken, mut is_listed) = (vec![0; model.n_machines], vec![false; model.n + 1]);
        is_listed[model.n] = true;
        let mut waiting: Vec<usize> = Vec::new();
        for op in by_end {
            waiting.push(op);
            let is_next = |op: usize, taken: &[usize], is_listed: &[bool]| {
                let machine = layout.modes[op].choice.machine;
                is_listed[model.steps[op].previous] && layout.rows[machine][taken[machine]] == op
            };
            while let Some(at) = waiting.iter().position(|&op| is_next(op, &taken, &is_listed)) {
                let op = waiting.remove(at);
                taken[layout.modes[op].choice.machine] += 1;
                is_listed[op] = true;
                order.push(op);
            }
        }
        order.append(&mut waiting);
        Sequence { order, choice: layout.modes.iter().map(|mode| mode.choice).collect() }
    }
}

/// A few jobs, in random order.
fn choose_jobs(model: &Model<'_>, current: &State, random: &mut Random) -> Vec<usize> {
    let count = 1 + random.below(PARAMETERS.most_removed);
    let first = random.below(model.n);
    // Neighbours are drawn from a stretch of the plan that has as many operations as the most jobs would.
    let stretch = if random.percent(PARAMETERS.neighbours) {
        PARAMETERS.most_removed * model.n / model.n_jobs + 1
    } else {
        model.n
    };
    let mut jobs = Vec::with_capacity(count);
    for _ in 0..4 * count {
        let job = model.steps[current.order[(first + random.below(stretch)) % model.n]].job;
        if jobs.len() < count && !jobs.contains(&job) {
            jobs.push(job);
        }
    }
    jobs
}
