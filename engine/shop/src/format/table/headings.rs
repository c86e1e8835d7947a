//! What each heading of a table means.

use std::collections::BTreeMap;

use crate::{
    Choice, InputError, Unit, did_you_mean,
    format::{
        ReadOptions, Remarks, dates,
        names::likeness,
        sheet::{Row, Sheet, is_dash, key, means_cannot, unit_of, words},
    },
    nearest_name,
    text::shorten,
};

crate::choice! {
    /// What a column can hold. Where one heading could be two of these, the earlier takes it.
    pub enum Column {
        Job = "job",
        Operation = "operation",
        Machine = "machine",
        Duration = "duration",
        Min = "min",
        Max = "max",
        Deadline = "deadline",
        Release = "release",
        EarlinessWeight = "w_e",
        TardinessWeight = "w_t",
        MinLag = "min_lag",
        MaxLag = "max_lag",
        Sequence = "sequence",
        TimeEach = "time_each",
        Quantity = "quantity",
        Setup = "setup",
        Family = "family",
        After = "after",
        Energy = "energy",
        MachineCount = "machine_count",
        ActualStart = "actual_start",
        ActualEnd = "actual_end",
        ActualMachine = "actual_machine",
        Ignore = "ignore",
    }
}

/// Words that may follow the name of a job, an operation or a machine.
const LABELS: [&str; 8] = ["id", "no", "nr", "num", "number", "code", "index", "name"];

/// A column with one of these words in its heading may bear on time or order.
const TELLING: &str = "time times date hour hours hrs min mins minutes day days duration lag wait waiting delay queue \
    move transport transfer travel setup changeover start end finish due lead seq sequence position predecessor \
    predecessors successor successors parent next previous after before depends qty quantity rate speed shift \
    calendar overlap cooling curing drying available availability capacity efficiency operator tool alternative \
    alternate alt status done remaining";

impl Column {
    /// Other headings for the column, the likeliest first, with their words run together.
    fn synonyms(self) -> &'static str {
        match self {
            Self::Job => {
                "workorder wo productionorder prodorder manufacturingorder mo shoporder order auftrag \
                salesorder batch lot part product item"
            }
            Self::Operation => "op oper opn step task activity routingstep arbeitsgang vorgang stage process",
            Self::Machine => {
                "machines eligiblemachines workcentre workcenter wc resource workstation station \
                equipment maschine arbeitsplatz mach mc line"
            }
            Self::Duration => {
                "processingtime processtime proctime runtime operationtime optime machinetime \
                machiningtime standardtime stdtime plannedtime plannedduration estimatedtime totaltime time dur pt \
                dauer bearbeitungszeit processing run std standard planned estimated est work cycletime"
            }
            Self::Min => "minduration mintime minimum durationmin optimistic",
            Self::Max => "maxduration maxtime maximum durationmax pessimistic",
            Self::Deadline => {
                "due duedate duetime duedatetime dueby deliverydate requireddate requiredby needdate \
                needby promisedate promiseddate shipdate latestfinish latestend finishby liefertermin"
            }
            Self::Release => {
                "releasetime releasedate released ready readytime readydate arrival arrivaltime \
                arrivaldate earlieststart earlieststartdate earlieststarttime availablefrom notbefore"
            }
            Self::EarlinessWeight => "earlinessweight",
            Self::TardinessWeight => "tardinessweight",
            Self::MinLag => "minwait minimumlag minimumwait",
            Self::MaxLag => "maxwait maximumlag maximumwait",
            Self::Sequence => {
                "seq opseq operationseq operationsequence opsequence routingsequence opno opnr opnum \
                operationno operationnr operationnumber stepno stepnumber step operationorder order"
            }
            Self::TimeEach => "unittime piecetime cycletime stückzeit",
            Self::Quantity => "qty orderqty orderquantity lotsize batchsize pieces pcs units menge",
            Self::Setup => "setuptime setupduration rüstzeit",
            Self::Family => "productfamily setupfamily setupgroup partfamily",
            Self::After => "predecessor predecessors dependson waitsfor",
            Self::MachineCount => "numberofmachines machinesavailable",
            Self::ActualStart => "actualstartdate actualstarttime started startedat",
            Self::ActualEnd => "actualfinish actualenddate actualendtime actualfinishdate finishedat endedat",
            Self::Energy | Self::ActualMachine | Self::Ignore => "",
        }
    }

    pub(super) fn holds_time(self) -> bool {
        use Column::{Duration, Max, MaxLag, Min, MinLag, Setup, TimeEach};
        self.holds_instant() || [Duration, Min, Max, MinLag, MaxLag, TimeEach, Setup].contains(&self)
    }

    pub(super) fn holds_instant(self) -> bool {
        matches!(self, Self::Deadline | Self::Release | Self::ActualStart | Self::ActualEnd)
    }

    /// How well a heading fits, if it does: 0 for the column's own name, and more for each lesser synonym.
    fn rank(self, heading: &Heading) -> Option<usize> {
        let place = |key: &str| {
            let is_own = self.name().split('_').flat_map(str::chars).eq(key.chars());
            if is_own {
                Some(0)
            } else {
                self.synonyms().split(' ').position(|it| it == key).map(|at| 10 * (at + 1))
            }
        };
        if heading.whole.is_empty() || self == Self::Ignore {
            return None;
        }
        if heading.is_per_piece && matches!(self, Self::Duration | Self::TimeEach) {
            return (self == Self::TimeEach).then_some(1);
        }
        let labelled = || {
            let takes_label = self <= Self::Machine || self == Self::Sequence;
            let mut labels = LABELS.iter().zip(1..).filter(|_| takes_label);
            labels.find_map(|(label, penalty)| Some(place(heading.whole.strip_suffix(label)?)? + penalty))
        };
        let with_unit = || match heading.less_unit.as_deref().filter(|_| self.holds_time())? {
            "" | "machine" | "op" | "operation" => (self == Self::Duration).then_some(500),
            rest => Some(place(rest)? + 1),
        };
        place(&heading.whole).or_else(labelled).or_else(with_unit)
    }
}

struct Heading {
    whole: String,
    /// Without its last word, if that is a unit: `run time in hours` is `runtime`.
    less_unit: Option<String>,
    is_per_piece: bool,
}

impl Heading {
    fn new(text: &str) -> Self {
        let words = words(text);
        let less_unit = words.split_last().filter(|(last, rest)| {
            Unit::of_word(last).is_some() && (!rest.is_empty() || last.len() > 1 && *last != "min")
        });
        let less_unit =
            less_unit.map(|(_, rest)| rest.strip_suffix(&["in".to_owned()]).unwrap_or(rest).concat());
        let letters: String =
            text.to_lowercase().replace('/', "per").chars().filter(|it| it.is_alphabetic()).collect();
        let is_timed =
            ["time", "run", "dur", "hour", "hr", "min", "sec", "cycle"].iter().any(|it| letters.contains(it));
        let is_each = ["perpiece", "perunit", "perpart", "peritem", "perpc", "each"]
            .iter()
            .any(|it| letters.contains(it));
        Self {
            whole: words.concat(),
            less_unit,
            is_per_piece: is_timed && is_each && !letters.contains("setup"),
        }
    }
}

/// The columns that the user has mapped, with their headings. Either may stand before the `=`.
pub(super) fn mapped(options: &ReadOptions) -> Result<Vec<(Column, &str)>, InputError> {
    let mut pairs = Vec::new();
    for (left, right) in &options.columns {
        let pair = (Column::from_name(left).map(|column| (column, right.as_str())))
            .or_else(|_| Column::from_name(right).map(|column| (column, left.as_str())));
        pairs.push(pair.map_err(|_| {
            let cause =
                format!("`columns` names `{}`, which is no column that a shop has", shorten(left, 40));
            InputError::new(cause, did_you_mean(left, Column::NAMES.iter().copied()))
        })?);
    }
    Ok(pairs)
}

fn is_called(heading: &str, name: &str) -> bool {
    likeness(heading) == likeness(name) || (!key(name).is_empty() && key(heading) == key(name))
}

/// How well these cells would do as a header. It takes two of the first four columns, best under their own names.
pub(super) fn score(cells: &[&str], mapped: &[(Column, &str)]) -> usize {
    let texts = || cells.iter().filter(|cell| cell.len() < 200 && cell.contains(char::is_alphabetic));
    let headings: Vec<Heading> = texts().map(|cell| Heading::new(cell)).collect();
    let worth = |column: &Column| {
        let is_mapped =
            mapped.iter().any(|(it, name)| it == column && cells.iter().any(|cell| is_called(cell, name)));
        match headings.iter().filter_map(|heading| column.rank(heading)).min() {
            Some(0) => Some(10),
            _ if is_mapped => Some(10),
            rank => rank.map(|_| 1),
        }
    };
    let found: Vec<usize> = Column::ALL[..4].iter().filter_map(worth).collect();
    if found.len() < 2 { 0 } else { found.iter().sum() }
}

/// Where a column is, and what its heading says.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub at: usize,
    pub unit: Option<Unit>,
    pub is_mapped: bool,
}

pub(super) struct Layout<'a> {
    pub sheet: &'a Sheet,
    pub places: BTreeMap<Column, Place>,
    /// In a table with one column per machine: those columns.
    pub machine_columns: Vec<usize>,
    /// Whether the duration's column gives the time of one piece.
    pub is_per_piece: bool,
}

impl<'a> Layout<'a> {
    pub(super) fn new(
        sheet: &'a Sheet,
        options: &ReadOptions,
        remarks: &mut Remarks,
    ) -> Result<Self, InputError> {
        let mut layout =
            Self { sheet, places: BTreeMap::new(), machine_columns: Vec::new(), is_per_piece: false };
        let is_used = |at: usize| sheet.header().get(Some(at)).is_some();
        let mut free: Vec<usize> = (0..sheet.header().cells.len()).filter(|&at| is_used(at)).collect();
        layout.place_mapped(options, &mut free)?;
        layout.place_by_name(&mut free)?;
        layout.drop_unfit(&mut free);
        layout.settle_pieces(&mut free, remarks);
        if !layout.has(Column::Machine) && !layout.has(Column::Duration) && layout.has(Column::Operation) {
            layout.machine_columns = free.extract_if(.., |&mut at| layout.could_be_a_machine(at)).collect();
        }
        if let Some(&at) = layout.machine_columns.iter().find(|&&at| layout.machine_name(at).is_empty()) {
            let cause = format!("the heading `{}` names no machine", shorten(layout.heading(at), 40));
            return Err(InputError::new(cause, "write the machine's name before the unit, as in `Saw (h)`"));
        }
        free.into_iter().try_for_each(|at| layout.ignore(at, remarks))?;
        layout.doubt_unheaded_numbers(remarks);
        let needed = [Column::Job, Column::Machine, Column::Duration];
        let needed = &needed[..if layout.machine_columns.is_empty() { 3 } else { 1 }];
        if let Some(column) = needed.iter().find(|&&column| !layout.has(column)) {
            let remedy = format!("if another heading means that, say so: `--columns '{column}=HEADING'`");
            return Err(InputError::new(format!("there is no `{column}` column"), remedy));
        }
        let roles = layout.places.iter().map(|(column, place)| match column {
            Column::Duration if layout.is_per_piece => (place.at, Column::TimeEach.name()),
            _ => (place.at, column.name()),
        });
        let roles = BTreeMap::from_iter(
            roles.chain(layout.machine_columns.iter().map(|&at| (at, "a machine's durations"))),
        );
        let meaning =
            |at: usize| (layout.heading(at).to_owned(), roles.get(&at).copied().unwrap_or("ignored"));
        remarks.columns = (0..sheet.header().cells.len()).filter(|&at| is_used(at)).map(meaning).collect();
        Ok(layout)
    }

    pub(super) fn heading(&self, at: usize) -> &'a str {
        &self.sheet.header().cells[at]
    }

    /// The machine of one of the `machine_columns`: its heading, less a unit in brackets at the end.
    pub(super) fn machine_name(&self, at: usize) -> &'a str {
        let heading = self.heading(at);
        let less_unit = heading.rsplit_once(['(', '[']).filter(|_| unit_of(heading).is_some());
        less_unit.map_or(heading, |(name, _)| name).trim()
    }

    pub(super) fn has(&self, column: Column) -> bool {
        self.places.contains_key(&column)
    }

    pub(super) fn cell<'r>(&self, row: &'r Row, column: Column) -> Option<&'r str> {
        let text = row.name(self.places.get(&column).map(|place| place.at));
        // In a column that may be left empty, a dash leaves it empty.
        text.filter(|text| column <= Column::Machine || !is_dash(text))
    }

    pub(super) fn cells(&self, column: Column) -> impl Iterator<Item = &'a str> + Clone + '_ {
        self.sheet.body().filter_map(move |row| self.cell(row, column))
    }

    fn place(&mut self, column: Column, at: usize, is_mapped: bool) {
        let heading = self.heading(at);
        // In `min` and `duration min`, the last word names the bound and not minutes.
        let names_bound = column == Column::Min
            && !heading.contains(['(', '['])
            && column.rank(&Heading::new(heading)).is_some_and(|rank| rank % 10 == 0);
        let unit = unit_of(heading).filter(|_| column.holds_time() && !names_bound);
        self.places.insert(column, Place { at, unit, is_mapped });
    }

    fn place_mapped(&mut self, options: &ReadOptions, free: &mut Vec<usize>) -> Result<(), InputError> {
        for (column, name) in mapped(options)? {
            let exact = free.iter().position(|&at| self.heading(at) == name);
            let Some(found) = exact.or_else(|| free.iter().position(|&at| is_called(self.heading(at), name)))
            else {
                let remedy = did_you_mean(name, free.iter().map(|&at| self.heading(at)));
                return Err(InputError::new(
                    format!("the table has no heading `{}`", shorten(name, 40)),
                    remedy,
                ));
            };
            let at = free.remove(found);
            if column != Column::Ignore {
                self.place(column, at, true);
            }
        }
        Ok(())
    }

    fn place_by_name(&mut self, free: &mut Vec<usize>) -> Result<(), InputError> {
        let headings: BTreeMap<usize, Heading> =
            free.iter().map(|&at| (at, Heading::new(self.heading(at)))).collect();
        // A heading that is a column's own name is never taken as another's synonym.
        for own_names in [true, false] {
            for &column in Column::ALL {
                let has_time = column == Column::Duration
                    && self.places.get(&Column::TimeEach).is_some_and(|it| it.is_mapped);
                if self.has(column) || has_time {
                    continue;
                }
                let mut ranked =
                    Vec::from_iter(free.iter().filter_map(|&at| Some((column.rank(&headings[&at])?, at))));
                ranked.retain(|&(rank, _)| rank == 0 || !own_names);
                ranked.sort_unstable();
                match ranked[..] {
                    [(best, one), (next, other), ..] if best == next && column <= Column::MaxLag => {
                        let [one, other] = [one, other].map(|at| shorten(self.heading(at), 40));
                        let remedy = format!("choose with `--columns '{column}={one}'`, or rename one");
                        return Err(InputError::new(
                            format!("both `{one}` and `{other}` are called `{column}`"),
                            remedy,
                        ));
                    }
                    [(_, at), ..] => {
                        self.place(column, at, false);
                        free.retain(|&other| other != at);
                    }
                    [] => {}
                }
            }
        }
        Ok(())
    }

    /// Gives up columns whose heading fits but whose cells do not.
    fn drop_unfit(&mut self, free: &mut Vec<usize>) {
        let mut numbers: BTreeMap<Option<&str>, Vec<&str>> = BTreeMap::new();
        for row in self.sheet.body() {
            numbers.entry(self.cell(row, Column::Job)).or_default().extend(self.cell(row, Column::Sequence));
        }
        // A number that is the same throughout each job is its priority or its order's number.
        let orders_steps = numbers.values().any(|of_job| of_job.iter().any(|number| *number != of_job[0]));
        let is_whole = self.cells(Column::Energy).all(|cell| cell.parse::<u64>().is_ok());
        for (column, fits) in [(Column::Sequence, orders_steps), (Column::Energy, is_whole)] {
            if !fits && self.places.get(&column).is_some_and(|place| !place.is_mapped) {
                let at = self.places.remove(&column).map(|place| place.at);
                free.extend(
                    at.filter(|_| column == Column::Energy || numbers.values().any(|it| it.len() > 1)),
                );
            }
        }
    }

    /// Decides whether the duration is the time of the whole lot or of one piece.
    fn settle_pieces(&mut self, free: &mut Vec<usize>, remarks: &mut Remarks) {
        if let Some(each) = self.places.remove(&Column::TimeEach) {
            self.is_per_piece = !self.has(Column::Duration);
            if self.is_per_piece {
                self.places.insert(Column::Duration, each);
            } else {
                free.push(each.at);
            }
        }
        let Some(&duration) = self.places.get(&Column::Duration) else {
            return free.extend(self.places.remove(&Column::Quantity).map(|place| place.at));
        };
        let name = shorten(self.heading(duration.at), 40);
        if !self.has(Column::Quantity) {
            if self.is_per_piece {
                remarks.doubt(format!("`{name}` is the time of one piece, and there is no quantity"));
            }
            return;
        }
        self.is_per_piece |= key(&name) == "cycletime" && !duration.is_mapped;
        if self.is_per_piece || duration.is_mapped || self.cells(Column::Quantity).all(|cell| cell == "1") {
            return;
        }
        // Beside a setup time and a quantity, a routing gives the time of one piece.
        self.is_per_piece = self.has(Column::Setup) && !key(&name).contains("total");
        let (taken, other, column) = if self.is_per_piece {
            ("one piece", "the whole quantity", "duration")
        } else {
            ("the whole quantity", "one piece", "time_each")
        };
        remarks.doubt(format!(
            "`{name}` is taken as the time of {taken}; if it is that of {other}, pass `--columns '{column}={name}'`"
        ));
    }

    fn could_be_a_machine(&self, at: usize) -> bool {
        let is_time = |cell: &str| is_number(cell) && dates::date(cell).is_none();
        let is_other = ["priority", "weight", "cost", "price", "total", "id", "no"]
            .contains(&key(self.heading(at)).as_str());
        let mut cells =
            self.sheet.body().filter_map(|row| row.get(Some(at))).filter(|cell| !means_cannot(cell));
        let is_known = words(self.heading(at))
            .iter()
            .any(|word| ["time", "date", "qty", "quantity"].contains(&word.as_str()));
        !is_other && !is_known && cells.any(is_time)
    }

    /// Numbers with no heading may be times. Those in the first column are the row numbers that pandas and R write.
    fn doubt_unheaded_numbers(&self, remarks: &mut Remarks) {
        let header = self.sheet.header();
        for at in (1..header.cells.len()).filter(|&at| header.get(Some(at)).is_none()) {
            let mut cells = self.sheet.body().filter_map(|row| row.get(Some(at)));
            if cells.any(is_number) {
                let number = at + 1;
                remarks.doubt(format!("column {number} has numbers and is ignored; give it a heading"));
                return;
            }
        }
    }

    fn ignore(&self, at: usize, remarks: &mut Remarks) -> Result<(), InputError> {
        let (heading, words) = (shorten(self.heading(at), 40), words(self.heading(at)));
        let absent = Column::ALL.iter().filter(|&&column| column <= Column::MaxLag && !self.has(column));
        if let Some(meant) = nearest_name(&words.join("_"), absent.map(|column| column.name())) {
            let remedy = format!("did you mean `{meant}`? If not, pass `--columns 'ignore={heading}'`");
            return Err(InputError::new(format!("unknown column `{heading}`"), remedy));
        }
        let cells = || self.sheet.body().filter_map(|row| row.get(Some(at)));
        let is_telling = words.iter().any(|word| TELLING.split(' ').any(|telling| telling == word))
            || ["time", "date", "zeit"].iter().any(|end| words.concat().ends_with(end))
            || unit_of(self.heading(at)).is_some()
            || Column::ALL.iter().any(|it| {
                (it.holds_time() || *it == Column::After) && it.rank(&Heading::new(&heading)).is_some()
            })
            || cells()
                .take(100)
                .any(|cell| dates::date(cell).is_some() || dates::sexagesimal(cell).is_some());
        if is_telling && cells().next().is_some() {
            remarks.doubt(format!(
                "the column `{heading}` is ignored, and may bear on time or order; map it with `--columns`, or \
                 confirm with `--columns 'ignore={heading}'`"
            ));
        } else {
            remarks.note(format!("ignored the column `{heading}`"));
        }
        Ok(())
    }
}

/// Whether a cell begins as a number does. What follows, such as a unit, is not looked at.
pub(super) fn is_number(cell: &str) -> bool {
    cell.starts_with(|letter: char| letter.is_ascii_digit())
}
