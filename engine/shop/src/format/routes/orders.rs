//! Tables with one row per order. They name a product whose routing they take, or a job that the routes have.

use std::collections::{BTreeMap, BTreeSet};

use super::layout::{Layout, Quantities};
use crate::{
    InputError, did_you_mean,
    format::{
        ledger::Ledger,
        names::likeness,
        table::{Table, content::State, empty, role::Role, sheet::Row},
    },
    nearest_name,
    text::shorten,
};

/// A table of orders, and how it joins the routes.
#[derive(Clone)]
pub(in crate::format) struct Orders {
    pub table: Table,
    /// Whether each row is a job with its product's routing. If not, it tells more of a job or a product.
    makes_jobs: bool,
}

/// A row that tells something of a job.
pub(super) type Source<'a> = (&'a Table, &'a Row);

/// A job: its name, the rows of its route, and the rows of other tables that are about it.
pub(super) struct Order<'a> {
    pub name: String,
    pub route: Vec<&'a Row>,
    pub sources: Vec<Source<'a>>,
}

impl Orders {
    /// Gives the table back if it has nothing to do with the routes, or nothing to add. `routed` are their jobs' names.
    pub(in crate::format) fn new(
        mut table: Table,
        routes: &Layout,
        routed: &BTreeSet<String>,
    ) -> Result<Self, Box<Table>> {
        let matches =
            |table: &Table, role: Role| table.at(role).is_some_and(|at| table.share_among(at, routed) > 0);
        if !matches(&table, Role::Product) && !matches(&table, Role::Job) {
            let by_heading = table.places.remove(&Role::Product);
            table.place_by_names_in_cells(Role::Product, routed);
            table
                .places
                .extend(by_heading.filter(|_| !table.has(Role::Product)).map(|place| (Role::Product, place)));
        }
        let names_products = table.is_by_product();
        let is_demand = table.has(Role::Quantity) || table.has(Role::Deadline);
        let by_product = table.has(Role::Product)
            && if routes.is_by_product() {
                matches(&table, Role::Product) || is_demand && !matches(&table, Role::Job)
            } else {
                matches(&table, Role::Product) && !matches(&table, Role::Job)
            };
        let makes_jobs = by_product || names_products && routes.is_by_product() && table.has(Role::Quantity);
        let products = BTreeSet::from_iter(routes.cells(Role::Product).map(likeness));
        let is_about_routes = matches(&table, Role::Job)
            || table.at(Role::Job).is_some_and(|at| table.share_among(at, &products) > 0);
        let tells_more = table.places.keys().any(|role| !matches!(role, Role::Job | Role::Product));
        if !table.has(Role::Job) || !(makes_jobs || is_about_routes && tells_more) {
            return Err(Box::new(table));
        }
        if makes_jobs && !by_product {
            table.places.insert(Role::Product, table.places[&Role::Job]);
        }
        Ok(Self { table, makes_jobs })
    }
}

pub(super) fn quantities(tables: &[Orders]) -> Quantities {
    match tables.iter().find(|it| it.table.has(Role::Quantity)) {
        Some(orders) if orders.makes_jobs => Quantities::OfProducts,
        Some(_) => Quantities::OfJobs,
        None => Quantities::Own,
    }
}

/// The routes' rows by their job or product, in the order in which those first appear.
fn routes_by_name(layout: &Layout) -> Result<Vec<(&str, Vec<&Row>)>, InputError> {
    let (mut routes, mut above) = (crate::format::names::Named::<Vec<&Row>>::default(), None);
    let mut names = Vec::new();
    for row in layout.rows() {
        // A row with no job belongs to the one above, as under a merged cell.
        above = layout.cell(row, Role::Job).or(above);
        let entry = above.ok_or_else(|| empty(Role::Job)).and_then(|name| routes.entry(name));
        let (at, rows) = entry.map_err(|error| layout.sheet.at(row, error))?;
        names.extend(above.filter(|_| at == names.len()));
        rows.push(row);
    }
    Ok(names.into_iter().zip(routes.items).map(|(name, (_, rows))| (name, rows)).collect())
}

/// Every job that is to be planned.
pub(super) fn jobs<'a>(
    layout: &'a Layout,
    tables: &'a [Orders],
    ledger: &mut Ledger,
) -> Result<Vec<Order<'a>>, InputError> {
    let routes = routes_by_name(layout)?;
    let index = BTreeMap::from_iter(routes.iter().enumerate().map(|(at, (name, _))| (likeness(name), at)));
    let route_of = |(table, row): Source<'_>, role: Role| {
        let name = table.need(row, role).map_err(|error| table.sheet.at(row, error))?;
        index.get(&likeness(name)).copied().ok_or_else(|| {
            let order = shorten(table.cell(row, Role::Job).unwrap_or_default(), 40);
            let cause = match role {
                Role::Product => {
                    format!("the order `{order}` is for `{}`, which has no routing", shorten(name, 40))
                }
                _ => format!("the order `{order}` has no route"),
            };
            table.sheet.at(
                row,
                InputError::new(cause, did_you_mean(name, routes.iter().take(1000).map(|(name, _)| *name))),
            )
        })
    };
    let rows_of = |makes_jobs: bool| {
        let tables = tables.iter().filter(move |it| it.makes_jobs == makes_jobs);
        tables.flat_map(|it| it.table.rows().map(move |row| (&it.table, row)))
    };
    let mut facts: BTreeMap<String, Vec<Source<'a>>> = BTreeMap::new();
    for (table, row) in rows_of(false) {
        let is_of_products = table.is_by_product();
        if !is_of_products
            && !is_over((table, row))
            && let Err(error) = route_of((table, row), Role::Job)
        {
            ledger.ask(error);
        }
        facts.entry(likeness(table.cell(row, Role::Job).unwrap_or_default())).or_default().push((table, row));
    }
    let about = |at: usize| {
        let (name, rows) = &routes[at];
        let names = BTreeSet::from_iter(
            [Some(*name), layout.cell(rows[0], Role::Product)].into_iter().flatten().map(likeness),
        );
        Vec::from_iter(names.iter().filter_map(|name| facts.get(name)).flatten().copied())
    };
    let mut jobs = Vec::new();
    if tables.iter().any(|it| it.makes_jobs) {
        let (mut uses, mut is_ordered, mut size) = (BTreeMap::new(), vec![false; routes.len()], 0);
        for (table, row) in rows_of(true) {
            if is_over((table, row)) {
                ledger.enter_row(table.sheet.label(), row.line, "an order that is done or cancelled");
                continue;
            }
            let Ok(at) = route_of((table, row), Role::Product).map_err(|error| ledger.ask(error)) else {
                continue;
            };
            let name = table.need(row, Role::Job).map_err(|error| table.sheet.at(row, error))?;
            let count = uses.entry(likeness(name)).and_modify(|count| *count += 1).or_insert(1);
            let name = if *count > 1 { format!("{name} ({count})") } else { name.to_owned() };
            (is_ordered[at], size) = (true, size + routes[at].1.len());
            if size > crate::limits::MODES {
                return Err(table
                    .sheet
                    .at(row, InputError::new("the orders have too many operations", "plan fewer at once")));
            }
            jobs.push(Order {
                name,
                route: routes[at].1.clone(),
                sources: [vec![(table, row)], about(at)].concat(),
            });
        }
        let ordered = Vec::from_iter(
            routes.iter().zip(&is_ordered).filter(|(_, is_ordered)| **is_ordered).map(|((name, _), _)| *name),
        );
        notice_slips(&routes, &ordered, ledger);
        for ((_, rows), _) in routes.iter().zip(is_ordered).filter(|(_, is_ordered)| !is_ordered) {
            rows.iter()
                .for_each(|row| ledger.enter_row(layout.sheet.label(), row.line, "a product with no order"));
        }
    } else {
        jobs.extend(routes.iter().enumerate().map(|(at, (name, rows))| Order {
            name: (*name).into(),
            route: rows.clone(),
            sources: about(at),
        }));
        if let Some(job) = jobs.iter().find(|job| job.sources.is_empty() && !tables.is_empty()) {
            ledger.assume(format!(
                "`{}` has a route and is in no table of orders, so it is planned without what those say",
                shorten(&job.name, 40)
            ));
        }
        jobs.retain(|job| !job.sources.iter().copied().any(is_over));
    }
    Ok(jobs)
}

/// A step whose product is misspelt would pass for a product of its own, which nobody has ordered.
fn notice_slips(routes: &[(&str, Vec<&Row>)], ordered: &[&str], ledger: &mut Ledger) {
    let digits = |name: &str| String::from_iter(name.chars().filter(char::is_ascii_digit));
    let lone = routes.iter().filter(|(name, rows)| rows.len() == 1 && name.len() > 3).take(200);
    for (name, rows) in lone.filter(|(name, _)| !ordered.contains(name)) {
        if let Some(meant) = nearest_name(name, ordered.iter().copied().take(1000))
            .filter(|meant| digits(meant) == digits(name))
        {
            let (name, meant) = (shorten(name, 40), shorten(meant, 40));
            ledger.assume(format!("line {} is taken as the routing of `{name}`, which has no order, and not as a step of `{meant}`", rows[0].line));
        }
    }
}

fn is_over((table, row): Source<'_>) -> bool {
    matches!(table.cell(row, Role::Status).and_then(State::of), Some(State::Done | State::Cancelled))
}
