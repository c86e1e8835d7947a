//! Gives a table's columns their roles.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    content::{Content, is_nothing, is_number},
    header::is_called,
    heading::Heading,
    role::{Kind, Mapping, Role},
    sheet::{Row, Sheet, is_dash, is_error},
};
use crate::{Choice, InputError, Unit, format::names::likeness, text::shorten};

/// What is known from the options and the other tables. Names are in [`likeness`]'s form.
#[derive(Clone, Default)]
pub(in crate::format) struct Known<'a> {
    pub mapped: Vec<Mapping<'a>>,
    pub machines: BTreeSet<String>,
    pub resources: BTreeSet<String>,
    pub jobs: BTreeSet<String>,
    pub families: BTreeSet<String>,
    /// Whether times have a unit anywhere, and whether the user has named that of bare numbers.
    pub has_unit: bool,
    pub is_unit_given: bool,
}

#[derive(Clone)]
pub(in crate::format) struct Column {
    pub heading: Heading,
    pub content: Content,
    /// What it is read as, if it has no role of its own and is used all the same.
    pub serves_as: Option<&'static str>,
    pub is_ignored: bool,
}

/// Where a role's column is, and what its heading says.
#[derive(Clone, Copy)]
pub(in crate::format) struct Place {
    pub at: usize,
    pub unit: Option<Unit>,
    pub is_mapped: bool,
    /// See [`Role::rank`].
    pub rank: usize,
}

/// The rank of a column that was told by its cells alone.
const BY_CONTENT: usize = 1000;

#[derive(Clone)]
pub(in crate::format) struct Table {
    pub sheet: Sheet,
    pub kind: Kind,
    pub columns: Vec<Column>,
    pub places: BTreeMap<Role, Place>,
    /// The pairs of the option `columns` that apply here.
    pub pairs: BTreeSet<usize>,
    /// What two equally likely headings leave open.
    pub questions: Vec<InputError>,
}

impl Table {
    /// `sheet` must begin with its header.
    pub(in crate::format) fn new(sheet: Sheet, kind: Kind, known: &Known<'_>) -> Self {
        let column = |at: usize| Column {
            heading: Heading::new(sheet.heading(at)),
            content: Content::of_column(&sheet, at),
            serves_as: None,
            is_ignored: false,
        };
        let columns = (0..sheet.width()).map(column).collect();
        let mut table = Self {
            sheet,
            kind,
            columns,
            places: BTreeMap::new(),
            pairs: BTreeSet::new(),
            questions: Vec::new(),
        };
        table.place_mapped(&known.mapped);
        table.join_dates_and_times();
        table.assign(known);
        table
    }

    /// The same cells as a table of another kind.
    pub(in crate::format) fn into_kind(mut self, kind: Kind, known: &Known<'_>) -> Self {
        (self.kind, self.places, self.questions) = (kind, BTreeMap::new(), Vec::new());
        self.place_mapped(&known.mapped);
        self.assign(known);
        self
    }

    fn assign(&mut self, known: &Known<'_>) {
        self.place_by_names_in_cells(Role::Machine, &known.machines);
        // Resources get their counts and their hours from tables like those of machines.
        if matches!(self.kind, Kind::Machines | Kind::Calendar) {
            self.place_by_names_in_cells(Role::Machine, &known.resources);
        }
        self.place_by_heading();
        self.place_by_content();
        if !self.has(Role::Job) {
            self.place_by_names_in_cells(Role::Job, &known.jobs);
        }
    }

    pub(in crate::format) fn has(&self, role: Role) -> bool {
        self.places.contains_key(&role)
    }

    pub(in crate::format) fn at(&self, role: Role) -> Option<usize> {
        self.places.get(&role).map(|place| place.at)
    }

    pub(in crate::format) fn unit(&self, role: Role) -> Option<Unit> {
        self.places.get(&role)?.unit
    }

    pub(in crate::format) fn column(&self, role: Role) -> Option<&Column> {
        Some(&self.columns[self.at(role)?])
    }

    /// Whether the column of machines names resources alone.
    pub(in crate::format) fn is_of_resources(&self, known: &Known<'_>) -> bool {
        self.at(Role::Machine).is_some_and(|at| {
            self.share_among(at, &known.resources) > 0 && self.share_among(at, &known.machines) == 0
        })
    }

    /// Whether the jobs' column is headed as one of products is.
    pub(in crate::format) fn is_by_product(&self) -> bool {
        self.column(Role::Job).is_some_and(|it| Role::Product.rank(Kind::Orders, &it.heading).is_some())
    }

    /// What a role's column holds; nothing if there is none.
    pub(in crate::format) fn content(&self, role: Role) -> Content {
        self.column(role).map_or(Content::Empty, |column| column.content)
    }

    /// A column's heading, for messages and for the option `columns`.
    pub(in crate::format) fn title(&self, at: usize) -> String {
        shorten(self.sheet.heading(at), 60)
    }

    pub(in crate::format) fn cell<'r>(&self, row: &'r Row, role: Role) -> Option<&'r str> {
        // In a column that may be left empty, a dash leaves it empty.
        row.name(self.at(role))
            .filter(|text| role <= Role::Machine && self.kind == Kind::Routes || !is_dash(text))
    }

    pub(in crate::format) fn need<'r>(&self, row: &'r Row, role: Role) -> Result<&'r str, InputError> {
        self.cell(row, role).ok_or_else(|| empty(role))
    }

    pub(in crate::format) fn cells(&self, role: Role) -> impl Iterator<Item = &str> + Clone {
        self.rows().filter_map(move |row| self.cell(row, role))
    }

    /// The rows that are neither comments nor totals.
    pub(in crate::format) fn rows(&self) -> impl Iterator<Item = &Row> + Clone {
        self.sheet.body().filter(|row| self.aside(row).is_none())
    }

    /// What a row is, if it is no data.
    pub(in crate::format) fn aside(&self, row: &Row) -> Option<&'static str> {
        let has_time = || {
            let timed = (0..self.columns.len()).filter(|&at| {
                self.at(Role::Duration) == Some(at) || self.columns[at].serves_as == Some(MACHINES_TIMES)
            });
            self.kind == Kind::Routes && timed.into_iter().any(|at| row.get(Some(at)).is_some_and(is_number))
        };
        let first = row.filled().next().unwrap_or_default();
        let begins_with =
            |word: &str| first.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
        let is_total = match self.kind {
            Kind::Routes => {
                ["total", "grand total", "subtotal", "sum"].into_iter().any(begins_with)
                    && self.cell(row, Role::Machine).or(self.cell(row, Role::Operation)).is_none()
            }
            _ => ["total", "totals", "grand total", "subtotal", "sum"]
                .iter()
                .any(|word| first.eq_ignore_ascii_case(word)),
        };
        let is_comment = row.cells.get(0).is_some_and(|cell| cell.starts_with('#') && !is_error(cell))
            && if self.kind == Kind::Routes { !has_time() } else { row.is_comment() };
        if is_total { Some("a total") } else { is_comment.then_some("a comment") }
    }

    /// The columns that nothing has taken yet.
    pub(in crate::format) fn free(&self) -> Vec<usize> {
        let is_taken = |at: usize| self.places.values().any(|place| place.at == at);
        let is_free = |(at, column): &(usize, &Column)| {
            !column.is_ignored && column.serves_as.is_none() && !is_taken(*at)
        };
        self.columns.iter().enumerate().filter(is_free).map(|(at, _)| at).collect()
    }

    /// Points an error at the header.
    pub(in crate::format) fn at_header(&self, cause: String, remedy: impl Into<String>) -> InputError {
        self.sheet.at(self.sheet.header(), InputError::new(cause, remedy))
    }

    /// Whether a column has nothing but zeros and blanks.
    pub(in crate::format) fn says_nothing(&self, at: usize) -> bool {
        self.sheet.cells(at).all(is_nothing)
    }

    /// The share of a column's different cells that are among `names`, in percent.
    pub(in crate::format) fn share_among(&self, at: usize, names: &BTreeSet<String>) -> usize {
        if names.is_empty() {
            return 0;
        }
        let cells = BTreeSet::from_iter(self.sheet.cells(at).filter(|cell| !means_all(cell)));
        100 * cells.iter().filter(|cell| names.contains(&likeness(cell))).count() / cells.len().max(1)
    }

    pub(in crate::format) fn place(&mut self, role: Role, at: usize, rank: usize) {
        // In `min` and `duration min`, the last word names the bound and not minutes.
        let names_bound = role == Role::Min
            && !self.sheet.heading(at).contains(['(', '['])
            && role.rank(self.kind, &self.columns[at].heading).is_some_and(|rank| rank % 10 == 0);
        let unit = self.columns[at].heading.unit.filter(|_| role.holds_time() && !names_bound);
        self.places.insert(role, Place { at, unit, is_mapped: false, rank });
    }

    fn place_mapped(&mut self, mapped: &[Mapping<'_>]) {
        self.pairs.clear();
        self.columns.iter_mut().for_each(|column| column.is_ignored = false);
        for &Mapping { role, heading, pair } in mapped {
            let free = self.free();
            let exact = free.iter().find(|&&at| self.sheet.heading(at) == heading);
            let Some(&at) =
                exact.or_else(|| free.iter().find(|&&at| is_called(self.sheet.heading(at), heading)))
            else {
                continue;
            };
            let applies = role == Role::Ignore || role == Role::Unit || self.kind.roles().contains(&role);
            if !applies || !self.pairs.insert(pair) {
                continue;
            }
            self.columns[at].is_ignored = role == Role::Ignore;
            if role != Role::Ignore {
                self.place(role, at, 0);
                self.places.entry(role).and_modify(|place| place.is_mapped = true);
            }
        }
    }

    /// A column whose cells are these names has the role, whatever its heading says. Numbers prove too little alone.
    pub(in crate::format) fn place_by_names_in_cells(&mut self, role: Role, names: &BTreeSet<String>) {
        if self.has(role) || !self.kind.roles().contains(&role) || names.is_empty() {
            return;
        }
        let merit = |at: usize| {
            let (column, share) = (&self.columns[at], self.share_among(at, names));
            let rank = role.rank(self.kind, &column.heading);
            let is_remark =
                column.heading.mentions("note notes comment comments remark remarks") && share < 100;
            let is_evidence = rank.is_some()
                || column.content.is_words() && !is_remark
                || column.heading.mentions("id no nr");
            let is_family = self.kind == Kind::Changeovers
                && [Role::From, Role::To].iter().any(|it| it.rank(self.kind, &column.heading).is_some());
            (share > 0 && is_evidence && !is_family).then(|| (100 - share, rank.unwrap_or(BY_CONTENT), at))
        };
        if let Some((_, rank, at)) = self.free().into_iter().filter_map(merit).min() {
            self.place(role, at, rank);
        }
    }

    fn place_by_heading(&mut self) {
        let (kind, mut free) = (self.kind, self.free());
        // A heading that is a role's own name is never taken as another's synonym. But a product may be the job.
        for own_names in [true, false] {
            for &role in kind.roles() {
                let has_time =
                    role == Role::Duration && self.places.get(&Role::TimeEach).is_some_and(|it| it.is_mapped);
                if self.has(role) || has_time || role == Role::Member || own_names && role == Role::Product {
                    continue;
                }
                let ranked = |&at: &usize| {
                    let Column { heading, content, .. } = &self.columns[at];
                    let rank = role.rank(kind, heading).filter(|&rank| rank == 0 || !own_names)?;
                    // A column under a role's own name is read, so that a faulty cell is reported.
                    (role.fits(kind, *content)
                        || rank == 0 && (role < Role::Ignore || role == Role::Days && content.is_words()))
                    .then_some((rank, at))
                };
                let mut ranked = Vec::from_iter(free.iter().filter_map(ranked));
                ranked.sort_unstable();
                if let [(best, one), (next, other), ..] = ranked[..]
                    && best == next
                    && role <= Role::MaxLag
                {
                    let [one, other] = [one, other].map(|at| self.title(at));
                    let remedy = format!("choose with `--columns '{role}={one}'`, or rename one");
                    self.questions.push(
                        self.at_header(format!("both `{one}` and `{other}` are called `{role}`"), remedy),
                    );
                }
                if let Some(&(rank, at)) = ranked.first() {
                    self.place(role, at, rank);
                    free.retain(|&other| other != at);
                }
            }
        }
    }

    /// Some cells leave no doubt: weekdays, states of work, and a calendar's dates and times.
    fn place_by_content(&mut self) {
        let holding = |table: &Self, content: Content| {
            Vec::from_iter(table.free().into_iter().filter(|&at| table.columns[at].content == content))
        };
        let mut only = vec![(Role::Days, Content::Weekdays), (Role::Status, Content::States)];
        if self.kind == Kind::Calendar && !self.has(Role::From) && !self.has(Role::To) {
            let pair = [Content::ClockTimes, Content::Dates]
                .map(|it| holding(self, it))
                .into_iter()
                .find(|it| it.len() == 2);
            pair.into_iter()
                .flatten()
                .zip([Role::From, Role::To])
                .for_each(|(at, role)| self.place(role, at, BY_CONTENT));
        }
        only.extend((self.content(Role::From) != Content::Dates).then_some((Role::Date, Content::Dates)));
        for (role, content) in only {
            let is_about_else = |at: usize| self.columns[at].heading.mentions(NOT_THE_WORK);
            if let [at] = holding(self, content)[..]
                && self.kind.roles().contains(&role)
                && !self.has(role)
                && !is_about_else(at)
            {
                self.place(role, at, BY_CONTENT);
            }
        }
    }
}

/// Headings whose states and dates are those of something else than the work.
const NOT_THE_WORK: &str = "payment invoice drawing design material materials quality approval purchase po customer note notes \
    comment comments created entered updated modified";

/// What a column serves as, in a table with one for each machine.
pub(in crate::format) const MACHINES_TIMES: &str = "a machine's durations";

/// Whether a cell stands for every machine or family.
pub(in crate::format) fn means_all(cell: &str) -> bool {
    ["*", "all", "any", "other", "others", "default", "alle", "all machines"]
        .iter()
        .any(|it| cell.trim_matches(['(', ')', '<', '>', '[', ']']).eq_ignore_ascii_case(it))
}

pub(in crate::format) fn empty(role: Role) -> InputError {
    InputError::new(
        format!("the `{}` cell is empty", role.name()),
        "fill it in, or put # before the row to skip it",
    )
}

pub(in crate::format) fn in_column(role: Role) -> impl Fn(InputError) -> InputError {
    move |error| InputError { cause: format!("column `{role}`: {}", error.cause), ..error }
}

pub(in crate::format) fn differs(column: Role) -> InputError {
    InputError::new(
        format!("`{column}` differs from an earlier row's"),
        "give it once, or give the same value on each row",
    )
}
