//! Workbooks as they are saved.

use std::io::{Cursor, Write};

use rust_xlsxwriter::{Format as Style, Workbook, Worksheet};

use super::{Loaded, assert_asks, options_of, shop};
use crate::{InputError, read_bytes};

/// A sheet from the text of a CSV file with no quotes.
pub(super) fn sheet(name: &str, text: &str) -> Worksheet {
    let mut sheet = Worksheet::new();
    sheet.set_name(name).unwrap();
    for (row, line) in (0..).zip(text.lines()) {
        for (column, cell) in (0..).zip(line.split(',')) {
            match cell.parse::<f64>() {
                Ok(number) => sheet.write(row, column, number),
                Err(_) => sheet.write(row, column, cell),
            }
            .unwrap();
        }
    }
    sheet
}

pub(super) fn saved(sheets: impl IntoIterator<Item = Worksheet>) -> Vec<u8> {
    let mut workbook = Workbook::new();
    sheets.into_iter().for_each(|sheet| workbook.push_worksheet(sheet));
    workbook.save_to_buffer().unwrap()
}

fn read(bytes: &[u8], settings: &str) -> Result<Loaded, InputError> {
    read_bytes("book", bytes, &options_of(settings).unwrap())
}

const ROUTES: &str = "job,machine,setup,duration\nA,saw,1,5\nB,saw,,7\n";

#[test]
fn a_formula_with_no_value_and_an_error_are_named() {
    let mut routes = sheet("Routes", ROUTES);
    routes.write_formula(2, 2, "=C2*2").unwrap();
    routes.write(1, 0, "#REF!").unwrap();
    assert_asks(read(&saved([routes]), ""), &["cell A2", "#REF!", "cell C3", "`=C2*2`"]);
}

#[test]
fn a_merged_cell_holds_for_each_of_its_rows() {
    let mut routes = sheet("Routes", ROUTES);
    routes.merge_range(1, 2, 2, 2, "1", &Style::new()).unwrap();
    assert_eq!(read(&saved([routes]), "").unwrap().shop.operation(1).fastest(), 8);
}

#[test]
fn what_is_hidden_is_asked_about_if_it_matters() {
    let (mut routes, mut old, mut lists) =
        (sheet("Routes", ROUTES), sheet("Old", "machine,count\nsaw,2"), sheet("Lists", "saw\nmill\n1"));
    routes.set_row_hidden(2).unwrap();
    old.set_hidden(true);
    lists.set_hidden(true);
    let book = saved([routes, old, lists]);
    assert_asks(read(&book, ""), &["2 questions", "row 3 is hidden", "`Old`"]);
    let size =
        |settings| read(&book, settings).map(|it| (it.shop.n_ops(), it.shop.machines().len())).unwrap();
    assert_eq!([size("hidden=skip"), size("hidden=read|ignore_sheet=Lists")], [(1, 1), (2, 2)]);
}

#[test]
fn a_sheet_that_is_not_read_is_a_question_if_it_names_a_machine() {
    let book = saved([
        sheet("Routes", ROUTES),
        sheet("People", "name,phone\nx,1"),
        sheet("Notes", "week,10,11\nload,saw,3"),
    ]);
    assert_asks(read(&book, ""), &["`saw`", "--ignore-sheet 'Notes'"]);
    assert_eq!(read(&book, "ignore_sheet=notes").unwrap().notes, [""; 0]);
}

fn ods(settings: &str, rows: &str) -> Vec<u8> {
    let cell = |text: &str| {
        format!(r#"<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>"#)
    };
    let rows = rows
        .split(['{', '}'])
        .enumerate()
        .map(|(at, part)| if at % 2 == 1 { part.split(',').map(cell).collect() } else { part.to_owned() });
    let content = format!(
        r#"<office:document-content>{settings}<table:table table:name="S">{}</table:table></office:document-content>"#,
        String::from_iter(rows)
    );
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in [
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<m/>"),
        ("content.xml", &content),
    ] {
        archive
            .start_file(
                name,
                zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored),
            )
            .unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn an_ods_file_has_the_same_marks_and_a_swollen_one_is_refused_unopened() {
    let row =
        |attributes: &str, cells: &str| format!("<table:table-row {attributes}>{cells}</table:table-row>");
    let rows = row("", "{job,machine,minutes,due}")
        + &row("", "{A,saw,5,44622}")
        + &row(r#"table:visibility="collapse""#, "{B,saw,5}");
    let book = ods(r#"<table:null-date table:date-value="1904-01-01"/>"#, &rows);
    assert_asks(read(&book, "dates=serial|start=2026-03-02"), &["row 3 is hidden"]);
    let found = read(&book, "dates=serial|start=2026-03-02|hidden=skip").unwrap().shop;
    assert_eq!(found.hash(), shop("job,machine,duration,due\nA,saw,5,1440\n").hash());
    let wide = r#"<table:table-cell table:number-columns-repeated="16000" office:value-type="float" office:value="1"/>"#;
    assert_asks(read(&ods("", &row(r#"table:number-rows-repeated="1500""#, wide)), ""), &["limit"]);
}
