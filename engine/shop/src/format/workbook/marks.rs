//! What a workbook says besides its values: hidden rows and columns, merged cells, and formulas with no value.

use std::{
    collections::{BTreeMap, BTreeSet},
    io::{BufReader, Cursor, Read},
    ops::Range,
};

use quick_xml::events::{BytesStart, Event};

type Archive<'a> = zip::ZipArchive<Cursor<&'a [u8]>>;
/// Why a workbook cannot be read; `None` if it is too large.
type Fault = Option<String>;

const MOST_COLUMNS: usize = 16_384;
/// An `.ods` file is opened as whole rectangles. These may have so many cells, and so much text, in all.
const MOST_CELLS: usize = 4_000_000;
const MOST_TEXT: usize = 64 << 20;

/// Counted from 0.
pub(super) struct Area {
    pub rows: Range<usize>,
    pub columns: Range<usize>,
}

#[derive(Default)]
pub(super) struct Marks {
    /// The first of each run of hidden rows, and the first row after it.
    pub hidden_rows: BTreeMap<usize, usize>,
    pub hidden_columns: BTreeSet<usize>,
    pub merged: Vec<Area>,
    /// Each one's row, column and formula.
    pub unsaved: Vec<(usize, usize, String)>,
}

#[derive(Default)]
pub(super) struct Book {
    /// In the workbook's order.
    pub sheets: Vec<Marks>,
    pub hidden_sheets: BTreeSet<usize>,
    pub was_never_computed: bool,
    pub counts_from_1904: bool,
}

pub(super) fn read(bytes: &[u8]) -> Result<Book, Fault> {
    match zip::ZipArchive::new(Cursor::new(bytes)) {
        Ok(mut archive) if archive.index_for_name("content.xml").is_some() => of_ods(&mut archive),
        Ok(mut archive) => of_xlsx(&mut archive),
        Err(_) => Ok(of_xls(bytes).unwrap_or_default()),
    }
}

enum Item<'a> {
    Tag(&'a str, Tag<'a>),
    Text(usize),
}

struct Tag<'a>(&'a BytesStart<'a>);

impl Tag<'_> {
    /// An attribute, whatever its prefix.
    fn get(&self, name: &str) -> Option<String> {
        let mut attributes = self.0.attributes();
        let found =
            attributes.with_checks(false).flatten().find(|it| it.key.local_name().as_ref() == name)?;
        Some(found.value.into_owned())
    }

    fn number(&self, name: &str) -> Option<usize> {
        self.get(name)?.parse().ok()
    }

    fn is(&self, name: &str) -> bool {
        self.get(name).is_some_and(|value| value == "1" || value == "true")
    }
}

/// Shows `visit` each opening tag and text of a part, if the archive has that.
fn scan(
    archive: &mut Archive<'_>,
    part: &str,
    mut visit: impl FnMut(Item<'_>) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let Ok(entry) = archive.by_name(part) else { return Ok(()) };
    let (mut reader, mut buffer) = (quick_xml::Reader::from_reader(BufReader::new(entry)), Vec::new());
    reader.config_mut().check_end_names = false;
    loop {
        match reader.read_event_into(&mut buffer).map_err(|error| error.to_string())? {
            Event::Start(tag) | Event::Empty(tag) => visit(Item::Tag(tag.local_name().as_ref(), Tag(&tag)))?,
            Event::Text(text) => visit(Item::Text(text.len()))?,
            Event::Eof => return Ok(()),
            _ => {}
        }
        buffer.clear();
    }
}

fn of_xlsx(archive: &mut Archive<'_>) -> Result<Book, Fault> {
    let (mut book, mut ids, mut parts) = (Book::default(), Vec::new(), BTreeMap::new());
    scan(archive, "xl/workbook.xml", |item| {
        match item {
            Item::Tag("sheet", tag) => ids.push(tag.get("id")),
            Item::Tag("calcPr", tag) => book.was_never_computed = tag.is("fullCalcOnLoad"),
            _ => {}
        }
        Ok(())
    })?;
    scan(archive, "xl/_rels/workbook.xml.rels", |item| {
        if let Item::Tag("Relationship", tag) = item {
            parts.insert(tag.get("Id"), tag.get("Target").unwrap_or_default());
        }
        Ok(())
    })?;
    for id in ids {
        let target = parts.remove(&id).unwrap_or_default();
        let (mut marks, mut line) = (Marks::default(), 0_usize);
        scan(
            archive,
            &target.strip_prefix('/').map_or_else(|| format!("xl/{target}"), String::from),
            |item| {
                match item {
                    Item::Tag("row", tag) => {
                        line = tag.number("r").unwrap_or(line.saturating_add(1));
                        marks.hidden_rows.extend(tag.is("hidden").then_some((line.saturating_sub(1), line)));
                    }
                    Item::Tag("col", tag) if tag.is("hidden") => {
                        let [first, last] =
                            ["min", "max"].map(|name| tag.number(name).unwrap_or(1).clamp(1, MOST_COLUMNS));
                        marks.hidden_columns.extend((first - 1..last).take(100));
                    }
                    Item::Tag("mergeCell", tag) => {
                        marks.merged.extend(tag.get("ref").and_then(|name| area(&name)))
                    }
                    _ => {}
                }
                Ok(())
            },
        )?;
        book.sheets.push(marks);
    }
    Ok(book)
}

/// Reads `D2:D3`.
fn area(name: &str) -> Option<Area> {
    let corner = |name: &str| {
        let (letters, digits) = name.split_at(
            name.find(|it: char| !it.is_ascii_uppercase()).filter(|count| (1..=3).contains(count))?,
        );
        let column = letters.bytes().fold(0, |number, letter| 26 * number + usize::from(letter - b'A') + 1);
        Some((digits.parse::<usize>().ok().filter(|&line| line > 0)?, column))
    };
    let (first, last) = name.split_once(':')?;
    let ((top, left), (bottom, right)) = corner(first).zip(corner(last))?;
    Some(Area { rows: top - 1..bottom, columns: left - 1..right })
}

/// A place in an `.ods` sheet, whose rows and cells can each say that they are repeated.
#[derive(Default)]
struct Position {
    rows: Range<usize>,
    columns: Range<usize>,
    declared_columns: usize,
    /// The rectangle that holds all values so far.
    height: usize,
    width: usize,
}

fn of_ods(archive: &mut Archive<'_>) -> Result<Book, Fault> {
    let (mut book, mut at, mut earlier_cells, mut text) =
        (Book::default(), Position::default(), 0_usize, 0_usize);
    let (mut style, mut hidden_styles) = (None, BTreeSet::new());
    scan(archive, "content.xml", |item| {
        let copies = at.rows.len().saturating_mul(at.columns.len());
        match item {
            Item::Text(length) => text = text.saturating_add(length.saturating_mul(copies)),
            Item::Tag("s", tag) => {
                text = text.saturating_add(tag.number("c").unwrap_or(1).saturating_mul(copies))
            }
            Item::Tag("null-date", tag) => {
                book.counts_from_1904 = tag.get("date-value").is_some_and(|it| it.starts_with("1904"))
            }
            Item::Tag("style", tag) => style = tag.get("name"),
            Item::Tag("table-properties", tag) if tag.get("display").as_deref() == Some("false") => {
                hidden_styles.extend(style.take())
            }
            Item::Tag("table", tag) => {
                book.hidden_sheets.extend(
                    tag.get("style-name").filter(|it| hidden_styles.contains(it)).map(|_| book.sheets.len()),
                );
                book.sheets.push(Marks::default());
                earlier_cells += at.height * at.width;
                at = Position::default();
            }
            Item::Tag(name, tag) => {
                let length = book.sheets.last_mut().map_or(0, |marks| at.advance(name, &tag, marks));
                text = text
                    .saturating_add(length.saturating_mul(at.rows.len()).saturating_mul(at.columns.len()));
            }
        }
        let is_too_large =
            at.height.saturating_mul(at.width).saturating_add(earlier_cells) > MOST_CELLS || text > MOST_TEXT;
        if is_too_large { Err(None) } else { Ok(()) }
    })?;
    Ok(book)
}

impl Position {
    /// Takes in a tag of a sheet, and gives the length of the text in its attributes.
    fn advance(&mut self, name: &str, tag: &Tag<'_>, marks: &mut Marks) -> usize {
        let next = |from: usize, count: &str| from..from.saturating_add(tag.number(count).unwrap_or(1));
        let is_hidden = || tag.get("visibility").is_some_and(|it| it != "visible");
        match name {
            "table-column" => {
                let columns = next(self.declared_columns, "number-columns-repeated");
                self.declared_columns = columns.end;
                marks.hidden_columns.extend(columns.take(if is_hidden() { 100 } else { 0 }));
            }
            "table-row" => {
                (self.rows, self.columns) = (next(self.rows.end, "number-rows-repeated"), 0..0);
                marks.hidden_rows.extend(is_hidden().then_some((self.rows.start, self.rows.end)));
            }
            "table-cell" | "covered-table-cell" => {
                self.columns = next(self.columns.end, "number-columns-repeated");
                let (row, column, formula) = (self.rows.start, self.columns.start, tag.get("formula"));
                let has_value = tag.get("value-type").is_some()
                    || tag.get("value").is_some()
                    || tag.get("string-value").is_some();
                if has_value || formula.is_some() {
                    (self.height, self.width) = (self.rows.end, self.width.max(self.columns.end));
                }
                let spanned = Area {
                    rows: next(row, "number-rows-spanned"),
                    columns: next(column, "number-columns-spanned"),
                };
                marks.merged.extend((spanned.rows.len() > 1 || spanned.columns.len() > 1).then_some(spanned));
                let length = formula.iter().chain(&tag.get("string-value")).map(String::len).sum();
                let bare =
                    |formula: String| formula.split_once('=').map_or(&*formula, |(_, rest)| rest).to_owned();
                marks
                    .unsaved
                    .extend(formula.filter(|_| !has_value).map(|formula| (row, column, bare(formula))));
                return length;
            }
            _ => {}
        }
        0
    }
}

/// An `.xls` file is a list of records, each with its type and length. A sheet's begin where its entry says.
fn of_xls(bytes: &[u8]) -> Option<Book> {
    const SHEET: usize = 0x85;
    const ROW: usize = 0x208;
    const COLUMNS: usize = 0x7D;
    const END: usize = 0x0A;
    let mut stream = Vec::new();
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).ok()?;
    file.open_stream("Workbook").ok()?.take(bytes.len() as u64).read_to_end(&mut stream).ok()?;
    let word = |at: usize| Some(usize::from(u16::from_le_bytes(*stream.get(at..)?.first_chunk()?)));
    let records = |from: usize| {
        let places = std::iter::successors(Some(from), |&at| Some(at + 4 + word(at + 2)?));
        places.map_while(|at| Some((word(at).filter(|&kind| kind != END)?, at + 4)))
    };
    let mut book = Book::default();
    for (_, entry) in records(0).filter(|(kind, _)| *kind == SHEET).take(256) {
        let mut marks = Marks::default();
        for (kind, at) in records(word(entry)? + (word(entry + 2)? << 16)) {
            match kind {
                ROW if word(at + 12)? & 0x20 != 0 => _ = marks.hidden_rows.insert(word(at)?, word(at)? + 1),
                COLUMNS if word(at + 8)? & 1 != 0 => {
                    marks.hidden_columns.extend((word(at)?..=word(at + 2)?).take(100))
                }
                _ => {}
            }
        }
        book.sheets.push(marks);
    }
    Some(book)
}
