//! How to read a shop file. Flags, sweep keys and Python's arguments all follow from [`READ_KEYS`].

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use rust_decimal::Decimal;

use super::{Format, saved};
use crate::{
    InputError, Unit, Zone, did_you_mean,
    text::{exact_decimal, shorten},
};

crate::choice! {
    /// How to read dates that could mean two things.
    pub enum Dates {
        /// The day comes before the month.
        DayFirst = "dmy",
        /// The month comes before the day.
        MonthFirst = "mdy",
        /// Numbers are a spreadsheet's count of days.
        Serial = "serial",
        /// Numbers are times since the start, although they look like dates.
        Numbers = "numbers",
        /// A time such as `14:00` is on the day of the start.
        SameDay = "same_day",
    }
}

crate::choice! {
    /// What a duration of 0 means in a table.
    pub enum Zero {
        /// The operation takes no time there.
        Instant = "instant",
        /// The machine cannot do it.
        Cannot = "cannot",
    }
}

crate::choice! {
    /// What it means that a step's name comes back later in a job.
    pub enum Repeats {
        /// It is a further step.
        Steps = "steps",
        /// It is another machine for the same step.
        Alternatives = "alternatives",
    }
}

crate::choice! {
    /// What a machine cell such as `L1, L2` means.
    pub enum MachineLists {
        /// Any of these machines.
        Split = "split",
        /// One machine with that name.
        Whole = "whole",
    }
}

crate::choice! {
    /// What to do with a workbook's hidden rows, sheets and machines' columns.
    pub enum Hidden {
        /// Leave them out.
        Skip = "skip",
        /// Read them like any other.
        Read = "read",
    }
}

crate::choice! {
    /// What a calendar's rows with dates are, where nothing says.
    pub enum Dated {
        /// Times at which the machine works.
        Shifts = "shifts",
        /// Times at which it does not.
        Downtime = "downtime",
    }
}

crate::choice! {
    /// Which way the numbers of a priority run.
    pub enum Priority {
        /// The largest matters most.
        Weight = "weight",
        /// The least matters most.
        Rank = "rank",
    }
}

crate::choice! {
    /// When a job is due that is given no deadline.
    pub enum Undated {
        /// When it could end if it had the shop to itself.
        Earliest = "earliest",
        /// Never.
        Never = "never",
    }
}

/// How to read a shop file, where its content does not say.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format; by default it is told from the content.
    pub format: Option<Format>,
    /// The length of one time step in the file's unit: with 0.25, a duration of 1.5 becomes 6.
    pub resolution: Option<Decimal>,
    /// The text encoding of a file that has no byte-order mark.
    pub encoding: Option<String>,
    pub(super) columns: Vec<(String, String)>,
    pub(super) sheet: Option<String>,
    pub(super) pick: Option<String>,
    pub(super) unit: Option<Unit>,
    pub(super) start: Option<String>,
    pub(super) dates: Option<Dates>,
    pub(super) zero: Option<Zero>,
    pub(super) repeats: Option<Repeats>,
    pub(super) machine_lists: Option<MachineLists>,
    pub(super) shifts: Vec<String>,
    pub(super) holidays: Vec<String>,
    pub(super) downtime: Vec<String>,
    pub(super) tables: Vec<PathBuf>,
    pub(super) now: Option<String>,
    pub(super) time_zone: Option<Zone>,
    pub(super) round: bool,
    pub(super) strict: bool,
    pub(super) hidden: Option<Hidden>,
    pub(super) ignored_sheets: Vec<String>,
    pub(super) dated: Option<Dated>,
    pub(super) priority: Option<Priority>,
    pub(super) undated: Option<Undated>,
    /// Of several for one resource, the last counts.
    pub(super) capacities: Vec<(String, i64)>,
    /// Whether a log or a plan is read with these options too, so that `columns` may name its headings.
    pub has_more_tables: bool,
}

/// One of the [`ReadOptions`], as users name it.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct ReadKey {
    /// The key of a sweep file; the flag has `-` for `_`.
    pub name: &'static str,
    /// The form of its value.
    pub value: &'static str,
    /// What it does.
    pub about: &'static str,
    /// Whether it can be given several times.
    pub is_list: bool,
}

impl ReadKey {
    /// Whether it is `true` or `false`, so that its flag needs no value.
    pub fn is_switch(&self) -> bool {
        self.value == SWITCH
    }
}

const SWITCH: &str = "true|false";

const fn one(name: &'static str, value: &'static str, about: &'static str) -> ReadKey {
    ReadKey { name, value, about, is_list: false }
}

const fn many(name: &'static str, value: &'static str, about: &'static str) -> ReadKey {
    ReadKey { name, value, about, is_list: true }
}

/// Every option for reading.
pub const READ_KEYS: &[ReadKey] = &[
    one("options", "FILE", "A TOML file with any of these options; those given beside it win"),
    one("format", "FORMAT", "The file's format; by default it is told from the content"),
    one("resolution", "STEP", "One time step in the file's unit: with 0.25, a duration of 1.5 is 6 steps"),
    one("encoding", "NAME", "The text encoding, such as windows-1250, of a file that is not Unicode"),
    many(
        "columns",
        "COLUMN=HEADING",
        "What a table's headings mean, as in 'job=WO,duration=Std hrs,ignore=Booked'",
    ),
    one("sheet", "NAME", "The workbook's sheet that holds the routes, by name or number"),
    one("pick", "NAME", "The shop to take from a file of several, by name or number"),
    one("unit", "s|min|h|d|w", "The unit of times whose heading names none"),
    one("start", "DATE", "The date and time at which planning starts; by default the earliest release"),
    one("dates", "dmy|mdy|serial|numbers|same_day", "How to read dates that could mean two things"),
    one("zero", "instant|cannot", "Whether a duration of 0 means no time, or that the machine cannot do it"),
    one(
        "repeats",
        "steps|alternatives",
        "Whether a step's name that recurs is a further step or another machine",
    ),
    one("machine_lists", "split|whole", "Whether a cell such as 'L1, L2' lists machines or names one"),
    many(
        "shift",
        "SHIFT",
        "When the shop works, as in 'Mon-Fri 08:00-16:00'; 'oven: Sat 06:00-12:00' for one machine",
    ),
    many("holidays", "DATES", "Days on which the whole shop is closed"),
    many("downtime", "SPAN", "When a machine is down, as in 'mill: 2026-03-04 08:00 to 2026-03-05 12:00'"),
    many(
        "capacity",
        "NAME=N",
        "How many there are of a resource; in a shop with none, 'operators=4' makes every operation need one of four",
    ),
    many(
        "tables",
        "FILE",
        "Further tables: orders, routings, a calendar, changeovers, machines or resources",
    ),
    one(
        "now",
        "TIME",
        "Plan from this moment on, given the columns actual_start and actual_end, or a status",
    ),
    one("time_zone", "ZONE", "The zone of dates and shifts that name none, as in Europe/Berlin or +01:00"),
    one("round", SWITCH, "Round times that fall between two steps, on the safe side"),
    one("hidden", "skip|read", "What to do with a workbook's hidden rows and sheets"),
    many("ignore_sheet", "NAME", "A sheet that does not bear on the plan"),
    one("dated", "shifts|downtime", "What a calendar's rows with dates are, where nothing says"),
    one("priority", "weight|rank", "Whether the largest priority matters most, or the least"),
    one("undated", "earliest|never", "When a job with no deadline is due: as soon as it could end, or never"),
    one("strict", SWITCH, "Ask about everything that would otherwise be assumed"),
];

impl ReadOptions {
    /// Sets the option called `key`, or adds to it if it is a list. Paths are relative to `folder`.
    pub fn set(&mut self, key: &str, text: &str, folder: &Path) -> Result<(), InputError> {
        let owned = || text.trim().to_owned();
        let refuse = |remedy| InputError::new(format!("`{key}` cannot be `{}`", shorten(text, 60)), remedy);
        let switch = || text.trim().to_lowercase().parse::<bool>().map_err(|_| refuse("use true or false"));
        match key {
            "options" => {
                let path = folder.join(text);
                saved::each_option(&path, |key, text| self.set(key, text, path.parent().unwrap_or(&path)))?;
            }
            "time_zone" => self.time_zone = Some(text.parse()?),
            "round" => self.round = switch()?,
            "strict" => self.strict = switch()?,
            "hidden" => self.hidden = Some(text.parse()?),
            "ignore_sheet" => self.ignored_sheets.push(owned()),
            "dated" => self.dated = Some(text.parse()?),
            "priority" => self.priority = Some(text.parse()?),
            "undated" => self.undated = Some(text.parse()?),
            "format" => self.format = Some(text.parse()?),
            "resolution" => {
                let step = exact_decimal(text.trim()).filter(|&step| step > Decimal::ZERO);
                self.resolution = Some(step.ok_or_else(|| refuse("use a positive number, such as 0.25"))?);
            }
            "encoding" => self.encoding = Some(owned()),
            "columns" => {
                self.columns.extend(pairs(text).ok_or_else(|| refuse("write COLUMN=HEADING, as in job=WO"))?)
            }
            "sheet" => self.sheet = Some(owned()),
            "pick" => self.pick = Some(owned()),
            "unit" => self.unit = Some(Unit::of_word(text).ok_or_else(|| refuse("use s, min, h, d or w"))?),
            "start" => self.start = Some(owned()),
            "dates" => self.dates = Some(text.parse()?),
            "zero" => self.zero = Some(text.parse()?),
            "repeats" => self.repeats = Some(text.parse()?),
            "machine_lists" => self.machine_lists = Some(text.parse()?),
            "shift" => self.shifts.push(owned()),
            "holidays" => self.holidays.extend(text.split([',', ';']).map(|day| day.trim().to_owned())),
            "downtime" => self.downtime.push(owned()),
            "tables" => self.tables.push(folder.join(text)),
            "capacity" => {
                let count = |(name, count): (String, String)| Some((name, count.parse().ok()?));
                let all =
                    pairs(text).and_then(|pairs| pairs.into_iter().map(count).collect::<Option<Vec<_>>>());
                self.capacities.extend(all.ok_or_else(|| {
                    refuse("write a resource's name and a whole number, as in operators=4")
                })?);
            }
            "now" => self.now = Some(owned()),
            _ => {
                let remedy = did_you_mean(key, READ_KEYS.iter().map(|key| key.name));
                return Err(InputError::new(format!("unknown option `{}`", shorten(key, 40)), remedy));
            }
        }
        Ok(())
    }

    /// Empties the option called `key` if it is a list, so that an inner level of a sweep can replace it.
    pub fn clear(&mut self, key: &str) {
        match key {
            "columns" => self.columns.clear(),
            "shift" => self.shifts.clear(),
            "holidays" => self.holidays.clear(),
            "downtime" => self.downtime.clear(),
            "tables" => self.tables.clear(),
            "capacity" => self.capacities.clear(),
            "ignore_sheet" => self.ignored_sheets.clear(),
            _ => {}
        }
    }

    /// These options for each combination of the capacities that were given, with words for those that vary.
    /// `None` if there are over `most`.
    pub fn each_capacity(&self, most: usize) -> Option<Vec<(Vec<String>, Self)>> {
        let mut by_name: BTreeMap<&str, Vec<i64>> = BTreeMap::new();
        self.capacities.iter().for_each(|(name, count)| by_name.entry(name).or_default().push(*count));
        let mut all = vec![(Vec::new(), Self { capacities: Vec::new(), ..self.clone() })];
        for (name, counts) in by_name {
            all.len().checked_mul(counts.len()).filter(|&total| total <= most)?;
            let with = |(mut words, mut options): (Vec<String>, Self), count: i64| {
                words.extend((counts.len() > 1).then(|| format!("{name}={count}")));
                options.capacities.push((name.into(), count));
                (words, options)
            };
            all = all
                .iter()
                .flat_map(|so_far| counts.iter().map(|&count| with(so_far.clone(), count)))
                .collect();
        }
        Some(all)
    }

    /// The shop that is picked from a file of several, if one is.
    pub fn picked(&self) -> Option<&str> {
        self.pick.as_deref()
    }

    /// The options that say what the plant is like, without those that say how a file is spelt.
    #[must_use]
    pub fn for_benchmarks(&self) -> Self {
        Self { format: None, resolution: None, encoding: None, pick: None, ..self.clone() }
    }
}

/// The text of an options file at `path` that says what these flags do, which were given in the current folder.
pub fn options_file(given: &[(ReadKey, Vec<String>)], path: &Path) -> Result<String, InputError> {
    let mut all: Vec<(&ReadKey, Vec<String>)> = READ_KEYS.iter().map(|key| (key, Vec::new())).collect();
    let folder =
        std::path::absolute(path).ok().and_then(|path| Some(path.parent()?.to_owned())).unwrap_or_default();
    let mut add = |name: &str, text: &str, base: &Path| {
        let table = std::path::absolute(base.join(text)).ok().filter(|_| name == "tables");
        let text =
            table.map_or(text.into(), |it| it.strip_prefix(&folder).unwrap_or(&it).display().to_string());
        all.iter_mut().filter(|(key, _)| key.name == name).for_each(|(_, texts)| texts.push(text.clone()));
        Ok(())
    };
    for (key, text) in given.iter().flat_map(|(key, texts)| texts.iter().map(move |text| (key, text))) {
        match (key.name, Path::new(text)) {
            ("options", file) => {
                saved::each_option(file, |name, text| add(name, text, file.parent().unwrap_or(file)))?
            }
            (name, _) => add(name, text, Path::new(""))?,
        }
    }
    Ok(all
        .iter()
        .filter_map(|(key, texts)| saved::line(key.name, texts, key.is_list, key.is_switch()))
        .collect())
}

/// `a=b,c=d` as pairs. A comma with no `=` after it belongs to the heading.
fn pairs(text: &str) -> Option<Vec<(String, String)>> {
    let mut pairs: Vec<(String, String)> = Vec::new();
    for part in text.split(',') {
        match part.split_once('=') {
            Some((left, right)) => pairs.push((left.trim().into(), right.into())),
            None => pairs.last_mut()?.1.push_str(&format!(",{part}")),
        }
    }
    Some(pairs.into_iter().map(|(left, right)| (left, right.trim().into())).collect())
}
