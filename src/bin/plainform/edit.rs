//! `plainform get`, `set` and `fmt`.

use plainform::Limits;

use crate::args::{Fmt, Get, Set};
use crate::data::Data;
use crate::format::{Format, in_format};
use crate::input::{self, Source};
use crate::report::{Failure, Problem, Reporter, cut, printable};
use crate::select::{Query, Selection};
use crate::{output, path, peers};

fn not_ours(format: Format) -> Failure {
    Failure::Usage(format!("this command takes EVA, DDF, DEC and EPAR, and not {format}"))
}

/// A file, and the value in it that a path names.
struct Found<'a> {
    source: Source<'a>,
    text: String,
    query: Query,
    selection: Selection,
}

impl<'a> Found<'a> {
    fn new(arguments: &'a Get, limits: Limits, reporter: &Reporter) -> Result<Self, Failure> {
        let format = Format::choose(arguments.reading.from, Some(&arguments.file), "--from")?;
        let source = Source::new(&arguments.file, format, &arguments.reading, limits);
        let steps = path::steps(&arguments.path)?;
        let text = source.text()?;
        let warnings = in_format!(
            source,
            |options| options.deserializer(&text).warnings(),
            return Err(not_ours(format))
        );
        reporter.warnings(source.name, &warnings);

        let mut found =
            Self { source, text, query: Query::default(), selection: Selection::Entry(None) };
        // A struct refuses values without a key beside its fields, which a map takes.
        let query = Query { steps, as_text: false, as_struct: true };
        found.select(query.clone()).or_else(|error| {
            found.select(Query { as_struct: false, ..query }).map_err(|_| error)
        })?;
        Ok(found)
    }

    fn select(&mut self, query: Query) -> Result<(), Problem> {
        let read = query.run(|| {
            in_format!(
                self.source,
                |options| options.from_str(&self.text),
                Ok(Selection::Entry(None))
            )
        });
        self.selection = read.map_err(|error| self.source.problem(&error))?;
        self.query = query;
        Ok(())
    }

    fn value(&mut self) -> Option<Data> {
        match self.selection.find(&self.query.steps, false)? {
            Selection::Value(value) => Some(value.clone()),
            _ => None,
        }
    }

    /// Takes a single value as its text, where the format has no types. It tells whether it could.
    fn select_text(&mut self) -> bool {
        fn is_single(value: &Data, in_eva: bool) -> bool {
            matches!(value, Data::List(items) if in_eva && items.len() == 1 && is_single(&items[0], true))
                || value.to_text().is_some()
        }
        let format = self.source.format;
        self.value().is_some_and(|value| is_single(&value, format == Format::Eva))
            && format != Format::Ddf
            && self.select(Query { as_text: true, ..self.query.clone() }).is_ok()
    }

    fn missing(&self, path: &str) -> Problem {
        Problem::new(self.source.name, format!("the file has no value at `{}`", printable(path)))
    }
}

pub fn get(arguments: &Get, limits: Limits, reporter: &Reporter) -> Result<(), Failure> {
    let mut found = Found::new(arguments, limits, reporter)?;
    found.select_text();
    let mut bytes = match found.value().ok_or_else(|| found.missing(&arguments.path))? {
        Data::Bytes(bytes) => return output::write(None, &bytes),
        value => value
            .to_text()
            .map_or_else(|| peers::write(&value, Format::Json, found.source.name), Ok)?,
    };
    if !bytes.ends_with(['\n', '\r']) {
        bytes.push('\n');
    }
    output::write(None, bytes.as_bytes())
}

pub fn set(arguments: &Set, limits: Limits, reporter: &Reporter) -> Result<(), Failure> {
    let Set { place, value: text } = arguments;
    if input::is_standard(&place.file) {
        return Err(Failure::Usage(
            "`set` changes a file in place, so it takes no standard input".to_owned(),
        ));
    }
    let mut found = Found::new(place, limits, reporter)?;
    let old = found.value();
    let source = found.source;
    let refuse = |kind: &str| {
        let path = printable(&place.path);
        let message = format!("{path}: expected {kind}, as it is now, found `{}`", cut(text, 40));
        Problem::new(source.name, message)
    };
    let new = read_like(old.as_ref(), text, source.format).map_err(refuse)?;
    let is_text = matches!((&old, &new), (Some(_), Data::String(_))) && found.select_text();
    let new = match (new, found.value(), source.format) {
        (Data::String(_), Some(Data::List(_)), _) => return Err(refuse("a list in JSON").into()),
        // What DEC does not give as a string is an identifier, such as a variant.
        (Data::String(word), Some(Data::String(_)), Format::Dec) if !is_text => {
            Selection::Identifier(word.leak())
        }
        (Data::String(new), old, Format::Epar) if !new.ends_with('\n') => {
            let old = old.and_then(|old| old.to_text()).unwrap_or_else(|| "\n".to_owned());
            let last_breaks = &old[old.trim_end_matches(['\n', '\r']).len()..];
            Selection::Value(Data::String(new + last_breaks))
        }
        (new, ..) => Selection::Value(new),
    };

    let missing = found.missing(&place.path);
    *found.selection.find(&found.query.steps, true).ok_or(missing)? = new;
    let update =
        || in_format!(source, |options| options.update_path(&place.file, &found.selection), Ok(()));
    found.query.run(update).map_err(|error| source.problem(&error))?;
    if old.is_none() {
        let message = format!("`{}` was not there, so it is added", printable(&place.path));
        reporter.warning(&Problem::new(source.name, message), None);
    }
    Ok(())
}

/// `text` as a value of the kind that `old` is, or else the name of that kind.
fn read_like(old: Option<&Data>, text: &str, format: Format) -> Result<Data, &'static str> {
    let json = || serde_json::from_str::<Data>(text).ok();
    let has_types = matches!(format, Format::Ddf | Format::Dec);
    match old {
        Some(Data::Bool(_)) if has_types => {
            text.parse().map(Data::Bool).map_err(|_| "`true` or `false`")
        }
        Some(Data::Signed(_) | Data::Unsigned(_) | Data::Float(_)) if has_types => {
            Data::number(text).ok_or("a number")
        }
        Some(Data::List(_)) if text.starts_with('[') || has_types => {
            json().filter(|new| matches!(new, Data::List(_))).ok_or("a list in JSON")
        }
        Some(Data::Map(_)) => {
            json().filter(|new| matches!(new, Data::Map(_))).ok_or("an object in JSON")
        }
        None | Some(Data::Null) => Ok(json().unwrap_or_else(|| Data::String(text.to_owned()))),
        Some(_) => Ok(Data::String(text.to_owned())),
    }
}

pub fn fmt(arguments: &Fmt, limits: Limits, reporter: &mut Reporter) -> Result<(), Failure> {
    let files = input::files(&arguments.files, arguments.reading.from, reporter)?;
    if let Some((_, format)) = files.iter().find(|(_, format)| !format.has_document()) {
        return Err(not_ours(*format));
    }
    for (path, format) in files {
        let source = Source::new(&path, format, &arguments.reading, limits);
        match lay_out(&source, reporter) {
            Err(problem) => reporter.error(&problem, None),
            Ok((_, true)) if arguments.check => reporter.error(
                &Problem::new(source.name, "the file is not laid out; `plainform fmt` does it"),
                None,
            ),
            Ok(_) if arguments.check => {}
            Ok((text, _)) if input::is_standard(&path) => output::write(None, text.as_bytes())?,
            Ok(_) => {
                let changed = in_format!(source, |options| options.lay_out_path(&path), Ok(false));
                if let Err(error) = changed {
                    reporter.error(&source.problem(&error), None);
                }
            }
        }
    }
    Ok(())
}

/// The text as it is to be, and whether that is another.
fn lay_out(source: &Source<'_>, reporter: &Reporter) -> Result<(String, bool), Problem> {
    let text = source.text()?;
    let (laid_out, warnings) = in_format!(
        source,
        |options| (options.lay_out(&text), options.deserializer(&text).warnings()),
        (Ok(text.clone()), Vec::new())
    );
    let laid_out = laid_out.map_err(|error| source.problem(&error))?;
    reporter.warnings(source.name, &warnings);
    let differs = laid_out != text;
    Ok((laid_out, differs))
}
