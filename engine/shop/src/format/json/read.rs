//! Reads the JSON form.

use std::collections::BTreeMap;

use serde_json::value::RawValue;

use super::{JobForm, MachineForm, ModeForm, OperationForm, ResourceForm, ShopForm};
use crate::{
    Between, Bounds, Breakdowns, Clock, InputError, Job, Lag, Millionths, Mode, NO_MACHINE, Operation, Plant,
    Resource, Setup, Shop, Span, Time, Unit, Use, Variation, did_you_mean,
    format::{
        ReadOptions,
        law::StatedLaw,
        ledger::Ledger,
        number::{self, Mark},
        plant::{NamedChangeover, Of, Shift, Site},
        sources::complete,
        times::{Times, written_date},
    },
    text::shorten,
};

type Raw<'a> = &'a RawValue;
type Form<'a> = ShopForm<Raw<'a>, Raw<'a>>;

struct Reader<'a> {
    text: &'a str,
    times: Times,
    machines: BTreeMap<String, usize>,
    resources: BTreeMap<String, usize>,
    families: Vec<String>,
    operations: BTreeMap<(String, String), usize>,
    /// Where each operation was named.
    places: Vec<Raw<'a>>,
    site: Site,
}

fn malformed(error: &serde_json::Error) -> InputError {
    let remedy = "correct the JSON; `shopsweep inspect FILE --to json` shows the form of any shop";
    InputError::new(shorten(&error.to_string(), 300), remedy)
}

/// A number or a string, without its quotes.
fn bare(raw: Raw<'_>) -> &str {
    raw.get().trim_matches('"')
}

pub(in crate::format) fn read(
    text: &str,
    options: &ReadOptions,
    ledger: &mut Ledger,
) -> Result<Shop, InputError> {
    let form: Form<'_> =
        serde_json::from_str(text).map_err(|error| malformed(&error).at_line(text, error.line()))?;
    let (machines, resources, families, operations, places, site) = Default::default();
    let times = Times::of_steps(Clock::default(), &ReadOptions::default())?;
    let mut reader = Reader { text, times, machines, resources, families, operations, places, site };
    let mut times = Times::of_steps(reader.clock(&form)?, options)?;
    form.start.filter(|_| options.start.is_none()).map(|raw| reader.start(raw, &mut times)).transpose()?;
    reader.times = times;
    let machines =
        form.machines.iter().flatten().map(|raw| reader.add_machine(raw)).collect::<Result<_, _>>()?;
    let resources =
        form.resources.iter().flatten().map(|it| reader.add_resource(it)).collect::<Result<_, _>>()?;
    reader.families = reader.names(&form.families)?;
    form.jobs.iter().try_for_each(|job| reader.add_names(job))?;
    let mut jobs: Vec<Job> = form.jobs.iter().map(|job| reader.job(job)).collect::<Result<_, _>>()?;
    reader.add_lags(&form, &mut jobs)?;
    let setups = reader.setups(&form)?;
    reader.add_calendars(&form)?;
    reader.add_changeovers_and_breakdowns(&form)?;
    let mut plant = Plant::default();
    plant.resources = resources;
    plant.variation = reader.variation(&form)?;
    plant.families = std::mem::take(&mut reader.families);
    let shop = Shop::in_plant(machines, jobs, setups, plant).map_err(|error| {
        match error.operation.and_then(|op| reader.places.get(op)) {
            Some(place) => reader.at(place, error.into()),
            None => error.into(),
        }
    })?;
    let shop = shop.with_doubts(reader.names(&form.doubts)?);
    let known = ledger.assumptions.len();
    let shop = complete(shop, reader.site, &reader.times, options, ledger)?;
    // A file that lists its families has said that each is meant.
    if form.families.is_some() && options.tables.is_empty() {
        ledger.assumptions.truncate(known);
    }
    Ok(shop)
}

impl<'a> Reader<'a> {
    fn at(&self, raw: Raw<'_>, error: InputError) -> InputError {
        error.at_offset(self.text, raw.get().as_ptr() as usize - self.text.as_ptr() as usize)
    }

    /// A string, or a number taken as one.
    fn name(&self, raw: Raw<'_>) -> Result<String, InputError> {
        let number = || raw.get().parse::<u64>().map(|number| number.to_string());
        let name = serde_json::from_str(raw.get())
            .or_else(|_| number())
            .ok()
            .filter(|name: &String| !name.is_empty());
        name.ok_or_else(|| {
            self.at(raw, InputError::new("a name is expected here", "write it in double quotes"))
        })
    }

    fn names(&self, list: &Option<Vec<Raw<'_>>>) -> Result<Vec<String>, InputError> {
        list.iter().flatten().map(|raw| self.name(raw)).collect()
    }

    fn span(&self, raw: Raw<'_>) -> Result<Time, InputError> {
        self.times.span(bare(raw), None, Mark::Point).map_err(|error| self.at(raw, error))
    }

    fn instant(&self, raw: Raw<'_>) -> Result<Time, InputError> {
        self.times.instant(bare(raw), None, Mark::Point).map_err(|error| self.at(raw, error))
    }

    fn optional_span(&self, raw: Option<Raw<'_>>) -> Result<Option<Time>, InputError> {
        raw.map(|raw| self.span(raw)).transpose()
    }

    /// The same for a limit, whose safe side is the lower one.
    fn limit(&self, raw: Option<Raw<'_>>) -> Result<Option<Time>, InputError> {
        raw.map(|raw| {
            self.times.down().span(bare(raw), None, Mark::Point).map_err(|error| self.at(raw, error))
        })
        .transpose()
    }

    fn whole(&self, raw: Option<Raw<'_>>) -> Result<Option<i64>, InputError> {
        raw.map(|raw| number::whole(bare(raw), Mark::Point).map_err(|error| self.at(raw, error))).transpose()
    }

    fn share(&self, raw: Option<Raw<'_>>) -> Result<Option<f64>, InputError> {
        raw.map(|raw| number::share(bare(raw), Mark::Point).map_err(|error| self.at(raw, error))).transpose()
    }

    fn variation(&self, form: &Form<'_>) -> Result<Variation, InputError> {
        type Setter = fn(&mut Variation, Millionths);
        let mut variation = Variation::default();
        let shares: [(_, Setter); 3] = [
            (form.correlation, |it, share| it.correlation = Some(share)),
            (form.coverage, |it, share| it.coverage = Some(share)),
            (form.fit_error, |it, share| it.fit_error = share),
        ];
        for (raw, set) in shares {
            let Some((raw, share)) = raw.zip(self.share(raw)?) else { continue };
            set(&mut variation, Millionths::of(share));
            variation.check().map_err(|error| self.at(raw, error))?;
        }
        Ok(variation)
    }

    fn repeated(&self, raw: Raw<'_>) -> InputError {
        self.at(
            raw,
            InputError::new(format!("the name {} is used twice", shorten(raw.get(), 40)), "rename one"),
        )
    }

    fn clock(&self, form: &Form<'_>) -> Result<Clock, InputError> {
        let mut clock = Clock::default();
        if let Some(raw) = form.unit {
            let unknown = || self.at(raw, InputError::new("this is no unit", "use s, min, h, d or w"));
            clock.unit = Some(Unit::of_word(bare(raw)).ok_or_else(unknown)?);
        }
        if let Some(raw) = form.step {
            clock.resolution =
                number::decimal(bare(raw), Mark::Point).map_err(|error| self.at(raw, error))?;
        }
        clock.zone =
            form.time_zone.map(|raw| bare(raw).parse().map_err(|error| self.at(raw, error))).transpose()?;
        Ok(clock)
    }

    fn start(&self, raw: Raw<'_>, times: &mut Times) -> Result<(), InputError> {
        written_date(bare(raw))
            .and_then(|date| times.start_at(date, bare(raw)))
            .map_err(|error| self.at(raw, error))
    }

    /// A name, or an object with a name and more.
    fn add_machine(&mut self, raw: Raw<'a>) -> Result<String, InputError> {
        let form: MachineForm<Raw<'_>, Raw<'_>> = match raw.get().starts_with('{') {
            true => serde_json::from_str(raw.get()).map_err(|error| self.at(raw, malformed(&error)))?,
            false => MachineForm { name: raw, count: None, mtbf: None, mttr: None, shift: None },
        };
        let name = self.name(form.name)?;
        if self.machines.insert(name.clone(), self.machines.len()).is_some() {
            return Err(self.repeated(raw));
        }
        self.site.counts.extend(self.whole(form.count)?.map(|count| (name.clone(), count.max(0) as usize)));
        match (self.optional_span(form.mtbf)?, self.optional_span(form.mttr)?) {
            (Some(mtbf), Some(mttr)) => {
                self.site.breakdowns.push(Of(Some(name.clone()), Breakdowns { mtbf, mttr }))
            }
            (None, None) => {}
            _ => {
                return Err(
                    self.at(raw, InputError::new("only one of `mtbf` and `mttr` is given", "give both"))
                );
            }
        }
        if let Some(shift) = form.shift {
            self.site
                .add_shifts(Some(name.clone()), bare(shift), &self.times)
                .map_err(|error| self.at(shift, error))?;
        }
        Ok(name)
    }

    fn add_resource(&mut self, form: &ResourceForm<Raw<'_>, Raw<'_>>) -> Result<Resource, InputError> {
        let name = self.name(form.name)?;
        if self.machines.contains_key(&name)
            || self.resources.insert(name.clone(), self.resources.len()).is_some()
        {
            return Err(self.repeated(form.name));
        }
        if let Some(shift) = form.shift {
            self.site
                .add_shifts(Some(name.clone()), bare(shift), &self.times)
                .map_err(|error| self.at(shift, error))?;
        }
        Ok(Resource::new(name, self.whole(form.capacity)?.unwrap_or(1)))
    }

    /// The index of `name` in the list called `key`. `raw` is where it is said.
    fn listed(
        &self,
        raw: Raw<'_>,
        name: &str,
        key: &str,
        list: &BTreeMap<String, usize>,
    ) -> Result<usize, InputError> {
        list.get(name).copied().ok_or_else(|| {
            let remedy = if list.is_empty() {
                format!("add the list `{key}`")
            } else {
                did_you_mean(name, list.keys().map(String::as_str))
            };
            self.at(raw, InputError::new(format!("`{}` is not listed in `{key}`", shorten(name, 40)), remedy))
        })
    }

    fn machine(&self, raw: Raw<'_>) -> Result<usize, InputError> {
        self.listed(raw, &self.name(raw)?, "machines", &self.machines)
    }

    /// The name of the machine or the resource that a shift or a downtime is for; `None` for all.
    fn worker_name(
        &self,
        machine: Option<Raw<'_>>,
        resource: Option<Raw<'_>>,
    ) -> Result<Option<String>, InputError> {
        let Some(raw) = resource else { return self.machine_name(machine) };
        if machine.is_some() {
            return Err(self.at(
                raw,
                InputError::new("both a `machine` and a `resource` are named", "give each its own entry"),
            ));
        }
        let name = self.name(raw)?;
        self.listed(raw, &name, "resources", &self.resources).map(|_| Some(name))
    }

    /// The name of a listed machine, or of one of a work centre's; `None` for all.
    fn machine_name(&self, raw: Option<Raw<'_>>) -> Result<Option<String>, InputError> {
        let Some(raw) = raw else { return Ok(None) };
        if self.site.counts.is_empty() {
            self.machine(raw)?;
        }
        self.name(raw).map(Some)
    }

    fn add_names(&mut self, form: &JobForm<Raw<'a>, Raw<'a>>) -> Result<(), InputError> {
        let job = self.name(form.name)?;
        let next = self.operations.range((job.clone(), String::new())..).next();
        if next.is_some_and(|((name, _), _)| *name == job) {
            return Err(self.repeated(form.name));
        }
        for op in &form.operations {
            if self.operations.insert((job.clone(), self.name(op.name)?), self.places.len()).is_some() {
                return Err(self.repeated(op.name));
            }
            self.places.push(op.name);
        }
        Ok(())
    }

    fn operation_named(&self, (job, op): (Raw<'_>, Raw<'_>)) -> Result<usize, InputError> {
        let (job_name, op_name) = (self.name(job)?, self.name(op)?);
        let cause = format!("there is no operation {}/{}", shorten(&job_name, 40), shorten(&op_name, 40));
        let unknown = || self.at(job, InputError::new(cause, "write [\"job\", \"operation\"]"));
        self.operations.get(&(job_name, op_name)).copied().ok_or_else(unknown)
    }

    /// `place` is its operation's name.
    fn mode(&self, form: &ModeForm<Raw<'_>, Raw<'_>>, place: Raw<'_>) -> Result<Mode, InputError> {
        let fault = |cause: &str, remedy: &str| {
            self.at(form.machine.unwrap_or(place), InputError::new(cause, remedy))
        };
        let duration = form
            .duration
            .or(form.mean)
            .or(form.median)
            .ok_or_else(|| fault("this mode has no `duration`", "add one"))?;
        if form.machine.is_none()
            && form.uses.is_none()
            && !self.machines.is_empty()
            && self.resources.is_empty()
        {
            return Err(fault(
                "this mode has no `machine`",
                "name one; if it needs nothing at all, write `\"uses\": {}`",
            ));
        }
        let mut mode =
            Mode::new(form.machine.map_or(Ok(NO_MACHINE), |raw| self.machine(raw))?, self.span(duration)?);
        for (name, &raw) in form.uses.iter().flatten() {
            mode.uses.push(Use {
                resource: self.listed(raw, name, "resources", &self.resources)?,
                amount: self.whole(Some(raw))?.unwrap_or(0),
            });
        }
        let in_steps = |raw: Option<Raw<'_>>| {
            let amount =
                |raw| self.times.amount(bare(raw), None, Mark::Point).map_err(|error| self.at(raw, error));
            raw.map(|raw| amount(raw).map(|amount| self.times.in_steps(amount))).transpose()
        };
        let stated = StatedLaw {
            distribution: form.distribution.map(bare),
            mean: in_steps(form.mean)?,
            median: in_steps(form.median)?,
            sd: in_steps(form.sd)?,
            cv: self.share(form.cv)?,
        };
        mode.law = stated.law(mode.duration).map_err(|error| self.at(duration, error))?;
        mode.measured = match (self.limit(form.min)?, self.optional_span(form.max)?) {
            (Some(lower), Some(upper)) => Some(Bounds { lower, upper }),
            (None, None) => None,
            _ => {
                let error = InputError::new("only one of `min` and `max` is given", "give both or neither");
                return Err(self.at(duration, error));
            }
        };
        mode.energy = self.whole(form.energy)?.unwrap_or(0);
        Ok(self.optional_span(form.done)?.into_iter().fold(mode, Mode::under_way))
    }

    fn operation(
        &mut self,
        form: &OperationForm<Raw<'_>, Raw<'_>>,
        of_job: Option<Raw<'_>>,
    ) -> Result<Operation, InputError> {
        let family = form.family.or(of_job).map(|raw| self.name(raw)).transpose()?.map(|name| {
            self.families.iter().position(|known| *known == name).unwrap_or_else(|| {
                self.families.push(name);
                self.families.len() - 1
            })
        });
        let name = self.name(form.name)?;
        let modes = form.modes.iter().map(|mode| self.mode(mode, form.name)).collect::<Result<_, _>>()?;
        let mut operation = Operation::new(name, modes);
        operation.min_lag = self.optional_span(form.min_lag)?.unwrap_or(0);
        (operation.max_lag, operation.has_missed_lag) = (self.limit(form.max_lag)?, form.missed_lag);
        let after = form.after.iter().flatten().map(|&names| self.operation_named(names));
        (operation.after, operation.family) = (after.collect::<Result<_, _>>()?, family);
        Ok(operation)
    }

    fn job(&mut self, form: &JobForm<Raw<'a>, Raw<'a>>) -> Result<Job, InputError> {
        let mut job = Job::new(self.name(form.name)?, Vec::new());
        job.release = form.release.map_or(Ok(0), |raw| self.instant(raw))?;
        job.is_never_due = form.deadline.is_some_and(|raw| bare(raw) == "never");
        let deadline = |raw| {
            self.times.down().instant(bare(raw), None, Mark::Point).map_err(|error| self.at(raw, error))
        };
        job.deadline = form.deadline.filter(|_| !job.is_never_due).map(deadline).transpose()?;
        (job.w_e, job.w_t) = (self.whole(form.w_e)?, self.whole(form.w_t)?);
        let operations = form.operations.iter().map(|op| self.operation(op, form.family));
        job.operations = operations.collect::<Result<_, _>>()?;
        Ok(job)
    }

    fn add_lags(&self, form: &Form<'_>, jobs: &mut [Job]) -> Result<(), InputError> {
        let mut operations = Vec::from_iter(jobs.iter_mut().flat_map(|job| &mut job.operations));
        for lag in form.lags.iter().flatten() {
            let between = lag.kind.map_or(Ok(Between::EndAndStart), |raw| {
                bare(raw).parse().map_err(|error| self.at(raw, error))
            })?;
            let (min, max) = (self.optional_span(lag.min)?.unwrap_or(0), self.limit(lag.max)?);
            if max.is_some_and(|max| max < min) {
                return Err(self.at(
                    lag.to.0,
                    InputError::new(
                        "this lag's `max` is below its `min`",
                        "correct one; with no `min`, that is 0",
                    ),
                ));
            }
            operations[self.operation_named(lag.to)?].lags.push(Lag {
                from: self.operation_named(lag.from)?,
                between,
                min,
                max,
            });
        }
        Ok(())
    }

    fn setups(&self, form: &Form<'_>) -> Result<Vec<Setup>, InputError> {
        let mut setups = Vec::new();
        for setup in form.setups.iter().flatten() {
            let (from, to) = (self.operation_named(setup.from)?, self.operation_named(setup.to)?);
            setups.push(Setup {
                machine: self.machine(setup.machine)?,
                from,
                to,
                time: self.span(setup.time)?,
            });
        }
        Ok(setups)
    }

    fn add_calendars(&mut self, form: &Form<'_>) -> Result<(), InputError> {
        for shift in form.shifts.iter().flatten() {
            let machine = self.worker_name(shift.machine, shift.resource)?;
            if let Some(every) = self.optional_span(shift.every)? {
                let span =
                    Span { from: self.span(shift.from)?, to: self.limit(Some(shift.to))?.unwrap_or(0) };
                self.site.shifts.push(Of(machine, Shift { span, every, is_local: false }));
            } else {
                let added = self.site.add_shift(
                    machine,
                    shift.days.map_or("", bare),
                    [shift.from, shift.to].map(bare),
                    &self.times,
                );
                added.map_err(|error| self.at(shift.from, error))?;
            }
        }
        let holidays = form.holidays.iter().flatten().map(|&day| ((None, None), day, day));
        for ((machine, resource), from, to) in holidays
            .chain(form.downtime.iter().flatten().map(|it| ((it.machine, it.resource), it.from, it.to)))
        {
            let machine = self.worker_name(machine, resource)?;
            let added = self.site.add_downtime(machine, bare(from), bare(to), &self.times, Mark::Point);
            added.map_err(|error| self.at(from, error))?;
        }
        Ok(())
    }

    fn add_changeovers_and_breakdowns(&mut self, form: &Form<'_>) -> Result<(), InputError> {
        for it in form.changeovers.iter().flatten() {
            let named = NamedChangeover {
                from: self.name(it.from)?,
                to: self.name(it.to)?,
                time: self.span(it.time)?,
            };
            self.site.changeovers.push(Of(self.machine_name(it.machine)?, named));
        }
        for it in form.breakdowns.iter().flatten() {
            let breakdowns = Breakdowns { mtbf: self.span(it.mtbf)?, mttr: self.span(it.mttr)? };
            self.site.breakdowns.push(Of(self.machine_name(it.machine)?, breakdowns));
        }
        Ok(())
    }
}
