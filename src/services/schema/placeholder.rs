//! Makes up a string or a number that meets a schema's constraints, for a setting that has neither a
//! default nor an example.

use regex_syntax::hir::{Class, Hir, HirKind};
use serde_json::Value as Json;

use super::shape::{Shape, Types};

/// The most characters that a placeholder can have.
const MAX_LENGTH: usize = 1024;

/// A string that has the format, the pattern and the least length that `shape` asks for.
pub fn simplest_text(shape: &Shape<'_>) -> String {
    match shape.get("format").and_then(Json::as_str).unwrap_or_default() {
        "ip" | "ipv4" => "127.0.0.1".to_owned(),
        "ipv6" => "::1".to_owned(),
        "uri" => "https://example.org/".to_owned(),
        "hostname" => "example.org".to_owned(),
        "email" => "name@example.org".to_owned(),
        "uuid" => "00000000-0000-0000-0000-000000000000".to_owned(),
        "date" => "2000-01-01".to_owned(),
        "date-time" => "2000-01-01T00:00:00Z".to_owned(),
        "partial-date-time" => "2000-01-01T00:00:00".to_owned(),
        "partial-time" => "00:00:00".to_owned(),
        _ => {
            let length = shape.get("minLength").and_then(Json::as_u64).unwrap_or(0);
            let length = length.min(MAX_LENGTH as u64) as usize;
            let pattern = shape.get("pattern").and_then(Json::as_str);
            pattern.and_then(|it| matching_text(it, length)).unwrap_or_else(|| "x".repeat(length))
        }
    }
}

/// A short text that matches `pattern`, and that has `length` characters if the pattern allows it.
/// For `^[a-z]+-\d{2}$` and a length of 5, it is `aa-00`.
fn matching_text(pattern: &str, length: usize) -> Option<String> {
    let pattern = regex_syntax::parse(pattern).ok()?;
    let mut shortest = Example { text: Vec::new(), extra: 0, steps: 0 };
    shortest.add(&pattern)?;
    let extra = length.saturating_sub(shortest.text.len());
    let mut longer = Example { text: Vec::new(), extra, steps: 0 };
    longer.add(&pattern)?;
    Some(String::from_iter(longer.text))
}

/// Builds a text that matches a regular expression.
struct Example {
    text: Vec<char>,
    /// How many characters to add beyond those that the pattern requires.
    extra: usize,
    /// Counts the work, because a pattern such as `(a{1000}){1000}` asks for any amount of it.
    steps: usize,
}

impl Example {
    /// Appends a match for `pattern`. Returns `None` if there is none, or if it is too long.
    fn add(&mut self, pattern: &Hir) -> Option<()> {
        self.steps += 1;
        if self.steps > 16 * MAX_LENGTH || self.text.len() > MAX_LENGTH {
            return None;
        }
        match pattern.kind() {
            HirKind::Empty | HirKind::Look(_) => {}
            HirKind::Literal(literal) => self.text.extend(str::from_utf8(&literal.0).ok()?.chars()),
            HirKind::Class(Class::Unicode(class)) => {
                let ranges = class.ranges();
                let has = |c: &char| ranges.iter().any(|it| (it.start()..=it.end()).contains(c));
                let readable = "aA0".chars().chain('!'..='~').chain([' ']).find(has);
                self.text.push(readable.or(ranges.first().map(|range| range.start()))?);
            }
            HirKind::Class(Class::Bytes(_)) => return None,
            HirKind::Capture(group) => self.add(&group.sub)?,
            HirKind::Concat(parts) => parts.iter().try_for_each(|part| self.add(part))?,
            HirKind::Alternation(branches) => self.add(branches.first()?)?,
            HirKind::Repetition(repetition) => {
                (0..repetition.min).try_for_each(|_| self.add(&repetition.sub))?;
                for _ in repetition.min..repetition.max.unwrap_or(u32::MAX) {
                    let (extra, before) = (std::mem::take(&mut self.extra), self.text.len());
                    if extra == 0 {
                        break;
                    }
                    self.add(&repetition.sub)?;
                    self.extra = extra.saturating_sub((self.text.len() - before).max(1));
                }
            }
        }
        Some(())
    }
}

/// Zero, or the nearest number to it that is in range. schemars excludes zero from `NonZeroI32` with `not`.
pub fn simplest_number(shape: &Shape<'_>) -> Json {
    let bound = |keyword: &str| shape.get(keyword).and_then(Json::as_f64);
    let lowest = bound("minimum").or(bound("exclusiveMinimum").map(|it| it.floor() + 1.0));
    let highest = bound("maximum").or(bound("exclusiveMaximum").map(|it| it.ceil() - 1.0));
    // No whole number is in range, so take the middle.
    if lowest.zip(highest).is_some_and(|(lowest, highest)| lowest > highest)
        && let Some(low) = bound("minimum").or(bound("exclusiveMinimum"))
        && let Some(high) = bound("maximum").or(bound("exclusiveMaximum"))
    {
        return f64::midpoint(low, high).into();
    }
    let simplest = if shape.get("not").is_some() { 1.0_f64 } else { 0.0 };
    let value = simplest.max(lowest.unwrap_or(f64::MIN)).min(highest.unwrap_or(f64::MAX));
    let value = match bound("multipleOf") {
        Some(step) if value > 0.0 => (value / step).ceil() * step,
        Some(step) => (value / step).floor() * step,
        None => value,
    };
    if shape.types.has(Types::FRACTION) { value.into() } else { (value.ceil() as i64).into() }
}
