//! Files as editors, Windows and word processors save them.

use derive_tests::Format::{Ddf, Dec, Epar, Eva};
use derive_tests::{ALL, Field, Format, in_format};
use plainform::{ErrorKind, Result};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Config {
    town: String,
    inner: Field<f64>,
    last: bool,
}

fn config() -> Config {
    Config { town: "Köln".into(), inner: Field { value: 1.5 }, last: true }
}

fn read<T: DeserializeOwned>(format: Format, bytes: &[u8], encoding: Option<&str>) -> Result<T> {
    in_format!(format, module => encoding.into_iter().fold(module::Options::new(), module::Options::encoding).from_reader(bytes))
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|c| u8::try_from(c).unwrap()).collect()
}

#[track_caller]
fn assert_names<T>(result: Result<T>, cause: &str) {
    let error = result.map(drop).unwrap_err();
    assert!(error.message().contains(cause) && error.line().is_some(), "{error}");
}

#[test]
fn these_read_as_a_clean_file_does() {
    for format in ALL {
        let clean = format.write_pretty(&config()).unwrap();
        let marked = format!("\u{feff}{clean}");
        // In EPAR, blanks after content are content, and the space after a delimiter is syntax.
        let padded: String = clean
            .lines()
            .map(|line| {
                if format == Epar && ["", "Köln"].contains(&line) {
                    format!("{line}\n")
                } else {
                    format!("{line} \t\n")
                }
            })
            .collect();
        let tabs = if format == Epar {
            clean.replace(": 0\n", ":\t0\n")
        } else {
            clean.replace(' ', "\t")
        };
        let texts = [
            &marked,
            &clean.replace('\n', "\r\n"),
            &clean.replace('\n', "\r"),
            &padded,
            &tabs,
            clean.trim_end(),
        ];
        for text in texts {
            assert_eq!(format.read::<Config>(text).unwrap(), config(), "{text:?}");
            assert_eq!(
                format.rewrite(text).and_then(|text| format.read::<Config>(&text)).unwrap(),
                config(),
                "{text:?}"
            );
        }
        let files = [
            (marked.clone().into_bytes(), Some("windows-1252")),
            (utf16(&marked, u16::to_le_bytes), None),
            (utf16(&marked, u16::to_be_bytes), None),
            (utf16(&clean, u16::to_be_bytes), Some("UTF-16BE")),
            (latin1(&clean), Some("windows-1252")),
        ];
        for (bytes, encoding) in files {
            assert_eq!(
                read::<Config>(format, &bytes, encoding).unwrap(),
                config(),
                "{format:?} {encoding:?}"
            );
        }
    }
}

#[test]
fn an_unnamed_encoding_is_named_as_the_cause() {
    for format in ALL {
        let clean = format.write_pretty(&config()).unwrap();
        let error = read::<Config>(format, &latin1(&clean), None).unwrap_err();
        assert_eq!(
            error.line(),
            clean.lines().position(|line| line.contains('ö')).map(|index| index + 1)
        );
        assert!(
            ["not UTF-8 text", "--encoding", "Options::encoding"]
                .iter()
                .all(|words| error.message().contains(words)),
            "{error}"
        );
        for unit in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_names(read::<Config>(format, &utf16(&clean, unit), None), "not UTF-8 text");
            assert_names(
                format.read::<Config>(
                    str::from_utf8(&utf16(&clean.replace('ö', "o"), unit)).unwrap(),
                ),
                "not UTF-8 text",
            );
        }
        assert_names(
            in_format!(format, module => module::from_slice::<Config>(&utf16("\u{feff}x", u16::to_le_bytes))),
            "`from_slice` accepts only UTF-8",
        );
        assert_eq!(
            read::<Config>(format, b"", Some("klingon")).unwrap_err().kind(),
            ErrorKind::Encoding
        );
        assert_names(read::<Config>(format, b"\xff\xfea\0\0\xd8", None), "not UTF-16LE text");
        assert_names(read::<Config>(format, b"abcd\x82", Some("shift_jis")), "not Shift_JIS");
    }
}

#[test]
fn decoding_does_not_depend_on_how_the_reads_split_the_input() {
    let long = "größe 𝄞\n".repeat(20_000);
    let marked = format!("\u{feff}{long}");
    let files = [
        (Vec::new(), None, Some("")),
        (b"a".to_vec(), None, Some("a")),
        (b"\"\0\0\0\"".to_vec(), None, Some("\"\0\0\0\"")),
        (marked.clone().into_bytes(), Some("windows-1252"), Some(&*marked)),
        (utf16(&marked, u16::to_le_bytes), None, Some(&marked)),
        (utf16(&marked, u16::to_be_bytes), Some("utf-16le"), Some(&marked)),
        (utf16(&long, u16::to_le_bytes), Some("utf-16"), Some(&long)),
        (b"\x93\xfa\x96\x7b!".to_vec(), Some("shift_jis"), Some("日本!")),
        (utf16("##\n", u16::to_le_bytes), None, None),
        (b"\xff\xfe\0\0#\0\0\0".to_vec(), None, None),
        (b"\xff".to_vec(), None, None),
        (b"cut \xc3".to_vec(), None, None),
    ];
    for (bytes, label, expected) in files {
        let new = plainform::eva::Options::new();
        let options = label.into_iter().fold(new, plainform::eva::Options::encoding);
        assert_eq!(options.read_text(&bytes[..]).ok().as_deref(), expected);
        for capacity in [1, 3, 5, 1 << 20] {
            let reader = std::io::BufReader::with_capacity(capacity, &bytes[..]);
            let text = std::io::read_to_string(plainform::Decoded::new(reader, label).unwrap());
            let expected = expected.map(|text| text.trim_start_matches('\u{feff}'));
            assert_eq!(text.ok().as_deref(), expected);
        }
    }
}

#[test]
fn a_decimal_comma_is_named() {
    for format in ALL {
        assert_names(
            format.read::<Config>(&format.write(&config()).unwrap().replace("1.5", "1,5")),
            "decimal comma",
        );
    }
    assert_names(
        Ddf.read::<Field<Vec<f64>>>("#VERSION 2.0\n#VERTICAL\nm<d>\nvalue\n1,5\n#VERTICAL\n"),
        "decimal comma",
    );
    assert_names(Eva.read::<Field<f64>>("##\n<value> \"1,5\""), "decimal comma");
}

#[test]
fn typographic_quotes_are_named() {
    let texts = [
        (Eva, "##\n<value> “a, b”"),
        (Ddf, "#VERSION 2.0\ns value “a”"),
        (Dec, "[ value: “a” ]"),
        (Epar, "#EPAR: 0.1\n\n--- “a b”\n"),
    ];
    texts.into_iter().for_each(|(format, text)| {
        assert_names(format.read::<Field<String>>(text), "typographic quotes")
    });
}

#[test]
fn a_no_break_space_is_named() {
    let texts = [
        (Eva, "##\n\u{a0}<value> 1"),
        (Eva, "##\n<value>\u{a0}1"),
        (Ddf, "#VERSION 2.0\nd value\u{a0}1"),
        (Ddf, "#VERSION\u{a0}2.0\n"),
        (Ddf, "#VERSION 2.0\nd value 1\u{a0}?V"),
        (Epar, "#EPAR:\u{a0}0.1\n"),
        (Epar, "#EPAR: 0.1\n\n---\u{a0}value\n\n1\n"),
    ];
    texts
        .into_iter()
        .for_each(|(format, text)| assert_names(format.read::<Field<u8>>(text), "no-break space"));
    let padded: plainform::eva::Document = "##\n<value> a,\u{a0}b".parse().unwrap();
    assert!(padded.warnings()[0].message().contains("no-break space"));
    // To DEC it is white space like any other.
    assert_eq!(Dec.read::<Field<u8>>("[\u{a0}value:\u{a0}1 ]").unwrap().value, 1);
}

#[test]
fn mixed_line_breaks_in_an_archive_are_named() {
    for text in [
        "#EPAR: 0.1\n\n--- a\r\n\r\nx",
        "#EPAR: 0.1\n\n--- a\n\r\nx",
        "#EPAR: 0.1\r\na: 1\r\n...\r\n\n--- a",
    ] {
        assert_names(Epar.rewrite(text), "one kind of line break");
    }
    let merged: plainform::epar::Document =
        "#EPAR: 0.1\n\n--- a\n\nx\r\n\r\n--- b\r\n".parse().unwrap();
    assert_eq!((merged.len(), merged.warnings()[0].line()), (1, 7));
}

#[test]
fn a_file_of_another_format_is_named() {
    for (written, wanted) in ALL
        .into_iter()
        .flat_map(|written| ALL.map(|wanted| (written, wanted)))
        .filter(|(a, b)| a != b)
    {
        let cause = format!("{written:?}, not {wanted:?}").to_uppercase().replace("NOT", "not");
        for text in [written.write(&config()).unwrap(), written.write_pretty(&config()).unwrap()] {
            assert_names(wanted.read::<Config>(&text), &cause);
            assert_names(wanted.rewrite(&text), &cause);
        }
    }
}
