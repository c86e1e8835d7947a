//! What a heading says: its words, its unit, and how many pieces a time is for.

use rust_decimal::Decimal;

use crate::Unit;

const PIECES: &str = "piece pieces pc pcs pce unit units part parts item items ea each stk st stück stueck kg t ton tonne l litre liter metre meter ft lb";
/// Words in brackets that name no unit, and need none.
const QUALIFIERS: &str = "per in a planned plan est estimated nominal standard avg average mean total net gross hh mm ss \
    yyyy dd yy optional approx machine setup run incl lot batch order local date time working work of from start";

/// Whether `word` is in a list that is separated by spaces.
pub(in crate::format) fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

/// A text's words in lower case. Capitals begin words too, so `MinLag` is `min` and `lag`.
pub(in crate::format) fn all_words(text: &str) -> Vec<String> {
    let (mut spaced, mut after_lower) = (String::new(), false);
    for letter in text.chars().take(200) {
        if after_lower && letter.is_uppercase() {
            spaced.push(' ');
        }
        // A single small letter begins no word of its own, as in `kW`.
        after_lower = letter.is_lowercase() && spaced.ends_with(char::is_alphabetic);
        spaced.extend(letter.to_lowercase());
    }
    spaced
        .split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(Into::into)
        .collect()
}

/// A heading's words, less what stands in brackets.
pub(in crate::format) fn words(heading: &str) -> Vec<String> {
    all_words(heading.split(['(', '[']).next().unwrap_or_default())
}

/// A heading's words, run together, so that all its spellings are equal.
pub(in crate::format) fn key(heading: &str) -> String {
    words(heading).concat()
}

#[derive(Clone)]
pub(in crate::format) struct Heading {
    pub words: Vec<String>,
    pub key: String,
    /// The key without a unit at its end: `run time in hours` is `runtime`.
    pub less_unit: Option<String>,
    /// From its brackets or its last word: `Setup [h]`, `run (min/pc)`, `time_hrs`.
    pub unit: Option<Unit>,
    /// What stands in its brackets, if that may be a unit and is none that we know.
    pub unknown_unit: Option<String>,
    /// How many pieces its time is for, if it says.
    pub pieces: Option<Decimal>,
    /// Whether it counts pieces in a unit of time, as `pcs/h` does.
    pub is_rate: bool,
    /// Whether it counts time in each day or week, as `h/day` does.
    pub per: Option<Unit>,
}

impl Heading {
    pub(in crate::format) fn new(text: &str) -> Self {
        let (words, bracket) = (words(text), text.split_once(['(', '[']).map_or("", |(_, rest)| rest));
        let key = words.concat();
        // A time for each batch is that of the job, as any time is.
        let core = match &words[..] {
            [core @ .., per, what]
                if per == "per" && is_among(what, "batch lot order job run op operation") =>
            {
                core
            }
            all => all,
        };
        let less_unit = core.split_last().filter(|(last, rest)| {
            Unit::of_word(last).is_some() && (!rest.is_empty() || last.len() > 1 && *last != "min")
        });
        let less_unit =
            less_unit.map(|(_, rest)| rest.strip_suffix(&["in".to_owned()]).unwrap_or(rest).concat());
        let inside = Vec::from_iter(
            bracket.split(|it: char| !it.is_alphabetic()).filter(|it| !it.is_empty()).map(str::to_lowercase),
        );
        // `Std.` is hours in German, and "standard" in English.
        let is_german = ["dauer", "zeit", "aufwand"].iter().any(|it| key.contains(it));
        let unit_in =
            |word: &String| Unit::of_word(word).or((is_german && word == "std").then_some(Unit::Hours));

        let spelt = all_words(&text.replace('/', " per "));
        let (before, after) = spelt
            .split_at(spelt.iter().position(|it| is_among(it, "per pro je each")).unwrap_or(spelt.len()));
        let (pieces, per) = (pieces_in(after), after.get(1).and_then(|word| Unit::of_word(word)));
        let is_rate = per.is_some()
            && before.last().is_some_and(|it| is_among(it, PIECES) || is_among(it, "qty output rate"));
        let named = inside.iter().filter(|_| !bracket.contains(':')).find_map(unit_in);
        let unit = match before.last().and_then(unit_in) {
            _ if is_rate => per,
            Some(unit) if pieces.or(per.map(|_| Decimal::ONE)).is_some() => Some(unit),
            _ if per.is_some() && inside.iter().filter_map(unit_in).all(|it| Some(it) == per) => None,
            _ => named.or_else(|| unit_in(core.last()?)),
        };
        let is_timed =
            unit.is_some() || ["time", "run", "dur", "cycle", "zeit"].iter().any(|it| key.contains(it));
        let is_unknown = |word: &&String| !is_among(word, QUALIFIERS) && !is_among(word, PIECES);
        Self {
            unknown_unit: inside
                .iter()
                .find(is_unknown)
                .filter(|_| unit.is_none())
                .map(|_| bracket.trim_end_matches([')', ']']).into()),
            pieces: pieces.filter(|_| is_timed && !key.contains("setup")),
            per: per.filter(|_| !is_rate),
            words,
            key,
            less_unit,
            unit,
            is_rate,
        }
    }

    /// Whether one of its words is in `list`, or ends in a long one that is, as `queuetime` does in `time`.
    pub(in crate::format) fn mentions(&self, list: &str) -> bool {
        let has = |known: &str| {
            self.words.iter().any(|word| word == known || known.len() > 3 && is_compound(word, known))
        };
        list.split(' ').any(has)
    }
}

fn is_compound(word: &str, part: &str) -> bool {
    let is_joined = |rest: &str| is_among(rest, "s time times date zeit datum dauer hrs hours");
    word.strip_prefix(part).is_some_and(is_joined)
        || is_among(part, "time date zeit datum dauer") && word.ends_with(part)
}

/// The count in `per piece`, `per 100 pcs`, `per thousand` or `each`.
fn pieces_in(words: &[String]) -> Option<Decimal> {
    let [per, rest @ ..] = words else { return None };
    let Some(next) = rest.first().filter(|_| per != "each") else {
        return (per == "each").then_some(Decimal::ONE);
    };
    let digits = next.trim_end_matches(char::is_alphabetic);
    match next.as_str() {
        "dozen" => Some(12.into()),
        "hundred" | "c" => Some(100.into()),
        "thousand" | "k" => Some(1000.into()),
        "1" if rest.get(1).is_some_and(|it| it.starts_with("000")) => Some(1000.into()),
        word if is_among(word, PIECES) => Some(Decimal::ONE),
        _ => digits.parse::<u32>().ok().filter(|&count| count > 0).map(Into::into),
    }
}
