mod disguises;
mod layouts;
mod ledger;
mod orders;
mod plant_tables;
mod plants;
mod resources;
mod tables;
mod workbooks;

use super::*;
use crate::{Bounds, Choice, Recipe, tiny_plant, tiny_shop};

const FJS: &str = "2 3 1.5\n2 2 1 4 3 6 1 2 5\n1 1 3 7\n";
const CSV: &str = "job,operation,machine,duration\nA,1,M1,4\nA,1,M3,6\nA,2,M2,5\nB,1,M3,7\n";

fn load(text: &str) -> Result<Loaded, InputError> {
    read_bytes("shop", text.as_bytes(), &ReadOptions::default())
}

fn shop(text: &str) -> Shop {
    load(text).unwrap_or_else(|error| panic!("{error}\n{text}")).shop
}

/// Reads `text` with options such as `unit=h|zero=cannot`.
///
/// Further tables may follow in `text`, each after a line such as `== shifts.csv`.
fn load_with(text: &str, settings: &str) -> Result<Loaded, InputError> {
    let (mut options, folder) = (options_of(settings)?, tempfile::tempdir().unwrap());
    let mut tables = text.split("== ");
    let own = tables.next().unwrap();
    for (name, table) in tables.filter_map(|it| it.split_once('\n')) {
        std::fs::write(folder.path().join(name), table).unwrap();
        options.set("tables", name, folder.path())?;
    }
    read_bytes("shop", own.as_bytes(), &options)
}

fn options_of(settings: &str) -> Result<ReadOptions, InputError> {
    let mut options = ReadOptions::default();
    for (key, value) in settings.split('|').filter_map(|setting| setting.split_once('=')) {
        options.set(key, value, "".as_ref())?;
    }
    Ok(options)
}

/// Asserts that reading stops with a question that has all these `words`.
#[track_caller]
fn assert_asks(found: Result<Loaded, InputError>, words: &[&str]) {
    let error = found.map(|it| write(&it.shop, Format::Json).unwrap()).expect_err("a question").to_string();
    assert!(words.iter().all(|word| error.contains(word)), "{error}");
}

/// Asserts that `text` is the shop that `right` is, and gives its doubts.
#[track_caller]
fn assert_reads_as(text: &str, settings: &str, right: &str) -> Vec<String> {
    let found = load_with(text, settings).unwrap_or_else(|error| panic!("{error}\n{text}")).shop;
    assert_eq!(found.hash(), shop(right).hash(), "{}", write(&found, Format::Json).unwrap());
    found.doubts().to_vec()
}

#[track_caller]
fn assert_refused(text: &str, line: usize, words: &str) {
    let error = load(text).expect_err("bad input");
    assert_eq!(error.line.as_ref().map(|line| line.0), Some(line), "{error}");
    assert!(error.to_string().contains(words), "{error}");
}

#[test]
fn an_fjs_file_gives_its_jobs_machines_and_durations() {
    let shop = shop(FJS);
    let modes =
        |op| Vec::from_iter(shop.operation(op).modes.iter().map(|mode| (mode.machine, mode.duration)));
    assert_eq!([modes(0), modes(1), modes(2)], [vec![(0, 4), (2, 6)], vec![(1, 5)], vec![(2, 7)]]);
    assert_eq!(Vec::from_iter(shop.jobs().iter().map(|job| job.base_deadline())), [9, 7]);
}

#[test]
fn every_spelling_of_a_shop_has_one_hash() {
    for spelling in [
        "2 3\n2 2 1 4 3 6 1 2 5\n1 1 3 7",
        "2 3\n2 2 2 6 0 4 1 1 5\n1 1 2 7\n",
        "Week 12\n# note\n2\t3\t1,5\r\n\r\n2 2 1 4\r\n  3 6 1 2 5.0 # wrapped\r\n1 1 3 7 \r\n",
        "2,3,1.5,,,,,,\n2,2,1,4,3,6,1,2,5\n1,1,3,7,,,,,\n",
        "2;3;1,5\n2;2;1;4;3;6;1;2;5\n1;1;3;7\n",
        CSV,
        "Plan, week 12\n\n Duration (min);MACHINE;Job;Op;Note\n5,0;M2;A;20;x\n;;;;\n6;M3;A;10\n4;M1;A;10\n7;M3;B;10\n",
        "sep=\t\njob\toperation\tmachine\tduration\n#1\tcut\t1\t4\n#1\tcut\t10\t6\n# note\n#1\tbend\t2\t5\nB\tcut\t10\t7\n",
    ] {
        assert_eq!(shop(spelling).hash(), shop(FJS).hash(), "{spelling}");
    }
}

#[test]
fn a_classic_job_shop_is_told_by_its_content() {
    let loaded = load("2 3\n0 10 1 20 2 30\n2 5 0 6 1 7\n").unwrap();
    assert_eq!(loaded.format, Format::JobShop);
    assert_eq!(loaded.shop.hash(), shop("2 3 1\n3 1 1 10 1 2 20 1 3 30\n3 1 3 5 1 1 6 1 2 7\n").hash());
}

#[test]
fn a_file_that_fits_two_formats_needs_the_format_named() {
    let text = "1 2\n1 1 2 9\n";
    assert!(load(text).unwrap_err().remedy.contains("--format"));
    let as_format =
        |format| read_bytes("", text.as_bytes(), &ReadOptions { format, ..Default::default() }).unwrap();
    assert_eq!(as_format(Some(Format::Fjs)).shop.n_ops(), 1);
    assert_eq!(as_format(Some(Format::JobShop)).shop.n_ops(), 2);
}

#[test]
fn setup_matrices_have_the_earlier_operation_in_the_row() {
    let shop = shop("2 1 1\n1 1 1 4\n1 1 1 5\n\n9 2\n3 9\n");
    assert_eq!((shop.setup(0, 0, 1), shop.setup(0, 1, 0), shop.setups().len()), (2, 3, 2));
}

#[test]
fn a_table_gives_dates_weights_lags_and_measured_bounds() {
    let shop = shop(
        "job,operation,machine,duration,min,max,deadline,release,w_e,w_t,Min lag,Max-Lag\n\
                     A,mix,tank,5,4,9,40,3,1,2,,\nA,fill,line,2,,,,,,,1,6\n",
    );
    let (job, fill) = (&shop.jobs()[0], shop.operation(1));
    assert_eq!((job.deadline, job.release, job.w_e, job.w_t), (Some(40), 3, Some(1), Some(2)));
    assert_eq!((fill.min_lag, fill.max_lag), (1, Some(6)));
    assert_eq!(shop.operation(0).modes[0].measured, Some(Bounds { lower: 4, upper: 9 }));
}

#[test]
fn fractions_are_exact_at_a_stated_resolution_and_refused_otherwise() {
    let text = "job;operation;machine;duration\nA;1;M;1,25\n";
    assert_refused(text, 2, "--resolution 0.01");
    let at = |step: &str| {
        read_bytes("", text.as_bytes(), &ReadOptions { resolution: step.parse().ok(), ..Default::default() })
    };
    assert_eq!(at("0.25").unwrap().shop.operation(0).fastest(), 5);
    assert!(at("0.1").is_err() && at("0").is_err());
}

#[test]
fn faults_are_reported_on_their_own_line() {
    assert_refused("2 3 1\n2 2 1 4 3 6 1 2 5\n1 1 3", 3, "truncated");
    assert_refused("2 3 1\n2 2 1 4 3 6 1 2\n1 1 3 7\n", 2, "a duration");
    assert_refused("2 3 1\n2 2 1 4 3 6 1 2 5\n1 1 9 7\n", 3, "machine's number is 9");
    assert_refused("2 3 1\n2 2 1 4 3 6 1 2 5\n1 1 3 -7\n", 3, "duration is -7");
    assert_refused("2 3 1\n2 2 1 4 1 6 1 2 5\n1 1 3 7\n", 2, "listed twice");
    assert_refused("1 3 1\n1 1 3 7\n1 1 3 7\n", 3, "unexpected");
    assert_refused("99999999999 3\n1 1 3 7\n", 1, "limits");
    assert_refused("", 1, "no shop");
    assert_refused("job,operation,machine,duration\n\n\nA,1,M,4 x\n", 4, "not a number");
    assert_refused("job,operation,machine,duration\nA,1,M,4,5\n", 2, "more cells");
    assert_refused("job;operation;machine;duration\nA;1;M;1.200\n", 2, "ambiguous");
    assert_refused("job,operation,machine,duration,dedline\nA,1,M,4,9\n", 1, "did you mean `deadline`");
    assert_refused("job,operation,machine,duration,deadline\nA,1,M,4,9\nA,2,M,4,8\n", 3, "differs");
    assert_refused("job,operation,machine,duration\nA,1,Mill,4\nB,1,mill,4\n", 3, "only in case");
    assert_refused(
        "{\"machines\": [\"a\"],\n\"jobs\": [{\"name\": \"A\", \"operations\": [\n\
                    {\"name\": \"x\", \"modes\": [{\"machine\": \"b\", \"duration\": 1}]}]}]}",
        3,
        "not listed",
    );
}

#[test]
fn no_prefix_of_a_file_is_read_as_another_shop() {
    let mut recipe = Recipe::default();
    recipe.max_duration = 9;
    let whole = recipe.generate().unwrap();
    for format in [Format::Fjs, Format::FjsZeroBased, Format::Json] {
        let text = write(&whole, format).unwrap();
        assert!((0..text.trim_end().len()).all(|end| load(&text[..end]).is_err()), "{format}");
    }
}

#[test]
fn each_format_writes_what_it_reads_or_refuses() {
    let mut written = vec![0; Format::ALL.len()];
    let classic = shop("2 2\n0 10 1 20\n1 5 0 6\n");
    for original in (0..150).flat_map(|seed| [tiny_shop(seed, 8), tiny_plant(seed, 8)]).chain([classic]) {
        let every_machine_used =
            (0..original.machines().len()).all(|m| original.operations().any(|op| op.mode_on(m).is_some()));
        for &format in Format::ALL.iter().filter(|&&format| every_machine_used || format != Format::Csv) {
            if let Ok(text) = write(&original, format) {
                let options = ReadOptions {
                    format: Some(format),
                    zero: Some(options::Zero::Instant),
                    ..Default::default()
                };
                assert_eq!(
                    read_bytes("", text.as_bytes(), &options).unwrap().shop.hash(),
                    original.hash(),
                    "{text}"
                );
                written[format as usize] += 1;
            }
        }
    }
    assert!(
        written[..5].iter().all(|&count| count > 0) && written[Format::Json as usize] == 301,
        "{written:?}"
    );
}
