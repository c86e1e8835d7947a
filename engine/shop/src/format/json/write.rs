//! Writes the JSON form, with one job or list entry per line. That keeps errors in a large shop locatable.

use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

use super::{
    BreakdownsForm, ChangeoverForm, DowntimeForm, JobForm, LagForm, ModeForm, OperationForm, ResourceForm,
    SetupForm, ShiftForm,
};
use crate::{Choice, Job, Millionths, Mode, Operation, Shop, format::law::centres_to_write};

fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("plain data")
}

/// A key with its list, unless that is empty.
fn list<T: Serialize>(key: &str, items: impl Iterator<Item = T>) -> Option<String> {
    let items: Vec<String> = items.map(|item| json(&item)).collect();
    (!items.is_empty()).then(|| format!("\"{key}\": [\n  {}\n]", items.join(",\n  ")))
}

fn nonzero(value: i64) -> Option<Number> {
    (value != 0).then_some(Number::Whole(value))
}

fn names(shop: &Shop, op: usize) -> (&str, &str) {
    (&shop.jobs()[shop.job_of(op)].name, &shop.operation(op).name)
}

/// A number as the file has it.
#[derive(Clone, Copy)]
enum Number {
    Whole(i64),
    Decimal(Millionths),
}

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Whole(number) => number.serialize(serializer),
            Self::Decimal(number) => {
                RawValue::from_string(number.to_string()).expect("a number").serialize(serializer)
            }
        }
    }
}

fn mode_form<'a>(shop: &'a Shop, mode: &Mode) -> ModeForm<Number, &'a str> {
    let [mean, median] = centres_to_write(mode.law, mode.whole_duration()).map(|it| it.map(Number::Decimal));
    ModeForm {
        machine: shop.machines().get(mode.machine).map(String::as_str),
        uses: (mode.station() != mode.machine).then(|| {
            mode.uses
                .iter()
                .map(|it| (shop.resources()[it.resource].name.clone(), Number::Whole(it.amount)))
                .collect()
        }),
        duration: Some(Number::Whole(mode.whole_duration())),
        min: mode.measured.map(|bounds| Number::Whole(bounds.lower)),
        max: mode.measured.map(|bounds| Number::Whole(bounds.upper)),
        distribution: mode.law.map(|law| law.distribution.name()),
        mean,
        median,
        sd: None,
        cv: mode.law.and_then(|law| law.spread).map(|spread| Number::Decimal(spread.cv)),
        energy: nonzero(mode.energy),
        done: mode.progress.map(|progress| Number::Whole(progress.done)),
    }
}

fn job_form<'a>(shop: &'a Shop, job: &'a Job) -> JobForm<Number, &'a str, serde_json::Value> {
    let operation = |op: &'a Operation| OperationForm {
        name: op.name.as_str(),
        min_lag: nonzero(op.min_lag),
        max_lag: op.max_lag.map(Number::Whole),
        missed_lag: op.has_missed_lag,
        family: op.family.map(|family| shop.plant().families[family].as_str()),
        after: (!op.after.is_empty()).then(|| op.after.iter().map(|&before| names(shop, before)).collect()),
        modes: op.modes.iter().map(|mode| mode_form(shop, mode)).collect(),
    };
    JobForm {
        name: &job.name,
        release: nonzero(job.release),
        deadline: if job.is_never_due { Some("never".into()) } else { job.deadline.map(Into::into) },
        w_e: job.w_e.map(Number::Whole),
        w_t: job.w_t.map(Number::Whole),
        family: None,
        operations: job.operations.iter().map(operation).collect(),
    }
}

pub(in crate::format) fn write(shop: &Shop) -> String {
    let (plant, clock) = (shop.plant(), shop.clock());
    let machine = |index: usize| shop.machines()[index].as_str();
    let setups = shop.setups().iter().map(|setup| SetupForm {
        machine: machine(setup.machine),
        from: names(shop, setup.from),
        to: names(shop, setup.to),
        time: setup.time,
    });
    let changeovers = plant.changeovers.iter().map(|it| ChangeoverForm {
        from: plant.families[it.from].as_str(),
        to: plant.families[it.to].as_str(),
        time: it.time,
        machine: it.machine.map(machine),
    });
    let of_machines = plant.calendars.iter().map(|(&at, calendar)| (Some(machine(at)), None, calendar));
    let of_resources =
        plant.resources.iter().filter_map(|it| Some((None, Some(it.name.as_str()), it.calendar.as_ref()?)));
    let calendars = of_machines.chain(of_resources);
    let shifts = calendars.clone().flat_map(|(machine, resource, calendar)| {
        let every = Some(calendar.period());
        calendar.shifts().map(move |span| ShiftForm {
            from: span.from,
            to: span.to,
            every,
            days: None,
            machine,
            resource,
        })
    });
    let downtime = calendars.flat_map(|(machine, resource, calendar)| {
        calendar.downtime().map(move |span| DowntimeForm { from: span.from, to: span.to, machine, resource })
    });
    let resources = plant.resources.iter().map(|it| ResourceForm {
        name: it.name.as_str(),
        capacity: Some(it.capacity),
        shift: None,
    });
    let lags = shop.operations().enumerate().flat_map(|(op, operation)| {
        operation.lags.iter().map(move |lag| LagForm {
            from: names(shop, lag.from),
            to: names(shop, op),
            kind: Some(lag.between.name()),
            min: Some(lag.min),
            max: lag.max,
        })
    });
    let breakdowns = plant.breakdowns.iter();
    let entries = [
        Some(format!("\"machines\": {}", json(&shop.machines()))),
        clock.unit.map(|unit| format!("\"unit\": {}", json(&unit.name()))),
        (clock.resolution != 1.into()).then(|| format!("\"step\": {}", clock.resolution)),
        clock.start.map(|start| format!("\"start\": \"{start}\"")),
        clock.zone.map(|zone| format!("\"time_zone\": \"{zone}\"")),
        (!plant.families.is_empty()).then(|| format!("\"families\": {}", json(&plant.families))),
        plant.variation.correlation.map(|share| format!("\"correlation\": {share}")),
        plant.variation.coverage.map(|share| format!("\"coverage\": {share}")),
        (plant.variation.fit_error.0 > 0).then(|| format!("\"fit_error\": {}", plant.variation.fit_error)),
        list("resources", resources),
        list("jobs", shop.jobs().iter().map(|job| job_form(shop, job))),
        list("lags", lags),
        list("setups", setups),
        list("changeovers", changeovers),
        list("shifts", shifts),
        list("downtime", downtime),
        list(
            "breakdowns",
            breakdowns.map(|(&at, it)| BreakdownsForm {
                mtbf: it.mtbf,
                mttr: it.mttr,
                machine: Some(machine(at)),
            }),
        ),
        list("doubts", shop.doubts().iter()),
    ];
    format!("{{{}}}\n", Vec::from_iter(entries.into_iter().flatten()).join(",\n"))
}
