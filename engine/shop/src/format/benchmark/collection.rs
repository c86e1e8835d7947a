//! Files of several shops: OR-Library's, in which each has a line `instance NAME`, and Taillard's.

use super::numbers::{Line, fields, is_numeric};
use crate::{InputError, did_you_mean, text::shorten};

struct Member<'a, 'b> {
    name: String,
    lines: &'b [Line<'a>],
}

/// The `NAME` of a line `instance NAME`.
fn named(line: &str) -> Option<&str> {
    match line.split_whitespace().collect::<Vec<_>>()[..] {
        [word, name] if word.eq_ignore_ascii_case("instance") => Some(name),
        _ => None,
    }
}

fn is_rule(line: &str) -> bool {
    line.trim_start().starts_with("+++")
}

fn members<'a, 'b>(lines: &'b [Line<'a>]) -> Vec<Member<'a, 'b>> {
    let has_rules = lines.iter().any(|line| is_rule(line.1));
    let is_taillard_header = |at: usize| {
        lines.get(at + 1).is_some_and(|next| next.1.trim().eq_ignore_ascii_case("times"))
            && is_numeric(lines[at].1)
    };
    let opens = |&at: &usize| if has_rules { named(lines[at].1).is_some() } else { is_taillard_header(at) };
    let starts: Vec<usize> = (0..lines.len()).filter(opens).collect();
    let member = |(number, &from): (usize, &usize)| {
        let mut own = &lines[from..starts.get(number + 1).copied().unwrap_or(lines.len())];
        // What follows a shop's last numbers is a rule, or the title of the next.
        let first = own.iter().position(|line| is_numeric(line.1)).unwrap_or(0);
        own = &own[first..];
        own = &own[..own.iter().position(|line| is_rule(line.1)).unwrap_or(own.len())];
        own = &own[..own.iter().rposition(|line| is_numeric(line.1)).map_or(0, |last| last + 1)];
        Member { name: named(lines[from].1).map_or((number + 1).to_string(), Into::into), lines: own }
    };
    starts.iter().enumerate().map(member).filter(|member| !member.lines.is_empty()).collect()
}

/// The lines of the shop that `pick` names; of the only one, if there is no other; or all, if this is no such file.
pub(super) fn choose<'a>(text: &'a str, pick: Option<&str>) -> Result<Vec<Line<'a>>, InputError> {
    let lines: Vec<Line<'_>> =
        (1..).zip(text.lines()).filter(|(_, line)| fields(line).next().is_some()).collect();
    let members = members(&lines);
    let names = || members.iter().map(|member| member.name.as_str());
    match (&members[..], pick) {
        ([], _) => Ok(lines.clone()),
        ([only], None) => Ok(only.lines.to_vec()),
        (_, None) => Err(InputError::new(
            format!(
                "the file holds {} shops: {}",
                members.len(),
                shorten(&Vec::from_iter(names()).join(", "), 900)
            ),
            "choose one with `--pick NAME`, or `pick =` in the sweep file",
        )
        .at_line(text, members[1].lines[0].0)),
        (_, Some(pick)) => {
            let by_number = || members.get(pick.parse::<usize>().ok()?.checked_sub(1)?);
            let chosen =
                members.iter().find(|member| member.name.eq_ignore_ascii_case(pick)).or_else(by_number);
            let unknown = || {
                InputError::new(
                    format!("the file has no shop `{}`", shorten(pick, 40)),
                    did_you_mean(pick, names()),
                )
            };
            Ok(chosen.ok_or_else(unknown)?.lines.to_vec())
        }
    }
}
