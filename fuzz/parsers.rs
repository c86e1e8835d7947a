//! Feeds bytes to the parser that `PARSER` names. A refusal is fine; a panic or a hang is not.

#![no_main]

// Taken by its path, so that Polars need not be built.
#[path = "../analysis/src/filter.rs"]
#[allow(dead_code, reason = "only its parser is used here")]
mod filter;

use std::{io::Write, sync::LazyLock};

use shopsweep_experiments::{Catalogue, Layout, Sweep};
use shopsweep_shop::{Format, ReadOptions, read_bytes, read_log, read_plan, write};
use shopsweep_stnu::{Network, Timing, simulate};

static PARSER: LazyLock<String> = LazyLock::new(|| std::env::var("PARSER").expect("set by fuzz/run"));

/// A shop that is read must also survive the store's JSON.
fn shop(bytes: &[u8], format: Option<Format>) {
    let mut options = ReadOptions::default();
    options.format = format;
    shop_with(bytes, &options);
}

/// Lines of `key=value`, the shop's table, and further tables, with an empty line after each.
fn table_with_options(text: &str) {
    let mut parts = text.split("\n\n");
    let (Some(lines), Some(table)) = (parts.next(), parts.next()) else { return };
    let (mut options, folder) = (ReadOptions::default(), tempfile::tempdir().unwrap());
    let pairs = lines
        .lines()
        .filter_map(|line| line.split_once('='))
        .filter(|(key, _)| !["tables", "options"].contains(key));
    pairs.for_each(|(key, value)| _ = options.set(key, value, "".as_ref()));
    for (name, further) in ["a.csv", "shifts.csv", "downtime.csv"].into_iter().zip(parts) {
        std::fs::write(folder.path().join(name), further).unwrap();
        options.set("tables", name, folder.path()).unwrap();
    }
    shop_with(table.as_bytes(), &options);
}

/// The parts of a workbook with a line `@name` before each, so that changes reach its XML and not only its archive.
fn workbook(bytes: &[u8]) {
    if bytes.first() != Some(&b'@') {
        return shop(bytes, None);
    }
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for (name, content) in
        String::from_utf8_lossy(&bytes[1..]).split("\n@").filter_map(|part| part.split_once('\n'))
    {
        if archive.start_file(name, stored).is_ok() {
            archive.write_all(content.as_bytes()).unwrap();
        }
    }
    shop(&archive.finish().unwrap().into_inner(), None);
}

/// A user's plan, and a log of times, for a shop with dates and shifts.
fn plan_and_log(bytes: &[u8]) {
    static SHOP: LazyLock<shopsweep_shop::Shop> = LazyLock::new(|| {
        let mut options = ReadOptions::default();
        options.set("shift", "Mon-Fri 08:00-16:00", "".as_ref()).unwrap();
        let table =
            "job,operation,machine,duration (h),release\na,1,m,2,2026-03-02 08:00\na,2,n,3,\nb,1,m,1,\n";
        read_bytes("", table.as_bytes(), &options).unwrap().shop
    });
    _ = read_plan("plan", "plan", bytes, &SHOP);
    if let Ok((log, _)) = read_log("log", bytes, &SHOP, &ReadOptions::default()) {
        _ = shopsweep_pipeline::fit(&SHOP, &log, 0.9);
    }
}

fn shop_with(bytes: &[u8], options: &ReadOptions) {
    if let Ok(loaded) = read_bytes("input", bytes, options) {
        let stored = write(&loaded.shop, Format::Json).unwrap();
        let again = read_bytes("stored", stored.as_bytes(), &ReadOptions::default()).unwrap();
        assert_eq!(again.shop.hash(), loaded.shop.hash());
    }
}

/// A network that is DC must also survive execution.
fn network(text: &str) {
    let Ok(network) = Network::parse(text) else { return };
    if let Ok(Ok(form)) = network.check().map(|controllable| controllable.dispatchable()) {
        for timing in [Timing::Earliest, Timing::Latest] {
            assert_eq!(simulate(&network, &form, timing, 3, 1).violations, []);
        }
    }
}

fn sweep(text: &str) {
    // Without slashes or escapes, a sweep cannot name a file outside a folder that does not exist.
    if !text.contains(['/', '\\'])
        && let Ok(sweep) = Sweep::parse("no-such-folder/sweep.toml".as_ref(), text, &Catalogue::default())
        && sweep.definition.grids.iter().all(|grid| grid.cells() < 10_000)
    {
        Layout::new(&[], &sweep.definition, |_| false).unwrap();
    }
}

// libFuzzer's panic hook would abort on the workbook library's panics too, which the reader catches.
libfuzzer_sys::fuzz_target!(init: drop(std::panic::take_hook()), |bytes: &[u8]| match PARSER.as_str() {
    "benchmark" => shop(bytes, None),
    "csv" => shop(bytes, Some(Format::Csv)),
    "json" => shop(bytes, Some(Format::Json)),
    "pyjobshop" => shop(bytes, Some(Format::PyJobShop)),
    "options" => table_with_options(&String::from_utf8_lossy(bytes)),
    "workbook" => workbook(bytes),
    "plan" => plan_and_log(bytes),
    "graphml" | "plain" => network(&String::from_utf8_lossy(bytes)),
    "filter" => drop(String::from_utf8_lossy(bytes).parse::<filter::Filter>()),
    "sweep" => sweep(&String::from_utf8_lossy(bytes)),
    other => panic!("there is no parser `{other}`"),
});
