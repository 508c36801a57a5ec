//! A small INI format that shows how a format is built on [`crate::core`].
//!
//! ```text
//! ; A comment.
//! name = shop
//! [server]
//! port = 80
//! ```
//!
//! This input is a struct with a string `name` and a nested struct `server`. The module is compiled
//! only in tests, and is not part of the public API. Read its files in this order:
//!
//! 1. [`parse`] splits the input into lines, keys and values. It knows nothing about serde.
//! 2. [`de`] presents these to serde, by implementing `Source`.
//! 3. [`ser`] does the reverse, by implementing `Sink`.
//! 4. This file connects them to serde's traits in [`from_str`] and [`to_string`].

mod de;
mod parse;
mod ser;

use serde::{Deserialize, Serialize};

use crate::core::de::De;
use crate::core::ser::{RecursionBudget, Ser};
use crate::{Limits, Result};

/// Deserializes a value from INI.
///
/// [`De`] turns the source for the whole file into a serde `Deserializer`. An error comes back with
/// only a byte span, which `locate` converts to a line and a column.
pub fn from_str<'de, T: Deserialize<'de>>(text: &'de str) -> Result<T> {
    let mut parser = parse::Parser::new(text);
    T::deserialize(De(de::Table::file(&mut parser))).map_err(|error| error.locate(text))
}

/// Serializes a value as INI.
///
/// [`Ser`] turns the sink for the whole file into a serde `Serializer`. [`RecursionBudget`] limits how deeply
/// the value may be nested, so that the stack cannot overflow.
pub fn to_string<T: Serialize>(value: &T) -> Result<String> {
    let mut text = String::new();
    value.serialize(Ser::new(ser::File(&mut text), RecursionBudget::new(&Limits::new())))?;
    Ok(text)
}

mod tests {
    use serde::{Deserialize, Serialize};

    use super::{from_str, to_string};

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Config<'a> {
        server: Server,
        name: &'a str,
    }

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Server {
        port: u16,
        mode: Option<Mode>,
    }

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    enum Mode {
        Fast,
    }

    #[test]
    fn a_struct_is_written_and_reads_back() {
        let config = Config { server: Server { port: 80, mode: Some(Mode::Fast) }, name: "a shop" };
        let text = to_string(&config).unwrap();
        assert_eq!(text, "name = a shop\n[server]\nport = 80\nmode = Fast\n");
        assert_eq!(from_str::<Config<'_>>(&text).unwrap(), config);
    }

    #[test]
    fn unknown_names_are_skipped() {
        let text = "; A note.\nname=x\nage = 3\n\n[cache]\nport = 1\n[server]\n  port = 80";
        let config = Config { server: Server { port: 80, mode: None }, name: "x" };
        assert_eq!(from_str::<Config<'_>>(text).unwrap(), config);
    }

    #[test]
    fn an_error_has_a_position_and_a_path() {
        let error = |text| from_str::<Config<'_>>(text).unwrap_err().to_string();
        assert_eq!(
            error("[server]\nport = 80800"),
            "2:8: server.port: expected a whole number from 0 to 65535, found `80800`"
        );
        assert_eq!(error("name = x\n[server]\n"), "2:1: server: missing field `port`");
        assert_eq!(
            error("name\n"),
            "1:1: this line has no `=`; write `key = value` or `[section]`"
        );
    }

    #[test]
    fn a_value_that_would_not_read_back_is_an_error() {
        let error = |value: serde_json::Value| to_string(&value).unwrap_err().to_string();
        assert_eq!(
            error(serde_json::json!({"a": {"b": [1]}})),
            "a.b: a list cannot stand here; INI has single values, and sections of those"
        );
        assert!(error(serde_json::json!({"a": " x"})).starts_with("a: this text"));
        assert!(error(serde_json::json!({"a=b": 1})).starts_with("a=b: this name"));
    }
}
