//! Checks that run before `serde_yaml` sees the input.
//!
//! `serde_yaml` takes quadratic time on deeply nested brackets, such as `[[[[…`, and on many `%TAG`
//! directives. It also resolves some aliases to the wrong anchor. None of that can be prevented
//! once it is parsing, so such input is rejected here.

use foldhash::HashMap;
use saphyr_parser::{Event, Parser};

use super::errors::not_yaml;
use crate::core::error::hint::quote;
use crate::core::limits::Budget;
use crate::{Error, ErrorKind, Limits, Result};

/// The deepest nesting that `serde_yaml` accepts, whatever the limits are set to.
pub const MAX_DEPTH: usize = 128;

/// The characters that end a line in YAML 1.1, and therefore in `serde_yaml`.
pub const BREAKS: [char; 5] = ['\n', '\r', '\u{85}', '\u{2028}', '\u{2029}'];

pub fn check(text: &str, limits: &Limits, budget: &mut Budget) -> Result<()> {
    check_directives(text, budget)?;
    check_brackets(text, limits)?;
    check_anchors(text)
}

fn offset(text: &str, piece: &str) -> usize {
    piece.as_ptr().addr() - text.as_ptr().addr()
}

/// Limits the cost of `%TAG` directives. `serde_yaml` compares each tag with every directive, and
/// copies the directive's prefix into the tag.
fn check_directives(text: &str, budget: &mut Budget) -> Result<()> {
    const MAX_DIRECTIVES: usize = 16;
    let lines =
        text.split(BREAKS).filter(|line| line.trim_start_matches('\u{feff}').starts_with("%TAG"));
    let mut longest = 0;
    for (index, line) in lines.enumerate() {
        let start = offset(text, line);
        if index == MAX_DIRECTIVES {
            let message = format!("this YAML has more than {MAX_DIRECTIVES} `%TAG` directives");
            return Err(Error::new(ErrorKind::Limit, message).at(start..start + line.len()));
        }
        longest = line.len().max(longest);
    }
    budget.spend(longest.saturating_mul(text.matches('!').count()), "YAML tags")
}

/// Limits the nesting of brackets. In `serde_yaml`, each token takes time in proportion to the
/// number of open brackets.
///
/// Counting is not enough, because only a real parser knows which brackets are inside strings. So
/// if there are many, `saphyr_parser`, which takes linear time, measures the depth first.
fn check_brackets(text: &str, limits: &Limits) -> Result<()> {
    /// The cost of a block of 1 MiB at the greatest depth, which has to be accepted anyway.
    const MAX_COST: usize = MAX_DEPTH << 20;
    let brackets = memchr::memchr2_iter(b'[', b'{', text.as_bytes()).count();
    if brackets <= MAX_DEPTH {
        return Ok(());
    }
    // `saphyr_parser` follows YAML 1.2, which has fewer kinds of line break. Its positions count
    // characters, so this replacement does not change them.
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
            // `saphyr_parser` rejects some input that `serde_yaml` accepts, such as `a: [1,⏎2]`. If
            // even the worst case would be fast enough, let `serde_yaml` decide.
            Err(_) if brackets.saturating_mul(text.len()) <= MAX_COST => break,
            Err(error) => {
                return Err(not_yaml(error.info(), None).at(span(error.marker().index())));
            }
        }
    }
    Ok(())
}

/// Returns an error for an alias that `serde_yaml` would resolve wrongly.
///
/// `serde_yaml` numbers the anchors. One that is defined a second time gets the same number as the
/// next anchor, so in `[&a 1, &a 2, &b 3, *a]` the alias would be 3 instead of 2.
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
