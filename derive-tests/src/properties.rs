//! The guarantees about reading, writing and streaming that hold for any input. The property tests
//! and the fuzz targets both check them.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io::{BufReader, Cursor};

use plainform::{Error, ErrorKind, Limits, Result, Warning, ddf, dec, epar, eva};
use serde::de::{DeserializeOwned, DeserializeSeed, IgnoredAny};
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use serde_json::Value as Json;

use crate::mapping::{Everything, Row, Shape};
use crate::seeded::{Flattened, SEED, Seeded};
use crate::shape::{Generator, Type, Value, is_mapped};
use crate::trees::{Maker, ODD_WORDS};
use crate::whim::Whim;
use crate::{Field, Format, in_format, spec};

/// Limits that keep a small input from taking a long time.
pub(crate) const LIMITS: Limits = Limits::new().with_expansion(1 << 18);

/// Reads `bytes` into many different types. Every error must have a location inside the input. If
/// the input parses as a `Document`, writing that and parsing it again must produce an equal one.
pub fn reading(format: Format, bytes: &[u8]) {
    in_format!(format, module => {
        let options = module::Options::new().limits(LIMITS);
        let document = options.document_from_reader(bytes);
        if let Ok(document) = &document {
            let written = document.to_string();
            let again: module::Document = written.parse().unwrap_or_else(|error| panic!("{error}\n{written}"));
            assert_eq!(&again, document, "{written}");
        }
        let Ok(text) = str::from_utf8(bytes) else { return assert_eq!(options.from_slice::<Json>(bytes).unwrap_err().kind(), ErrorKind::Encoding) };
        let results = [
            options.from_str::<Json>(text).map(drop),
            options.from_str::<IgnoredAny>(text).map(drop),
            options.from_str::<Everything<'_>>(text).map(drop),
            options.from_str::<Vec<Row>>(text).map(drop),
            options.from_str::<Shape>(text).map(drop),
            options.from_str::<BTreeMap<String, Option<String>>>(text).map(drop),
            options.from_str::<BTreeMap<String, BTreeMap<String, Vec<Vec<String>>>>>(text).map(drop),
            options.from_str::<Field<Vec<Row>>>(text).map(drop),
            Option::<(u8, bool)>::deserialize(&mut options.deserializer(text)).map(drop),
        ];
        let is_broken = document.as_ref().is_err_and(|error| matches!(error.kind(), ErrorKind::Syntax | ErrorKind::Unclosed));
        assert!(!is_broken || results[..2].iter().all(Result::is_err), "only the document has an error: {document:?}");
        let strict = options.clone().strict(true);
        let warned = options.from_str_with_warnings::<Everything<'_>>(text);
        assert_eq!(warned.is_ok(), results[2].is_ok(), "{warned:?}");
        let warnings = warned.map(|(_, warnings)| warnings);
        assert_strict(warnings.as_deref().ok(), strict.from_str::<Everything<'_>>(text).err(), text);
        let warnings = document.as_ref().map(module::Document::warnings);
        assert_strict(warnings.ok(), strict.document_from_reader(bytes).err(), text);

        let state = Cell::new(text.len() as u64);
        let whims = (0..6).map(|_| Whim(&state).deserialize(&mut options.deserializer(text)));
        let others = [document.map(drop), read_in_own_way(format, text)];
        results.into_iter().chain(whims).chain(others).filter_map(Result::err).for_each(|error| assert_placed(&error, text));
    });
}

/// Asserts that a strict read has an `error` exactly if the ordinary read either had warnings or
/// failed. `warnings` is `None` if it failed.
fn assert_strict(warnings: Option<&[Warning]>, error: Option<Error>, text: &str) {
    assert_eq!(
        error.is_some(),
        warnings.is_none_or(|all| !all.is_empty()),
        "{warnings:?} {error:?}"
    );
    for warning in warnings.unwrap_or_default() {
        assert_placed(&warning.clone().into(), text);
    }
}

/// Reads with the function or the options that only this format has.
fn read_in_own_way(format: Format, text: &str) -> Result<()> {
    match format {
        Format::Eva => eva::from_unit::<Everything<'_>>(text, "inner"),
        Format::Ddf => ddf::Options::new().raw_strings(true).open_block(true).from_str(text),
        Format::Dec => {
            let options = dec::Options::new().undefined_as_text(true).struct_names(false);
            options.limits(LIMITS).from_str(text)
        }
        Format::Epar => epar::Options::new().limits(LIMITS.with_metadata(40)).from_str(text),
    }
    .map(drop)
}

/// Asserts that the span, line and column of `error` agree with `text`, and that its message is
/// short and has no control characters.
fn assert_placed(error: &Error, text: &str) {
    let span = error.span().unwrap_or_else(|| panic!("no span: {error}"));
    assert!(text.get(span.clone()).is_some(), "{span:?} is not in the input: {error}");
    let before = text[..span.start]
        .strip_prefix('\u{feff}')
        .unwrap_or(&text[..span.start])
        .replace("\r\n", "\n");
    let lines: Vec<&str> = before.split(['\n', '\r']).collect();
    assert_eq!(
        error.line().zip(error.column()),
        Some((lines.len(), lines[lines.len() - 1].chars().count() + 1)),
        "{error}"
    );
    let message = error.to_string();
    assert!(message.chars().count() < 2000 && !message.contains(char::is_control), "{message:?}");
    assert!(error.render().starts_with(&message));
}

/// Writes a value generated from `bytes` in three ways: with its own type, as a
/// `serde_json::Value`, and under `flatten`.
///
/// Any output must be valid and read back equal. The typed value may only fail to be written if the
/// format has no mapping for it.
pub fn writing(format: Format, bytes: &[u8]) {
    // A few inputs also generate a tree, and very few a large one. They are picked by a hash, so
    // that the fuzzer cannot learn to make all its inputs slow.
    let hash = BuildHasherDefault::<DefaultHasher>::default().hash_one(bytes);
    if hash.is_multiple_of(16) {
        let leaves = if hash.is_multiple_of(1 << 14) { 2000 } else { 1 + bytes.len() % 32 };
        trees(format, hash >> 16, leaves);
    }
    if let Ok((root, value)) = Generator::new(bytes, false).root() {
        let accepted = refused_or_equal(format, &value, |text| format.read_seed(text, &root));
        assert!(
            accepted.is_ok() || !is_mapped(format, &value),
            "{format:?} refuses {value:?}: {accepted:?}"
        );
        if let Ok(json) = serde_json::to_value(&value) {
            let _ = refused_or_equal(format, &json, |text| format.read(text));
        }
        let note = String::from_utf8_lossy(&bytes[bytes.len().saturating_sub(5)..]);
        write_in_own_way(format, root, value, &note);
    }
    if let Ok((root, value)) = Generator::new(bytes, true).root() {
        SEED.set(root);
        let _ = refused_or_equal(
            format,
            &Flattened { field: Field { value: Seeded(value) } },
            |text| format.read(text),
        );
    }
}

/// Writes a recursive enum with this many `leaves`. Either the writer returns an error, or the
/// value reads back equal, even under `strict`.
pub fn trees(format: Format, seed: u64, leaves: usize) {
    fn check<T: Serialize + DeserializeOwned + PartialEq + Debug>(format: Format, value: T) {
        let value = Field { value };
        let outcome = refused_or_equal(format, &value, |text| format.read(text));
        assert!(outcome.is_ok() || format != Format::Dec, "{outcome:?}");
        if let Ok(text) = format.write(&value) {
            let read = format.read_strictly(&text);
            assert_eq!(value, read.unwrap_or_else(|error| panic!("{format:?}: {error}\n{text}")));
        }
    }
    let mut maker = Maker::new(seed, ODD_WORDS, String::from);
    match seed % 6 {
        0 => check(format, maker.menu(leaves)),
        1 => check(format, maker.nested(leaves)),
        2 => check(format, maker.json(leaves)),
        3 => check(format, maker.sum(leaves)),
        4 => check(format, maker.product(leaves)),
        _ => check(format, maker.lenient(leaves)),
    }
}

/// Writes with the function, the options or the types that only this format has.
fn write_in_own_way(format: Format, root: Type, value: Value, note: &str) {
    fn check<T: PartialEq + Debug>(
        value: &T,
        written: Result<String>,
        read: impl Fn(&str) -> Result<T>,
    ) {
        let Ok(text) = written else { return };
        assert_eq!(&read(&text).unwrap_or_else(|error| panic!("{error}\n{text}")), value, "{text}");
    }
    let first = match (&root, &value) {
        (Type::Struct(_, _, types), Value::Struct(_, fields)) => types.first().zip(fields.first()),
        _ => None,
    };
    let first = first.map(|(inner, (_, value))| (inner.clone(), value.clone()));
    let value = Seeded(value);
    SEED.set(root);
    match format {
        Format::Eva => check(&value, eva::to_unit(&value, note), |text| eva::from_unit(text, note)),
        Format::Ddf => {
            let options = ddf::Options::new().vertical(true).raw_strings(true).header(note);
            check(&value, options.to_string(&value), |text| options.from_str(text));
            let Some((inner, first)) = first else { return };
            SEED.set(inner);
            let row = Field { value: ddf::Described::new(Seeded(first), note) };
            check(&row, ddf::to_string(&row), |text| ddf::from_str(text));
            check(&row, options.to_string(&row), |text| options.from_str(text));
            let rows = vec![row];
            check(&rows, ddf::to_string(&rows), |text| ddf::from_str(text));
        }
        Format::Dec => {
            let options = dec::Options::new().struct_names(false);
            check(&value, options.to_string(&value), |text| options.from_str(text));
        }
        Format::Epar => {
            let options = epar::Options::new().binary(true);
            check(&value, options.to_string(&value), |text| options.from_str(text));
            let Ok(metadata @ Json::Object(_)) = serde_json::to_value(&value) else { return };
            let file = Field { value: epar::File::new(note, metadata) };
            check(&file, epar::to_string(&file), |text| epar::from_str(text));
        }
    }
}

/// Writes `value`, and returns the writer's error if there is one. Otherwise asserts that every way
/// of writing it is valid and reads back equal.
fn refused_or_equal<T: Serialize + PartialEq + Debug>(
    format: Format,
    value: &T,
    read: impl Fn(&str) -> Result<T>,
) -> Result<()> {
    let plain = format.write(value);
    assert_eq!(plain.is_ok(), format.write_pretty(value).is_ok(), "{value:?}");
    if let Err(error) = &plain {
        // An error must have a path, unless it is about the root.
        let is_root = ["file cannot be", "archive cannot be", "cannot be a key"]
            .iter()
            .any(|words| error.message().contains(words));
        assert!(error.path().is_some() || is_root, "{format:?}: {error}");
    }
    let (plain, mut streamed) = (plain?, Vec::new());
    in_format!(format, module => module::to_writer(&mut streamed, value)).unwrap();
    assert_eq!(streamed, plain.as_bytes());
    for text in [
        format.write_pretty(value)?,
        format.rewrite(&plain).unwrap_or_else(|error| panic!("{error}\n{plain}")),
        plain,
    ] {
        spec::assert_valid(format, &text);
        let again =
            read(&text).unwrap_or_else(|error| panic!("{format:?}: {error}\n{value:?}\n{text}"));
        assert_eq!(&again, value, "{format:?}:\n{text}");
    }
    Ok(())
}

/// Streams `bytes` in reads of `piece` bytes each. The result must be the same as with one large
/// read. It must also match `from_str`, unless that finds an error outside the rows.
pub fn streaming(bytes: &[u8], piece: usize) {
    stream_eva::<Row>(bytes, piece);
    stream_eva::<Vec<String>>(bytes, piece);
    stream_eva::<Option<String>>(bytes, piece);
    stream_eva::<Json>(bytes, piece);
    stream_ddf::<Row>(bytes, piece);
    stream_ddf::<BTreeMap<String, Json>>(bytes, piece);
    stream_epar(bytes, piece);
}

/// Formats a result, including an error's kind and span, so that two results can be compared.
fn outcome<T: Debug>(result: &Result<T>) -> String {
    match result {
        Ok(value) => format!("{value:?}"),
        Err(error) => format!("{:?} {:?} {error}", error.kind(), error.span()),
    }
}

fn stream_eva<T: DeserializeOwned + Debug>(bytes: &[u8], piece: usize) {
    let stream = |piece| {
        eva::RowReader::<_, T>::new(BufReader::with_capacity(piece, bytes), "u", "value")
            .and_then(Iterator::collect::<Result<Vec<T>>>)
    };
    let streamed = stream(piece);
    assert_eq!(outcome(&streamed), outcome(&stream(1 << 16)));
    let Ok(text) = str::from_utf8(bytes) else { return };
    let whole = eva::from_unit::<Field<Vec<T>>>(text, "u").map(|field| field.value);
    // An eva whose name contains a bracket can have the same path as a row.
    let is_in_a_row = |error: &Error| {
        error.path().is_some_and(|path| path.starts_with("value[")) && !text.contains("value[")
    };
    if whole.as_ref().err().is_none_or(is_in_a_row) {
        assert_eq!(outcome(&streamed), outcome(&whole));
    }
}

fn stream_ddf<T: DeserializeOwned + Debug>(bytes: &[u8], piece: usize) {
    for options in [ddf::Options::new(), ddf::Options::new().open_block(true)] {
        let stream = |piece| {
            options
                .row_reader::<_, T>(BufReader::with_capacity(piece, bytes), None)
                .and_then(Iterator::collect::<Result<Vec<T>>>)
        };
        let streamed = stream(piece);
        assert_eq!(outcome(&streamed), outcome(&stream(1 << 16)));
        let Ok(text) = str::from_utf8(bytes) else { return };
        // Only `from_str` reads inline matrices as rows.
        let has_no_block = outcome(&streamed).contains("has no vertical block");
        if has_no_block && text.to_ascii_lowercase().contains("m<") {
            continue;
        }
        match options.from_str::<Vec<T>>(text) {
            Ok(rows) => assert_eq!(outcome(&streamed), outcome(&Ok(rows))),
            // The rows are the root for `from_str`, so the path of an error in a row starts with
            // its index.
            Err(error) if error.path().is_some_and(|path| path.starts_with('[')) => {
                let streamed = streamed.unwrap_err();
                // `from_str` checks unread matrices last, whereas a stream checks them first and
                // may find an earlier error.
                let is_earlier = streamed.line() < error.line();
                let error =
                    if is_earlier { options.document_from_str(text).unwrap_err() } else { error };
                assert_eq!(
                    (streamed.span(), streamed.line(), streamed.message()),
                    (error.span(), error.line(), error.message())
                );
            }
            Err(_) => {}
        }
    }
}

/// A reader that returns at most the given number of bytes from each call.
struct Pieces<'a>(Cursor<&'a [u8]>, usize);

impl std::io::Read for Pieces<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let len = buffer.len().min(self.1);
        self.0.read(&mut buffer[..len])
    }
}

impl std::io::Seek for Pieces<'_> {
    fn seek(&mut self, to: std::io::SeekFrom) -> std::io::Result<u64> {
        self.0.seek(to)
    }
}

fn stream_epar(bytes: &[u8], piece: usize) {
    // A small limit on metadata lets the stream start before the input ends.
    let options = epar::Options::new().limits(LIMITS.with_metadata(200));
    let stream = |piece| {
        let entries = epar::Archiver::new()
            .options(options.clone())
            .list(Pieces(Cursor::new(bytes), piece))?;
        entries
            .map(|entry| entry.map(|entry| (entry.name().to_owned(), entry.size() as usize)))
            .collect::<Result<BTreeMap<_, _>>>()
    };
    let streamed = stream(piece);
    assert_eq!(outcome(&streamed), outcome(&stream(1 << 16)));
    let Ok(text) = str::from_utf8(bytes) else { return };
    match options.from_str::<BTreeMap<String, ByteBuf>>(text) {
        Ok(files) => assert_eq!(
            outcome(&streamed),
            outcome(&Ok(files
                .into_iter()
                .map(|(name, bytes)| (name, bytes.len()))
                .collect::<BTreeMap<_, _>>()))
        ),
        Err(error) => assert!(streamed.is_err() || error.kind() != ErrorKind::Syntax, "{error}"),
    }
}
