//! Saving a change of layered settings.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use derive_tests::Format::{self, Dec, Eva};
use derive_tests::{ALL, Field, in_format};
use plainform::{Comments, ErrorKind, Settings, eva};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Config {
    workers: u8,
    token: String,
    db: Db,
    #[serde(default)]
    tags: Vec<String>,
    #[serde(default)]
    env: BTreeMap<String, String>,
    proxy: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Db {
    #[serde(alias = "addr")]
    host: String,
    port: u16,
}

/// A user's file between a system layer and some variables.
struct Stack {
    format: Format,
    system: Json,
    vars: Vec<(&'static str, &'static str)>,
    file: PathBuf,
    _folder: tempfile::TempDir,
}

impl Stack {
    fn new(format: Format) -> Self {
        let system = json!({
            "workers": 1, "db": {"host": "a", "port": 1}, "env": {"a": "1"}, "proxy": "p",
        });
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("shop/user/settings");
        Self { format, system, vars: vec![("APP_TOKEN", "secret")], file, _folder: folder }
    }

    fn write(&self, text: &str) {
        fs::create_dir_all(self.file.parent().unwrap()).unwrap();
        fs::write(&self.file, text).unwrap();
    }

    fn text(&self) -> String {
        fs::read_to_string(&self.file).unwrap()
    }

    fn saved(&self) -> Json {
        self.format.read(&self.text()).unwrap()
    }

    fn load<T: DeserializeOwned>(&self) -> Settings<T> {
        let system = self.format.write(&self.system).unwrap();
        let vars = self.vars.iter().map(|(name, text)| ((*name).to_owned(), (*text).to_owned()));
        in_format!(self.format, module => {
            module::Layers::new().text("system", &system).file(&self.file).vars("APP_", vars).load()
        })
        .unwrap()
    }
}

#[test]
fn only_the_change_is_written_into_a_new_file() {
    for format in ALL {
        let stack = Stack::new(format);
        let mut settings = stack.load::<Config>();
        settings.change(|_| {}).unwrap();
        assert!(!stack.file.parent().unwrap().exists());

        settings.change(|config| config.db.port = 2).unwrap();
        settings.change(|config| drop(config.env.insert("b".into(), "new".into()))).unwrap();
        settings.change(|config| config.workers = 4).unwrap();
        settings.change(|config| config.workers = 1).unwrap();
        assert_eq!(*settings, *stack.load::<Config>(), "{format:?}");
        assert_eq!((settings.db.port, settings.env.len(), settings.workers), (2, 2, 1));
        assert_eq!(settings.origin("workers").unwrap().file(), Some(&*stack.file));
        let text = stack.text();
        for other in ["secret", "token", "host", "tags", "proxy"] {
            assert!(!text.contains(other), "{format:?}:\n{text}");
        }
    }
}

#[test]
fn comments_and_a_persons_edits_stay() {
    let stack = Stack::new(Eva);
    stack.write("##\n<! Mine.\n<tags> x, y\n#db#\n<addr> b\n");
    let mut settings = stack.load::<Config>();
    stack.write("##\n<! Mine.\n<tags> w, x, y\n<workers> 7\n#db#\n<! Moved.\n<addr> b\n<note> n\n");
    let change = |config: &mut Config| {
        config.tags.push("z".into());
        config.db.host = "c".into();
    };
    settings.change(change).unwrap();
    assert_eq!(
        stack.text(),
        "##\n<! Mine.\n<tags> w, x, y, z\n<workers> 7\n#db#\n<! Moved.\n<addr> c\n<note> n\n"
    );
    assert_eq!((settings.workers, settings.warnings().len()), (7, 1));

    stack.write("##\n<workers> 8\n");
    let error = settings.change(|config| config.workers = 9).unwrap_err();
    assert_eq!((error.kind(), error.line()), (ErrorKind::Conflict, Some(2)), "{error}");
    assert_eq!((settings.workers, &*stack.text()), (7, "##\n<workers> 8\n"));
}

#[test]
fn a_change_that_a_variable_overrides_is_an_error() {
    for (format, own) in ALL.into_iter().flat_map(|it| [(it, None), (it, Some("own"))]) {
        let stack = Stack::new(format);
        let text = own.map(|token| format.write(&json!({"token": token})).unwrap());
        text.iter().for_each(|text| stack.write(text));
        let mut settings = stack.load::<Config>();
        let error = settings.change(|it| (it.workers, it.token) = (2, "new".into())).unwrap_err();
        assert_eq!(error.path(), Some("token"), "{error}");
        assert!(error.message().contains("APP_TOKEN overrides"), "{error}");
        assert_eq!((settings.workers, fs::read_to_string(&stack.file).ok()), (1, text));

        settings.change(|config| config.workers = 2).unwrap();
        assert!(!stack.text().contains("secret"));
    }
}

#[test]
fn the_items_of_a_variable_are_not_copied() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("a.eva");
    let layers = eva::Layers::new().vars("", [("VALUE".into(), "secret".into())]).file(&file);
    let mut settings = layers.load::<Field<Vec<String>>>().unwrap();
    let error = settings.change(|it| it.value.push("b".into())).unwrap_err();
    assert!(error.message().contains("from VALUE") && !file.exists(), "{error}");
    settings.change(|it| it.value = vec!["b".into()]).unwrap();
}

#[test]
fn an_entry_of_a_lower_layer_cannot_be_removed() {
    for format in ALL {
        let stack = Stack::new(format);
        stack.write(&format.write(&json!({"env": {"a": "2", "b": "3", "c": "4"}})).unwrap());
        let mut settings = stack.load::<Config>();
        settings.change(|config| drop(config.env.remove("b"))).unwrap();
        let text = stack.text();
        let error = settings.change(|config| drop(config.env.remove("a"))).unwrap_err();
        assert_eq!(error.path(), Some("env.a"), "{error}");
        assert!(error.message().contains("cannot be removed, because system:"), "{error}");
        assert_eq!((settings.env.len(), stack.text()), (2, text));
    }
}

#[test]
fn none_is_written_where_a_lower_layer_has_a_value() {
    for format in [Eva, Dec] {
        let stack = Stack::new(format);
        stack.load::<Config>().change(|config| config.proxy = None).unwrap();
        assert_eq!(
            (stack.load::<Config>().proxy.clone(), stack.saved()),
            (None, json!({"proxy": null}))
        );
    }
}

#[test]
fn a_new_variant_is_written_with_all_its_fields() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(tag = "kind")]
    enum Store {
        Disk { path: String },
        Share { path: String },
        S3 { path: String, zone: String },
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Named {
        name: String,
        #[serde(flatten)]
        store: Store,
    }
    let path = || "p".to_owned();
    for format in ALL {
        for store in [
            || Store::Share { path: "p".into() },
            || Store::S3 { path: "p".into(), zone: "z".into() },
        ] {
            let mut stack = Stack { vars: Vec::new(), ..Stack::new(format) };
            stack.system = json!(Field { value: Store::Disk { path: path() } });
            stack.load::<Field<Store>>().change(|it| it.value = store()).unwrap();
            assert_eq!(stack.load::<Field<Store>>().value, store());

            stack.write("");
            stack.system =
                json!(Named { name: "theirs".into(), store: Store::Disk { path: path() } });
            stack.load::<Named>().change(|it| it.store = store()).unwrap();
            assert_eq!(stack.load::<Named>().store, store());
            assert!(!stack.text().contains("theirs"), "{}", stack.text());
        }
    }
}

#[test]
fn a_flattened_enum_changes_its_variant_over_a_lower_layer() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    enum Store {
        #[serde(alias = "Local")]
        Disk {
            path: String,
            size: u8,
        },
        S3 {
            zone: String,
        },
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Flat {
        name: String,
        #[serde(flatten)]
        store: Store,
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Nested<T> {
        store: T,
    }
    #[derive(Serialize)]
    enum Older {
        Local { path: String, size: u8 },
    }
    for format in ALL {
        let mut stack = Stack::new(format);
        (stack.system, stack.vars) =
            (json!({"name": "n", "Disk": {"path": "p", "size": 1}}), Vec::new());
        let s3 = || Store::S3 { zone: "z".to_owned() };
        stack.load::<Flat>().change(|it| it.store = s3()).unwrap();
        assert_eq!(["zone", "name"].map(|key| stack.text().contains(key)), [true, false]);
        assert_eq!(stack.load::<Flat>().store, s3());
    }
    // The lower layer has the variant under its alias. EPAR cannot write a variant with data.
    for format in [Eva, Format::Ddf, Dec] {
        let stack = Stack::new(format);
        let local = Nested { store: Older::Local { path: "p".to_owned(), size: 1 } };
        let system = format.write(&local).unwrap();
        let load = || {
            let load = in_format!(format, module => {
                module::Layers::new().text("system", &system).file(&stack.file).load::<Nested<Store>>()
            });
            load.unwrap()
        };
        let disk = || Store::Disk { path: "p".to_owned(), size: 2 };
        load().change(|it| it.store = disk()).unwrap();
        assert_eq!(load().store, disk(), "{format:?}");
    }
}

#[test]
fn a_new_order_of_a_map_is_an_error() {
    let mut stack = Stack::new(Dec);
    (stack.system, stack.vars) = (json!({"value": {"a": 1, "b": 2}}), Vec::new());
    let mut settings = stack.load::<Field<indexmap::IndexMap<String, u8>>>();
    let error = settings.change(|it| it.value.reverse()).unwrap_err();
    assert!(error.message().contains("order") && error.path() == Some("value"), "{error}");
}

#[test]
fn a_new_value_gets_its_comment() {
    let stack = Stack::new(Eva);
    let options = eva::Options::new().comments(Comments::new().with("port", "Where to listen."));
    let layers = eva::Layers::new().options(options).text("a", "##\n<host> a\n<port> 1\n");
    layers.file(&stack.file).load::<Db>().unwrap().change(|db| db.port = 2).unwrap();
    assert!(stack.text().contains("Where to listen.\n<port> 2"), "{}", stack.text());
}

#[test]
fn a_failed_reload_keeps_the_old_value() {
    let stack = Stack::new(Eva);
    let mut settings = stack.load::<Config>();
    stack.write("##\n<workers> 5\n");
    settings.reload().unwrap();
    stack.write("##\n<workers> many\n");
    assert_eq!(settings.reload().unwrap_err().file(), Some(&*stack.file));
    assert_eq!((settings.workers, settings.origin("workers").unwrap().line()), (5, Some(2)));
    assert!(settings.change(|config| config.db.port = 3).is_err());
    assert_eq!(stack.text(), "##\n<workers> many\n");
}

#[test]
fn without_a_file_there_is_nowhere_to_save() {
    let mut settings = eva::Layers::new().set("value", "1").load::<Field<u8>>().unwrap();
    assert!(settings.change(|it| it.value = 2).unwrap_err().message().contains("Layers::file"));
}

/// A section whose default differs from that of its type, and a map that is not empty by default.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct OuterDefaults {
    tls: Tls,
    plain: Tls,
    db: Db,
    keys: BTreeMap<String, String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Tls {
    verify: bool,
    port: u16,
}

impl Default for OuterDefaults {
    fn default() -> Self {
        Self {
            tls: Tls { verify: true, port: 443 },
            plain: Tls::default(),
            db: Db { host: "a".into(), port: 1 },
            keys: [("quit".into(), "q".into()), ("save".into(), "s".into())].into(),
        }
    }
}

#[test]
fn a_change_inside_a_default_keeps_the_rest_of_it() {
    type Change = fn(&mut OuterDefaults);
    let changes: [(Change, Json); 5] = [
        (|it| it.tls.port = 1, json!({"tls": {"verify": true, "port": 1}})),
        (|it| it.plain.port = 1, json!({"plain": {"port": 1}})),
        (|it| it.db.port = 2, json!({"db": {"host": "a", "port": 2}})),
        (|it| drop(it.keys.remove("quit")), json!({"keys": {"save": "s"}})),
        (
            |it| drop(it.keys.insert("open".into(), "o".into())),
            json!({"keys": {"open": "o", "quit": "q", "save": "s"}}),
        ),
    ];
    for format in ALL {
        for (change, saved) in &changes {
            let stack = Stack { system: json!({}), vars: Vec::new(), ..Stack::new(format) };
            let mut wanted = OuterDefaults::default();
            change(&mut wanted);
            stack.load::<OuterDefaults>().change(change).unwrap();
            assert_eq!(*stack.load::<OuterDefaults>(), wanted, "{format:?}");
            // EPAR's files have no types.
            if format != Format::Epar {
                assert_eq!(stack.saved(), *saved, "{format:?}");
            }
        }
    }
}

#[test]
fn a_struct_without_names_in_a_lower_layer_loses_no_field() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    enum Shape {
        Box {
            x: u8,
            #[serde(default)]
            y: u8,
        },
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Drawing {
        shape: Shape,
    }
    let folder = tempfile::tempdir().unwrap();
    let layers = eva::Layers::new().text("system", "##\n<shape> Box, 1, 2\n");
    let error = layers.clone().set("shape.Box.x", "5").load::<Drawing>().unwrap_err();
    assert_eq!(error.line(), Some(2), "{error}");
    assert!(error.message().contains("have no names"), "{error}");

    let mut settings = layers.file(folder.path().join("user")).load::<Drawing>().unwrap();
    settings.change(|it| it.shape = Shape::Box { x: 5, y: 2 }).unwrap();
    assert_eq!(settings.shape, Shape::Box { x: 5, y: 2 });
}

#[test]
fn a_list_from_a_lower_layer_is_not_copied_without_its_secrets() {
    fn stars<S: serde::Serializer>(_: &str, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str("***")
    }
    #[derive(Debug, Serialize, Deserialize)]
    struct Redacted {
        name: String,
        #[serde(serialize_with = "stars")]
        token: String,
    }
    #[derive(Debug, Serialize, Deserialize)]
    struct Skipped {
        name: String,
        #[serde(default, skip_serializing, rename = "token")]
        _token: String,
    }
    for format in [Eva, Format::Ddf, Dec] {
        let system = json!({"value": [{"name": "a", "token": "real"}]});
        let stack = Stack { system, vars: Vec::new(), ..Stack::new(format) };
        let errors = [
            stack.load::<Field<Vec<Redacted>>>().change(|it| it.value[0].name = "b".into()),
            stack.load::<Field<Vec<Skipped>>>().change(|it| it.value[0].name = "b".into()),
        ];
        for error in errors.map(Result::unwrap_err) {
            assert!(error.message().contains("`token`"), "{format:?}: {error}");
        }
        assert!(!stack.file.exists());
        stack.load::<Field<Vec<Redacted>>>().change(|it| it.value.clear()).unwrap();
    }
}

#[test]
fn a_list_that_has_changed_in_a_lower_file_is_a_conflict() {
    let folder = tempfile::tempdir().unwrap();
    let (system, user) = (folder.path().join("system"), folder.path().join("user"));
    fs::write(&system, "##\n<value> a, b\n").unwrap();
    let layers = eva::Layers::new().file(&system).file(&user);
    let mut settings = layers.load::<Field<Vec<String>>>().unwrap();
    fs::write(&system, "##\n<value> a, b, c\n").unwrap();
    let error = settings.change(|it| it.value.push("d".into())).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Conflict, "{error}");
    settings.reload().unwrap();
    settings.change(|it| it.value.push("d".into())).unwrap();
    assert_eq!(settings.value, ["a", "b", "c", "d"]);
}

#[test]
fn none_is_written_into_a_section_that_the_file_does_not_have_yet() {
    #[derive(Debug, Serialize, Deserialize)]
    struct Login {
        user: String,
        password: Option<String>,
    }
    for format in [Eva, Dec] {
        let system = json!({"value": {"user": "a", "password": "p"}});
        let stack = Stack { system, vars: Vec::new(), ..Stack::new(format) };
        stack.load::<Field<Login>>().change(|it| it.value.password = None).unwrap();
        assert_eq!(stack.load::<Field<Login>>().value.password, None);
        assert!(!stack.text().contains("user"), "{}", stack.text());
    }
}

#[test]
fn a_new_struct_does_not_silently_inherit_what_none_has_hidden() {
    #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
    struct Tls {
        cert: Option<String>,
    }
    for (format, none) in [(Dec, "[ value: none ]\n"), (Eva, "##\n<value>\n")] {
        let mut stack = Stack::new(format);
        stack.system = json!({"value": {"cert": "a"}});
        stack.vars.clear();
        stack.write(none);
        let mut settings = stack.load::<Field<Option<Tls>>>();
        assert_eq!(settings.value, None);
        let error = settings.change(|it| it.value = Some(Tls::default())).unwrap_err();
        assert_eq!((error.path(), stack.text().as_str()), (Some("value.cert"), none));

        // The way around it that the manual gives.
        settings.change(|it| it.value = Some(Tls { cert: Some("b".into()) })).unwrap();
        settings.change(|it| it.value = Some(Tls::default())).unwrap();
        assert_eq!(stack.load::<Field<Option<Tls>>>().value, Some(Tls::default()));
    }
}
