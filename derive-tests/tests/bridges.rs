//! Each format as a layer of `figment` and of `config`.

use config::{Config, File};
use derive_tests::Format::{Ddf, Dec, Epar, Eva};
use derive_tests::{Format, in_format};
use figment::Figment;
use figment::providers::{Format as _, Serialized};
use plainform::eva;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Settings {
    debug: bool,
    server: Server,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Server {
    port: u16,
    workers: u8,
}

/// What each crate makes of `text` over a default for `server.workers`.
fn layered<T: DeserializeOwned>(format: Format, text: &str) -> [Result<T, String>; 2] {
    in_format!(format, module => {
        let figment = Figment::from(Serialized::default("server.workers", 4));
        let config = Config::builder().set_default("server.workers", 4).unwrap();
        let config = config.add_source(File::from_str(text, module::Format)).build();
        [
            figment.merge(module::Format::string(text)).extract().map_err(|error| error.to_string()),
            config.and_then(Config::try_deserialize).map_err(|error| error.to_string()),
        ]
    })
}

#[test]
fn a_file_over_defaults() {
    let texts = [
        (Eva, "##\n<debug> true\n#server#\n<port> 80\n"),
        (Ddf, "b debug true\nd server.port 80\n"),
        (Dec, "@p 80\n[ debug: true server: [ port: p ] ]"),
        (Epar, "--- debug\n\ntrue\n\n--- server/port\n\n80\n"),
    ];
    for (format, text) in texts {
        for read in layered(format, &format.file(text)) {
            assert_eq!(read, Ok(Settings { debug: true, server: Server { port: 80, workers: 4 } }));
        }
    }
}

#[test]
fn a_table_needs_a_mark() {
    let text = |mark| format!("##\n<users>\n{mark}\nrole, name\nadmin, ann\n");
    for read in layered::<Json>(Eva, &text("")) {
        let error = read.unwrap_err();
        assert!(error.contains("4:1: users: "), "{error}");
        assert!(error.contains("`<! header>`") && error.contains("`<! rows>`"), "{error}");
    }
    for read in layered::<Json>(Eva, &text("<! header>")) {
        assert_eq!(read.unwrap()["users"], json!([{"role": "admin", "name": "ann"}]));
    }
    for read in layered::<Json>(Eva, &text("<! rows>")) {
        assert_eq!(read.unwrap()["users"], json!([["role", "name"], ["admin", "ann"]]));
    }
}

#[test]
fn a_wrong_value_names_its_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("app.eva");
    std::fs::write(&path, "##\n<port> many\n<workers> 1\n").unwrap();
    let figment = Figment::from(eva::Format::file(&path)).extract::<Server>();
    assert!(figment.unwrap_err().to_string().contains("app.eva"));
    let file = File::new(path.with_extension("").to_str().unwrap(), eva::Format);
    let config = Config::builder().add_source(file).build().unwrap().try_deserialize::<Server>();
    assert!(config.unwrap_err().to_string().contains("app.eva"));
}

#[track_caller]
fn assert_layer_error(format: Format, text: &str, words: &str) {
    for read in layered::<Json>(format, text) {
        let error = read.unwrap_err();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn settings_that_are_commented_out_change_nothing() {
    for read in layered::<Json>(Dec, "[ server: [\n# workers: 8\n] ]") {
        assert_eq!(read, Ok(json!({"server": {"workers": 4}})));
    }
}

#[test]
fn an_empty_value_says_what_it_is_or_is_told_how() {
    assert_layer_error(Dec, "[ env: [ ] ]", "write `[]` for a list, and `map []` for a map");
    assert_layer_error(Eva, "##\n<tags>\n", "`<! rows>`");
    let texts =
        [(Dec, "[ tags: [] env: map [] ]"), (Eva, "##\n<tags>\n<! rows>\n<env>\n<! keys>\n")];
    for (format, text) in texts {
        for read in layered::<Json>(format, text) {
            assert_eq!(read, Ok(json!({"tags": [], "env": {}, "server": {"workers": 4}})));
        }
    }
}

/// `S3 [ … ]` must stay a struct in a layer, since the writer names its structs so.
#[test]
fn a_variant_with_fields_is_an_error_unless_it_is_a_key() {
    #[derive(Debug, PartialEq, Deserialize)]
    enum Store {
        S3 { bucket: String },
    }

    for read in layered::<derive_tests::Field<Store>>(Dec, "[ value: S3 [ bucket: \"b\" ] ]") {
        assert!(read.unwrap_err().contains("variant"));
    }
    for read in layered::<derive_tests::Field<Store>>(Dec, "[ value: [ S3: [ bucket: \"b\" ] ] ]") {
        assert_eq!(read.unwrap().value, Store::S3 { bucket: "b".to_owned() });
    }
    let settings = || Settings { debug: true, server: Server { port: 80, workers: 1 } };
    for read in layered(Dec, &Dec.write(&settings()).unwrap()) {
        assert_eq!(read, Ok(settings()));
    }
}

#[test]
fn a_layer_drops_no_setting() {
    assert_layer_error(Dec, "[ port: 2 log [ keep: 4 ] ]", "write `log:`");
    assert_layer_error(Dec, "[ log: [ level: \"a\" keep [ 4 ] ] ]", "write `keep:`");
    assert_layer_error(Eva, "##\nport = 80\n", "`<port> value`");
    assert_layer_error(Eva, "port = 80\n##\n<host> a\n", "`<port> value`");
    assert_layer_error(Eva, "<port> 80\n#log#\n<keep> 4\n", "`##`");
    assert_layer_error(Eva, "#log#\n<level> a\n### rotation ###\n<keep> 4\n", "opens a unit");
    for read in layered::<Json>(Eva, "Note: free text.\n##\n<port> 80\n") {
        assert_eq!(read.unwrap()["port"], 80);
    }
}

#[test]
fn config_keeps_the_digits_of_a_number() {
    fn read<T: DeserializeOwned>(format: Format, text: &str) -> T {
        let [_, config] = layered::<derive_tests::Field<T>>(format, text);
        config.unwrap().value
    }

    for (format, text) in [(Eva, "##\n<value> 1.10\n"), (Dec, "[ value: 1.10 ]")] {
        assert_eq!(
            (read::<String>(format, text), read::<f64>(format, text)),
            ("1.10".to_owned(), 1.1)
        );
    }
    for format in derive_tests::ALL {
        let write = |value: Json| format.write(&json!({"value": value})).unwrap();
        assert_eq!(read::<u64>(format, &write(json!(u64::MAX))), u64::MAX);
        assert_eq!(read::<f64>(format, &write(json!(2.0))), 2.0);
    }
}

#[test]
fn a_key_without_its_name_or_its_colon_is_an_error() {
    assert_layer_error(Eva, "#headers#\nX-Env, prod\n", "`<X-Env> value`");
    assert_layer_error(Dec, "[ dbs: map [ main [ url: \"u\" ] ] ]", "with the colon");
    for read in layered::<Json>(Eva, "#log#\nSome words, for the reader.\n<keep> 4\n") {
        assert_eq!(read.unwrap()["log"], json!({"keep": 4}));
    }
}

#[test]
fn a_setting_outside_any_profile_is_an_error() {
    let read = |text| {
        let figment = Figment::from(eva::Format::string(text).nested());
        figment.select("debug").extract::<Json>().map_err(|error| error.to_string())
    };
    for text in ["##\n<name> a\n#debug#\n<port> 2\n", "##\n<tags> a, b\n#debug#\n<port> 2\n"] {
        let error = read(text).unwrap_err();
        assert!(error.starts_with("2:") && error.contains("put it into a profile"), "{error}");
    }
    assert_eq!(
        read("#default#\n<name> a\n#debug#\n<port> 2\n").unwrap(),
        json!({"name": "a", "port": 2})
    );
}

#[test]
fn config_does_not_replace_the_letters_of_another_encoding() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("app.eva");
    let read = |bytes: &[u8]| {
        std::fs::write(&path, bytes).unwrap();
        Config::builder().add_source(File::new(path.to_str().unwrap(), eva::Format)).build()
    };
    let error = read(b"##\n<name> M\xfcller\n").unwrap_err().to_string();
    assert!(error.contains("2:9: this is not UTF-8 text"), "{error}");
    assert_eq!(
        read("##\n<name> \u{fffd}\n".as_bytes()).unwrap().get_string("name").unwrap(),
        "\u{fffd}"
    );
}

#[test]
fn what_is_typed_under_the_mark_of_an_empty_list_is_told_how_to_write_it() {
    assert_layer_error(Eva, "##\n<tags>\n<! rows>\na\nb\n", "`<tags> a, b`");
    assert_layer_error(Eva, "##\n<hosts>\n<! rows>\nname, port\na, 80\n", "`<! header>`");
    for (rows, expected) in
        [("a,\nb,", json!([["a"], ["b"]])), ("\"a\", b\n1, 2", json!([["a", "b"], [1, 2]]))]
    {
        for read in layered::<Json>(Eva, &format!("##\n<v>\n<! rows>\n{rows}\n")) {
            assert_eq!(read.unwrap()["v"], expected);
        }
    }
}
