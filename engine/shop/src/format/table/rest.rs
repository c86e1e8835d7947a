//! Closes a table's account: whatever no role has taken is harmless, or an assumption, or a question.

use super::{
    Known, MACHINES_TIMES, Table,
    content::{Content, is_nothing, is_number},
    heading::{all_words, is_among},
    role::{Kind, Role},
    sheet::{Row, UNSAVED, cell_name, is_error},
};
use crate::{
    Choice, InputError,
    format::{
        ledger::{Fate, Ledger},
        names::likeness,
    },
    nearest_name,
    text::{exact_decimal, shorten},
};

/// Headings of what no plan depends on: people, money, words, measures and bookkeeping.
const HARMLESS: &str = "customer client kunde supplier vendor contact owner planner buyer description desc bezeichnung note \
    notes comment comments remark remarks bemerkung memo text price prices cost costs kosten preis value revenue margin profit \
    eur usd gbp currency wage drawing revision rev version serial barcode phone zip postcode address city country region \
    site plant location area department dept colour color grade weight kg mass length width height thickness diameter volume \
    mm kw kwh power energy year built age manufacturer brand created entered updated modified printed exported purchased installed \
    project account invoice po reference ref";
/// Headings of rates that are no rate of work.
const PROCESS: &str = "rpm feed temperature temp pressure tax vat discount interest exchange";
/// Headings of columns that only label or count their rows.
const LABELS: &str = "id no nr num number code index name row line item pos position key unnamed";
/// Headings of what takes time or changes it, and has no role.
const TAKES_TIME: &str = "lag wait waiting delay queue move transport transfer transit travel setup changeover overlap cooling cool \
    curing cure drying dry teardown cleanup cleaning clean inspection handling loading unloading buffer scrap yield rework \
    efficiency utilization utilisation availability uptime downtime speed factor rate throughput capacity maintenance remaining \
    progress complete completed done liegezeit wartezeit transportzeit";
/// Headings of what orders the work.
const ORDERS_WORK: &str = "predecessor predecessors successor successors parent next previous after before depends dependency \
    dependencies precedence";
/// Headings of times that are some earlier plan's result, or the past's.
const RESULTS: &str = "actual act booked start end finish completion total sum lead slack flow tardiness lateness earliness variance \
    labor labour man makespan elapsed";
/// Headings that hint at time or order, where the cells prove nothing.
const HINTS: &str = "time date due seq sequence qty quantity shift calendar available operator operators worker crew skill tool tooling \
    fixture mould mold alternative alternate alt status";

enum Finding {
    Harmless(&'static str),
    Assumption,
    /// With what it may be, and the role that would read it so.
    Question(String, Option<Role>),
}

impl Table {
    /// Enters the table and each of its columns in the ledger, with every row that is not data.
    pub(in crate::format) fn account(&self, known: &Known<'_>, ledger: &mut Ledger) {
        let (label, free) = (self.sheet.label(), self.free());
        self.questions.iter().for_each(|question| ledger.ask(question.clone()));
        let (rows, all) = (self.rows().count(), self.sheet.rows.len() - 1 + self.sheet.above.len());
        ledger.enter(
            label.clone(),
            "table".into(),
            Fate::Used,
            format!("{}, in {rows} of its {all} rows", self.kind.name()),
        );
        for at in (0..self.columns.len())
            .filter(|&at| !self.sheet.heading(at).is_empty() || self.columns[at].content != Content::Empty)
        {
            let roles = Vec::from_iter(
                self.places.iter().filter(|(_, place)| place.at == at).map(|(role, _)| role.name()),
            );
            let (fate, meaning) = match self.columns[at].serves_as {
                _ if free.contains(&at) => self.leave(at, known, ledger),
                _ if self.columns[at].is_ignored => (Fate::Harmless, "ignored".into()),
                Some(meaning) => (Fate::Used, meaning.into()),
                None => (Fate::Used, roles.join(" and ")),
            };
            if fate == Fate::Used {
                self.ask_about_errors(at, ledger);
            }
            ledger.enter(label.clone(), self.column_name(at), fate, meaning);
        }
        if rows == 0 && self.kind != Kind::Routes {
            ledger.assume(format!("{label} has a header and no rows, so it adds nothing"));
        }
        self.account_for_other_rows(ledger);
        self.ask_about_units(known, ledger);
        self.ask_about_hidden(ledger);
        self.notice_lines(ledger);
    }

    /// A unit that we do not know is harmless as long as all times are in it.
    fn ask_about_units(&self, known: &Known<'_>, ledger: &mut Ledger) {
        let timed = self.places.iter().filter(|(role, _)| role.holds_time()).map(|(_, place)| place.at);
        let has_bare_numbers = |&at: &usize| {
            self.sheet.cells(at).any(|cell| Content::of_cell(cell) == Content::Numbers && !is_nothing(cell))
        };
        let unknown = Vec::from_iter(
            timed
                .filter_map(|at| Some((at, self.columns[at].heading.unknown_unit.as_deref()?)))
                .filter(|(at, _)| has_bare_numbers(at)),
        );
        let are_alike = unknown.iter().all(|(_, unit)| *unit == unknown[0].1);
        for (at, unit) in unknown.into_iter().filter(|_| known.has_unit || !are_alike) {
            let cause = format!("`{}` in `{}` is no unit that is known", shorten(unit, 30), self.title(at));
            if known.is_unit_given {
                ledger.assume(format!("{cause}, so `--unit` is taken"));
            } else {
                ledger.ask(self.at_header(cause, "say what it means with `--unit s`, `min`, `h` or `d`"));
            }
        }
    }

    fn ask_about_hidden(&self, ledger: &mut Ledger) {
        let saved = &self.sheet.saved;
        let mut rows = self.rows().filter(|row| saved.hidden_rows.contains(&row.line));
        let column = saved
            .hidden_columns
            .iter()
            .find(|&&at| self.columns.get(at).is_some_and(|it| it.serves_as == Some(MACHINES_TIMES)));
        let (row, what) = match (rows.next(), column) {
            _ if saved.is_hidden => (self.sheet.header(), "the whole sheet is hidden".into()),
            (Some(row), _) => match rows.count() {
                0 => (row, format!("row {} is hidden", row.line)),
                more => (row, format!("row {} and {more} more are hidden", row.line)),
            },
            (_, Some(&at)) => (self.sheet.header(), format!("the {} is hidden", self.column_name(at))),
            _ => return,
        };
        let remedy = "say which with `--hidden skip` or `--hidden read`";
        ledger
            .ask(self.sheet.at(row, InputError::new(format!("{what}, and may or may not be meant"), remedy)));
    }

    /// Whether a heading is surely not a machine's name.
    pub(in crate::format) fn names_no_machine(&self, at: usize) -> bool {
        let heading = &self.columns[at].heading;
        let is_label = heading.words.last().is_some_and(|word| is_among(word, "id no nr"))
            && !heading.mentions("machine");
        self.is_money(at)
            || is_label
            || heading.mentions("customer kg queue wait move transport lag setup total priority")
            || heading.words.iter().all(|word| is_among(word, HARMLESS))
    }

    fn is_money(&self, at: usize) -> bool {
        self.sheet.heading(at).contains(['$', '€', '£'])
            || self.columns[at].heading.mentions("cost costs price kosten eur usd gbp hourly wage")
    }

    fn column_name(&self, at: usize) -> String {
        if self.sheet.heading(at).is_empty() {
            format!("column {}", at + 1)
        } else {
            format!("column `{}`", self.title(at))
        }
    }

    fn account_for_other_rows(&self, ledger: &mut Ledger) {
        let is_data = |row: &&Row| {
            !row.is_comment()
                && row.filled().count() > 2
                && row.filled().any(|cell| exact_decimal(cell).is_some())
        };
        let data = Vec::from_iter(self.sheet.above.iter().filter(is_data));
        if let [first, _, ..] = data[..] {
            let place = self
                .sheet
                .name
                .as_ref()
                .map(|name| format!(" on the sheet `{}`", shorten(name, 40)))
                .unwrap_or_default();
            ledger.assume(format!("the rows above the header{place}, from line {}, are not read; give each table a sheet or a file of its own", first.line));
        }
        self.sheet
            .above
            .iter()
            .for_each(|row| ledger.enter_row(self.sheet.label(), row.line, "above the header"));
        for row in &self.sheet.rows[1..] {
            let meaning = if row.cells == self.sheet.header().cells {
                Some("the header again")
            } else {
                self.aside(row)
            };
            meaning.into_iter().for_each(|meaning| ledger.enter_row(self.sheet.label(), row.line, meaning));
        }
    }

    /// `#N/A` among a step's durations has always meant that a machine cannot do it.
    fn ask_about_errors(&self, at: usize, ledger: &mut Ledger) {
        let may_mean_cannot = self.columns[at].serves_as == Some(MACHINES_TIMES)
            || self.kind == Kind::Routes && self.at(Role::Duration) == Some(at);
        let is_mere_label = self.at(Role::Product) == Some(at) && self.kind == Kind::Routes
            || self.at(Role::Group) == Some(at);
        let faulty = self
            .rows()
            .filter(|_| !is_mere_label)
            .filter_map(|row| Some((row, row.get(Some(at)).filter(|cell| is_error(cell))?)));
        for (row, cell) in faulty.take(3) {
            let name = format!("the cell {}, in {}", cell_name(row.line, at), self.column_name(at));
            let error = match cell.strip_prefix(UNSAVED) {
                Some(formula) => InputError::new(
                    format!("{name}, has the formula `={}` and no saved value", shorten(formula, 60)),
                    "open the workbook in a spreadsheet program and save it, or type the value",
                ),
                None if may_mean_cannot && cell == "#N/A" => {
                    ledger.assume_once("`#N/A` is taken", || {
                        format!("`#N/A` is taken to mean that the machine cannot do the step, as in {name}")
                    });
                    continue;
                }
                None => InputError::new(
                    format!("{name}, shows the error {}", shorten(cell, 20)),
                    "mend its formula, or type the value",
                ),
            };
            ledger.ask(self.sheet.at(row, error));
        }
    }

    fn leave(&self, at: usize, known: &Known<'_>, ledger: &mut Ledger) -> (Fate, String) {
        let (title, name) = (self.title(at), self.column_name(at));
        let ignore = if title.is_empty() {
            "give it a heading".into()
        } else {
            format!("confirm with `--columns 'ignore={title}'`")
        };
        match self.finding(at, known) {
            Finding::Harmless(why) => return (Fate::Harmless, why.into()),
            Finding::Assumption => {
                let place = Some(self.sheet.label())
                    .filter(|it| !it.is_empty())
                    .map(|it| format!(" of {it}"))
                    .unwrap_or_default();
                ledger.assume(format!("the {name}{place} is ignored, and may bear on time or order; map it with `--columns`, or {ignore}"));
            }
            Finding::Question(reading, role) => {
                let remedy = match role {
                    Some(role) => {
                        format!("if so, pass `--columns '{role}={title}'`; if it does not matter, {ignore}")
                    }
                    None => format!(
                        "work it into the other columns, or map it with `--columns`; if it does not matter, {ignore}"
                    ),
                };
                let first = self.rows().find(|row| row.get(Some(at)).is_some_and(|cell| !is_nothing(cell)));
                let cell = first
                    .map(|row| format!(" ({} is `{}`)", cell_name(row.line, at), shorten(&row.cells[at], 30)))
                    .unwrap_or_default();
                ledger.ask(self.at_header(format!("the {name}{cell} is not read, and {reading}"), remedy));
            }
        }
        (Fate::Open, "assumed not to bear on time or order".into())
    }

    fn finding(&self, at: usize, known: &Known<'_>) -> Finding {
        let (heading, content) = (&self.columns[at].heading, self.columns[at].content);
        if self.says_nothing(at) {
            return Finding::Harmless("empty, or all zero");
        }
        if self
            .places
            .values()
            .any(|place| self.rows().all(|row| row.get(Some(at)) == row.get(Some(place.at))))
        {
            return Finding::Harmless("the same as a column that is read");
        }
        if self.kind == Kind::Plan {
            return Finding::Harmless("no part of a plan");
        }
        let is_money =
            self.is_money(at) || all_words(self.sheet.heading(at)).iter().any(|word| is_among(word, PROCESS));
        let is_harmless = is_money
            || heading.mentions(HARMLESS)
                && heading.unit.is_none()
                && !heading.mentions("time due deadline factor");
        if let Some(finding) = self
            .as_rival(at)
            .filter(|_| !is_money)
            .or_else(|| self.as_names(at, known).filter(|_| !is_harmless))
        {
            return finding;
        }
        if is_harmless && !(heading.mentions(TAKES_TIME) && content.is_span() && !is_money) {
            return Finding::Harmless("does not bear on time");
        }
        let is_label = heading.words.last().is_some_and(|word| is_among(word, LABELS))
            || heading.mentions("unnamed")
            || self.counts_rows(at);
        match content {
            Content::Units if !self.is_mere_letters(at) => {
                Finding::Question("holds units of time that the headings contradict".into(), None)
            }
            _ if heading.mentions(ORDERS_WORK)
                && content.is_words()
                && self.share_among(at, &known.jobs) == 0
                && heading.mentions("parent next previous before") =>
            {
                Finding::Assumption
            }
            _ if heading.mentions(ORDERS_WORK) => {
                self.at_most("may say what a step waits for", Some(Role::After))
            }
            Content::Names
                if self.kind == Kind::Calendar
                    && self.has(Role::Days)
                    && !self.has(Role::Machine)
                    && !is_label
                    && self.varies(at) =>
            {
                Finding::Assumption
            }
            _ if content.is_words() && self.kind == Kind::Calendar => Finding::Harmless("words"),
            Content::Weekdays => Finding::Assumption,
            _ if content.is_words() && (heading.mentions(HINTS) || heading.mentions(TAKES_TIME)) => {
                Finding::Assumption
            }
            _ if content.is_words() => Finding::Harmless("words"),
            Content::Numbers if is_label && !heading.mentions(HINTS) && !heading.mentions(TAKES_TIME) => {
                Finding::Harmless("a label")
            }
            Content::Empty
                if heading.mentions(HINTS)
                    || heading.mentions(TAKES_TIME)
                    || self.sheet.cells(at).any(is_error) =>
            {
                Finding::Assumption
            }
            Content::Empty => Finding::Harmless("marks"),
            _ => self.as_times(at),
        }
    }

    /// A question, except in a log: its rows are only a sample.
    fn at_most(&self, reading: &str, role: Option<Role>) -> Finding {
        match self.kind {
            Kind::Log => Finding::Assumption,
            _ => Finding::Question(reading.into(), role.filter(|role| self.kind.roles().contains(role))),
        }
    }

    /// Numbers, durations and dates that no heading explains.
    fn as_times(&self, at: usize) -> Finding {
        let (heading, content) = (&self.columns[at].heading, self.columns[at].content);
        let is_of_the_plant = matches!(self.kind, Kind::Calendar | Kind::Changeovers | Kind::Machines);
        let is_time = heading.unit.is_some()
            || heading.mentions("time zeit duration dauer")
            || matches!(content, Content::Durations | Content::ClockTimes);
        let role = if heading.mentions("queue wait waiting") {
            Role::MinLag
        } else if heading.mentions("setup changeover") {
            Role::Setup
        } else {
            Role::LagAfter
        };
        match content {
            Content::Dates if heading.mentions("order last") && !heading.mentions("due") => {
                Finding::Harmless("a date in the past")
            }
            Content::Dates if heading.mentions("material materials earliest available availability") => {
                self.at_most("may be a time before which work cannot start", Some(Role::Release))
            }
            Content::Dates if !is_of_the_plant => Finding::Assumption,
            _ if self.kind == Kind::Calendar
                && heading.mentions("hours hrs total week")
                && !heading.mentions("break lunch") =>
            {
                Finding::Assumption
            }
            _ if is_of_the_plant => self.at_most("may bear on how or when the machines work", None),
            _ if heading.mentions(RESULTS) => Finding::Assumption,
            _ if is_time => self.at_most("holds times that are not in the plan", Some(role)),
            _ if heading.mentions(TAKES_TIME) => self.at_most("may bear on how long the work takes", None),
            _ => Finding::Assumption,
        }
    }

    /// A column whose heading fits a role, or nearly does.
    fn as_rival(&self, at: usize) -> Option<Finding> {
        let (heading, content) = (&self.columns[at].heading, self.columns[at].content);
        let absent = self.kind.roles().iter().filter(|&&role| {
            role <= Role::MaxLag && !self.has(role) && self.kind == Kind::Routes && !heading.mentions(HINTS)
        });
        if let Some(meant) = nearest_name(&heading.words.join("_"), absent.map(|role| role.name())) {
            return Some(Finding::Question(
                format!("may be misspelt: did you mean `{meant}`?"),
                Role::from_name(meant).ok(),
            ));
        }
        let is_weighty = |role: &&Role| {
            role.holds_time()
                || matches!(
                    role,
                    Role::Days | Role::Machine | Role::Quantity | Role::MachineCount | Role::Efficiency
                )
        };
        let (rank, &role) = self
            .kind
            .roles()
            .iter()
            .filter(is_weighty)
            .filter_map(|role| Some((role.rank(self.kind, heading)?, role)))
            .min()?;
        let is_yes_or_no =
            self.sheet.cells(at).all(|cell| is_among(&cell.to_lowercase(), "yes no y n true false x"));
        Some(match self.places.get(&role) {
            _ if role == Role::Machine && (self.kind != Kind::Routes || heading.key == "line") => {
                return None;
            }
            None if is_yes_or_no
                || content.is_words()
                    && !self.sheet.cells(at).any(|cell| cell.contains(|it: char| it.is_ascii_digit()))
                    && role.holds_span() =>
            {
                return None;
            }
            None if role == Role::TimeEach || role == Role::Quantity => Finding::Assumption,
            None => self.at_most(&format!("its cells are not what a `{role}` is written as"), Some(role)),
            Some(used) if role == Role::Machine && self.follows_from(at, used.at) => {
                Finding::Harmless("another name of the machine, or its group")
            }
            Some(used)
                if content == Content::Dates
                    && self.columns[used.at].content != Content::Dates
                    && !used.is_mapped =>
            {
                self.at_most(&format!("may be the date of `{}`", self.title(used.at)), Some(role))
            }
            Some(used)
                if used.is_mapped
                    || used.rank <= 25
                    || rank >= used.rank + 100 && !role.holds_span()
                    || heading.mentions(RESULTS) =>
            {
                Finding::Assumption
            }
            Some(used) => self
                .at_most(&format!("may be the `{role}` in place of `{}`", self.title(used.at)), Some(role)),
        })
    }

    /// Words that are other machines, or that may be the machines where a weak heading was taken for those.
    fn as_names(&self, at: usize, known: &Known<'_>) -> Option<Finding> {
        let (column, machine) = (&self.columns[at], self.at(Role::Machine));
        if !column.content.is_words() || !matches!(self.kind, Kind::Routes | Kind::Orders) {
            return None;
        }
        let is_line_number = self
            .column(Role::Machine)
            .is_some_and(|it| it.heading.key.starts_with("line") && it.content == Content::Numbers)
            && !self.places[&Role::Machine].is_mapped;
        if is_line_number && !column.heading.mentions(HARMLESS) && !self.follows_from(at, machine?) {
            return Some(Finding::Question(
                format!("may name the machine, where `{}` is the order's line", self.title(machine?)),
                Some(Role::Machine),
            ));
        }
        let is_other_machine = |row: &Row| {
            row.name(Some(at)).is_some_and(|cell| {
                !is_number(cell)
                    && known.machines.contains(&likeness(cell))
                    && row.name(machine).map(likeness) != Some(likeness(cell))
            })
        };
        let is_alternative =
            column.heading.mentions("alt alternate alternative alternatives backup secondary second");
        let is_needed_too = !column.heading.mentions("next previous description desc")
            && self.rows().take(1000).any(is_other_machine);
        match (is_alternative, is_needed_too) {
            (true, _) => Some(Finding::Assumption),
            (_, true) if self.kind == Kind::Orders => {
                Some(Finding::Question("names machines, which only the routes can do".into(), None))
            }
            (_, true) => Some(Finding::Question(
                "names machines; list alternatives in the machine's own cell, as in `A, B`".into(),
                None,
            )),
            _ => None,
        }
    }

    fn varies(&self, at: usize) -> bool {
        self.sheet.cells(at).zip(self.sheet.cells(at).skip(1)).any(|(cell, next)| cell != next)
    }

    /// An order's lines may each have their own steps, under the same numbers. Those would pass for a choice of machines.
    fn notice_lines(&self, ledger: &mut Ledger) {
        let Some(step) =
            self.at(Role::Sequence).or(self.at(Role::Operation)).filter(|_| self.kind == Kind::Routes)
        else {
            return;
        };
        let lines = self.free().into_iter().filter(|&at| {
            self.columns[at].heading.key.starts_with("line") || self.columns[at].heading.key == "orderline"
        });
        for at in lines.chain(self.at(Role::Product)) {
            let mut seen = std::collections::BTreeMap::new();
            let mut rows = self.rows().filter_map(|row| {
                Some((row, (self.cell(row, Role::Job)?, row.get(Some(step))?), row.get(Some(at))?))
            });
            if let Some((row, ..)) = rows.find(|(_, key, line)| seen.entry(*key).or_insert(*line) != line) {
                let title = self.title(at);
                let cause = format!(
                    "rows of one job and step differ in `{title}`, and would be taken as a choice of machines"
                );
                let remedy = format!(
                    "give each line a job's name of its own; if they are a choice, pass `--columns 'ignore={title}'`"
                );
                match self.columns[at].content == Content::Numbers && self.at(Role::Product) != Some(at)
                    || self.columns[at].content.is_words() && self.at(Role::Product) == Some(at)
                {
                    true => ledger.ask(self.sheet.at(row, InputError::new(cause, remedy))),
                    false => ledger.assume(format!("{cause}; {remedy}")),
                }
            }
        }
    }

    /// Whether rows that agree in the column `other` agree in this one too.
    fn follows_from(&self, at: usize, other: usize) -> bool {
        let mut seen = std::collections::BTreeMap::new();
        self.rows()
            .all(|row| *seen.entry(row.get(Some(other))).or_insert(row.get(Some(at))) == row.get(Some(at)))
            && (seen.len() < self.rows().count() || self.columns[other].content.is_words())
    }

    /// Whether it has no heading and numbers the rows, as pandas and R write.
    fn counts_rows(&self, at: usize) -> bool {
        at == 0 && self.columns[at].heading.words.is_empty()
    }
}
