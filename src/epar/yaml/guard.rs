//! What `serde_yaml` would take too long over, or misread, found before it sees the text.

use foldhash::HashMap;
use saphyr_parser::{Event, Parser};

use super::errors::not_yaml;
use crate::core::error::hint::quote;
use crate::core::limits::Budget;
use crate::{Error, ErrorKind, Limits, Result};

/// The deepest that `serde_yaml` goes, whatever the limits.
pub const MAX_DEPTH: usize = 128;

/// What YAML 1.1, and so `serde_yaml`, takes for the end of a line.
pub const BREAKS: [char; 5] = ['\n', '\r', '\u{85}', '\u{2028}', '\u{2029}'];

pub fn check(text: &str, limits: &Limits, budget: &mut Budget) -> Result<()> {
    check_directives(text, budget)?;
    check_brackets(text, limits)?;
    check_anchors(text)
}

fn offset(text: &str, piece: &str) -> usize {
    piece.as_ptr().addr() - text.as_ptr().addr()
}

/// Each tag is compared with every `%TAG` directive, and gets a copy of its prefix.
fn check_directives(text: &str, budget: &mut Budget) -> Result<()> {
    const MOST: usize = 16;
    let lines =
        text.split(BREAKS).filter(|line| line.trim_start_matches('\u{feff}').starts_with("%TAG"));
    let mut longest = 0;
    for (index, line) in lines.enumerate() {
        let start = offset(text, line);
        if index == MOST {
            let message = format!("this YAML has more than {MOST} `%TAG` directives");
            return Err(Error::new(ErrorKind::Limit, message).at(start..start + line.len()));
        }
        longest = line.len().max(longest);
    }
    budget.spend(longest.saturating_mul(text.matches('!').count()), "YAML tags")
}

/// Each token costs as much as there are open brackets. Only a real scanner knows which brackets
/// are text, so where there are many, one that is linear goes first.
fn check_brackets(text: &str, limits: &Limits) -> Result<()> {
    /// What the largest block costs at the greatest depth.
    const AFFORDABLE: usize = MAX_DEPTH << 20;
    let brackets = memchr::memchr2_iter(b'[', b'{', text.as_bytes()).count();
    if brackets <= MAX_DEPTH {
        return Ok(());
    }
    // It follows YAML 1.2, which has fewer line breaks, and counts characters.
    let lines = text.replace(&BREAKS[2..], "\n");
    let span = |index| {
        let (at, c) = text.char_indices().nth(index).unwrap_or((text.len(), '\n'));
        at..at + if c.is_control() { 0 } else { c.len_utf8() }
    };
    let too_deep = |index| limits.too_deep("the values of this YAML").at(span(index));

    let mut depth = 0;
    for event in Parser::new_from_str(&lines) {
        match event {
            Ok((Event::SequenceStart(..) | Event::MappingStart(..), at))
                if depth == limits.depth() =>
            {
                return Err(too_deep(at.start.index()));
            }
            Ok((Event::SequenceStart(..) | Event::MappingStart(..), _)) => depth += 1,
            Ok((Event::SequenceEnd | Event::MappingEnd, _)) => depth -= 1,
            Ok(_) => {}
            Err(error) if error.info().starts_with("recursion limit") => {
                return Err(too_deep(error.marker().index()));
            }
            // It refuses some that `serde_yaml` takes, such as `a: [1,⏎2]`. Where even the worst case
            // is quick, that one decides.
            Err(_) if brackets.saturating_mul(text.len()) <= AFFORDABLE => break,
            Err(error) => {
                return Err(not_yaml(error.info(), None).at(span(error.marker().index())));
            }
        }
    }
    Ok(())
}

/// An anchor that is given a second time shares its number with the next, so that an alias of it
/// would get the next one's value.
fn check_anchors(text: &str) -> Result<()> {
    let mut is_mistaken: HashMap<&str, bool> = HashMap::default();
    let mut repeated = None;
    for (at, sign) in text.match_indices(['&', '*']) {
        let rest = &text[at + 1..];
        let is_in_name = |c: char| c.is_ascii_alphanumeric() || "_-".contains(c);
        let name = &rest[..rest.len() - rest.trim_start_matches(is_in_name).len()];
        if name.is_empty() || text[..at].ends_with(is_in_name) {
            continue;
        }
        if sign == "&" {
            is_mistaken.extend(repeated.take().map(|earlier| (earlier, true)));
            repeated = is_mistaken.insert(name, false).map(|_| name);
        } else if is_mistaken.get(name) == Some(&true) {
            let error = Error::duplicate("anchor", name).at(at..at + 1 + name.len());
            return Err(
                error.help(format_args!("give each {} its own name", quote(&format!("&{name}"))))
            );
        }
    }
    Ok(())
}
