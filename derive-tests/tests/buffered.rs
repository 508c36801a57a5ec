//! `flatten` and tagged enums read what a plain struct reads, and their errors have their own line.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::net::IpAddr;

use derive_tests::Format::{Ddf, Dec, Epar, Eva};
use derive_tests::{ALL, Field, Format, assert_error, assert_round_trip};
use plainform::ddf::Described;
use plainform::{epar, eva};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Flat<T> {
    #[serde(flatten)]
    field: Field<T>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind")]
enum Internal<T> {
    With { value: T },
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(tag = "kind", content = "value")]
enum Adjacent<T> {
    With(T),
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(untagged)]
enum Untagged<T> {
    Other { other: u8 },
    With { value: T },
}

#[derive(Debug, PartialEq, Deserialize)]
struct User {
    name: String,
    role: String,
}

#[derive(Debug, PartialEq, Deserialize)]
struct Point {
    x: i32,
    y: i32,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Shape {
    Dot,
    Rect { width: u8 },
}

/// A file with the field `value` as `body` has it, and after that the tag.
fn tagged(format: Format, body: &str) -> String {
    format.file(&match format {
        Eva => format!("##\n{body}\n<kind> With\n"),
        Ddf => format!("{body}\ns kind \"With\"\n"),
        Dec => format!("[ {body}\nkind: With ]"),
        Epar => format!("{body}\n\n--- kind\n\nWith\n"),
    })
}

/// The field `value` of `text`, as each kind of buffer reads it.
fn buffered<T: DeserializeOwned>(format: Format, text: &str) -> [plainform::Result<T>; 4] {
    [
        format.read(text).map(|Flat { field }| field.value),
        format.read(text).map(|Internal::With { value }| value),
        format.read(text).map(|Adjacent::With(value)| value),
        format.read(text).map(|either| match either {
            Untagged::With { value } => value,
            Untagged::Other { .. } => panic!("the wrong variant"),
        }),
    ]
}

#[track_caller]
fn assert_reads<T: DeserializeOwned + Debug + PartialEq>(format: Format, body: &str, value: T) {
    let text = tagged(format, body);
    assert_eq!(format.read::<Field<T>>(&text).unwrap().value, value);
    for (index, read) in buffered::<T>(format, &text).into_iter().enumerate() {
        assert_eq!(read.as_ref().map_err(ToString::to_string), Ok(&value), "buffer {index}");
    }
}

fn text(text: &str) -> String {
    text.to_owned()
}

#[test]
fn eva_table_without_a_mark() {
    let body = "<value>\nrole, name\nadmin, ann";
    assert_reads(Eva, body, vec![User { name: text("ann"), role: text("admin") }]);
    let rows = vec![vec![text("role"), text("name")], vec![text("admin"), text("ann")]];
    assert_reads(Eva, body, json!(rows));
    assert_reads(Eva, body, rows);
}

#[test]
fn digits_as_text() {
    assert_reads(Eva, "<value> 90210", text("90210"));
    assert_reads(Eva, "<value> 1.10", text("1.10"));
    assert_reads(Dec, "value: 0.4", text("0.4"));
    assert_reads(Epar, "--- value\n\n42", text("42\n"));
}

#[test]
fn eva_lists_keys_and_booleans() {
    assert_reads(Eva, "<value> a", vec![text("a")]);
    assert_reads(Eva, "<value>\na\n2", vec![text("a"), text("2")]);
    assert_reads(Eva, "<value>", Vec::<String>::new());
    assert_reads(Eva, "<value>\ny, 2\nx, 1", Point { x: 1, y: 2 });
    assert_reads(Eva, "<value> True", true);
    assert_reads(Eva, "<value> Rect, 3", Shape::Rect { width: 3 });
}

#[test]
fn eva_empty_cells() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Row<T> {
        id: u8,
        #[serde(flatten)]
        rest: T,
    }
    #[derive(Debug, PartialEq, Deserialize)]
    struct Rest<A> {
        a: Option<A>,
        c: u8,
    }
    #[derive(Debug, PartialEq, Deserialize)]
    struct Defaulted {
        id: u8,
        #[serde(default)]
        a: u8,
    }
    let body = "<value>\nid, a, c\n1, , 3";
    assert_reads(Eva, body, vec![Row { id: 1, rest: Rest::<u8> { a: None, c: 3 } }]);
    assert_reads(Eva, body, vec![Row { id: 1, rest: Rest::<String> { a: None, c: 3 } }]);
    let rows = [(1, 0), (2, 0), (3, 4)].map(|(id, a)| Defaulted { id, a });
    assert_reads(Eva, "<value>\nid, a\n1, ,\n2\n3, 4", Vec::from(rows));
}

#[test]
fn ddf_block_without_its_mark() {
    let body = "#VERTICAL\nm<d> m<d>\nvalue.x value.y\n1 2\n#VERTICAL";
    assert_reads(Ddf, body, vec![Point { x: 1, y: 2 }]);
}

#[test]
fn dec_empty_map() {
    assert_reads(Dec, "value: []", BTreeMap::<String, u8>::new());
}

#[test]
fn epar_file_of_one_line() {
    assert_reads(Epar, "--- value\n\n10.0.0.1", IpAddr::from([10, 0, 0, 1]));
    assert_reads(Epar, "--- value\n\nDot", Shape::Dot);
    assert_reads(Epar, "--- value/x\n\n1\n\n--- value/y\n\n2", Point { x: 1, y: 2 });
}

#[test]
fn descriptions_and_metadata() {
    assert_reads(Ddf, "d value 5 ?V", Described::new(5_u8, "V"));
    assert_reads(Ddf, "m<d> value [5, 6] ?V", Described::new(vec![5_u8, 6], "V"));
    let file = epar::File::new("x\n", json!({"level": 2}));
    assert_reads(Epar, "--- value\nlevel: 2\n...\n\nx", file);
}

#[test]
fn what_the_writer_spells_as_text() {
    assert_round_trip(&ALL, &Flat { field: Field { value: f64::INFINITY } });
    assert_round_trip(&[Dec], &Internal::With { value: Shape::Rect { width: 1 } });
}

#[test]
fn a_wrong_value_has_its_own_line_and_path() {
    let bodies = [
        (Eva, "<value>\nx, y\n1, 2\n3, no", 5, "value[1].y"),
        (Ddf, "#VERTICAL\nm<d> m<d>\nvalue.x value.y\n1 2\n3 4.5\n#VERTICAL", 6, "value[1].y"),
        (Dec, "value: [\n[ x: 1 y: 2 ]\n[ x: 3 y: \"no\" ] ]", 3, "value[1].y"),
    ];
    for (format, body, line, path) in bodies {
        for read in buffered::<Vec<Point>>(format, &tagged(format, body)) {
            assert_error(read, line, &format!(": {path}: "));
        }
    }
    let text = tagged(Epar, "--- value/x\n\n1\n\n--- value/y\n\nno");
    for read in buffered::<Point>(Epar, &text) {
        assert_error(read, 9, ": value.y: ");
    }
}

#[test]
fn an_adjacently_tagged_enum_under_flatten() {
    for keys in ["kind: With value: 7", "value: 7 kind: With"] {
        let read: Flat<Adjacent<String>> = Dec.read(&format!("[ value: [ {keys} ] ]")).unwrap();
        assert_eq!(read.field.value, Adjacent::With(text("7")));
    }
}

#[test]
fn a_late_row_of_a_long_table_decides_for_its_column() {
    let rows: String = (0..3000).map(|n| format!("u{n}, r{n}\n")).collect();
    let table = |last| tagged(Eva, &format!("<value>\nname, role\n{rows}{last}"));
    let users = Eva.read::<Flat<Vec<User>>>(&table("007, 1.10")).unwrap().field.value;
    assert_eq!(users[3000], User { name: text("007"), role: text("1.10") });

    let rows: String = (0..3000).map(|n| format!("{n}, {n}\n")).collect();
    let text = tagged(Eva, &format!("<value>\nx, y\n{rows}1, no"));
    assert_error(Eva.read::<Flat<Vec<Point>>>(&text), 3004, "value[3000].y");
}

#[test]
fn a_syntax_error_late_in_a_long_list_has_its_own_path() {
    let lists = [
        (Eva, "<value>\n<! header>\nx, y\n", "1, 2\n", "1, \"2\"3\n", ""),
        (Ddf, "#VERTICAL\nm<d> m<d>\nvalue.x value.y\n", "1 2\n", "1 \"2\n", "#VERTICAL"),
        (Dec, "value: [\n", "[ x: 1 y: 2 ]\n", "[ x: 1 y: : ]\n", "]"),
    ];
    for (format, start, row, broken, end) in lists {
        for count in [3, 63, 64, 65, 150] {
            let text = tagged(format, &format!("{start}{}{broken}{row}{end}", row.repeat(count)));
            let plain = format.read::<Field<Vec<Point>>>(&text).unwrap_err();
            for read in buffered::<Vec<Point>>(format, &text) {
                assert_eq!(read.unwrap_err().to_string(), plain.to_string(), "{format:?}");
            }
        }
    }
    // Without a mark, no type has yet said that the first row is a header.
    let text = tagged(Eva, &format!("<value>\nx, y\n{}1, \"2\"3", "1, 2\n".repeat(150)));
    for read in buffered::<Vec<Point>>(Eva, &text) {
        assert_error(read, 154, ": value[151][1]: ");
    }
}

#[test]
fn a_stream_reads_flattened_rows() {
    let rows = eva::RowReader::new(&b"##\n<t>\nvalue\na\n1.10\n2\n"[..], "", "t").unwrap();
    let values: Vec<String> =
        rows.map(|row| row.map(|Flat { field }| field.value).unwrap()).collect();
    assert_eq!(values, ["a", "1.10", "2"]);
}

#[test]
fn a_bare_deserializer_names_the_mark() {
    let text = tagged(Eva, "<value>\nrole, name\nadmin, ann");
    let mut deserializer = eva::Deserializer::from_str(&text);
    Flat::<Vec<User>>::deserialize(&mut deserializer).unwrap();
    assert!(deserializer.warnings()[0].message().contains("`<! header>`"));

    let text = tagged(Eva, "<value>\nx, y\n1, 2");
    let error = Flat::<Vec<Point>>::deserialize(&mut eva::Deserializer::from_str(&text));
    assert!(error.unwrap_err().message().contains("`<! header>`"));
}

#[test]
fn nesting_at_the_depth_limit_is_read_again_on_a_small_stack() {
    let texts = [
        (Dec, format!("[ value: {}1{} ]", "[ ".repeat(127), " ]".repeat(127))),
        (Dec, format!("[ value: {}1{} ]", "[ a: ".repeat(127), " ]".repeat(127))),
        (Dec, format!("[ value: {}1{} ]", "A [ ".repeat(127), " ]".repeat(127))),
        (Ddf, Ddf.file(&format!("d value{} 1", ".a".repeat(127)))),
    ];
    for (format, text) in texts {
        let read = move || format.read_with_warnings::<Flat<Json>>(&text).map(drop);
        let thread = std::thread::Builder::new().stack_size(2 << 20);
        thread.spawn(read).unwrap().join().unwrap().unwrap();
    }
}

#[test]
fn a_row_of_one_empty_cell_is_none_where_the_type_has_that() {
    let row = |cells: &[&str]| -> Vec<String> { cells.iter().copied().map(text).collect() };
    for mark in ["", "<! rows>\n"] {
        let body = |rows| format!("<value>\n{mark}{rows}");
        assert_reads(Eva, &body("a, b\n,"), vec![Some(row(&["a", "b"])), None]);
        assert_reads(Eva, &body(",\na, b"), vec![None, Some(row(&["a", "b"]))]);
        assert_reads(Eva, &body("1, 2\n,\n3, 4"), vec![Some((1, 2)), None, Some((3, 4))]);
        assert_reads(Eva, &body("a\n,\n, b"), vec![row(&["a"]), row(&[""]), row(&["", "b"])]);
        assert_reads(Eva, &body("a\n,\nb"), row(&["a", "", "b"]));
    }
    assert_reads(Eva, "<value>\n,\nx, y\n1, 2", vec![None, Some(Point { x: 1, y: 2 })]);
    assert_reads(Eva, "<value>\na, b\n,", json!([["a", "b"], [""]]));

    let mut rows = vec![Some(row(&["a", "b"])); 200];
    rows.push(None);
    assert_reads(Eva, &format!("<value>\n{},", "a, b\n".repeat(200)), rows);
}

#[test]
fn a_header_may_have_numbers_among_its_names() {
    #[derive(Clone, Debug, PartialEq, Deserialize)]
    struct Census {
        city: String,
        #[serde(rename = "2020")]
        people: u32,
    }

    let oslo = Census { city: text("Oslo"), people: 7 };
    assert_reads(Eva, "<value>\ncity, 2020\nOslo, 7", vec![oslo.clone()]);
    assert_reads(
        Eva,
        &format!("<value>\n2020, city{}", "\n7, Oslo".repeat(200)),
        vec![oslo.clone(); 200],
    );

    // A row that names no field is no header, and the buffer gives it by position.
    let read: Flat<Vec<Census>> = Eva.read("##\n<value>\nOslo, 7\nOslo, 7\n").unwrap();
    assert_eq!(read.field.value, [oslo.clone(), oslo]);
}

#[test]
fn long_tables_without_marks_read_beside_key_rows_and_plain_rows() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Map {
        origin: Point,
        users: Vec<User>,
        labels: Vec<Vec<String>>,
        notes: Vec<Field<Option<String>>>,
    }
    #[derive(Debug, PartialEq, Deserialize)]
    struct FlatMap {
        #[serde(flatten)]
        map: Map,
    }

    let users = "admin, ann\n".repeat(200);
    let notes = "fine\n".repeat(200);
    for last in ["fine", ",", "7"] {
        let text = format!(
            "##\n<origin>\ny, 2\nx, 1\n<users>\nrole, name\n{users}<labels>\nrole, name\n{users}<notes>\nvalue\n{notes}{last}\n"
        );
        let plain: Map = Eva.read(&text).unwrap();
        assert_eq!((plain.users.len(), plain.labels.len(), plain.notes.len()), (200, 201, 201));
        assert_eq!(Eva.read::<FlatMap>(&text).unwrap().map, plain);
    }
}

#[test]
fn a_variant_in_a_tuple_says_nothing_of_the_other_items() {
    #[derive(Debug, PartialEq, Deserialize)]
    enum Outer {
        Wrap(Inner),
    }
    #[derive(Debug, PartialEq, Deserialize)]
    enum Inner {
        Wrap { size: u8 },
    }
    #[derive(Debug, PartialEq, Deserialize)]
    struct Tags {
        tags: Vec<String>,
    }

    let text = "[ value: [ Wrap [ Wrap [ size: 1 ] ] tags [ tags: [] ] ] ]";
    let read: Flat<(Outer, Tags)> = Dec.read(text).unwrap();
    assert_eq!(read.field.value, (Outer::Wrap(Inner::Wrap { size: 1 }), Tags { tags: Vec::new() }));
}

#[test]
fn a_missing_struct_in_a_tuple_makes_no_header_of_the_next_row() {
    #[derive(Debug, PartialEq, Deserialize)]
    enum Step {
        Run(Vec<u8>),
        Stop,
    }

    let body = "<value>\n,\nRun,\nStop";
    assert_reads(Eva, body, (None::<Point>, Step::Run(Vec::new()), Step::Stop));
    assert_reads(Eva, body, (None::<Point>, json!(["Run"]), json!(["Stop"])));
}

#[test]
fn a_unit_variant_leaves_the_empty_cell_after_it() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(rename_all = "lowercase")]
    enum Answer {
        True,
    }

    let read: Flat<Vec<Option<Answer>>> = eva::from_str("##\n<value> true, true, ,\n").unwrap();
    assert_eq!(read.field.value, [Some(Answer::True), Some(Answer::True), None]);
}

#[test]
fn a_struct_in_a_row_may_have_only_missing_values() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Row {
        time: u8,
        wind: Field<Field<Option<u8>>>,
        rain: Option<Field<Option<u8>>>,
    }

    let row = |time, value| Row { time, wind: Field { value: Field { value } }, rain: None };
    let rain = Some(Field { value: Some(3) });
    let rows = vec![Row { rain, ..row(0, Some(1)) }, row(1, None), row(2, Some(2))];
    let block = "#VERTICAL\nm<d> m<d> m<d>\nvalue.time value.wind.value.value value.rain.value\n\
                 0 1 3\n\
                 1 NaN NaN // missing: value.wind.value.value value.rain.value\n\
                 2 2 NaN // missing: value.rain.value\n#VERTICAL";
    assert_reads(Ddf, block, rows);

    let block = "#VERTICAL\nm<d>\nvalue.value.value\nNaN // missing: value.value.value\n#VERTICAL";
    assert_reads(Ddf, block, vec![Field { value: Field { value: None::<u8> } }]);
    let rows: Field<Vec<Flat<Field<Option<u8>>>>> = Ddf.read(&Ddf.file(block)).unwrap();
    assert_eq!(rows.value[0].field.value.value, None);

    assert_error(
        Ddf.read::<Flat<Vec<Field<Field<u8>>>>>(&Ddf.file(block)),
        5,
        "value[0].value.value",
    );
}

#[test]
fn a_dec_variant_inside_a_tagged_enum_reads_with_and_without_struct_names() {
    let value = Internal::With { value: Shape::Rect { width: 1 } };
    for names in [true, false] {
        let options = plainform::dec::Options::new().struct_names(names);
        let text = options.to_string(&value).unwrap();
        assert_eq!(options.from_str::<Internal<Shape>>(&text).unwrap(), value);
    }
}
