//! Loading settings from several layers.

mod messages;
mod neighbours;
mod variants;

use std::collections::BTreeMap;
use std::fmt::Debug;

use derive_tests::Format::{self, Ddf, Dec, Epar, Eva};
use derive_tests::{ALL, Field, in_format};
use plainform::{ErrorKind, Result, Settings, WarningKind, dec, eva};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

/// Loads `texts`, which are called `a`, `b`, …, and then the variables with the prefix `APP_`.
fn load<T: DeserializeOwned>(
    format: Format,
    texts: &[&str],
    vars: &[(&str, &str)],
) -> Result<Settings<T>> {
    let vars = vars.iter().map(|(name, text)| (format!("APP_{name}"), (*text).to_owned()));
    in_format!(format, module => {
        let named = texts.iter().zip('a'..);
        let layers = named.fold(module::Layers::new(), |layers, (text, name)| {
            layers.text(&name.to_string(), text)
        });
        layers.vars("APP_", vars).load()
    })
}

/// Asserts that the `layers`, written in each format, and the `vars` load as `expected` without a warning.
/// It is checked for `T` itself, and for `T` inside serde's buffer.
#[track_caller]
fn assert_merges<T>(layers: &[impl Serialize], vars: &[(&str, &str)], expected: &T)
where
    T: DeserializeOwned + Debug + PartialEq,
{
    for format in ALL {
        let texts: Result<Vec<String>> = layers.iter().map(|it| format.write(it)).collect();
        // EPAR has no lists, and no variants with data.
        if format == Epar && texts.is_err() {
            continue;
        }
        let texts = texts.unwrap();
        let texts: Vec<&str> = texts.iter().map(String::as_str).collect();
        let plain = load::<T>(format, &texts, vars).unwrap_or_else(|it| panic!("{format:?}: {it}"));
        assert_eq!((&*plain, plain.warnings()), (expected, &[][..]), "{format:?}");
        let flat = load::<Flat<T>>(format, &texts, vars);
        let flat = flat.unwrap_or_else(|error| panic!("{format:?}, flattened: {error}"));
        assert_eq!((&flat.rest, flat.warnings()), (expected, &[][..]), "{format:?}, flattened");
    }
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Flat<T> {
    #[serde(flatten)]
    rest: T,
}

#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
struct Db {
    #[serde(alias = "addr", alias = "server")]
    host: String,
    port: u16,
}

#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Config {
    #[serde(alias = "database")]
    db: Db,
    #[serde(default)]
    tags: Vec<String>,
    #[serde(default)]
    env: BTreeMap<String, String>,
    max_peers: Option<u8>,
}

fn db(host: &str, port: u16) -> Db {
    Db { host: host.to_owned(), port }
}

fn map(entries: &[(&str, &str)]) -> BTreeMap<String, String> {
    entries.iter().map(|(key, value)| ((*key).to_owned(), (*value).to_owned())).collect()
}

#[test]
fn structs_and_maps_merge_and_lists_come_whole() {
    let layers = [
        json!({"db": {"host": "a", "port": 1}, "tags": ["x", "y"], "env": {"a": "1", "b": "2"}}),
        json!({"tags": ["z"], "env": {"b": "3", "c": "4"}}),
        json!({"db": {"port": 2}}),
    ];
    let env = map(&[("a", "1"), ("b", "3"), ("c", "4")]);
    let expected = Config { db: db("a", 2), tags: vec!["z".to_owned()], env, max_peers: None };
    assert_merges(&layers, &[], &expected);
}

#[test]
fn a_variable_is_read_by_the_type_of_its_field() {
    let vars = [("DB__HOST", "007"), ("TAGS", "1, b"), ("MAX_PEERS", "9"), ("ENV__X_ENV", "1.10")];
    let (tags, env) = (vec!["1".to_owned(), "b".to_owned()], map(&[("X-Env", "1.10")]));
    let expected = Config { db: db("007", 1), tags, env, max_peers: Some(9) };
    let mut layer = json!({"db": {"port": 1}, "env": {"X-Env": "a"}});
    let ddf = load::<Config>(Ddf, &[&Ddf.file("d db.port 1\n")], &vars).unwrap();
    assert_eq!(ddf.env, map(&[("x_env", "1.10")]));
    for format in [Eva, Dec, Epar] {
        let text = format.write(&layer).unwrap();
        assert_eq!(*load::<Config>(format, &[&text], &vars).unwrap(), expected);
        assert_eq!(load::<Flat<Config>>(format, &[&text], &vars).unwrap().rest, expected);
    }

    layer = json!({"db": {"host": "a", "port": 1}, "tags": ["x"], "env": {"a": "1"}});
    let vars = [("DB__HOST", "90210"), ("TAGS", ""), ("ENV__A", "")];
    let expected = Config { db: db("90210", 1), env: map(&[("a", "")]), ..Config::default() };
    assert_merges(&[layer], &vars, &expected);
}

#[test]
fn a_name_matches_its_field_in_any_case() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(rename_all = "camelCase", deny_unknown_fields)]
    struct Limits {
        max_peers: u8,
        max_open_files: Option<u8>,
    }
    let vars = [("VALUE__MAX_PEERS", "1"), ("value__MAXOPENFILES", "2")];
    assert_merges(
        &[(); 0],
        &vars,
        &Field { value: Limits { max_peers: 1, max_open_files: Some(2) } },
    );
}

#[test]
fn a_flattened_map_does_not_take_the_variable_of_a_field() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Open {
        #[serde(flatten)]
        config: Config,
        #[serde(flatten)]
        others: BTreeMap<String, u8>,
    }
    let vars = [("MAX_PEERS", "1"), ("OTHER", "2")];
    let open = load::<Open>(Eva, &["#db#\n<host> a\n<port> 1\n"], &vars).unwrap();
    assert_eq!((open.config.max_peers, open.others.len()), (Some(1), 1));
}

#[test]
fn a_later_set_overrides_an_earlier_one() {
    let layers = dec::Layers::new().set("db.host", "a").set("db.port", "1").set("db.port", "2");
    let settings = layers.set("env.Path", "/bin").load::<Config>().unwrap();
    assert_eq!((&settings.db, &settings.env), (&db("a", 2), &map(&[("Path", "/bin")])));
    assert_eq!(settings.origin("db.port").unwrap().to_string(), "set db.port");
}

#[test]
fn a_field_and_its_aliases_are_one_field() {
    let expected = Config { db: db("c", 1), ..Config::default() };
    let layers = [
        json!({"db": {"host": "a", "port": 1}}),
        json!({"db": {"addr": "b"}}),
        json!({"db": {"server": "c"}}),
    ];
    assert_merges(&layers, &[], &expected);
    assert_merges(&layers[..2], &[("DB__SERVER", "c")], &expected);

    let halves = load::<Config>(Eva, &["#db#\n<host> c\n", "#database#\n<port> 1\n"], &[]).unwrap();
    assert_eq!(*halves, expected);
    assert_eq!(halves.origin("db.host").unwrap().to_string(), "a:2:8");

    let swallowed =
        load::<Flat<Option<Db>>>(Dec, &["[ host: \"a\" port: 1 ]", "[ addr: \"c\" ]"], &[]);
    assert_eq!(swallowed.unwrap().rest, Some(db("c", 1)));

    let twice = load::<Db>(Eva, &["##\n<port> 1\n", "##\n<host> a\n<addr> b\n"], &[]).unwrap_err();
    assert_eq!((twice.kind(), twice.line()), (ErrorKind::Duplicate, Some(3)), "{twice}");
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum External {
    Disk {
        path: Option<String>,
        size: Option<u8>,
    },
    S3 {
        path: Option<String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        zone: Option<String>,
    },
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind")]
enum Internal {
    Disk { path: Option<String>, size: Option<u8> },
    S3 { path: Option<String>, zone: Option<String> },
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", content = "with")]
enum Adjacent {
    Disk { path: Option<String>, size: Option<u8> },
    S3 { path: Option<String>, zone: Option<String> },
}

fn some(text: &str) -> Option<String> {
    Some(text.to_owned())
}

#[test]
fn a_layer_is_read_as_it_would_be_alone() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Shop {
        features: Vec<String>,
        servers: Vec<Db>,
        db: Db,
        store: External,
    }
    let expected = Shop {
        features: vec!["a".to_owned()],
        servers: vec![db("90210", 1)],
        db: db("1", 2),
        store: External::S3 { path: some("p"), zone: some("z") },
    };
    let eva = [
        "##\n<servers>\nport, host\n1, 90210\n<db>\nhost, 1\nport, 1\n<store> S3, :, path, p\n",
        "##\n<features> a\n<store> S3, :, zone, z\n#db#\n<port> 2\n",
    ];
    let dec = [
        "[ servers: [ host: 90210 port: 1 ] db: [ host: 1 port: 1 ] store: S3 [ path: \"p\" ] ]",
        "@two 2\n[ store: S3 [ zone: \"z\" ] features: \"a\" db: [ port: two ] ]",
    ];
    for (format, texts) in [(Eva, eva), (Dec, dec)] {
        assert_eq!(*load::<Shop>(format, &texts, &[]).unwrap(), expected);
        assert_eq!(load::<Flat<Shop>>(format, &texts, &[]).unwrap().rest, expected);
    }
}

#[test]
fn a_section_whose_settings_are_commented_out_changes_nothing() {
    let texts =
        ["[ db: [ host: \"a\" port: 1 ] ]", "[ db: [\n# port: 2\n] ]", "# Nothing.\n", " \n"];
    assert_eq!(load::<Config>(Dec, &texts, &[]).unwrap().db, db("a", 1));
    assert_eq!(load::<Flat<Config>>(Dec, &texts, &[]).unwrap().rest.db, db("a", 1));
}

#[test]
fn none_hides_the_layers_below_it() {
    let texts = ["[ value: [ host: \"a\" port: 1 ] ]", "[ value: none ]", "[ value: [ port: 2 ] ]"];
    assert_eq!(load::<Field<Option<Db>>>(Dec, &texts[..2], &[]).unwrap().value, None);
    assert_eq!(load::<Field<Option<Db>>>(Dec, &texts[..1], &[("VALUE", "")]).unwrap().value, None);
    let error = load::<Field<Option<Db>>>(Dec, &texts, &[]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::MissingField, "{error}");
}

#[test]
fn a_map_at_the_root_has_the_keys_that_it_would_have_alone() {
    let texts = ["##\n<a> 1\n<b> 2\n", "##\n<b> 3\n"];
    assert_eq!(*load::<BTreeMap<_, _>>(Eva, &texts, &[]).unwrap(), map(&[("a", "1"), ("b", "3")]));
    let texts = ["--- d/a\n\n1\n\n--- d/b\n\n2\n", "--- d/b\n\n3\n"].map(|body| Epar.file(body));
    let texts = texts.each_ref().map(String::as_str);
    let flat = load::<BTreeMap<String, u8>>(Epar, &texts, &[]).unwrap();
    assert_eq!(json!(*flat), json!({"d/a": 1, "d/b": 3}));
    let nested = load::<BTreeMap<String, BTreeMap<String, u8>>>(Epar, &texts, &[]).unwrap();
    assert_eq!(json!(*nested), json!({"d": {"a": 1, "b": 3}}));
}

#[test]
fn thousands_of_entries_merge() {
    let services = |value: fn(usize) -> Json| -> BTreeMap<String, Json> {
        (0..2000).map(|index| (format!("s{index}"), value(index))).collect()
    };
    let lower = services(|index| json!({"kind": "Disk", "path": "p", "size": index % 9}));
    let upper = services(|index| [json!({"kind": "S3"}), json!({"path": "q"})][index % 2].clone());
    for format in ALL {
        let texts = [&lower, &upper].map(|value| format.write(&Field { value }).unwrap());
        let read = load::<Field<BTreeMap<String, Internal>>>(format, &[&texts[0], &texts[1]], &[]);
        let read = read.unwrap().into_inner().value;
        assert_eq!(read["s1998"], Internal::S3 { path: None, zone: None });
        assert_eq!(read["s1999"], Internal::Disk { path: some("q"), size: Some(1) });
    }
}

#[test]
fn settings_can_be_shared_between_threads() {
    let settings = load::<Db>(Eva, &[], &[("HOST", "a"), ("PORT", "1")]).unwrap();
    let settings = std::sync::Arc::new(settings);
    assert_eq!(std::thread::spawn(move || settings.port).join().unwrap(), 1);
}

#[test]
fn a_variable_sets_the_value_of_a_described_field() {
    type Gain = Field<plainform::ddf::Described<f64>>;
    let text = Ddf.file("d value 1 ?dB\n");
    assert_eq!(*load::<Gain>(Ddf, &[&text], &[("VALUE", "2.5")]).unwrap().value, 2.5);
    assert_eq!(*load::<Flat<Gain>>(Ddf, &[&text], &[("VALUE", "2.5")]).unwrap().rest.value, 2.5);
}
