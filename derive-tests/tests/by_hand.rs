//! The mistakes of someone who types a file and has not read its specification.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::ops::Range;
use std::time::Duration;

use derive_tests::Format::{Ddf, Dec, Epar, Eva};
use derive_tests::{ALL, Field, Format, assert_error, assert_round_trip, in_format};
use plainform::{dec, eva};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

#[derive(Debug, Default, PartialEq, Deserialize)]
#[serde(default)]
struct App {
    host: String,
    port: u16,
    debug: bool,
    tags: Vec<String>,
    tls: Tls,
}

#[derive(Debug, Default, PartialEq, Deserialize)]
#[serde(default)]
struct Tls {
    cert: String,
}

#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
struct Point {
    x: i32,
    y: i32,
}

#[derive(Debug, Default, PartialEq, Deserialize)]
struct Loose {
    x: Option<i32>,
    y: Option<i32>,
}

/// Reads `text`, which must have just one warning, on `line` and with these `words`.
#[track_caller]
fn warned<T: DeserializeOwned + Debug>(format: Format, text: &str, line: usize, words: &str) -> T {
    let (value, warnings) = format.read_with_warnings(text).unwrap();
    let [warning] = &warnings[..] else { panic!("{warnings:?}") };
    assert!(warning.line() == line && warning.to_string().contains(words), "{warning}");
    assert_error(format.read_strictly::<T>(text), line, words);
    value
}

#[test]
fn eva_without_a_unit() {
    assert_error(Eva.read::<App>("<host> a\n<port> 80"), 1, "`##`");
    assert_error(Eva.read::<App>("host = a"), 1, "`##`");
    assert_error(Eva.read::<App>("<host> a\n##\n<port> 80"), 1, "in no unit");
    assert_error(Eva.read::<App>("##\nport = 80"), 2, "`<port> value`");
    for text in ["", "\n", "#! nothing yet\n<! at all>\n"] {
        assert_eq!(Eva.read_strictly::<App>(text).unwrap(), App::default());
    }
}

#[test]
fn eva_comments_that_open_a_unit() {
    for comment in ["## Debug", "# see issue #12", "#--------#", "### Debug ###"] {
        let text = format!("##\n<host> a\n{comment}\n<debug> true");
        assert_error(Eva.read::<App>(&text), 3, "a comment starts with `<!`");
    }
}

#[test]
fn eva_header_that_names_no_field() {
    for (rows, words) in
        [("1, 2", "none of the fields"), ("x;y\n3;4", "`;`"), ("x\ty\n3\t4", "tab")]
    {
        let text = format!("##\n<value>\n{rows}\n");
        assert_error(Eva.read::<Field<Vec<Point>>>(&text), 3, words);
        assert_error(Eva.read::<Field<Vec<Loose>>>(&text), 3, words);
        let stream = eva::RowReader::<_, Loose>::new(text.as_bytes(), "", "value").unwrap();
        assert_error(stream.collect::<Result<Vec<_>, _>>(), 3, words);
    }
}

#[test]
fn eva_values_where_key_rows_belong() {
    let text = "##\n<value> 3, 4";
    assert_error(Eva.read::<Field<Loose>>(text), 2, "key rows are expected");
    assert_error(Eva.read::<Field<Duration>>(text), 2, "key rows are expected");
    assert_error(Eva.read::<Field<Range<u8>>>(text), 2, "key rows are expected");
}

#[test]
fn eva_rows_that_are_no_rows() {
    for row in ["<unknown>, 4", "<0.1, a", "#1 fan, 3"] {
        let text = format!("##\n<value>\nname, size\n{row}\n");
        let table: Json = warned(Eva, &text, 4, "quote its first cell");
        assert_eq!(table["value"], json!([["name", "size"]]));
    }
}

#[test]
fn eva_results_that_the_specification_defines() {
    assert!(!warned::<App>(Eva, "##\n<debug true", 2, "close its name").debug);
    assert_eq!(warned::<App>(Eva, "##\n<host> 'a'", 2, "double quotes").host, "a'");
    assert_eq!(warned::<App>(Eva, "##\n<host> a\n// the port", 3, "`<!`").host, "a\n the port");
    assert!(!warned::<App>(Eva, "##\n#** Debug **#\n<debug> true", 2, "ends the file").debug);
    assert_eq!(warned::<App>(Eva, "##\n<port> 80\n<port> 81", 3, "same name").port, 80);
    assert_eq!(warned::<App>(Eva, "## <port> 80", 1, "a line of its own").port, 0);
    assert_eq!(warned::<App>(Eva, "##\n<host> = a", 2, "part of the value").host, "= a");
    assert_eq!(warned::<App>(Eva, "##\n<host> a # main", 2, "`<!`").host, "a # main");
    assert_eq!(warned::<App>(Eva, "##\n<tags> [a, b]", 2, "brackets").tags, ["[a", "b]"]);
    assert_eq!(warned::<App>(Eva, "##\n<tags>\n- a", 3, "dash").tags, ["- a"]);
}

#[test]
fn eva_free_text_and_a_logical_end_are_no_mistakes() {
    let text = "Settings of the shop\n\n##\n<port> 80\n#**FIN#\n<port> 81\n";
    assert_eq!(Eva.read_strictly::<App>(text).unwrap().port, 80);
}

#[test]
fn dec_forgotten_colons() {
    assert_error(Dec.read::<App>("[ tls [ cert: \"c\" ] ]"), 1, "`tls` lacks its colon");
    assert_error(Dec.read::<App>("[ debug true ]"), 1, "`debug` lacks its colon");
    assert_error(Dec.read::<App>("[ port: 8 080 ]"), 1, "1:11: ");
    assert_error(Dec.read::<Field<Loose>>("[ value: [ 3 4 ] ]"), 1, "has no key");
    let beside = "[ @p 80 port: p note [ text: \"x\" ] ]";
    assert_eq!(Dec.read::<App>(beside).unwrap().port, 80);
}

#[test]
fn dec_root_among_names() {
    let app: App = Dec.read_strictly("@p 80\nConfig [ host: \"a\" port: p ]").unwrap();
    assert_eq!((&*app.host, app.port), ("a", 80));
}

#[test]
fn dec_misspelled_name() {
    let document: dec::Document = "[ color: acent @accent \"x\" ]".parse().unwrap();
    assert!(document.warnings()[0].message().ends_with("did you mean `accent`?"));
}

#[test]
fn dec_identifier_as_a_tag() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(tag = "t")]
    enum Shape {
        Dot { x: u8 },
    }
    let read: Field<Shape> = Dec.read("[ value: [ t: Dot x: 1 ] ]").unwrap();
    assert_eq!(read.value, Shape::Dot { x: 1 });
}

#[test]
fn dec_space_around_dots() {
    let read: BTreeMap<String, u8> = Dec.read("@a . b 1 @c a .b").unwrap();
    assert_eq!(read, BTreeMap::from([("a.b".into(), 1), ("c".into(), 1)]));
}

#[test]
fn ddf_name_with_a_first_underscore() {
    let pins = BTreeMap::from([("_Pin".to_owned(), vec![1])]);
    assert_eq!(Ddf.read::<Json>(&Ddf.file("m<d> _Pin [1]")).unwrap(), json!(pins));
    assert_round_trip(&[Ddf], &pins);
}

#[test]
fn ddf_pasted_gap() {
    let block =
        |rows| Ddf.file(&format!("#VERTICAL\nm<d>\tm<d>\tm<d>\na\tb\tc\n{rows}\n#VERTICAL\n"));
    assert_error(Ddf.read::<Json>(&block("2\t\t4")), 5, "b: this cell is empty");
    assert_error(Ddf.read::<Vec<BTreeMap<String, u8>>>(&block("2\t\t4")), 5, "empty");
    let aligned: Json = Ddf.read(&block("2\t\t3\t\t4")).unwrap();
    assert_eq!(aligned, json!({"a": [2], "b": [3], "c": [4]}));
}

#[test]
fn ddf_backslashes_and_addresses() {
    let path: Field<String> = warned(Ddf, &Ddf.file(r#"s value "C:\temp\new""#), 2, "backslash");
    assert_eq!(path.value, "C:\temp\new");
    let text = Ddf.file("d value 1 ?see http://x.org");
    let noted: Field<plainform::ddf::Described<u8>> = warned(Ddf, &text, 2, "starts a comment");
    assert_eq!(noted.value.description(), Some("see http:"));
}

#[test]
fn epar_lines_that_nearly_start_a_section() {
    for (between, line) in [("\n \n", 7), ("\r\n\r\n", 7), ("\n", 6)] {
        let text = Epar.file(&format!("--- a\n\nx{between}--- b\n\ny\n"));
        let files: BTreeMap<String, String> = warned(Epar, &text, line, "starts no section");
        assert_eq!(files.len(), 1);
    }
}

#[test]
fn utf_32_is_an_encoding_error() {
    for format in ALL {
        for to_bytes in [u32::to_le_bytes, u32::to_be_bytes] {
            let text = format!("\u{feff}{}", format.write(&Field { value: 1 }).unwrap());
            let bytes: Vec<u8> = text.chars().flat_map(|c| to_bytes(c.into())).collect();
            let read = in_format!(format, module => module::from_reader::<_, Json>(&bytes[..]));
            assert_error(read, 1, "save the file as UTF-8");
        }
    }
}

#[test]
fn advice_leads_to_the_value_that_was_meant() {
    assert_error(Ddf.read::<Field<u32>>(&Ddf.file("d value 1,000")), 2, "thousands separator");
    assert_error(Eva.read::<Field<u32>>("##\n<value> 1,000"), 2, "thousands separator");

    #[derive(Debug, Deserialize)]
    #[allow(dead_code, reason = "only read")]
    struct Three {
        a: u8,
        b: u8,
        c: u8,
    }
    let gap = Ddf.file("#VERTICAL\nm<d> m<d> m<d>\na b c\n1 2 3\n4   6\n#VERTICAL\n");
    assert_error(Ddf.read::<Vec<Three>>(&gap), 6, "a gap moves the values");

    let error = Dec.read::<App>("[ debug: yes ]").unwrap_err().to_string();
    assert!(error.contains("`true` or `false`") && !error.contains("quote"), "{error}");
    assert_error(Dec.read::<Field<String>>("[ value: #ff0000\n]"), 2, "`#` starts a comment");
    assert_eq!(Dec.read::<Json>("[ a: 1, b: 2 ]").unwrap_err().path(), None);

    let pairs = Eva.read::<Field<Vec<(Point, Point)>>>("##\n<value>\nx, y\n1, 2");
    assert_error(pairs, 3, "flatten");
}

#[test]
fn a_field_and_its_alias() {
    #[derive(Debug, Deserialize)]
    #[allow(dead_code, reason = "only read")]
    struct Aliased {
        #[serde(alias = "listen")]
        port: u16,
    }
    let texts = [
        (Eva, "##\n<port> 1\n<listen> 2", 3),
        (Ddf, "d port 1\nd listen 2", 3),
        (Dec, "[ port: 1\nlisten: 2 ]", 2),
        (Epar, "--- port\n\n1\n\n--- listen\n\n2\n", 7),
    ];
    for (format, text, line) in texts {
        let read = format.read::<Aliased>(&format.file(text));
        assert_error(read, line, "`listen` is another name of `port`");
    }
}

#[test]
fn a_flattened_unit_variant_is_named() {
    #[derive(Serialize)]
    enum Mode {
        Fast,
    }
    #[derive(Serialize)]
    struct Run {
        #[serde(flatten)]
        mode: Mode,
    }
    let error = Ddf.write(&Run { mode: Mode::Fast }).unwrap_err();
    assert!(error.message().contains("`Fast`"), "{error}");
}
