//! Errors, warnings and origins name their layer.

use super::*;

#[test]
fn an_error_names_its_file_and_line() {
    let (good, bad) = ("#db#\n<host> a\n<port> 1\n", "##\n\n<max-peers> many\n");
    for (texts, place) in
        [([good, bad], "b:3:13: max-peers: "), ([bad, good], "a:3:13: max-peers: ")]
    {
        for error in [
            load::<Config>(Eva, &texts, &[]).unwrap_err(),
            load::<Flat<Config>>(Eva, &texts, &[]).unwrap_err(),
        ] {
            assert!(error.to_string().starts_with(place), "{error}");
            assert!(error.render().contains("3 | <max-peers> many"), "{error}");
        }
    }
    let error =
        load::<Config>(Dec, &["[ db: [ host: \"a ] ]", "[ db: [ port: 1 ] ]"], &[]).unwrap_err();
    assert_eq!((error.kind(), error.file()), (ErrorKind::Syntax, Some("a".as_ref())), "{error}");
    let error = load::<Config>(Dec, &["\n[ db: 5 ]", "[ db: [ port: 1 ] ]"], &[]).unwrap_err();
    assert!(error.to_string().starts_with("a:2:3: db: expected a struct"), "{error}");
}

#[test]
fn a_missing_field_says_where_it_was_looked_for() {
    let layers = eva::Layers::new().text("defaults", "#db#\n<host> a\n").file("/no/such.eva");
    assert_eq!(
        layers.clone().vars("APP_", []).load::<Config>().unwrap_err().to_string(),
        "defaults:1:1: db: missing field `port`; it is not in defaults, nor in /no/such.eva (missing or empty); the variable APP_DB__PORT would set it",
    );
    let error = layers.required_file("/no/such.eva").load::<Config>().unwrap_err();
    assert_eq!((error.kind(), error.file()), (ErrorKind::Io, Some("/no/such.eva".as_ref())));
    let error = eva::Layers::new().load::<Config>().unwrap_err();
    assert_eq!(error.to_string(), "missing field `db`");
}

#[test]
fn the_value_of_a_variable_is_never_repeated() {
    #[derive(Debug, Deserialize)]
    #[serde(try_from = "String")]
    struct Token;

    impl TryFrom<String> for Token {
        type Error = String;

        fn try_from(text: String) -> std::result::Result<Self, String> {
            Err(format!("{}… is too short", text[..4].to_uppercase()))
        }
    }

    fn check<T: DeserializeOwned + Debug>(words: &str) {
        let vars = [("VALUE", "hunter2, found x")];
        for error in [
            load::<Field<T>>(Eva, &[], &vars).unwrap_err(),
            load::<Flat<Field<T>>>(Eva, &[], &vars).unwrap_err(),
        ] {
            let shown = format!("{}{error:?}", error.render()).to_lowercase();
            assert!(!shown.contains("hunt") && !shown.contains("found x"), "{shown}");
            assert!(error.to_string().starts_with("APP_VALUE: value"), "{error}");
            assert!(error.message().contains(words), "{error}");
        }
    }
    check::<u16>("from 0 to 65535");
    check::<Vec<bool>>("`true` or `false`");
    check::<External>("`Disk`, `S3`");
    check::<Db>("each of its entries");
    check::<std::net::IpAddr>("invalid IP address");
    check::<Token>("not valid");
}

#[test]
fn a_misspelled_name_warns_in_every_layer() {
    let texts = ["#db#\n<host> a\n<port> 1\n<prot> 2\n", "##\n<tagz> x\n#db#\n<prot> 3\n"];
    let vars = [("DB__HOTS", "b")];
    let plain = load::<Config>(Eva, &texts, &vars).unwrap();
    let flat = load::<Flat<Config>>(Eva, &texts, &vars).unwrap();
    for warnings in [plain.warnings(), flat.warnings()] {
        let ignored = "no field has this name, so it is ignored; did you mean";
        assert_eq!(
            warnings.iter().map(ToString::to_string).collect::<Vec<_>>(),
            [
                format!("a:4:1: db.prot: {ignored} `port`?"),
                format!("b:2:1: tagz: {ignored} `tags`?"),
                format!("b:4:1: db.prot: {ignored} `port`?"),
                format!("APP_DB__HOTS: db.hots: {ignored} `host`?"),
            ],
        );
        assert!(warnings.iter().all(|warning| warning.kind() == WarningKind::UnknownName));
    }
    let strict = eva::Layers::new().options(eva::Options::new().strict(true)).text("a", texts[0]);
    assert_eq!(strict.load::<Config>().unwrap_err().kind(), ErrorKind::Strict);
}

#[test]
fn the_origin_is_the_layer_that_wins() {
    let texts = ["##\n<tags> x, y\n#db#\n<host> a\n<port> 1\n", "#db#\n\n<addr> b\n"];
    let plain = load::<Config>(Eva, &texts, &[("MAX_PEERS", "1")]).unwrap();
    let flat = load::<Flat<Config>>(Eva, &texts, &[("MAX_PEERS", "1")]).unwrap();
    for (path, expected) in [
        ("db.port", Some("a:5:8")),
        ("db.host", Some("b:3:8")),
        ("tags[1]", Some("a:2:11")),
        ("max-peers", Some("APP_MAX_PEERS")),
        ("env", None),
        ("db.nothing", None),
    ] {
        for origin in [plain.origin(path), flat.origin(path)] {
            assert_eq!(origin.map(|it| it.to_string()).as_deref(), expected, "{path}");
        }
    }
}

#[test]
fn the_origin_of_an_entry_with_a_number_for_its_key_is_found() {
    for format in ALL {
        let texts = [[(1, 10), (2, 20)], [(2, 21), (3, 31)]]
            .map(|it| format.write(&Field { value: BTreeMap::<u8, u8>::from(it) }).unwrap());
        let settings =
            load::<Field<BTreeMap<u8, u8>>>(format, &[&texts[0], &texts[1]], &[]).unwrap();
        let files = ["value.1", "value.2", "value.3"]
            .map(|path| settings.origin(path).unwrap().to_string());
        assert_eq!(files.map(|it| it[..1].to_owned()), ["a", "b", "b"], "{format:?}");
    }
}
