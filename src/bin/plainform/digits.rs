//! Numbers that a conversion spells in another way than the file did.

use std::collections::HashSet;

use crate::data::Data;
use crate::format::Format;
use crate::input::Source;
use crate::report::Problem;

/// The warning for the first number of `text` that is not, in `data`, what its digits say.
///
/// In EVA and DEC, digits may be text, as a version or a hash is, so any other spelling counts.
/// Elsewhere a number is a double, and only lost digits do.
pub fn respelled(source: &Source<'_>, text: &str, data: &Data) -> Option<Problem> {
    let may_be_text = matches!(source.format, Format::Eva | Format::Dec);
    let mut floats: Option<HashSet<u64>> = None;
    let mut changed = words(text).filter_map(|(offset, word)| {
        let is_float = word.contains(['.', 'e', 'E']) || word.len() > 38;
        let value = word.parse::<f64>().ok().filter(|value| is_float && value.is_finite())?;
        let spelled = format!("{value:?}");
        let is_kept = if may_be_text { spelled == word } else { is_within_double(word, value) };
        let gather = || {
            let mut floats = HashSet::new();
            data.each_float(&mut |value| _ = floats.insert(value.abs().to_bits()));
            floats
        };
        (!is_kept && floats.get_or_insert_with(gather).contains(&value.to_bits()))
            .then_some((offset, word, spelled))
    });
    let (offset, word, spelled) = changed.next()?;
    let others = match changed.count() {
        0 => String::new(),
        count => format!(", and {count} more change likewise"),
    };
    let help = if may_be_text { "; quotes or `--exact` keep the digits" } else { "" };
    let message =
        format!("the number `{}` becomes `{spelled}`{others}{help}", crate::report::cut(word, 40));
    Some(Problem::new(source.name, message).at(text, offset))
}

/// Whether `value` has all the digits that `word` has. Programs print 17 where fewer would do.
fn is_within_double(word: &str, value: f64) -> bool {
    let digits = |number: &str| {
        let mantissa = number.split(['e', 'E']).next().unwrap_or_default();
        mantissa.replace('.', "").trim_matches('0').to_owned()
    };
    let written = digits(word);
    written.len() <= 15
        || written == digits(&format!("{value:e}"))
        || written == digits(&format!("{value:.*e}", written.len().min(800) - 1))
}

/// The words of `text` that start with a digit and stand in no double quotes, with their offsets.
pub fn words(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let is_gap = |c: char| !c.is_ascii_alphanumeric() && !".+-\"".contains(c);
    let words = text.split(is_gap).map(|word| word.trim_start_matches('-'));
    let numbers = words.filter(|word| word.starts_with(|c: char| c.is_ascii_digit()));
    numbers.map(|word| (word.as_ptr().addr() - text.as_ptr().addr(), word))
}
