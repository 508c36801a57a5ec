//! A different variant replaces that of a lower layer, and the same variant is merged with it.

use super::*;

#[test]
fn another_variant_replaces_the_lower_one_and_the_same_merges() {
    let value = |value: Json| json!({"value": value});
    let (disk, s3, more) =
        (json!({"path": "p", "size": 1}), json!({"zone": "1"}), json!({"path": "q"}));

    let layers = [
        External::Disk { path: some("p"), size: Some(1) },
        External::S3 { path: None, zone: some("1") },
        External::S3 { path: some("q"), zone: None },
    ];
    let layers = layers.map(|value| Field { value });
    assert_merges(
        &layers[..2],
        &[],
        &Field { value: External::S3 { path: None, zone: some("1") } },
    );
    assert_merges(
        &layers,
        &[],
        &Field { value: External::S3 { path: some("q"), zone: some("1") } },
    );
    let vars = [("VALUE__S3__ZONE", "1")];
    assert_merges(
        &layers[..1],
        &vars,
        &Field { value: External::S3 { path: None, zone: some("1") } },
    );

    let layers = [
        json!({"kind": "Disk", "path": "p", "size": 1}),
        json!({"kind": "S3", "zone": "1"}),
        more.clone(),
    ];
    let layers = layers.map(value);
    assert_merges(
        &layers[..2],
        &[],
        &Field { value: Internal::S3 { path: None, zone: some("1") } },
    );
    assert_merges(
        &layers,
        &[],
        &Field { value: Internal::S3 { path: some("q"), zone: some("1") } },
    );
    let vars = [("VALUE__KIND", "S3")];
    assert_merges(&layers[..1], &vars, &Field { value: Internal::S3 { path: None, zone: None } });

    let layers = [
        json!({"kind": "Disk", "with": disk}),
        json!({"kind": "S3", "with": s3}),
        json!({"with": more}),
    ];
    let layers = layers.map(value);
    assert_merges(
        &layers[..2],
        &[],
        &Field { value: Adjacent::S3 { path: None, zone: some("1") } },
    );
    assert_merges(
        &layers,
        &[],
        &Field { value: Adjacent::S3 { path: some("q"), zone: some("1") } },
    );
}

#[test]
fn the_fields_beside_a_flattened_enum_stay_when_its_variant_changes() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Store<E> {
        name: String,
        #[serde(flatten)]
        store: E,
        #[serde(flatten)]
        db: Db,
    }
    let layers = [
        json!({"name": "n", "host": "h", "port": 1, "kind": "Disk", "path": "p", "size": 1}),
        json!({"kind": "S3", "zone": "z"}),
    ];
    let store = Internal::S3 { path: None, zone: some("z") };
    assert_merges(&layers, &[], &Store { name: "n".to_owned(), store, db: db("h", 1) });

    let layers = [
        json!({"name": "n", "host": "h", "port": 1, "kind": "Disk", "with": {"path": "p"}}),
        json!({"kind": "S3", "with": {"zone": "z"}}),
    ];
    let store = Adjacent::S3 { path: None, zone: some("z") };
    assert_merges(&layers, &[], &Store { name: "n".to_owned(), store, db: db("h", 1) });
}

#[test]
fn an_untagged_enum_becomes_the_variant_that_the_top_layer_means() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(untagged)]
    enum Source {
        Name(String),
        Path { path: String },
        Git { url: String, tag: Option<String> },
    }
    let layers =
        [json!("n"), json!({"path": "p"}), json!({"url": "u"}), json!({"tag": "t"}), json!("m")];
    let layers = layers.map(|value| json!({"value": value}));
    let git = |tag| Field { value: Source::Git { url: "u".to_owned(), tag } };
    assert_merges(&layers[..2], &[], &Field { value: Source::Path { path: "p".to_owned() } });
    assert_merges(&layers[..3], &[], &git(None));
    assert_merges(&layers[..4], &[], &git(some("t")));
    assert_merges(&layers, &[], &Field { value: Source::Name("m".to_owned()) });
}

/// A struct that has an enum flattened between its other fields.
#[derive(Debug, PartialEq, Deserialize)]
struct Around<E> {
    name: String,
    #[serde(flatten)]
    db: Db,
    #[serde(flatten)]
    choice: E,
    #[serde(flatten)]
    rest: Field<u8>,
}

/// Asserts that `layers` load as `choice`, if the fields around it come from a layer below them.
#[track_caller]
fn assert_chooses<E: DeserializeOwned + Debug + PartialEq>(layers: &[&Json], choice: E) {
    let base = json!({"name": "n", "host": "h", "port": 1, "value": 2});
    let expected =
        Around { name: "n".to_owned(), db: db("h", 1), choice, rest: Field { value: 2 } };
    assert_merges(&[&[&base], layers].concat(), &[], &expected);
}

#[test]
fn a_flattened_enum_that_is_tagged_by_its_key_takes_the_top_layers_variant() {
    let (disk, size) = (json!({"Disk": {"path": "p"}}), json!({"Disk": {"size": 1}}));
    let s3 = json!({"S3": {"zone": "z"}});
    assert_chooses(&[&disk, &size], External::Disk { path: some("p"), size: Some(1) });
    assert_chooses(&[&disk, &s3], External::S3 { path: None, zone: some("z") });
    assert_chooses(&[&s3, &disk], External::Disk { path: some("p"), size: None });
    assert_chooses(&[&disk, &s3, &size], External::Disk { path: None, size: Some(1) });

    #[derive(Debug, PartialEq, Deserialize)]
    enum Required {
        Disk { path: String, size: u8 },
        Port(u16),
    }
    assert_chooses(&[&disk, &json!({"Port": 80})], Required::Port(80));
    let text = "[ name: 'n' host: 'h' port: 1 value: 2 Disk: [ path: 'p' size: 1 ] ]";
    let settings = load::<Around<Required>>(Dec, &[text], &[("PORT", "5")]).unwrap();
    assert_eq!(
        (settings.db.port, &settings.choice),
        (5, &Required::Disk { path: "p".to_owned(), size: 1 })
    );
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(untagged)]
enum Repository {
    Path { path: String, follow: Option<bool>, depth: Option<u8> },
    Git { url: String, tag: Option<String>, depth: Option<u8> },
}

#[test]
fn an_untagged_variant_inherits_nothing_from_another_and_causes_no_warning() {
    let path = json!({"path": "p", "follow": true, "depth": 1});
    let git = json!({"url": "u", "tag": "t", "depth": 2});
    let (only_path, only_url, depth) =
        (json!({"path": "q"}), json!({"url": "v"}), json!({"depth": 3}));
    let as_path = |depth| Repository::Path { path: "q".to_owned(), follow: None, depth };
    let as_git = |depth| Repository::Git { url: "v".to_owned(), tag: None, depth };
    let cases: [(&[&Json], &dyn Fn() -> Repository); 6] = [
        (&[&path, &only_url], &|| as_git(None)),
        (&[&git, &only_path], &|| as_path(None)),
        (&[&path, &only_url, &depth], &|| as_git(Some(3))),
        (&[&git, &only_path, &depth], &|| as_path(Some(3))),
        (&[&git, &path, &only_url], &|| as_git(None)),
        (&[&path, &git, &only_path], &|| as_path(None)),
    ];
    for (layers, expected) in cases {
        assert_chooses(layers, expected());
        let nested: Vec<_> = layers.iter().map(|value| json!({"value": value})).collect();
        assert_merges(&nested, &[], &Field { value: expected() });
    }
}

#[test]
fn the_keys_of_two_variants_in_one_layer_still_get_a_warning() {
    let texts = ["[ path: 'p' url: 'u' ]", "[ depth: 1 ]"];
    let settings = load::<Flat<Repository>>(Dec, &texts, &[]).unwrap();
    assert_eq!(
        settings.rest,
        Repository::Path { path: "p".to_owned(), follow: None, depth: Some(1) }
    );
    assert_eq!(settings.warnings().iter().map(|it| it.path()).collect::<Vec<_>>(), [Some("url")]);
}

#[test]
fn a_replaced_variant_does_not_go_into_a_flattened_map() {
    #[derive(Debug, Deserialize)]
    struct WithRest {
        #[serde(flatten)]
        store: External,
        #[serde(flatten)]
        rest: BTreeMap<String, Json>,
    }
    let keys: String = (0..3000).map(|index| format!("k{index}: 1 ")).collect();
    let lower = format!("[ Disk: [ size: 1 ] {keys}]");
    let settings = load::<WithRest>(Dec, &[&lower, "[ S3: [ zone: 'z' ] own: 2 ]"], &[]).unwrap();
    assert_eq!(settings.store, External::S3 { path: None, zone: some("z") });
    assert_eq!(settings.rest.len(), 3001);
}

#[test]
fn a_variant_and_its_alias_are_one_variant() {
    #[derive(Debug, PartialEq, Deserialize)]
    enum ByKey {
        #[serde(alias = "Local")]
        Disk {
            path: Option<String>,
            size: Option<u8>,
        },
        S3 {
            path: Option<String>,
        },
    }
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(tag = "kind")]
    enum ByTag {
        #[serde(alias = "Local")]
        Disk {
            path: Option<String>,
            size: Option<u8>,
        },
        S3 {
            path: Option<String>,
        },
    }
    let texts = ["[ value: Local [ path: 'p' ] ]", "[ value: Disk [ size: 1 ] ]"];
    let expected = ByKey::Disk { path: some("p"), size: Some(1) };
    assert_eq!(load::<Field<ByKey>>(Dec, &texts, &[]).unwrap().value, expected);
    assert_eq!(
        load::<Field<ByKey>>(Dec, &texts[..1], &[("VALUE__DISK__SIZE", "1")]).unwrap().value,
        expected
    );

    for format in ALL {
        let layers = [json!({"kind": "Local", "path": "p"}), json!({"kind": "Disk", "size": 1})];
        let texts = layers.map(|value| format.write(&Field { value }).unwrap());
        let settings = load::<Field<ByTag>>(format, &[&texts[0], &texts[1]], &[]).unwrap();
        assert_eq!(settings.value, ByTag::Disk { path: some("p"), size: Some(1) }, "{format:?}");
    }
}
