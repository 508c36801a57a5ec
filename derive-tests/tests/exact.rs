//! Each value is read exactly, wherever serde does not say its type: the same alone and among others.

use std::collections::BTreeMap;
use std::fmt::{self, Debug};

use derive_tests::Format::{Ddf, Dec, Epar, Eva};
use derive_tests::{ALL, Field, Format, assert_error};
use plainform::ErrorKind;
use serde::de::{DeserializeOwned, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{Value as Json, json};
use serde_spanned::Spanned;
use serde_with::{DefaultOnError, VecSkipError, serde_as};

type Map<T> = BTreeMap<String, T>;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Flat<T> {
    #[serde(flatten)]
    rest: T,
}

/// Asserts that `text` reads as `expected` without a warning, plainly and under `flatten`.
#[track_caller]
fn assert_reads<T: DeserializeOwned + Serialize>(format: Format, text: &str, expected: &Json) {
    let as_json = |value: T| serde_json::to_value(value).unwrap();
    assert_eq!(&as_json(format.read(text).unwrap()), expected);
    assert_eq!(&as_json(format.read_strictly(text).unwrap()), expected);
    assert_eq!(&as_json(format.read::<Flat<T>>(text).unwrap().rest), expected);
    assert_eq!(&as_json(format.read_strictly::<Flat<T>>(text).unwrap().rest), expected);
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum Port {
    N(u16),
    S(String),
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind")]
enum Step {
    Tag { value: String },
    Set { value: Json },
}

#[test]
fn one_port_that_is_text_leaves_the_others_numbers() {
    let list = json!({"value": [80, 443, "80800"]});
    assert_reads::<Field<Vec<Port>>>(Eva, "##\n<value> 80, 443, 80800", &list);
    assert_reads::<Field<Vec<Port>>>(Eva, "##\n<value>\n80\n443\n80800", &list);
    assert_reads::<Field<Vec<Port>>>(Dec, "[ value: [ 80 443 80800 ] ]", &list);
    let column = json!({"value": [{"value": "80800"}, {"value": 80}]});
    assert_reads::<Field<Vec<Field<Port>>>>(Eva, "##\n<value>\nvalue\n80800\n80", &column);
    let map = json!({"a": 80, "b": "80800", "c": 443});
    assert_reads::<Map<Port>>(Eva, "##\n<a> 80\n<b> 80800\n<c> 443", &map);
    assert_reads::<Map<Port>>(Dec, "[ a: 80 b: 80800 c: 443 ]", &map);
}

#[test]
fn a_table_of_dependencies_keeps_its_versions() {
    #[derive(Debug, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Dependency<T> {
        Version(String),
        Table { path: T },
    }

    let text = "#deps#\n<log> \"0.4\"\n<x>\npath, ../x\n";
    let expected = json!({"deps": {"log": "0.4", "x": {"path": "../x"}}});
    assert_reads::<Map<Map<Dependency<Option<String>>>>>(Eva, text, &expected);
    assert_reads::<Map<Map<Dependency<String>>>>(Eva, text, &expected);

    let mut file: Map<Map<Dependency<Option<String>>>> = Eva.read(text).unwrap();
    let table = Dependency::Table { path: Some("../y".to_owned()) };
    file.get_mut("deps").unwrap().insert("y".to_owned(), table);
    let updated = Eva.update(text, &file).unwrap();
    assert!(updated.starts_with(text) && updated.ends_with("path, ../y\n"), "{updated}");

    let expected = json!({"serde": "1.0", "b": {"path": "1"}});
    assert_reads::<Map<Dependency<String>>>(Dec, "[ serde: 1.0 b: [ path: 1 ] ]", &expected);
}

#[test]
fn each_row_reads_for_its_own_variant() {
    let expected =
        json!({"value": [{"kind": "Set", "value": 5}, {"kind": "Tag", "value": "2024"}]});
    for header in ["kind, value\n", ""] {
        let text = format!("##\n<value>\n{header}Set, 5\nTag, 2024");
        assert_reads::<Field<Vec<Step>>>(Eva, &text, &expected);
    }
}

#[test]
fn fields_of_digits_leave_a_flattened_map_its_numbers() {
    #[derive(Serialize, Deserialize)]
    struct Codes {
        a: String,
        b: String,
        c: String,
        d: String,
    }
    #[derive(Serialize, Deserialize)]
    struct Both {
        #[serde(flatten)]
        codes: Codes,
        #[serde(flatten)]
        rest: Map<Json>,
    }

    let codes = "<a> 1\n<b> 1\n<c> 1\n<d> 1\n";
    for count in [61, 2000] {
        let numbers = lines(count, |n| format!("<n{n}> 1"));
        for text in [format!("##\n{codes}{numbers}"), format!("##\n{numbers}{codes}")] {
            let both: Both = Eva.read_strictly(&text).unwrap();
            assert_eq!((both.codes.d.as_str(), both.rest.len()), ("1", count));
            assert!(both.rest.values().all(|value| *value == json!(1)));
        }
    }
}

#[test]
fn a_struct_may_say_that_it_expects_anything() {
    #[derive(Debug, Serialize, Deserialize)]
    #[serde(expecting = "a user")]
    struct User {
        name: String,
        role: String,
    }
    #[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
    #[serde(default, expecting = "a map")]
    struct Root {
        name: u8,
        #[serde(flatten)]
        more: Field<Option<u8>>,
        server: Field<u16>,
    }

    let expected = json!({"value": [{"name": "ann", "role": "admin"}]});
    assert_reads::<Field<Vec<User>>>(Eva, "##\n<value>\nrole, name\nadmin, ann", &expected);

    let root = Root { name: 1, more: Field { value: Some(2) }, server: Field { value: 80 } };
    for format in ALL {
        assert_eq!(format.read::<Root>(&format.write(&root).unwrap()).unwrap(), root);
    }
    let root: Root = Epar.read(&Epar.file("--- server/value\n\n80\n")).unwrap();
    assert_eq!(root.server.value, 80);
}

#[test]
fn a_string_may_say_that_it_expects_anything() {
    #[derive(Debug)]
    struct Code<const N: usize>(String);

    impl<const N: usize> Visitor<'_> for Code<N> {
        type Value = Self;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str(["a sequence of digits", "any valid code", "u8"][N])
        }

        fn visit_str<E>(self, text: &str) -> Result<Self, E> {
            Ok(Self(text.to_owned()))
        }
    }

    impl<'de, const N: usize> Deserialize<'de> for Code<N> {
        fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
            deserializer.deserialize_str(Self(String::new()))
        }
    }

    let read: Flat<Field<(Code<0>, Code<1>, Code<2>)>> =
        Eva.read("##\n<value> 12, 34, 56").unwrap();
    let (a, b, c) = read.rest.value;
    assert_eq!([a.0, b.0, c.0], ["12", "34", "56"]);
}

#[test]
fn a_buffer_of_another_name_gets_no_header_as_a_record() {
    /// Reads as `flatten` does, through a buffer that keeps any value and is not serde's.
    struct Renamed<T>(T);

    impl<'de, T: DeserializeOwned> Deserialize<'de> for Renamed<T> {
        fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
            let buffer = serde_value::Value::deserialize(deserializer)?;
            T::deserialize(serde_value::ValueDeserializer::new(buffer)).map(Self)
        }
    }

    let text = "##\n<value>\nvalue\nann\n";
    let read: Field<Renamed<Vec<Field<String>>>> = Eva.read(text).unwrap();
    assert_eq!(read.value.0, [Field { value: "ann".to_owned() }]);
}

#[serde_as]
#[derive(Debug, Serialize, Deserialize)]
#[serde(bound(deserialize = "T: Deserialize<'de> + Default", serialize = "T: Serialize"))]
struct Forgiving<T> {
    #[serde_as(deserialize_as = "DefaultOnError")]
    value: T,
}

#[test]
fn only_a_wrong_value_gives_the_default() {
    #[derive(Debug, Default, Serialize, Deserialize)]
    enum Socket {
        #[default]
        Closed,
        Tcp {
            port: u8,
        },
    }

    assert_reads::<Forgiving<String>>(Eva, "##\n<value> 90210", &json!({"value": "90210"}));
    assert_reads::<Forgiving<Vec<u8>>>(Eva, "##\n<value> 80", &json!({"value": [80]}));
    assert_reads::<Forgiving<bool>>(Eva, "##\n<value> True", &json!({"value": true}));
    let socket = json!({"value": {"Tcp": {"port": 1}}});
    assert_reads::<Forgiving<Socket>>(Dec, "[ value: Tcp [ port: 1 ] ]", &socket);
    for format in ALL {
        let text = format.write(&Field { value: f64::INFINITY }).unwrap();
        assert_eq!(format.read::<Forgiving<f64>>(&text).unwrap().value, f64::INFINITY);
    }
    assert_eq!(Eva.read::<Forgiving<Field<u8>>>("##\n<value>\nother, 1").unwrap().value.value, 0);
    assert_reads::<Forgiving<u8>>(Eva, "##\n<value> 300", &json!({"value": 0}));
    assert_reads::<Forgiving<Vec<u8>>>(Eva, "##\n<value> 1, x", &json!({"value": []}));
    assert_reads::<Forgiving<Vec<Port>>>(Eva, "##\n<value> x", &json!({"value": ["x"]}));
}

#[test]
fn only_a_wrong_item_is_skipped() {
    #[serde_as]
    #[derive(Debug, Serialize, Deserialize)]
    #[serde(bound(deserialize = "T: Deserialize<'de>", serialize = "T: Serialize"))]
    struct Skipping<T> {
        #[serde_as(deserialize_as = "VecSkipError<_>")]
        tags: Vec<T>,
    }
    #[derive(Debug, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Either {
        Text(String),
        Number(u8),
    }

    let text = "##\n<tags> a, 2024, b, 7\n";
    assert_reads::<Skipping<String>>(Eva, text, &json!({"tags": ["a", "2024", "b", "7"]}));
    assert_reads::<Skipping<u8>>(Eva, text, &json!({"tags": [7]}));
    assert_reads::<Skipping<Either>>(Eva, text, &json!({"tags": ["a", "2024", "b", 7]}));

    let mut value: Skipping<String> = Eva.read(text).unwrap();
    value.tags.push("c".to_owned());
    assert_eq!(Eva.update(text, &value).unwrap(), "##\n<tags> a, 2024, b, 7, c\n");
}

#[test]
fn a_password_of_digits_is_not_lost_to_none_or_to_a_later_variant() {
    #[derive(Debug, Serialize, Deserialize)]
    struct Db {
        user: String,
        password: String,
    }
    #[derive(Debug, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Login {
        Pass { user: String, password: String },
        Pin { password: u32, device: String },
        Anon { user: String },
    }

    let expected = json!({"user": "ann", "password": "123456"});
    for (format, text) in
        [(Eva, "##\n<user> ann\n<password> 123456"), (Dec, "[ user: 'ann' password: 123456 ]")]
    {
        assert_reads::<Flat<Option<Db>>>(format, text, &expected);
        assert_reads::<Login>(format, text, &expected);
    }
    let pin = json!({"password": 1234, "device": "7"});
    assert_reads::<Login>(Eva, "##\n<password> 1234\n<device> 7", &pin);
}

#[test]
fn a_variant_that_fails_elsewhere_does_not_keep_a_value_from_one_that_fits() {
    #[derive(Debug, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Pair {
        Texts { x: String, y: Port },
        Counted { x: u8, y: Port, z: u8 },
    }
    #[derive(Debug, Serialize, Deserialize)]
    #[serde(untagged)]
    enum List {
        Texts(Vec<String>),
        Numbers(Vec<u8>),
    }

    assert_reads::<Pair>(Dec, "[ x: 1 y: 2 ]", &json!({"x": "1", "y": 2}));
    assert_reads::<Pair>(Dec, "[ x: 1 y: 2 z: 3 ]", &json!({"x": 1, "y": 2, "z": 3}));
    assert_reads::<Field<List>>(Dec, "[ value: [ 1 2 ] ]", &json!({"value": [1, 2]}));
    assert_reads::<Field<List>>(Dec, "[ value: [ 1 300 ] ]", &json!({"value": ["1", "300"]}));
}

#[test]
fn a_spanned_field_is_not_lost_to_none_or_to_a_later_variant() {
    #[derive(Debug, Deserialize)]
    #[serde(untagged)]
    enum Either {
        Placed { value: Spanned<u8> },
        Bare { value: u16 },
    }

    for format in ALL {
        let text = format.write(&Field { value: 47 }).unwrap();
        let read: Flat<Option<Field<Spanned<u8>>>> = format.read(&text).unwrap();
        assert_eq!(&text[read.rest.unwrap().value.span()], "47");
        let Either::Placed { value } = format.read(&text).unwrap() else { panic!("{format:?}") };
        assert_eq!(&text[value.span()], "47");
        let text = format.write(&Field { value: 300 }).unwrap();
        assert!(matches!(format.read(&text).unwrap(), Either::Bare { value: 300 }));
    }
}

#[test]
fn a_type_that_needs_all_of_a_list_gets_all_of_it() {
    #[derive(Clone, Debug, Serialize, Deserialize)]
    #[serde(from = "Vec<u8>")]
    struct Hundred(Vec<u8>);

    impl From<Vec<u8>> for Hundred {
        fn from(list: Vec<u8>) -> Self {
            assert_eq!(list.len(), 100);
            Self(list)
        }
    }

    #[derive(Debug, Serialize, Deserialize)]
    struct Config {
        list: Hundred,
        zip: String,
    }

    let list = vec!["1"; 100].join(", ");
    let text = format!("##\n<list> {list}\n<zip> 90210\n<zpi> 1\n");
    let (flat, warnings) = Eva.read_with_warnings::<Flat<Config>>(&text).unwrap();
    assert_eq!((flat.rest.zip.as_str(), warnings.len()), ("90210", 1));
    let changed = Config { zip: "x".to_owned(), ..flat.rest };
    assert_eq!(Eva.update(&text, &changed).unwrap(), text.replace("90210", "x"));
    assert_eq!(Eva.update(&text, &Flat { rest: changed }).unwrap(), text.replace("90210", "x"));
}

#[test]
fn a_list_of_forgiving_items_is_not_cut_short_either() {
    #[derive(Debug, Deserialize)]
    #[serde(from = "Vec<Swallowing<String>>")]
    struct Column(Vec<String>);

    impl From<Vec<Swallowing<String>>> for Column {
        fn from(items: Vec<Swallowing<String>>) -> Self {
            assert!(items.len() >= 3);
            Self(items.into_iter().filter_map(|item| item.0).collect())
        }
    }

    let read: Flat<Field<Column>> = Eva.read("##\n<value>\na\n7\nb\n").unwrap();
    assert_eq!(read.rest.value.0, ["a", "7", "b"]);
}

#[test]
fn many_values_that_do_not_show_their_type() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Host {
        pin: String,
        ports: Vec<u16>,
        tags: Vec<String>,
    }

    #[track_caller]
    fn assert_same<T: DeserializeOwned + Debug + PartialEq>(body: &str) {
        assert_eq!(Eva.read_strictly::<Flat<T>>(body).unwrap().rest, Eva.read(body).unwrap());
    }

    let tables = lines(300, |n| format!("<t{n}>\nvalue\na\n{n}"));
    assert_same::<Map<Vec<Field<String>>>>(&format!("##\n{tables}"));
    assert_same::<Map<Host>>(&lines(300, |n| format!("#h{n}#\n<pin> {n}\n<ports> 80\n<tags> a")));
    assert_same::<Map<String>>(&format!("##\n{}", lines(3000, |n| format!("<k{n}> {n}"))));
    let rows = lines(1000, |n| format!("{}, {n}", ["Set", "Tag"][n % 2]));
    assert_same::<Field<Vec<Step>>>(&format!("##\n<value>\nkind, value\n{rows}"));
    assert_same::<Map<Step>>(&lines(300, |n| {
        format!("#u{n}#\n<kind> {}\n<value> 1", ["Set", "Tag"][n % 2])
    }));
}

#[test]
fn a_wrong_value_after_many_has_its_line() {
    let text = format!("##\n{}<last> x\n", lines(3000, |n| format!("<k{n}> {n}")));
    assert_error(Eva.read::<Flat<Map<u32>>>(&text), 3002, "last: expected a whole number");
    let text = format!("##\n{}<last> 1, 2\n", lines(3000, |n| format!("<k{n}> {n}")));
    assert_error(Eva.read::<Flat<Map<String>>>(&text), 3002, "last: expected one cell");
}

#[test]
fn a_typo_after_many_names_fails_strict() {
    #[derive(Debug, Deserialize)]
    #[serde(tag = "kind")]
    #[allow(dead_code, reason = "only read")]
    enum Service {
        Web { port: Option<u16> },
        Db {},
    }

    let text = format!("{}<prot> 1\n", lines(320, |n| format!("#u{n}#\n<value> 1")));
    assert_error(Eva.read_strictly::<Flat<Map<Field<u8>>>>(&text), 641, "u319.prot");
    let text = "[ [ kind: Web port: 1 ]\n[ kind: Db port: 2 ] ]";
    assert_error(Dec.read_strictly::<Vec<Service>>(text), 2, "[1].port");
}

#[test]
fn thirty_digits_are_text() {
    let digits = "123456789012345678901234567890";
    let expected = json!({"value": digits});
    assert_reads::<Field<String>>(Eva, &format!("##\n<value> {digits}"), &expected);
    assert_reads::<Field<Port>>(Dec, &format!("[ value: {digits} ]"), &expected);
    let read: Flat<Field<f64>> = Ddf.read(&Ddf.file(&format!("d value {digits}"))).unwrap();
    assert_eq!(read.rest.value, digits.parse::<f64>().unwrap());
}

#[test]
fn a_type_that_is_called_a_hash_set_may_have_an_order() {
    #[derive(Deserialize)]
    struct LinkedHashSet(Vec<u8>);

    impl IntoIterator for &LinkedHashSet {
        type Item = u8;
        type IntoIter = std::vec::IntoIter<u8>;

        fn into_iter(self) -> Self::IntoIter {
            self.0.clone().into_iter()
        }
    }

    impl Serialize for LinkedHashSet {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            serializer.collect_seq(self)
        }
    }

    let reversed = Field { value: LinkedHashSet(vec![2, 1]) };
    assert_eq!(Dec.update("[ value: [ 1 2 ] ]", &reversed).unwrap(), "[ value: [ 2 1 ] ]");
}

#[test]
fn a_header_of_numbers_is_a_header_if_they_are_fields() {
    #[derive(Debug, Serialize, Deserialize)]
    struct Years {
        #[serde(rename = "2020")]
        first: u16,
        #[serde(rename = "2021")]
        second: u16,
    }

    let expected = json!({"value": [{"2020": 2, "2021": 1}]});
    assert_reads::<Field<Vec<Years>>>(Eva, "##\n<value>\n2021, 2020\n1, 2", &expected);
    assert_reads::<Field<Vec<Years>>>(Eva, "##\n<value>\n2021, 2020", &json!({"value": []}));
}

#[test]
fn a_struct_variant_does_not_take_by_chance_what_is_meant_for_another() {
    #[derive(Debug, Serialize, Deserialize)]
    struct User {
        name: String,
        age: Option<u8>,
    }
    #[derive(Debug, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Users {
        One(User),
        Name(String),
        Many(Vec<User>),
    }
    #[derive(Debug, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Who {
        Full { name: String },
        Name(String),
    }

    let table = json!({"value": [{"name": "ann", "age": 3}]});
    assert_reads::<Field<Users>>(Eva, "##\n<value>\nname, age\nann, 3", &table);
    let one = json!({"value": {"name": "ann", "age": 3}});
    assert_reads::<Field<Users>>(Eva, "##\n<value>\nname, ann\nage, 3", &one);
    assert_reads::<Field<Vec<Who>>>(
        Eva,
        "##\n<value>\n7\nann\nbob",
        &json!({"value": ["7", "ann", "bob"]}),
    );
}

#[test]
fn the_error_is_that_of_the_reading_which_the_type_wants() {
    #[derive(Debug, Deserialize)]
    #[allow(dead_code, reason = "only read")]
    struct Host {
        #[serde(alias = "old")]
        name: Option<String>,
        address: Option<std::net::IpAddr>,
    }

    assert_error(Eva.read::<Flat<Host>>("##\n<address> 10"), 2, "invalid IP address");
    let error = Eva.read::<Flat<Host>>("##\n<old> 1\n<name> 1").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Duplicate, "{error}");
}

#[derive(Debug)]
struct Swallowing<T>(Option<T>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Swallowing<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self(T::deserialize(deserializer).ok()))
    }
}

#[test]
fn a_wrong_byte_has_its_place_under_flatten() {
    type Bytes = Field<serde_bytes::ByteBuf>;
    for (format, text) in [
        (Eva, "##\n<other> 1\n<value> 1, 300, 2"),
        (Eva, "##\n<value>\n1\n-1"),
        (Eva, "##\n<value> 1, x"),
        (Eva, "##\n<value> 1, 2.5"),
        (Ddf, "#VERSION 2.0\nm<d> value [1, 300]"),
        (Dec, "[\nvalue: [ 1 300 ] ]"),
    ] {
        let plain = format.read::<Bytes>(text).unwrap_err();
        let flat = format.read::<Flat<Bytes>>(text).unwrap_err();
        assert_eq!((flat.span(), flat.path()), (plain.span(), plain.path()), "{text}");
        let list = format.read::<Flat<Field<Vec<u8>>>>(text).unwrap_err();
        assert_eq!((list.span(), list.path()), (plain.span(), plain.path()), "{text}");
    }
    let text = "##\n<value>\n1, 2\n3, 300";
    let plain = Eva.read::<Field<Vec<serde_bytes::ByteBuf>>>(text).unwrap_err();
    let flat = Eva.read::<Flat<Field<Vec<serde_bytes::ByteBuf>>>>(text).unwrap_err();
    assert_eq!((flat.span(), flat.path()), (plain.span(), plain.path()));
}

#[test]
fn a_header_whose_rows_are_all_gone_leaves_its_neighbours_alone() {
    #[derive(Debug, Serialize, Deserialize)]
    struct User {
        name: String,
        age: u8,
    }
    #[serde_as]
    #[derive(Debug, Serialize, Deserialize)]
    struct Config {
        zip: String,
        users: Vec<User>,
        #[serde_as(as = "DefaultOnError")]
        pin: String,
        port: u16,
    }
    for users in ["\n<! header>\nname, age", "\nname, age", " name, age", "\nname", " name"] {
        let text = |last: &str| format!("##\n<zip> 1.10\n<users>{users}\n<pin> 1234\n{last}\n");
        let expected = json!({"zip": "1.10", "users": [], "pin": "1234", "port": 80});
        assert_reads::<Config>(Eva, &text("<port> 80"), &expected);

        let wrong = text("<port> x");
        let plain = Eva.read::<Config>(&wrong).unwrap_err();
        let flat = Eva.read::<Flat<Config>>(&wrong).unwrap_err();
        assert_eq!((flat.span(), flat.path()), (plain.span(), Some("port")), "{wrong}");

        let unknown = Eva.read_strictly::<Flat<Config>>(&text("<port> 80\n<theme> dark"));
        assert_eq!(unknown.unwrap_err().path(), Some("theme"), "{users}");
    }
}

#[test]
fn key_rows_go_to_the_first_variant_that_takes_them() {
    #[derive(Debug, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Rows<T> {
        Grid(Vec<Vec<T>>),
        Size { width: u8, height: u8 },
    }
    let text = "##\n<value>\nheight, 2\nwidth, 1";
    let grid = json!({"value": [["height", "2"], ["width", "1"]]});
    assert_reads::<Field<Rows<String>>>(Eva, text, &grid);
    assert_reads::<Field<Rows<u8>>>(Eva, text, &json!({"value": {"width": 1, "height": 2}}));
}

#[test]
fn cells_that_name_no_field_are_no_header() {
    let error = Eva.read::<Flat<Field<Vec<Field<u8>>>>>("##\n<value> a, b").unwrap_err();
    assert_eq!(error.path(), Some("value[0]"));
}

#[test]
fn an_unknown_name_gets_a_suggestion_only_if_it_is_near_a_field() {
    let warning = |format: Format, text: &str| {
        let (_, warnings) = format.read_with_warnings::<Flat<Field<u8>>>(text).unwrap();
        assert_eq!(warnings.len(), 1, "{text}");
        warnings[0].to_string()
    };
    assert!(warning(Eva, "##\n<value> 1\n<vaule> 2").ends_with("did you mean `value`?"));
    for name in ["theme", "größe", "x"] {
        assert!(warning(Eva, &format!("##\n<value> 1\n<{name}> 2")).ends_with("so it is ignored"));
    }
    assert!(warning(Dec, "[ value: 1 Note [ 2 ] ]").ends_with("so it is ignored"));
}

#[test]
fn a_swallowing_type_hides_neither_a_syntax_error_nor_the_end_of_the_work() {
    #[serde_as]
    #[derive(Debug, Deserialize)]
    struct Codes {
        #[serde_as(as = "DefaultOnError<VecSkipError<_>>")]
        value: Vec<String>,
    }
    let text = format!("##\n<value>\n{}", lines(200, |index| index.to_string()));
    assert_eq!(Eva.read::<Codes>(&text).unwrap().value.len(), 200);
    let limits = plainform::Limits::default().with_rereading(0);
    let options = plainform::eva::Options::new().limits(limits);
    assert_eq!(options.from_str::<Codes>(&text).unwrap_err().kind(), ErrorKind::Limit);
    assert_error(Dec.read::<Codes>("[ value: [\n1 \"open ] ]"), 2, "not closed");
}
