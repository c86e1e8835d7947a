//! A population of lists, which is kept diverse for as long as the budget lasts.

use shopsweep_model::{Time, random::Random};

use super::{
    booker::{Booker, Past},
    member::Member,
    network::Network,
    parameters::PARAMETERS,
};
use crate::{
    crew::Crew,
    diversity::survivors,
    links::BACKWARD,
    model::{Model, Sequence},
    search::Search,
};

pub(crate) struct Lists {
    network: Network,
    /// By operation: its latest start, if resources were no limit and all jobs ended at one time, or at their deadlines.
    latest: [Vec<Time>; 2],
    members: Vec<Member>,
    /// The work at which the search ends, and the work between its first members and that.
    until: u64,
    budget: u64,
    size: usize,
    first_distance: u64,
}

impl Lists {
    /// Offers the plans of a few priority rules. The population is paced to last `until`.
    pub(crate) fn new(search: &mut Search<'_>, until: u64) -> Self {
        let (model, network) = (search.model, Network::new(search.model));
        let latest = [false, true].map(|by_deadlines| latest_starts(model, &network, by_deadlines));
        let mut lists =
            Self { network, latest, members: Vec::new(), until, budget: 0, size: 0, first_distance: 0 };
        let by_group = |keys: &[Time]| lists.group_after_group(keys);
        let rules = [lists.latest[0].clone(), lists.latest[1].clone(), by_group(&lists.latest[1])];
        for keys in rules {
            let order = lists.network.list_by(model, &keys);
            lists.adopt(
                search,
                Sequence { order, choice: model.choices.iter().map(|it| it[0]).collect() },
                |_| true,
            );
        }
        lists
    }

    /// Keys with which the operations of a cycle of lags are booked together, which most surely keeps those.
    fn group_after_group(&self, keys: &[Time]) -> Vec<Time> {
        let mut groups = Vec::from_iter(self.network.groups.iter().cloned());
        groups.iter_mut().for_each(|group| group.sort_by_key(|&op| keys[op]));
        let mut turns = vec![Time::MIN; groups.len()];
        for (at, group) in groups.iter().enumerate() {
            let bounds = group.iter().flat_map(|&op| &self.network.graph.bounds[0][op]);
            turns[at] =
                bounds.map(|bound| turns[self.network.group_of[bound.other]]).fold(keys[group[0]], Time::max);
        }
        groups.sort_by_key(|group| turns[self.network.group_of[group[0]]]);
        let mut places = vec![0; keys.len()];
        groups.iter().flatten().zip(0..).for_each(|(&op, place)| places[op] = place);
        places
    }

    /// Books a list of all operations, of which those that are `free` choose their modes. Returns its cost, if its lags hold.
    pub(crate) fn adopt(
        &mut self,
        search: &mut Search<'_>,
        mut list: Sequence,
        is_free: impl Fn(usize) -> bool,
    ) -> Option<i64> {
        let model = search.model;
        list.order.retain(|op| model.under_way.binary_search(op).is_err());
        let mut booker = Booker::new(model, &self.network, Past::at_outset(model));
        booker.is_free = (0..model.n).map(is_free).collect();
        let member = booker.justify(&mut list).ok();
        search.work += booker.work;
        let member = member?;
        member.offer_to(search);
        let cost = member.quality.1;
        self.members.push(member);
        Some(cost)
    }

    /// Breeds up to `until`, which may be a part of the whole budget.
    pub(crate) fn improve<'a>(&mut self, search: &mut Search<'a>, until: u64) {
        let model = search.model;
        if model.under_way.len() == model.n || !search.may_continue(until) {
            return;
        }
        // CP may have found a plan meanwhile.
        if self.members.iter().all(|member| search.is_better_than(member.quality.0, member.quality.1)) {
            self.adopt(search, search.best.clone(), |_| false);
        }
        let mut members = std::mem::take(&mut self.members);
        let (mut budget, mut size, mut first_distance) = (self.budget, self.size, self.first_distance);
        let this = &*self;
        let mut crew = Crew::new(|| Booker::new(model, &this.network, Past::at_outset(model)));
        while search.may_continue(until) {
            let (from, is_full) = (search.work, size > 0 && members.len() >= size);
            let tasks =
                if size == 0 { 2 } else { (size / 2).div_ceil(PARAMETERS.litter).next_multiple_of(2) };
            let allowance = (until - from) / tasks as u64;
            let litters = crew.run(search, vec![(); tasks], |booker, search, ()| {
                let mut litter = Vec::new();
                for _ in 0..PARAMETERS.litter {
                    let is_new = members.len() < 2 || !is_full && search.random.percent(70);
                    let child = if is_new {
                        this.newcomer(booker, &mut search.random)
                    } else {
                        child(booker, &members, &mut search.random)
                    };
                    search.work += std::mem::take(&mut booker.work);
                    litter.extend(child.inspect(|child| child.offer_to(search)));
                    if !search.may_continue(allowance) {
                        break;
                    }
                }
                litter
            });
            members.extend(litters.into_iter().flatten());
            if size == 0 {
                budget = self.until.saturating_sub(from).max(1);
                let children = budget / ((search.work - from) / (tasks * PARAMETERS.litter) as u64).max(1);
                size = (children / PARAMETERS.generations)
                    .clamp(PARAMETERS.population.0, PARAMETERS.population.1) as usize;
            }
            if !is_full && members.len() >= size {
                let pairs = members.iter().zip(members.iter().cycle().skip(1));
                first_distance = pairs.map(|(one, other)| one.distance(other)).sum::<u64>()
                    / members.len() as u64
                    * PARAMETERS.first_distance
                    / 100;
            }
            if members.len() > size {
                let thousandths_left =
                    u128::from(self.until.saturating_sub(search.work)) * 1000 / u128::from(budget);
                search.work += (members.len() * size * (model.n / 4 + 4)) as u64;
                let apart = first_distance * thousandths_left as u64 / 1000;
                members = survivors(members, size, apart, |member| member.quality, Member::distance);
            }
        }
        (self.members, self.budget, self.size, self.first_distance) = (members, budget, size, first_distance);
    }

    /// A list by randomly disturbed latest starts. A cycle of lags that fails gets other keys, and another try.
    fn newcomer(&self, booker: &mut Booker<'_>, random: &mut Random) -> Option<Member> {
        let model = booker.model;
        let latest =
            &self.latest[usize::from(!model.has_one_critical_path() || model.costs.has_deadlines_alone())];
        let spread = model.typical_duration() * random.between(1, PARAMETERS.key_spread);
        let of_jobs = Vec::from_iter((0..model.n_jobs).map(|_| random.between(0, spread)));
        let key = |op: usize, random: &mut Random| {
            latest[op] + of_jobs[model.steps[op].job] + random.between(0, spread / 2)
        };
        let mut keys = Vec::from_iter((0..model.n).map(|op| key(op, random)));
        let is_grouped = self.network.has_cycles() && random.percent(70);
        for _ in 0..PARAMETERS.fresh_tries {
            let mut order = self
                .network
                .list_by(model, &if is_grouped { self.group_after_group(&keys) } else { keys.clone() });
            order.retain(|op| model.under_way.binary_search(op).is_err());
            booker.work += crate::work::new_list(model);
            booker.is_free.fill(true);
            booker.thrift = 1 << random.below(5);
            match booker
                .justify(&mut Sequence { order, choice: model.choices.iter().map(|it| it[0]).collect() })
            {
                Ok(member) => return Some(member),
                Err(fault) => self.network.groups[self.network.group_of[fault]]
                    .iter()
                    .for_each(|&op| keys[op] = key(op, random)),
            }
        }
        None
    }
}

fn latest_starts(model: &Model<'_>, network: &Network, by_deadlines: bool) -> Vec<Time> {
    let finish = |op: usize| {
        if by_deadlines { model.costs.dues[model.steps[op].job].deadline.min(model.horizon) } else { 0 }
    };
    let mut entries = Vec::from_iter((0..model.n).map(|op| -finish(op)));
    network.graph.push(model, BACKWARD, &mut entries);
    entries.iter().enumerate().map(|(op, entry)| -entry - model.fastest(op)).collect()
}

/// A list that follows one parent, except for a stretch in which it follows another (Hartmann, 1998), with a few random changes.
fn child(booker: &mut Booker<'_>, members: &[Member], random: &mut Random) -> Option<Member> {
    let [mother, father] = [(); 2].map(|()| &members[random.below(members.len())].list);
    let length = mother.order.len();
    let mut cuts = [random.below(length + 1), random.below(length + 1)];
    cuts.sort_unstable();
    let (mut list, mut is_listed) = (
        Sequence { order: Vec::with_capacity(length), choice: mother.choice.clone() },
        vec![false; booker.model.n],
    );
    for (parent, until) in [(mother, cuts[0]), (father, cuts[1]), (mother, length)] {
        for &op in &parent.order {
            if list.order.len() < until && !std::mem::replace(&mut is_listed[op], true) {
                list.order.push(op);
                list.choice[op] = parent.choice[op];
            }
        }
    }
    (0..random.below(PARAMETERS.shifts + 1)).for_each(|_| booker.shift(&mut list, random));
    booker.loosen(&mut list, random);
    for _ in 0..=PARAMETERS.repairs {
        match booker.justify(&mut list) {
            Ok(member) => return Some(member),
            Err(fault) => {
                booker.shift_from(list.order.iter().position(|&op| op == fault)?, &mut list, random)
            }
        }
    }
    None
}
