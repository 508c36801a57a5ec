//! A long list or map is read whole, and as exactly as a short one.

use super::*;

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

#[derive(Debug)]
struct Swallowing<T>(Option<T>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Swallowing<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self(T::deserialize(deserializer).ok()))
    }
}
