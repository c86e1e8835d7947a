//! The JSON form, which can say everything that a [`Shop`](crate::Shop) holds. Stores keep their shops in it.

mod read;
mod write;

use std::{borrow::Cow, collections::BTreeMap};

use serde::{Deserialize, Serialize};

pub(super) use self::{read::read, write::write};

/// `text` with the comment lines at its top emptied, so that errors keep their line numbers.
pub(super) fn without_leading_comments(text: &str) -> Cow<'_, str> {
    let mut rest = text.trim_start();
    loop {
        let end = match rest.as_bytes() {
            [b'#', ..] | [b'/', b'/', ..] => rest.find('\n').unwrap_or(rest.len()),
            [b'/', b'*', ..] if let Some(end) = rest.find("*/") => end + 2,
            _ => break,
        };
        rest = rest[end..].trim_start();
    }
    match text[..text.len() - rest.len()].matches('\n').count() {
        _ if rest.len() == text.len() || !rest.starts_with('{') => text.into(),
        lines => ("\n".repeat(lines) + rest).into(),
    }
}

/// Declares a part of the file. When reading, `N` and `S` are raw slices of the text, so that decimals stay
/// exact and errors can name their line. When writing, they are numbers and strings.
macro_rules! form {
    ($name:ident { $($needed:ident: $needed_type:ty,)* ; $($optional:ident: $optional_type:ty,)* }) => {
        #[derive(Serialize, Deserialize)]
        #[serde(deny_unknown_fields)]
        struct $name<N, S> {
            $($needed: $needed_type,)*
            $(#[serde(skip_serializing_if = "Option::is_none")] $optional: Option<$optional_type>,)*
        }
    };
}

form!(ShopForm {
    jobs: Vec<JobForm<N, S>>,
    ;
    machines: Vec<S>,
    resources: Vec<ResourceForm<N, S>>,
    lags: Vec<LagForm<N, S>>,
    unit: S,
    step: N,
    start: S,
    time_zone: S,
    families: Vec<S>,
    setups: Vec<SetupForm<N, S>>,
    changeovers: Vec<ChangeoverForm<N, S>>,
    shifts: Vec<ShiftForm<N, S>>,
    holidays: Vec<S>,
    downtime: Vec<DowntimeForm<N, S>>,
    breakdowns: Vec<BreakdownsForm<N, S>>,
    correlation: N,
    coverage: N,
    fit_error: N,
    doubts: Vec<S>,
});
form!(MachineForm { name: S, ; count: N, mtbf: N, mttr: N, shift: S, });
form!(ResourceForm { name: S, ; capacity: N, shift: S, });
form!(LagForm { from: (S, S), to: (S, S), ; kind: S, min: N, max: N, });
form!(SetupForm { machine: S, from: (S, S), to: (S, S), time: N, ; });
form!(ChangeoverForm { from: S, to: S, time: N, ; machine: S, });
form!(ShiftForm { from: N, to: N, ; every: N, days: S, machine: S, resource: S, });
form!(DowntimeForm { from: N, to: N, ; machine: S, resource: S, });
form!(BreakdownsForm { mtbf: N, mttr: N, ; machine: S, });
form!(ModeForm {
    ;
    machine: S,
    uses: BTreeMap<String, N>,
    duration: N,
    min: N,
    max: N,
    distribution: S,
    mean: N,
    median: N,
    sd: N,
    cv: N,
    energy: N,
    done: N,
});

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct JobForm<N, S, D = N> {
    name: S,
    #[serde(skip_serializing_if = "Option::is_none")]
    release: Option<N>,
    #[serde(skip_serializing_if = "Option::is_none")]
    deadline: Option<D>,
    #[serde(skip_serializing_if = "Option::is_none")]
    w_e: Option<N>,
    #[serde(skip_serializing_if = "Option::is_none")]
    w_t: Option<N>,
    #[serde(skip_serializing_if = "Option::is_none")]
    family: Option<S>,
    operations: Vec<OperationForm<N, S>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct OperationForm<N, S> {
    name: S,
    #[serde(skip_serializing_if = "Option::is_none")]
    min_lag: Option<N>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_lag: Option<N>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    missed_lag: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    family: Option<S>,
    #[serde(skip_serializing_if = "Option::is_none")]
    after: Option<Vec<(S, S)>>,
    modes: Vec<ModeForm<N, S>>,
}
