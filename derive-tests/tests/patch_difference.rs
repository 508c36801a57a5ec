//! `patch` writes the difference between two values, also where the text leaves a field out or is missing.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU32, Ordering};

use derive_tests::Format::{self, Ddf, Dec, Epar, Eva};
use derive_tests::tables::{Told, load, save, table};
use derive_tests::{ALL, in_format};
use plainform::Result;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

fn fresh_id() -> u32 {
    static NEXT: AtomicU32 = AtomicU32::new(1000);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Job {
    #[serde(default = "fresh_id")]
    id: u32,
    name: String,
    hours: u8,
}

#[test]
fn a_default_that_differs_each_time_is_no_change() {
    for format in ALL {
        let text = format.write(&json!({"name": "a", "hours": 1})).unwrap();
        let before: Job = format.read(&text).unwrap();
        let saved = format.patch(&text, &before, &Job { hours: 7, ..before.clone() }).unwrap();
        assert_eq!(format.read::<Json>(&saved).unwrap(), json!({"name": "a", "hours": 7}));

        let text = |rows: &[&str]| table(format, "name, hours", rows);
        let before: Vec<Job> = load(format, &text(&["a, 1", "b, 2"])).unwrap();
        let after = vec![Job { hours: 7, ..before[1].clone() }];
        let saved = save(format, Told::Nothing, &text(&["a, 1", "b, 2"]), (Some(before), after));
        assert_eq!(saved.unwrap(), text(&["b, 7"]));
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Editor {
    font: String,
    wrap: bool,
    width: u8,
    net: Net,
    database: Option<Database>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Net {
    port: u8,
    proxy: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Database {
    host: String,
    #[serde(default)]
    pool: u8,
    #[serde(default)]
    password: String,
}

/// What other layers and the environment have given.
fn layered() -> Editor {
    let database = Database { host: "db".to_owned(), pool: 1, password: "hunter2".to_owned() };
    let net = Net { port: 8, proxy: "secret".to_owned() };
    Editor { font: "mono".to_owned(), wrap: true, width: 80, net, database: Some(database) }
}

type Change = fn(&mut Editor);

/// Each with what it is to write.
const CHANGES: [(Change, &str); 5] = [
    (|it| it.wrap = false, r#"{"wrap": false}"#),
    (|it| it.width = 100, r#"{"width": 100}"#),
    (|it| it.net.port = 0, r#"{"net": {"port": 0}}"#),
    (|it| it.net.port = 9, r#"{"net": {"port": 9}}"#),
    (|it| it.database.as_mut().unwrap().pool = 2, r#"{"database": {"host": "db", "pool": 2}}"#),
];

/// The names and values that `text` spells out. An archive's directories are read as maps.
fn written(format: Format, text: &str) -> Json {
    let mut all = json!({});
    for (path, value) in format.read::<BTreeMap<String, Json>>(text).unwrap() {
        *path.split('/').fold(&mut all, |map, key| &mut map[key]) = value;
    }
    all
}

#[test]
fn a_changed_field_that_the_text_leaves_out_is_written_and_nothing_else_is() {
    for format in ALL {
        let text = format.write(&json!({"font": "mono"})).unwrap();
        for (change, difference) in CHANGES {
            let mut after = layered();
            change(&mut after);
            let mut expected: Json = difference.parse().unwrap();
            expected["font"] = json!("mono");
            assert_eq!(
                written(format, &format.patch(&text, &layered(), &after).unwrap()),
                expected
            );
        }
    }
}

/// The text of the file that a save makes: with `patch_path` if there is a value `before`, and else with
/// `update_path`.
fn new_file<T: Serialize + DeserializeOwned>(
    format: Format,
    before: Option<&T>,
    after: &T,
) -> Result<String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("app");
    let saved = in_format!(format, module => match before {
        Some(before) => module::patch_path(&path, before, after),
        None => module::update_path(&path, after),
    });
    assert_eq!(saved.is_ok(), path.exists());
    saved.map(|()| std::fs::read_to_string(&path).unwrap())
}

#[test]
fn a_missing_file_gets_only_the_difference_and_what_the_type_requires() {
    for format in ALL {
        for (change, difference) in CHANGES {
            let mut after = layered();
            change(&mut after);
            let text = new_file(format, Some(&layered()), &after).unwrap();
            assert_eq!(written(format, &text), difference.parse::<Json>().unwrap(), "{text}");
        }
        let before = layered().database.unwrap();
        let text =
            new_file(format, Some(&before), &Database { pool: 2, ..before.clone() }).unwrap();
        assert_eq!(written(format, &text), json!({"host": "db", "pool": 2}));

        let map = |b| BTreeMap::from([("a".to_owned(), 1), ("b".to_owned(), b)]);
        assert_eq!(
            written(format, &new_file(format, Some(&map(1)), &map(2)).unwrap()),
            json!({"b": 2})
        );
    }
}

#[test]
fn none_over_a_default_is_spelled_out_or_refused_in_a_new_file_too() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Timeout {
        #[serde(default = "usual")]
        seconds: Option<u8>,
    }
    fn usual() -> Option<u8> {
        Some(30)
    }
    let none = Timeout { seconds: None };
    for format in ALL {
        for before in [None, Some(&Timeout { seconds: usual() })] {
            match (format, new_file(format, before, &none)) {
                (Eva | Dec, Ok(text)) => assert_eq!(format.read::<Timeout>(&text).unwrap(), none),
                (Ddf | Epar, Err(error)) => assert_eq!(error.path(), Some("seconds")),
                other => panic!("{other:?}"),
            }
        }
    }
}

#[test]
fn a_new_tag_does_not_get_the_other_sides_data() {
    #[derive(Serialize, Deserialize)]
    #[serde(tag = "unit", content = "count")]
    enum Time {
        Secs(u32),
        Mins(u32),
    }
    #[derive(Serialize, Deserialize)]
    #[serde(tag = "kind")]
    enum Discount {
        Percent { amount: u32 },
        Euro { amount: u32 },
    }
    #[derive(Serialize, Deserialize)]
    struct Offer {
        days: u8,
        #[serde(flatten)]
        discount: Discount,
    }
    fn patch<T: Serialize + DeserializeOwned>(
        format: Format,
        [before, after, file]: [T; 3],
    ) -> Result<String> {
        let text = format.write(&file).unwrap();
        in_format!(format, module => module::patch(&text, &before, &after))
    }
    let is_conflict =
        |result: Result<String>| result.unwrap_err().kind() == plainform::ErrorKind::Conflict;
    let (percent, euro) =
        (|amount| Discount::Percent { amount }, |amount| Discount::Euro { amount });
    for format in ALL {
        assert!(is_conflict(patch(format, [Time::Secs(2), Time::Secs(90), Time::Mins(2)])));
        assert!(is_conflict(patch(format, [percent(5), euro(5), percent(50)])));
        let offer = |days, discount| Offer { days, discount };
        let offers = [offer(1, percent(5)), offer(1, percent(50)), offer(1, euro(5))];
        assert!(is_conflict(patch(format, offers)));
        let offers = [offer(1, percent(5)), offer(2, percent(5)), offer(1, euro(5))];
        assert_eq!(patch(format, offers).unwrap(), format.write(&offer(2, euro(5))).unwrap());
    }
}

#[test]
fn a_struct_that_a_person_has_deleted_does_not_come_back_with_a_masked_secret() {
    fn stars<S: serde::Serializer>(_: &str, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.serialize_str("***")
    }
    #[derive(Serialize, Deserialize)]
    struct Login {
        #[serde(serialize_with = "stars")]
        password: String,
        tries: u8,
    }
    #[derive(Serialize, Deserialize)]
    struct Shop {
        port: u8,
        login: Option<Login>,
    }
    let shop = |tries| Shop { port: 1, login: Some(Login { password: "p".to_owned(), tries }) };
    for format in ALL {
        let text = format.write(&json!({"port": 1})).unwrap();
        let error = in_format!(format, module => module::patch(&text, &shop(1), &shop(2)));
        assert!(error.unwrap_err().message().contains("hides its value"));
    }
}
