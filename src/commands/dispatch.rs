//! `dispatch`: the live dispatcher, spoken to in JSON lines.

use std::io::{self, BufRead};

use crate::{
    Failure, Outcome,
    actions::{Judged, LiveSession, Reply},
    args::{self, STORE_HELP},
    output, show,
};

pub(crate) const HELP: &str = r#"Events, one a line; `op` is job/operation, or the `index` of a decision:
  {"time": 5, "event": "tick"}
  {"time": 7, "event": "finished", "op": "J1/1"}
  {"time": 8, "event": "hold", "op": "J2/2", "until": 15}      without `until`, it lasts until a release
  {"time": 9, "event": "release", "op": "J2/2"}
  {"time": 9, "event": "start", "op": "J2/2"}
  {"time": 10, "event": "down", "machine": "M1", "until": 30}  `until` is an estimate, and may be left out
  {"time": 25, "event": "up", "machine": "M1"}

Example:
  shopsweep dispatch results 3fa9c1d2 < events.jsonl"#;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[arg(help = STORE_HELP)]
    store: String,
    /// The cell's id, or its first six or more digits
    cell_id: String,
}

pub(crate) async fn run(args: Args) -> Outcome {
    let judged = Judged::stored(&args::open_store(&args.store)?, &args.cell_id).await?;
    judged.warnings().iter().for_each(|warning| tracing::warn!("{warning}"));
    let policy = judged.policy()?;
    let (mut session, replies) = LiveSession::open(&judged, &policy)?;
    replies.iter().try_for_each(output::json)?;

    let unreadable = |error: io::Error| Failure::Outside(format!("cannot read the events: {error}"));
    let (mut events, mut number, mut refused) = (Lines::new(io::stdin().lock()).map_err(unreadable)?, 0, 0);
    while !session.is_done()
        && let Some(line) = events.next().map_err(unreadable)?
    {
        number += 1;
        let line = line.trim_start_matches('\u{feff}').trim();
        if line.is_empty() {
            continue;
        }
        let replies = session.take(line).unwrap_or_else(|error| {
            refused += 1;
            vec![Reply::Refused { line: number, reason: error.to_string() }]
        });
        replies.iter().try_for_each(output::json)?;
    }
    match refused {
        0 => Ok(()),
        _ => Err(Failure::input(
            format!("refused {}", show::count(refused, "event")),
            "see the `refused` lines of the output",
        )),
    }
}

/// Lines of UTF-8 or UTF-16, each as soon as it has arrived.
struct Lines<R> {
    input: R,
    /// For UTF-16, how two bytes make a unit.
    unit: Option<fn([u8; 2]) -> u16>,
}

impl<R: BufRead> Lines<R> {
    fn new(mut input: R) -> io::Result<Self> {
        let unit: Option<fn([u8; 2]) -> u16> = match input.fill_buf()? {
            [0xff, ..] | [1..=0x7f, 0, ..] => Some(u16::from_le_bytes),
            [0xfe | 0, ..] => Some(u16::from_be_bytes),
            _ => None,
        };
        Ok(Self { input, unit })
    }

    fn next(&mut self) -> io::Result<Option<String>> {
        let Some(unit) = self.unit else {
            let mut bytes = Vec::new();
            self.input.read_until(b'\n', &mut bytes)?;
            return Ok((!bytes.is_empty()).then(|| String::from_utf8_lossy(&bytes).into_owned()));
        };
        let (mut units, mut pair) = (Vec::new(), [0; 2]);
        while units.last() != Some(&u16::from(b'\n')) {
            match self.input.read_exact(&mut pair) {
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => break,
                read => read?,
            }
            units.push(unit(pair));
        }
        Ok((!units.is_empty()).then(|| String::from_utf16_lossy(&units)))
    }
}
