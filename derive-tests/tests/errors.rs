//! Every error says where, what, and what to do.

use std::fmt::Debug;

use derive_tests::Format::{Ddf, Dec, Epar, Eva};
use derive_tests::{ALL, Field, Format, in_format};
use plainform::{Error, ErrorKind};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::json;

#[derive(Debug, Deserialize)]
#[allow(dead_code, reason = "only read")]
struct Server {
    port: u16,
}

#[derive(Debug, Deserialize)]
#[serde(try_from = "u8")]
struct Even;

impl TryFrom<u8> for Even {
    type Error = &'static str;

    fn try_from(number: u8) -> Result<Self, Self::Error> {
        if number.is_multiple_of(2) { Ok(Self) } else { Err("the number is odd") }
    }
}

/// Reads `text`, and checks the error's kind, its path, and that its place is that of `culprit`.
#[track_caller]
fn fails<T: DeserializeOwned + Debug>(
    format: Format,
    text: &str,
    kind: ErrorKind,
    path: &str,
    culprit: &str,
) -> Error {
    let error = format.read::<T>(text).unwrap_err();
    let span = error.span().unwrap();
    assert_eq!(
        (error.kind(), error.path().unwrap_or_default(), &text[span.clone()]),
        (kind, path, culprit),
        "{format:?}: {error}"
    );
    let line = text[..span.start].split('\n').next_back().unwrap();
    assert_eq!(
        (error.line(), error.column()),
        (Some(text[..span.start].split('\n').count()), Some(line.chars().count() + 1))
    );
    error
}

#[track_caller]
fn assert_says(error: &Error, words: &str) {
    assert!(error.message().contains(words), "{error}");
}

#[test]
fn an_error_is_one_pointer_wide_and_crosses_threads() {
    fn size<T: Send + Sync + std::error::Error + 'static>() -> usize {
        size_of::<T>()
    }
    assert_eq!(size::<Error>(), size_of::<usize>());
}

#[test]
fn out_of_range_and_wrong_type() {
    for format in ALL {
        let text = format.write(&json!({"value": {"port": 80800}})).unwrap();
        let error =
            fails::<Field<Server>>(format, &text, ErrorKind::OutOfRange, "value.port", "80800");
        assert_eq!(error.message(), "expected a whole number from 0 to 65535, found `80800`");
        let text = format.write(&json!({"value": {"port": 1.5}})).unwrap();
        fails::<Field<Server>>(format, &text, ErrorKind::InvalidType, "value.port", "1.5");
    }
    for format in [Eva, Ddf, Dec] {
        let text = format
            .write(&json!({"value": [{"größe": 1, "port": 1}, {"größe": 2, "port": 80800}]}))
            .unwrap();
        fails::<Field<Vec<Server>>>(format, &text, ErrorKind::OutOfRange, "value[1].port", "80800");
        let text = format.write(&Field { value: [[1, 2], [3, 400]] }).unwrap();
        fails::<Field<Vec<Vec<u8>>>>(format, &text, ErrorKind::OutOfRange, "value[1][1]", "400");
    }
}

#[test]
fn a_tuple_takes_no_more_and_no_fewer() {
    for format in [Eva, Ddf, Dec] {
        let text = format.write(&Field { value: [1, 2, 3] }).unwrap();
        assert_says(
            &fails::<Field<(u8, u8)>>(format, &text, ErrorKind::InvalidType, "value", "3"),
            "expected 2 values",
        );
        assert_says(&format.read::<Field<[u8; 4]>>(&text).unwrap_err(), "found 3 values");
    }
}

#[test]
fn a_users_own_error() {
    for format in ALL {
        let text = format.write(&json!({"value": {"value": 77}})).unwrap();
        assert_eq!(
            fails::<Field<Field<Even>>>(format, &text, ErrorKind::Custom, "value.value", "77")
                .message(),
            "the number is odd"
        );
    }
    fails::<Even>(Dec, "# note\n77", ErrorKind::Custom, "", "77");
}

#[test]
fn a_missing_field_suggests_a_near_name() {
    let check = |format: Format, error: Error, path| {
        assert_eq!(
            (error.kind(), error.path(), error.line().is_some()),
            (ErrorKind::MissingField, path, true),
            "{format:?}"
        );
        assert_says(&error, "the file has `prot`");
    };
    for format in ALL {
        check(
            format,
            format.read::<Server>(&format.write(&json!({"prot": 1})).unwrap()).unwrap_err(),
            None,
        );
        check(
            format,
            format
                .read::<Field<Server>>(&format.write(&json!({"value": {"prot": 1}})).unwrap())
                .unwrap_err(),
            Some("value"),
        );
    }
    for format in [Eva, Ddf, Dec] {
        let text = format.write(&json!({"value": [{"prot": 1}]})).unwrap();
        check(format, format.read::<Field<Vec<Server>>>(&text).unwrap_err(), Some("value[0]"));
    }
}

#[test]
fn duplicates() {
    fails::<Field<Field<Server>>>(
        Eva,
        "#value#\n<value>\nport, 1\nport, 2\n",
        ErrorKind::Duplicate,
        "value.value.port",
        "port",
    );
    fails::<Field<Vec<Server>>>(
        Eva,
        "##\n<value>\nport, port\n1, 2\n",
        ErrorKind::Duplicate,
        "value[0]",
        "port",
    );
    fails::<serde_json::Value>(Eva, "#a#\n##\n<a> 1\n", ErrorKind::Duplicate, "a", "<a>");
    assert_says(
        &fails::<Server>(
            Ddf,
            "#VERSION 2.0\nd port 1\nd port 2\n",
            ErrorKind::Duplicate,
            "port",
            "port",
        ),
        "line 2",
    );
    assert_says(
        &fails::<Server>(Dec, "@port 1\n@port 2", ErrorKind::Duplicate, "port", "@port"),
        "line 1",
    );
    assert_eq!(
        fails::<Server>(Dec, "[ port: 1\nport: 2 ]", ErrorKind::Duplicate, "port", "port").line(),
        Some(2)
    );
    fails::<std::collections::BTreeMap<String, u8>>(
        Dec,
        "[ 0: 1 2 ]",
        ErrorKind::Duplicate,
        "0",
        "2",
    );
    assert_says(
        &fails::<Server>(
            Epar,
            "#EPAR: 0.1\n\n-- port\n\n-- port\n",
            ErrorKind::Duplicate,
            "port",
            "port",
        ),
        "line 3",
    );
}

#[test]
fn syntax_errors_have_a_path_even_in_fields_that_nothing_reads() {
    fails::<Server>(Eva, "##\n<port> 1\n<name> \"a\n", ErrorKind::Syntax, "name", "\"a");
    fails::<Server>(
        Ddf,
        "#VERSION 2.0\nd port 1\nm<d> name [1, x]\n",
        ErrorKind::Syntax,
        "name",
        "x",
    );
    fails::<Server>(
        Ddf,
        "#VERSION 2.0\nd port 1\n#VERTICAL\nm<b>\nname\nyes\n#VERTICAL\n",
        ErrorKind::Syntax,
        "name",
        "yes",
    );
    fails::<Server>(Dec, "[ port: 1 name: [ a: = ] ]", ErrorKind::Syntax, "name.a", "=");
    fails::<Server>(Epar, "#EPAR: 0.1\n\n-- name\nx\n", ErrorKind::Syntax, "name", "x");
}

#[test]
fn an_error_behind_a_reference_shows_the_use_and_the_declaration() {
    let text = "@big 80800\n@value [\n  port: big\n]";
    let error = fails::<Field<Server>>(Dec, text, ErrorKind::OutOfRange, "value.port", "80800");
    assert_says(&error, "reached through `big`, used on line 3, column 9");
    assert_eq!(&text[error.related_span().unwrap()], "big");
    assert_says(
        &fails::<Field<Even>>(Dec, "@odd 7 @value odd", ErrorKind::Custom, "value", "7"),
        "through `odd`",
    );
}

#[test]
fn errors_give_the_way_out() {
    assert_says(
        &Eva.read::<Field<String>>("##\n<value> Hello, world").unwrap_err(),
        "quote a cell that holds a comma",
    );
    assert_says(
        &Eva.read::<Field<Vec<Server>>>("##\n<value>\nport\n1, 2").unwrap_err(),
        "quote a cell that holds a comma",
    );
    assert_says(
        &Eva.read::<Server>("#web#\n<port> 1").unwrap_err(),
        "the unit `web` has that eva, and `eva::from_unit`",
    );
    assert_says(&Eva.read::<Server>("<port> 1").unwrap_err(), "put a line `##` before it");
    let short_first = "#VERSION 2.0\n#VERTICAL\nm<d> m<b>\nport ok\n1 true\nfalse\n#VERTICAL\n";
    assert_says(&Ddf.read::<Vec<Server>>(short_first).unwrap_err(), "longest column first");
    let error = fails::<Field<String>>(
        Dec,
        "@title \"x\" @value titel",
        ErrorKind::Reference,
        "value",
        "titel",
    );
    assert_says(&error, "declare it with `@`, or quote it if it is text; did you mean `title`?");
    assert_says(
        &Epar.read::<Server>("#EPAR: 0.1\n\n-- port\nline-break: lf\n\n1\n").unwrap_err(),
        "`...` ends metadata",
    );
}

#[test]
fn a_long_value_is_quoted_in_short() {
    let long = "\u{1b}x".repeat(50_000);
    for format in ALL {
        let text = format.write(&Field { value: &long }).unwrap();
        for error in [
            format.read::<Field<u8>>(&text).map(drop),
            format.read::<Field<Result<u8, u8>>>(&text).map(drop),
        ] {
            let message = error.unwrap_err().to_string();
            assert!(message.len() < 300 && !message.contains('\u{1b}'), "{message}");
        }
    }
}

#[test]
fn from_path_names_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("app.conf");
    for format in ALL {
        std::fs::write(&path, format.write(&json!({"port": 80800})).unwrap()).unwrap();
        let error = in_format!(format, module => module::from_path::<Server>(&path)).unwrap_err();
        assert!(error.to_string().starts_with(&format!(
            "{}:{}:{}: port: ",
            path.display(),
            error.line().unwrap(),
            error.column().unwrap()
        )));
        let error =
            in_format!(format, module => module::from_path::<Server>(folder.path().join("absent")))
                .unwrap_err();
        assert_eq!((error.kind(), error.file().is_some()), (ErrorKind::Io, true));
    }
}
