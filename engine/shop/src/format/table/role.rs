//! What a column can be for, which roles each kind of table has, and the headings that people give them.

use super::{
    content::Content,
    heading::{Heading, is_among},
};
use crate::{Choice, InputError, Unit, did_you_mean, format::ReadOptions, text::shorten};

crate::choice! {
    /// What a column is for. Where one heading could be two of these, the earlier takes it.
    pub enum Role {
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
        Product = "product",
        Status = "status",
        Priority = "priority",
        Unit = "unit",
        BaseQuantity = "base_quantity",
        LagAfter = "lag_after",
        From = "from",
        To = "to",
        Days = "days",
        Date = "date",
        Type = "type",
        Shift = "shift",
        Break = "break",
        Efficiency = "efficiency",
        DailyHours = "daily_hours",
        Mtbf = "mtbf",
        Mttr = "mttr",
        Member = "member",
        Planned = "planned",
        Actual = "actual",
        Group = "group",
        Position = "position",
        Distribution = "distribution",
        Mean = "mean",
        Median = "median",
        Sd = "sd",
        Cv = "cv",
        Correlation = "correlation",
        Coverage = "coverage",
        FitError = "fit_error",
        Operator = "operator",
        Skill = "skill",
        Tool = "tool",
        Crew = "crew",
        Uses = "uses",
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::format) enum Kind {
    Routes,
    Orders,
    Calendar,
    Changeovers,
    Machines,
    Log,
    Plan,
}

impl Kind {
    pub(in crate::format) fn name(self) -> &'static str {
        ["routes", "orders", "a calendar", "changeovers", "machines", "a log", "a plan"][self as usize]
    }

    /// Its roles, in the order in which they choose their columns.
    #[rustfmt::skip]
    pub(in crate::format) fn roles(self) -> &'static [Role] {
        use Role::*;
        match self {
            Self::Routes => &[
                Job, Operation, Machine, Duration, Min, Max, Deadline, Release, EarlinessWeight, TardinessWeight, MinLag,
                MaxLag, Sequence, TimeEach, Quantity, Setup, Family, After, Energy, MachineCount, ActualStart, ActualEnd,
                ActualMachine, Product, Status, Priority, BaseQuantity, LagAfter, Efficiency, Distribution, Mean, Median, Sd, Cv,
                Correlation, Coverage, FitError, Operator, Skill, Tool, Crew, Uses,
            ],
            Self::Orders => &[
                Job, Product, Quantity, Deadline, Release, EarlinessWeight, TardinessWeight, Family, After, Status, Priority,
            ],
            Self::Calendar => &[Machine, From, To, Days, Date, Duration, Type, Shift, Break],
            Self::Changeovers => &[From, To, Duration, Machine],
            Self::Machines => &[
                Machine, DailyHours, MachineCount, Efficiency, Mtbf, Mttr, From, To, Days, Shift, Break, Status, Member,
            ],
            Self::Log => &[Job, Operation, Machine, Planned, Actual, From, To, Duration, Group],
            Self::Plan => &[Job, Operation, Machine, From, To, Duration, Position, Uses],
        }
    }
}

/// Words that may follow the name of a job, an operation or a machine.
const LABELS: [&str; 8] = ["id", "no", "nr", "num", "number", "code", "index", "name"];

impl Role {
    /// Other headings for it, the likeliest first, with their words run together.
    fn synonyms(self, kind: Kind) -> &'static str {
        match (self, kind) {
            (Self::Job, _) => {
                "workorder wo productionorder prodorder manufacturingorder mo shoporder order auftrag auftrags \
                salesorder batch lot part product item article artikel sku material routing variant"
            }
            (Self::Operation, _) => {
                "op oper opn step task activity routingstep arbeitsgang vorgang stage process"
            }
            (Self::Machine, _) => {
                "machines eligiblemachines workcentre workcenter wc resource workstation station \
                equipment maschine arbeitsplatz mach mc asset workctr machinetype machinegroup resourcegroup line"
            }
            (Self::Duration, Kind::Changeovers) => {
                "time changeover changeovertime setup setuptime setupduration cleaning cleaningtime rüstzeit dauer"
            }
            (Self::Duration, Kind::Calendar) => "length downtime dauer",
            (Self::Duration, Kind::Log | Kind::Plan) => "time processingtime runtime dauer",
            (Self::Duration, _) => {
                "processingtime processtime proctime runtime operationtime optime machinetime \
                machiningtime standardtime stdtime plannedtime plannedduration estimatedtime totaltime time dur pt \
                dauer bearbeitungszeit processing run std standard planned estimated est work cycletime"
            }
            (Self::Min, _) => "minduration mintime minimum durationmin optimistic",
            (Self::Max, _) => "maxduration maxtime maximum durationmax pessimistic",
            (Self::Deadline, _) => {
                "due duedate duetime duedatetime dueby deliverydate requireddate requiredby needdate \
                needby promisedate promiseddate shipdate latestfinish latestend finishby liefertermin dueat \
                deadlinedate requesteddate dateneeded datedue"
            }
            (Self::Release, _) => {
                "releasetime releasedate released ready readytime readydate arrival arrivaltime \
                arrivaldate earlieststart earlieststartdate earlieststarttime availablefrom notbefore releaseat"
            }
            (Self::EarlinessWeight, _) => "earlinessweight",
            (Self::TardinessWeight, _) => "tardinessweight",
            (Self::MinLag, _) => "minwait minimumlag minimumwait",
            (Self::MaxLag, _) => "maxwait maximumlag maximumwait",
            (Self::Sequence, _) => {
                "seq opseq operationseq operationsequence opsequence routingsequence opno opnr opnum \
                operationno operationnr operationnumber stepno stepnumber step operationorder order steporder"
            }
            (Self::TimeEach, _) => "unittime piecetime cycletime stückzeit",
            (Self::Quantity, _) => {
                "qty orderqty orderquantity lotsize batchsize pieces pcs units menge stückzahl demand"
            }
            (Self::Setup, _) => "setuptime setupduration rüstzeit",
            (Self::Family, _) => "productfamily setupfamily setupgroup partfamily",
            (Self::After, _) => "predecessor predecessors dependson waitsfor",
            (Self::MachineCount, Kind::Machines) => {
                "count machines number numberofmachines nummachines machinesavailable quantity qty units anzahl capacity"
            }
            (Self::MachineCount, _) => "numberofmachines machinesavailable",
            (Self::ActualStart, _) => "actualstartdate actualstarttime started startedat",
            (Self::ActualEnd, _) => {
                "actualfinish actualenddate actualendtime actualfinishdate finishedat endedat"
            }
            (Self::Product, _) => {
                "part item article artikel sku material routing route producttype jobtype model variant"
            }
            (Self::Status, Kind::Machines) => "state active isactive enabled available",
            (Self::Status, _) => "state opstatus operationstatus stepstatus orderstatus jobstatus",
            (Self::Priority, _) => "prio weight priorityweight prioritylevel importance urgency priorität",
            (Self::BaseQuantity, _) => "baseqty per basismenge",
            (Self::From | Self::To, Kind::Changeovers) => {
                ["previous prev before von predecessor", "next after nach successor"]
                    [self as usize - Self::From as usize]
            }
            (Self::From, Kind::Log) => "actualstart start started",
            (Self::To, Kind::Log) => "actualend actualfinish end finish finished",
            (Self::From, _) => "start begin starts opens open von beginn fromto",
            (Self::To, _) => "end until finish ends stop closes close bis ende",
            (Self::Days, _) => "day weekdays weekday dayofweek workdays workingdays wochentag tag",
            (Self::Date, _) => "holiday holidays closed day datum holidaydate shiftdate workdate",
            (Self::Type, _) => {
                "kind category event activity reason status state available open working art typ"
            }
            (Self::Shift, _) => "shifts shiftname shiftid schicht workinghours openinghours hours calendar",
            (Self::Break, _) => "breaks lunch pause breaktime",
            (Self::Efficiency, _) => {
                "eff oee performance efficiencyfactor efficiencypct efficiencypercent timeefficiency leistungsgrad"
            }
            (Self::DailyHours, _) => {
                "hoursperday hoursday hrsperday dailycapacity capacity available availability availablehours"
            }
            (Self::Planned, _) => {
                "plannedduration plannedtime plan nominal standard standardtime std stdtime estimate estimated est target soll sollzeit"
            }
            (Self::Actual, _) => {
                "actualduration actualtime measured observed act acttime real booked ist istzeit"
            }
            (Self::Group, _) => "run day date batch shift week",
            (Self::Distribution, _) => "dist law verteilung",
            (Self::Mean, _) => "meanduration meantime durationmean",
            (Self::Median, _) => "medianduration mediantime durationmedian",
            (Self::Sd, _) => "stddev stdev standarddeviation durationsd sdduration standardabweichung",
            (Self::Cv, _) => "coefficientofvariation durationcv",
            (Self::Uses, Kind::Plan) => "operator worker resources tool",
            (Self::Operator, _) => "worker employee technician mitarbeiter werker bediener",
            (Self::Skill, _) => "skills requiredskill skillrequired qualification qualifikation",
            (Self::Tool, _) => "tools tooling fixture mould mold werkzeug",
            (Self::Crew, _) => {
                "crewsize operators workers numberofoperators numberofworkers operatorsrequired workersrequired manning"
            }
            _ => "",
        }
    }

    pub(in crate::format) fn holds_span(self) -> bool {
        use Role::*;
        [
            Duration, Min, Max, MinLag, MaxLag, TimeEach, Setup, LagAfter, Mtbf, Mttr, Planned, Actual, Mean,
            Median, Sd,
        ]
        .contains(&self)
    }

    pub(in crate::format) fn holds_instant(self) -> bool {
        matches!(
            self,
            Self::Deadline | Self::Release | Self::ActualStart | Self::ActualEnd | Self::From | Self::To
        )
    }

    pub(in crate::format) fn holds_time(self) -> bool {
        self.holds_span() || self.holds_instant() || matches!(self, Self::DailyHours | Self::Break)
    }

    /// Whether a column with such cells can have this role.
    pub(super) fn fits(self, kind: Kind, content: Content) -> bool {
        match self {
            _ if content == Content::Empty => true,
            Self::From | Self::To if kind == Kind::Changeovers => {
                content.is_words() || content == Content::Numbers
            }
            Self::Days => content == Content::Weekdays,
            Self::Date => content == Content::Dates,
            Self::Status => content.is_words(),
            Self::MachineCount | Self::Efficiency | Self::BaseQuantity | Self::Crew => {
                content == Content::Numbers
            }
            Self::Cv | Self::Correlation | Self::Coverage | Self::FitError => content == Content::Numbers,
            Self::DailyHours => content.is_span(),
            _ if self.holds_span() => content.is_span(),
            _ if self.holds_instant() => !content.is_words(),
            _ => true,
        }
    }

    /// How well a heading fits, if it does: 0 for the role's own name, and more for each lesser synonym.
    pub(in crate::format) fn rank(self, kind: Kind, heading: &Heading) -> Option<usize> {
        let place = |key: &str| match self.name().split('_').flat_map(str::chars).eq(key.chars()) {
            true => Some(0),
            false => self
                .synonyms(kind)
                .split(' ')
                .position(|it| it == key && !key.is_empty())
                .map(|at| 10 * (at + 1)),
        };
        if heading.key.is_empty() {
            return None;
        }
        if (heading.pieces.is_some() || heading.is_rate) && kind == Kind::Routes {
            let is_about_time = heading.is_rate || heading.key.contains("per") || heading.key.ends_with("each")
                || heading.mentions("time times run duration cycle dauer zeit min mins minutes hours hrs sec secs seconds processing std");
            return (self == Self::TimeEach && is_about_time && !heading.mentions("cost price")).then_some(1);
        }
        let is_daily = heading.per == Some(Unit::Days) || heading.mentions("daily");
        match self {
            Self::DailyHours => {
                return heading
                    .unit
                    .and(is_daily.then_some(1).or(place(&heading.key)))
                    .or(place(&heading.key).filter(|&it| it < 40));
            }
            Self::MachineCount if heading.unit.is_some() || heading.per.is_some() || heading.is_rate => {
                return None;
            }
            Self::Priority if heading.unknown_unit.is_some() && heading.key == "weight" => return None,
            _ => {}
        }
        let labelled = || {
            let takes_label = self <= Self::Machine
                || matches!(self, Self::Sequence | Self::Product | Self::Operator | Self::Skill | Self::Tool);
            let mut labels = LABELS.iter().zip(1..).filter(|_| takes_label);
            labels.find_map(|(label, penalty)| Some(place(heading.key.strip_suffix(label)?)? + penalty))
        };
        let with_unit = || match heading.less_unit.as_deref().filter(|_| self.holds_time())? {
            // In a log, `day` says which day it was.
            "" if kind != Kind::Routes && is_among(&heading.key, "day week") => None,
            "" | "machine" | "op" | "operation" => (self == Self::Duration).then_some(500),
            rest => Some(place(rest)? + 1),
        };
        // `shift_start`, `End time` and `from_family` say what they are in one word.
        let by_word = || {
            let is_other = |word: &String| {
                kind != Kind::Log && is_among(word, "actual break lunch pause valid")
                    || kind == Kind::Log && is_among(word, "planned scheduled plan")
            };
            let is_end = matches!(self, Self::From | Self::To)
                && heading.words.len() <= 3
                && !heading.words.iter().any(is_other);
            heading.words.iter().filter(|_| is_end).find_map(|word| place(word)).map(|rank| rank + 200)
        };
        place(&heading.key).or_else(labelled).or_else(with_unit).or_else(by_word)
    }
}

/// A role that the user has given to a heading.
#[derive(Clone, Copy)]
pub(in crate::format) struct Mapping<'a> {
    pub role: Role,
    pub heading: &'a str,
    /// Which of the option's pairs it comes from.
    pub pair: usize,
}

/// Either may stand before the `=`. Where both sides could be the role, a table takes the reading that it has a heading for.
pub(in crate::format) fn mapped(options: &ReadOptions) -> Result<Vec<Mapping<'_>>, InputError> {
    let mut all = Vec::new();
    for (pair, (left, right)) in options.columns.iter().enumerate() {
        let reading =
            |(role, heading): (&str, _)| Some(Mapping { role: Role::from_name(role).ok()?, heading, pair });
        let mut readings =
            Vec::from_iter([(&**left, &**right), (right, left)].into_iter().filter_map(reading));
        if readings.is_empty() {
            let cause =
                format!("`columns` names `{}`, which is no column that a shop has", shorten(left, 40));
            return Err(InputError::new(cause, did_you_mean(left, Role::NAMES.iter().copied())));
        }
        readings.sort_by_key(|it| it.role > Role::Ignore);
        all.extend(readings);
    }
    Ok(all)
}
