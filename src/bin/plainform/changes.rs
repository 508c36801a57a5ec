//! What a conversion of a whole text changes: how it spells numbers, and what it has beside its data.

use std::collections::HashSet;

use plainform::Extra;

use crate::data::Data;
use crate::digits::words;
use crate::format::{Format, in_format};
use crate::input::Source;
use crate::peers;
use crate::report::{Problem, Reporter};
use crate::sheet::short;

/// Reports the warnings of `text`, and gives what it has beside its data.
pub fn extras(source: &Source<'_>, text: &str, reporter: &Reporter) -> Vec<Extra> {
    in_format!(
        source,
        |options| {
            let deserializer = options.deserializer(text);
            reporter.warnings(source.name, &deserializer.warnings());
            deserializer.extras().to_vec()
        },
        peers::has_comments(source.format, text).then_some(Extra::Comments).into_iter().collect()
    )
}

/// The warning for the numbers of `text` that are spelled in another way once they are `data`.
///
/// Digits may be text, as a version or a hash is, so any other spelling counts.
pub fn respelled(source: &Source<'_>, text: &str, data: &Data) -> Option<Problem> {
    let is_plain = |word: &str| {
        word.len() < 16
            && word.bytes().all(|byte| byte.is_ascii_digit())
            && (word == "0" || !word.starts_with('0'))
    };
    // The first number of a DDF text is its version.
    let suspects = words(text).filter(|(offset, word)| {
        let before = text.as_bytes()[..*offset].trim_ascii_end();
        !is_plain(word)
            && !before[before.len().saturating_sub(8)..].eq_ignore_ascii_case(b"#VERSION")
    });
    let mut found = None;
    let mut changed = suspects.filter_map(|(offset, word)| {
        let Spellings { numbers, in_strings } = found.get_or_insert_with(|| Spellings::of(data));
        let spelled =
            readings(word).filter_map(|number| number.to_text()).find(|it| numbers.contains(it))?;
        (spelled != word && !in_strings.contains(word)).then_some((offset, word, spelled))
    });
    let (offset, word, spelled) = changed.next()?;
    let others = match changed.count() {
        0 => String::new(),
        count => format!(", and {count} more change likewise"),
    };
    let help = match source.format {
        Format::Eva | Format::Dec => "; quotes or `--exact` keep the digits",
        Format::Ddf | Format::Epar => "",
        _ => "; quotes keep the digits",
    };
    let message = format!("the number `{}` becomes `{spelled}`{others}{help}", short(word));
    Some(Problem::new(source.name, message).at(text, offset))
}

/// The digits in some data: those of its numbers, and the words in its strings and keys.
#[derive(Default)]
struct Spellings<'a> {
    numbers: HashSet<String>,
    in_strings: HashSet<&'a str>,
}

impl<'a> Spellings<'a> {
    fn of(data: &'a Data) -> Self {
        let mut spellings = Self::default();
        data.each_single(&mut |value| match value {
            Data::String(text) => spellings.in_strings.extend(words(text).map(|(_, word)| word)),
            other => spellings
                .numbers
                .extend(other.to_text().map(|it| it.trim_start_matches('-').to_owned())),
        });
        spellings
    }
}

/// What some format may read `word` as, the likeliest first.
fn readings(word: &str) -> impl Iterator<Item = Data> {
    let digits = word.replace('_', "");
    let in_radix =
        |(start, radix): (&str, u32)| u128::from_str_radix(digits.strip_prefix(start)?, radix).ok();
    let integer = [("", 10), ("0x", 16), ("0o", 8), ("0b", 2)].into_iter().find_map(in_radix);
    let float = digits.parse::<f64>().ok().filter(|float| float.is_finite());
    // DDF has only one kind of number, so its `1e3` is an integer.
    let whole =
        float.filter(|float| float.fract() == 0.0 && integer.is_none()).map(|float| float as u128);
    [integer.map(Data::Unsigned), float.map(Data::Float), whole.map(Data::Unsigned)]
        .into_iter()
        .flatten()
}
