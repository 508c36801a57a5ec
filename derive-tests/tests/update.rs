//! Load, change a field, save: only that value changes in the text.

use std::collections::{BTreeMap, HashSet};

use derive_tests::Format::{self, Ddf, Dec, Epar, Eva};
use derive_tests::{ALL, Field, assert_error};
use plainform::{ddf, dec, epar, eva};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct App {
    #[serde(alias = "hostname")]
    host: String,
    port: u16,
    rate: f64,
    note: Option<String>,
    tls: Option<Tls>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Tls {
    cert: String,
    strict: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Loaf {
    name: String,
    price: f64,
}

fn loaf(name: &str, price: f64) -> Loaf {
    Loaf { name: name.to_owned(), price }
}

/// Asserts that `change` turns the one `old` in `text` into `new`, and leaves all else. It does so
/// with LF, and with a BOM and CRLF.
#[track_caller]
fn assert_edit<T: Serialize + DeserializeOwned>(
    format: Format,
    text: &str,
    change: impl Fn(&mut T),
    (old, new): (&str, &str),
) {
    assert_eq!(text.matches(old).count(), 1, "{old:?}");
    let as_saved: [fn(&str) -> String; 2] =
        [str::to_owned, |text| format!("\u{feff}{}", text.replace('\n', "\r\n"))];
    for save in as_saved {
        let mut value: T = format.read(&save(text)).unwrap();
        assert_eq!(format.update(&save(text), &value).unwrap(), save(text));
        change(&mut value);
        assert_eq!(format.update(&save(text), &value).unwrap(), save(&text.replace(old, new)));
    }
}

const EVA: &str = r#"Settings of the shop.

##
  #! Where it listens.
  <port>     80
  <hostname> "example.org"
  <theme>    dark
  <rate>     1e3

#tls#
  <cert> a.pem
#**#
<port> 1
"#;

const DDF: &str = r#"#VERSION 1.0
#HEADER
Settings of the shop.
#HEADER

// Where it listens.
d port     80            ?TCP // the usual one
s hostname "example.org" ?DNS
s theme    "dark"
d rate     1e3;

s tls.cert "a.pem" // renew in May
"#;

const DEC: &str = r#"# Settings of the shop.
shop [
  port:     80    # the usual one
  hostname: 'example.org'
  theme:    "dark" /* unknown */
  rate:     1000.00

  tls: [
    cert: "a.pem" # renew in May
  ]
]
"#;

const EPAR: &str = "#EPAR: 0.1
metadata: {version: 1.10} # of the shop
...

--- port
owner: ann # ask her
...

80

--- hostname
line-breaks-at-end: 0
...

example.org

--- theme

dark

--- rate

1e3

--- tls/cert

a.pem
";

const CONFIGS: [(Format, &str); 4] = [(Eva, EVA), (Ddf, DDF), (Dec, DEC), (Epar, EPAR)];

#[test]
fn a_changed_value_takes_the_old_ones_place() {
    for (format, text) in CONFIGS {
        let edit = if matches!(format, Ddf | Dec) { ("80  ", "9090") } else { ("80", "9090") };
        assert_edit(format, text, |app: &mut App| app.port = 9090, edit);
        let host = |app: &mut App| app.host = "example.com".to_owned();
        assert_edit(format, text, host, (".org", ".com"));
    }
}

#[test]
fn a_new_value_goes_beside_its_siblings() {
    let strict = |app: &mut App| app.tls.as_mut().unwrap().strict = true;
    assert_edit(Eva, EVA, strict, ("a.pem\n", "a.pem\n  <strict> true\n"));
    assert_edit(Ddf, DDF, strict, ("May\n", "May\nb tls.strict true\n"));
    assert_edit(Dec, DEC, strict, ("May\n", "May\n    strict: true\n"));
    assert_edit(Epar, EPAR, strict, ("a.pem\n", "a.pem\n\n--- tls/strict\n\ntrue\n"));

    let note = |app: &mut App| app.note = Some("hi".to_owned());
    assert_edit(Eva, EVA, note, ("1e3\n", "1e3\n  <note>     hi\n"));
    assert_edit(Ddf, DDF, note, ("1e3;\n", "1e3;\ns note     \"hi\"\n"));
    assert_edit(Dec, DEC, note, ("1000.00\n", "1000.00\n  note:     \"hi\"\n"));
}

#[test]
fn a_removed_field_leaves_its_comment_and_sets_that_off() {
    let remove = |app: &mut App| app.note = None;
    let text = "##\n#! above\n<note> hi\n#! below\n<port> 1\n";
    assert_edit(Eva, text, remove, ("<note> hi\n", "\n"));
    let text = "#VERSION 2.0\n// above\ns note \"hi\" ?text // own\n// below\nd port 1\n";
    assert_edit(Ddf, text, remove, ("s note \"hi\" ?text // own\n", "\n"));
    let text = "[\n  # above\n  note: 'hi' # own\n  # below\n  port: 1\n]\n";
    assert_edit(Dec, text, remove, ("  note: 'hi' # own\n", "\n"));
    assert_edit(Dec, "[ note: 'hi' port: 1 ] # kept\n", remove, ("note: 'hi' ", ""));
    let text = "#EPAR: 0.1\n\n--- note\n\nhi\n\n--- port\n\n1\n";
    assert_edit(Epar, text, remove, ("--- note\n\nhi\n\n", ""));
}

#[test]
fn a_default_stays_out_until_it_changes() {
    for format in ALL {
        let text = format.write(&BTreeMap::from([("port", 1)])).unwrap();
        let app = App { rate: 0.5, ..format.read(&text).unwrap() };
        let updated = format.update(&text, &app).unwrap();
        assert!(updated.contains("0.5") && !updated.contains("host"), "{updated}");

        let app = App { tls: Some(Tls { strict: true, ..Tls::default() }), ..app };
        assert_eq!(format.read::<App>(&format.update(&text, &app).unwrap()).unwrap(), app);
    }
}

const EVA_TABLE: &str = "##
<value>
  price, name,      oven
  #! the best
  4.50,  sourdough, A
  #! on Fridays
  3.8,   \"rye\",     B
  2,     roll,      C
";

const DDF_TABLE: &str = "#VERSION 2.0
#VERTICAL
m<d>        m<s>        m<s>
value.price value.name  value.oven
?EUR        ?           ?letter
4.50        \"sourdough\" \"A\" // the best
3.8         \"rye\"       \"B\" // on Fridays
2           \"roll\"      \"C\"
#VERTICAL
";

const DEC_TABLE: &str = "[ value: [
  loaf [ price: 4.50 name: 'sourdough' oven: A ] # the best
  loaf [ price: 3.8  name: 'rye'       oven: B ] # on Fridays
  loaf [ price: 2    name: 'roll'      oven: C ]
] ]
";

type Menu = Field<Vec<Loaf>>;

#[test]
fn rows_are_matched_by_their_content() {
    for (format, text) in [(Eva, EVA_TABLE), (Ddf, DDF_TABLE), (Dec, DEC_TABLE)] {
        let line = |word| text.split_inclusive('\n').find(|line| line.contains(word)).unwrap();
        let own = [if format == Eva { line("the best") } else { "" }, line("sour")].concat();
        assert_edit(format, text, |menu: &mut Menu| drop(menu.value.remove(0)), (&own, ""));
        assert_edit(format, text, |menu: &mut Menu| menu.value[1].price = 3.9, ("3.8", "3.9"));

        let mut menu: Menu = format.read(text).unwrap();
        menu.value.remove(1);
        menu.value[1].price = 3.0;
        let updated = format.update(text, &menu).unwrap();
        assert!(updated.contains('C') && !updated.contains('B'), "{updated}");
    }
}

#[test]
fn a_row_that_moves_takes_its_comment_and_its_unknown_cells() {
    let swap = |menu: &mut Menu| menu.value.swap(0, 1);
    for (format, text) in [(Eva, EVA_TABLE), (Ddf, DDF_TABLE), (Dec, DEC_TABLE)] {
        let lines: Vec<&str> = text.split_inclusive('\n').collect();
        let (start, height) = match format {
            Eva => (3, 2),
            Ddf => (5, 1),
            _ => (1, 1),
        };
        let [first, second] = [start, start + height].map(|at| lines[at..at + height].concat());
        assert_edit(format, text, swap, (&format!("{first}{second}"), &format!("{second}{first}")));
    }
}

#[test]
fn a_new_row_is_lined_up() {
    let add = |menu: &mut Menu| menu.value.push(loaf("bun", 1.5));
    assert_edit(Eva, EVA_TABLE, add, ("C\n", "C\n  1.5,   bun\n"));
    let row = "\"C\"\n1.5         \"bun\"       \"\" // missing: value.oven\n";
    assert_edit(Ddf, DDF_TABLE, add, ("\"C\"\n", row));
    assert_edit(Dec, DEC_TABLE, add, ("C ]\n", "C ]\n  loaf [ name: \"bun\" price: 1.5 ]\n"));
}

#[test]
fn a_list_keeps_its_form() {
    let change = |list: &mut Field<Vec<u32>>| list.value = vec![1000, 7, 3];
    assert_edit(Eva, "##\n<value>\n  +1000\n  3\n", change, ("  3", "  7\n  3"));
    assert_edit(Eva, "##\n<value> +1000, 3\n", change, (" 3", " 7, 3"));
    assert_edit(Ddf, "#VERSION 2.0\nm<d> value [1e3,3]\n", change, (",3", ",7,3"));
    let column = "#VERSION 2.0\n#VERTICAL\nm<d>\nvalue\n1e3 // k\n3\n#VERTICAL\n";
    assert_edit(Ddf, column, change, ("\n3", "\n7\n3"));
    assert_edit(Dec, "[ value: [ 1000 /* k */ 3 ] ]", change, ("1000", "1000 7"));
    assert_edit(Dec, "[\n  value: 1000\n  value: 3\n]", change, ("1000\n", "1000\n  value: 7\n"));
}

#[test]
fn a_set_keeps_the_order_of_its_text() {
    let change = |set: &mut Field<HashSet<u8>>| set.value.retain(|item| *item != 4);
    assert_edit(Eva, "##\n<value> 9, 4, 7, 1, 5\n", change, ("4, ", ""));
    assert_edit(Ddf, "#VERSION 2.0\nm<d> value [9, 4, 7, 1, 5]\n", change, ("4, ", ""));
    assert_edit(Dec, "[ value: [ 9 4 7 1 5 ] ]", change, ("4 ", ""));
}

#[test]
fn a_changed_use_of_a_name_gets_its_own_literal() {
    type Ports = BTreeMap<String, u16>;
    let set = |key: &'static str| move |ports: &mut Ports| _ = ports.insert(key.to_owned(), 90);
    let text = "[ a: @web 80 b: web c: web ]";
    assert_edit(Dec, text, set("b"), ("b: web", "b: 90"));
    assert_edit(Dec, text, set("a"), ("80 b: web c: web", "90 b: 80 c: 80"));

    let text = "[ a: @base [ cert: 'x' ] b: base ]";
    let strict = |all: &mut BTreeMap<String, Tls>| all.get_mut("b").unwrap().strict = true;
    assert_edit(Dec, text, strict, ("b: base", "b: [ cert: 'x' strict: true ]"));
}

#[test]
fn the_delimiter_changes_only_if_content_collides_with_it() {
    let text = "#EPAR: 0.1\n\n-- value\n\nold\n\n-- unknown\n\nkept\n";
    let update = |value: &str| epar::update(text, &Field { value: value.to_owned() }).unwrap();
    assert_eq!(update("a\n\n--- b\n"), text.replace("old\n", "a\n\n--- b\n"));
    let files: BTreeMap<String, String> = epar::from_str(&update("a\n\n-- b\n")).unwrap();
    assert_eq!(Vec::from_iter(files.values()), ["kept\n", "a\n\n-- b\n"]);
}

#[test]
fn none_over_a_default_is_spelled_out_or_refused() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Timeout {
        #[serde(default = "usual")]
        seconds: Option<u8>,
    }
    fn usual() -> Option<u8> {
        Some(30)
    }
    for format in ALL {
        let text = format.write(&Timeout { seconds: Some(5) }).unwrap();
        match (format, format.update(&text, &Timeout { seconds: None })) {
            (Eva | Dec, Ok(text)) => {
                assert_eq!(format.read::<Timeout>(&text).unwrap().seconds, None)
            }
            (Ddf | Epar, Err(error)) => assert_eq!(error.path(), Some("seconds")),
            other => panic!("{other:?}"),
        }
    }
}

#[test]
fn a_result_that_would_not_read_back_is_an_error_with_its_path() {
    #[derive(Debug, Serialize, Deserialize)]
    struct Lopsided {
        #[serde(skip_deserializing)]
        count: u8,
    }
    for format in ALL {
        let text = format.write(&Field { value: Lopsided { count: 0 } }).unwrap();
        let error = format.update(&text, &Field { value: Lopsided { count: 1 } }).unwrap_err();
        assert_eq!(error.path().unwrap().replace('/', "."), "value.count", "{format:?}: {error}");
    }
}

#[test]
fn text_that_does_not_read_is_an_error() {
    for (format, text) in CONFIGS {
        let line = 1 + text.lines().position(|line| line.contains("80")).unwrap();
        assert_error(format.update(&text.replace("80", "80000"), &App::default()), line, "port");
    }
}

#[test]
fn a_document_changes_one_line() {
    let mut document: eva::Document = EVA.parse().unwrap();
    *document.get_mut("tls").unwrap().get_mut("cert").unwrap() =
        eva::Eva::from_rows([["b.pem"]]).unwrap();
    assert_eq!(document.update(EVA).unwrap(), EVA.replace("a.pem", "b.pem"));

    let document: dec::Document = DEC.replace("a.pem", "b.pem").parse().unwrap();
    assert_eq!(document.update(DEC).unwrap(), DEC.replace("a.pem", "b.pem"));

    let document: epar::Document = EPAR.replace("ann", "bob").parse().unwrap();
    assert_eq!(document.update(EPAR).unwrap(), EPAR.replace("ann", "bob"));
}

#[test]
fn a_column_stays_in_its_block() {
    let mut document: ddf::Document = DDF_TABLE.parse().unwrap();
    let prices = ddf::Value::Numbers([4.5.into(), 3.9.into(), 2.into()].into_iter().collect());
    document.get_mut("value.price").unwrap().set_value(prices);
    assert_eq!(document.update(DDF_TABLE).unwrap(), DDF_TABLE.replace("3.8", "3.9"));
    assert!(!document.to_string().contains('['), "{document}");
}

#[test]
fn the_deepest_value_fits_a_small_stack() {
    let text = format!("{}1{}", "[ a: ".repeat(127), " ]".repeat(127));
    let update = move || {
        let new: serde_json::Value = dec::from_str(&text.replace('1', "2")).unwrap();
        assert_eq!(dec::update(&text, &new).unwrap(), text.replace('1', "2"));
        let document: dec::Document = text.replace('1', "2").parse().unwrap();
        assert_eq!(document.update(&text).unwrap(), text.replace('1', "2"));
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(update).unwrap().join().unwrap();
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Step {
    Wait(u8),
    Set(BTreeMap<String, u8>),
    Send(Vec<u8>),
}

#[test]
fn a_mark_stays_with_its_row_across_a_comment() {
    #[derive(Serialize, Deserialize)]
    struct Job {
        name: Option<String>,
        step: Step,
    }
    let text = "##\n<! variant>\n#! In seconds.\n\n<step> Wait, 5\n";
    let name = |job: &mut Job| job.name = Some("nap".to_owned());
    assert_edit(Eva, text, name, ("##\n", "##\n<name> nap\n"));

    type Steps = Field<BTreeMap<String, Step>>;
    let text = "##\n<value>\n<! keys>\n<! variant>\n#! In seconds.\na, Wait, 5\nb, Wait, 6\n";
    let remove = |steps: &mut Steps| drop(steps.value.remove("a"));
    assert_edit(Eva, text, remove, ("<! variant>\n#! In seconds.\na, Wait, 5\n", ""));
}

#[test]
fn the_empty_data_of_a_variant_is_filled() {
    let fill = |step: &mut Field<Step>| match &mut step.value {
        Step::Set(map) => drop(map.insert("a".to_owned(), 1)),
        Step::Send(list) => list.push(1),
        Step::Wait(_) => {}
    };
    assert_edit(Dec, "[ value: Set [ [] /* so far */ ] ]\n", fill, ("[]", "[ a: 1 ]"));
    assert_edit(Dec, "[ value: Set [] ]\n", fill, ("[]", "[ a: 1 ]"));
    assert_edit(Dec, "[ value: Send [ [] /* so far */ ] ]\n", fill, ("[]", "[ 1 ]"));
}

#[test]
fn the_unit_without_a_name_turns_from_an_entry_to_the_root_and_back() {
    let entry = serde_json::json!({"": {"a": "x"}});
    let root = serde_json::json!({"b": "y"});
    assert_eq!(eva::update("## <! unit>\n<a> x\n", &root).unwrap(), "##\n<b> y\n");
    assert_eq!(eva::update("##\n<b> y\n", &entry).unwrap(), "## <! unit>\n<a> x\n");
}

#[test]
fn the_new_keys_of_a_hash_map_are_added_in_order() {
    type Hashed = std::collections::HashMap<String, u8>;
    let add = |map: &mut Hashed| map.extend("fedcba".chars().map(|key| (key.to_string(), 2)));
    let added = "z: 1 a: 2 b: 2 c: 2 d: 2 e: 2 f: 2";
    assert_edit(Dec, "[ z: 1 ]\n", add, ("z: 1", added));
    let added = "<z> 1\n<a> 2\n<b> 2\n<c> 2\n<d> 2\n<e> 2\n<f> 2";
    assert_edit(Eva, "##\n<z> 1\n", add, ("<z> 1", added));
}

#[test]
fn a_column_keeps_its_alias_inside_a_nested_struct() {
    #[derive(Serialize, Deserialize)]
    struct Row {
        id: u8,
        #[serde(alias = "at")]
        place: Place,
    }
    #[derive(Serialize, Deserialize)]
    struct Place {
        #[serde(alias = "lat")]
        latitude: u8,
        height: u8,
    }
    let change = |rows: &mut Field<Vec<Row>>| rows.value[1].place.latitude = 9;
    let text = "#VERSION 2.0\n#VERTICAL\nm<d> m<d> m<d>\nvalue.id value.at.lat value.at.height\n1 2 3\n4 5 06\n#VERTICAL\n";
    assert_edit(Ddf, text, change, ("4 5", "4 9"));
    let text =
        "[ value: [ [ id: 1 at: [ lat: 2 height: 3 ] ] [ id: 4 at: [ lat: 5 height: 6 ] ] ] ]";
    assert_edit(Dec, text, change, ("lat: 5", "lat: 9"));
}

#[test]
fn a_document_takes_the_new_order_of_its_entries() {
    let text = "##\n<a> 1\n<b> \"2\"\n<c> 3\n";
    let document: eva::Document = "##\n<c> 3\n<a> 1\n<b> \"2\"\n".parse().unwrap();
    assert_eq!(document.update(text).unwrap(), "##\n<c> 3\n<a> 1\n<b> \"2\"\n");
    let text = "#VERSION 2.0\nd a 1e0 // one\nd b 2e0 // two\nd c 3\n";
    let document: ddf::Document = "#VERSION 2.0\nd c 3\nd a 1\nd b 2\n".parse().unwrap();
    let expected = "#VERSION 2.0\nd c 3\nd a 1e0 // one\nd b 2e0 // two\n";
    assert_eq!(document.update(text).unwrap(), expected);
}

#[test]
fn a_first_eva_comes_below_the_free_text_of_its_unit() {
    let text = "##\nNothing yet.\n#tls#\nAsk Ann.\n\n#other#\n";
    assert_edit(Eva, text, |app: &mut App| app.port = 80, ("yet.\n", "yet.\n<port> 80\n"));
    let certify = |app: &mut App| app.tls = Some(Tls { cert: "a".to_owned(), strict: false });
    assert_edit(Eva, text, certify, ("Ann.\n", "Ann.\n<cert> a\n"));
}

#[test]
fn an_empty_directory_is_renamed_whatever_else_the_header_holds() {
    type Directories = BTreeMap<String, BTreeMap<String, String>>;
    let rename = |all: &mut Directories| *all = [("new".to_owned(), BTreeMap::new())].into();
    for yaml in ["# R&D *only*\nmetadata:  1", "metadata: [&a 1, *a]", "{metadata: 1}"] {
        let text = format!("#EPAR: 0.1\n{yaml}\n# A struct or map: \"old\"\n...\n");
        assert_edit(Epar, &text, rename, ("old", "new"));
    }
}

#[test]
fn what_only_looks_like_an_alias_leaves_the_other_keys_as_they_are() {
    for keys in [
        "owner:  'ann'\n# R&D *only*",
        "owner:  'ann' # R&D *only*",
        "owner:  'R&D'\nfiles: \"*.rs\"",
        "owner:  R&D\nnotes: |\n  * one\n  * two",
    ] {
        let text = format!("#EPAR: 0.1\n\n--- value\n{keys}\nline-breaks-at-end: 2\n...\n\nx\n");
        let change = |file: &mut Field<String>| file.value = "x".to_owned();
        assert_edit(Epar, &text, change, ("end: 2", "end: 0"));
    }
}

#[test]
fn an_alias_keeps_its_value_when_its_anchor_changes() {
    let text = "#EPAR: 0.1\n\n--- value\nline-breaks-at-end: &n 2\ncopies: *n\n...\n\nx\n";
    let updated = Epar.update(text, &Field { value: "x".to_owned() }).unwrap();
    assert!(updated.contains("copies: 2\n") && updated.contains("end: 0\n"), "{updated}");
}
