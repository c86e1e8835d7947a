//! The live dispatcher, spoken to in JSON.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use shopsweep_pipeline::{Event, LiveShop, Message, Policy};
use shopsweep_shop::{
    InputError, Time, did_you_mean,
    text::{exact_decimal, shorten},
};

use super::{
    Judged, Start,
    decision::{Move, moves},
};

/// Other systems add keys of their own, so unknown ones are ignored.
#[derive(Deserialize)]
struct Line {
    time: Value,
    event: String,
    op: Option<Value>,
    machine: Option<Value>,
    until: Option<Value>,
}

/// What the dispatcher says.
#[derive(Serialize)]
#[serde(tag = "decision", rename_all = "snake_case")]
pub enum Reply {
    Ready {
        guaranteed: bool,
    },
    Start(Start),
    /// The next start, unless an event comes first.
    Wait {
        op: String,
        index: usize,
        until: Time,
    },
    Replanned {
        time: Time,
        changes: Vec<Move>,
    },
    Void {
        time: Time,
        reason: String,
    },
    Refused {
        line: usize,
        reason: String,
    },
    Done {
        time: Time,
        guaranteed: bool,
        late_jobs: Vec<String>,
    },
}

/// Operations or machines by name.
struct Names {
    kind: &'static str,
    /// `None` for a name that several share.
    indices: BTreeMap<String, Option<usize>>,
}

impl Names {
    fn new(kind: &'static str, names: impl Iterator<Item = String>) -> Self {
        let mut indices = BTreeMap::new();
        for (index, name) in names.enumerate() {
            indices.entry(name).and_modify(|shared| *shared = None).or_insert(Some(index));
        }
        Self { kind, indices }
    }

    /// Text is a name if there is such a name. Else it is an index, as a number always is.
    fn find(&self, key: &str, value: Option<&Value>) -> Result<usize, InputError> {
        let value = value.ok_or_else(|| malformed(format!("the event needs `{key}`")))?;
        let name = value.as_str().map_or_else(|| value.to_string(), String::from);
        let (shown, kind) = (shorten(&name, 60), self.kind);
        if let Some(found) = self.indices.get(&name).filter(|_| value.is_string()) {
            return found.ok_or_else(|| {
                InputError::new(format!("`{shown}` names several {kind}s"), "give its index")
            });
        }
        whole(value).ok().and_then(|index| index.try_into().ok()).ok_or_else(|| {
            let remedy = shorten(&did_you_mean(&name, self.indices.keys().map(String::as_str)), 200);
            InputError::new(format!("there is no {kind} `{shown}`"), remedy)
        })
    }
}

fn malformed(cause: String) -> InputError {
    InputError::new(cause, "`shopsweep dispatch --help` lists the events")
}

/// JSON writers spell 6 as `6`, `6.0` or `"6"`.
fn whole(value: &Value) -> Result<Time, InputError> {
    let text = value.as_str().map_or_else(|| value.to_string(), |text| text.trim().into());
    let number =
        exact_decimal(&text).filter(|number| number.is_integer()).and_then(|number| number.try_into().ok());
    number.ok_or_else(|| {
        InputError::new(
            format!("{} is not a valid time", shorten(&text, 40)),
            "give a whole number of the shop's time units",
        )
    })
}

/// A shop that is being dispatched.
pub struct LiveSession<'a> {
    judged: &'a Judged,
    live: LiveShop<'a>,
    operations: Names,
    machines: Names,
    awaited: Option<(usize, Time)>,
}

impl<'a> LiveSession<'a> {
    /// The shop as its plan begins, and the first replies. `policy` must be that of `judged`.
    pub fn open(judged: &'a Judged, policy: &'a Policy<'a>) -> Result<(Self, Vec<Reply>), InputError> {
        let operations = Names::new("operation", (0..judged.shop.n_ops()).map(|op| judged.shop.label(op)));
        let machines = Names::new("machine", judged.shop.machines().iter().cloned());
        let mut session = Self { judged, live: LiveShop::new(policy), operations, machines, awaited: None };
        let mut replies = vec![Reply::Ready { guaranteed: policy.is_guaranteed() }];
        replies.extend(session.step(session.live.opening(), Event::Tick)?);
        Ok((session, replies))
    }

    /// Takes one event. One that is refused changes nothing.
    pub fn take(&mut self, json: &str) -> Result<Vec<Reply>, InputError> {
        let line: Line = serde_json::from_str(json).map_err(|error| malformed(error.to_string()))?;
        let op = || self.operations.find("op", line.op.as_ref());
        let machine = || self.machines.find("machine", line.machine.as_ref());
        let until = || line.until.as_ref().map(whole).transpose();
        let event = match line.event.to_lowercase().as_str() {
            "hold" => Event::Hold(op()?, until()?),
            "down" => Event::Down(machine()?, until()?),
            _ if line.until.is_some() => {
                return Err(malformed("only `hold` and `down` have an `until`".into()));
            }
            "tick" => Event::Tick,
            "finished" => Event::Finished(op()?),
            "release" => Event::Release(op()?),
            "start" => Event::Start(op()?),
            "up" => Event::Up(machine()?),
            other => return Err(malformed(format!("there is no event `{}`", shorten(other, 40)))),
        };
        self.step(whole(&line.time)?, event)
    }

    pub fn is_done(&self) -> bool {
        self.live.is_done()
    }

    fn step(&mut self, time: Time, event: Event) -> Result<Vec<Reply>, InputError> {
        let (Judged { shop, cell, .. }, mut messages) = (self.judged, Vec::new());
        self.live.step(time, event, &mut messages)?;
        let reply = |message| match message {
            Message::Start(decision) => Some(Reply::Start(Start::new(shop, &decision))),
            Message::Void(reason) => Some(Reply::Void { time, reason }),
            Message::Replanned(it) => Some(Reply::Replanned { time: it.time, changes: moves(shop, &it) }),
            _ => None,
        };
        let mut replies: Vec<Reply> = messages.into_iter().filter_map(reply).collect();
        let upcoming = self.live.upcoming();
        if let Some((index, until)) = upcoming.filter(|_| upcoming != self.awaited) {
            replies.push(Reply::Wait { op: shop.label(index), index, until });
        }
        self.awaited = upcoming;
        if self.live.is_done() {
            let late = shop
                .jobs()
                .iter()
                .enumerate()
                .filter(|(at, job)| self.live.end_of(shop.last_op(*at)) > Some(cell.deadline(job)));
            let late_jobs = late.map(|(_, job)| job.name.clone()).collect();
            replies.push(Reply::Done { time, guaranteed: self.live.is_guaranteed(), late_jobs });
        }
        Ok(replies)
    }
}
