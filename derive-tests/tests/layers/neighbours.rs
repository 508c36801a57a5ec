//! Changing the variant of a flattened enum leaves alone whatever else is flattened into its struct.

use super::*;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "auth")]
enum Auth {
    Off,
    Basic { user: String },
    Token { token: String, user: Option<String> },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Both<A, B> {
    #[serde(flatten)]
    first: A,
    #[serde(flatten)]
    second: B,
}

fn joined(a: &impl Serialize, b: &impl Serialize) -> Json {
    serde_json::to_value(Both { first: a, second: b }).unwrap()
}

fn variants() -> [Auth; 3] {
    let token = Auth::Token { token: "t".to_owned(), user: None };
    [Auth::Basic { user: "u".to_owned() }, Auth::Off, token]
}

/// Asserts that `other` survives each change between `all` these variants, whether it comes before or after the enum.
#[track_caller]
fn assert_stays<T: Serialize + DeserializeOwned + Clone + Debug + PartialEq>(
    all: &[Auth],
    other: T,
) {
    for (old, new) in all.iter().flat_map(|old| all.iter().map(move |new| (old, new))) {
        let mut layers = [joined(old, &other), serde_json::to_value(new).unwrap()];
        for layer in &mut layers {
            layer.as_object_mut().unwrap().retain(|_, value| !value.is_null());
        }
        assert_merges(&layers, &[], &Both { first: new.clone(), second: other.clone() });
        assert_merges(&layers, &[], &Both { first: other.clone(), second: new.clone() });
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Net {
    port: u16,
    secret: String,
}

#[test]
fn a_flattened_struct_stays() {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    struct Required {
        host: String,
    }
    assert_stays(&variants(), Net { port: 443, secret: "s".to_owned() });
    assert_stays(&variants(), Required { host: "h".to_owned() });
    assert_stays(&variants(), Some(Required { host: "h".to_owned() }));
}

#[test]
fn a_second_tagged_enum_stays() {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    #[serde(tag = "store")]
    enum Store {
        Disk { path: String, size: Option<u8> },
    }
    // `Basic` and `Token` share a field, which is inherited if another tagged enum comes first.
    for pair in variants().windows(2) {
        assert_stays(pair, Store::Disk { path: "p".to_owned(), size: Some(1) });
    }
}

#[test]
fn a_second_enum_changes_its_variant_too() {
    #[derive(Debug, PartialEq, Deserialize)]
    enum Store {
        Disk { a: u8 },
        S3 { b: u8 },
    }
    let layers = [json!({"auth": "Off", "Disk": {"a": 1}}), json!({"S3": {"b": 1}})];
    assert_merges(&layers, &[], &Both { first: Auth::Off, second: Store::S3 { b: 1 } });
    assert_merges(&layers, &[], &Both { first: Store::S3 { b: 1 }, second: Auth::Off });
}

#[test]
fn saving_a_new_variant_copies_nothing_of_a_flattened_struct() {
    let net = Net { port: 443, secret: "s".to_owned() };
    for format in ALL {
        for new in [Auth::Off, Auth::Token { token: "t".to_owned(), user: None }] {
            let system =
                format.write(&joined(&Auth::Basic { user: "u".to_owned() }, &net)).unwrap();
            let folder = tempfile::tempdir().unwrap();
            let path = folder.path().join("settings");
            let mut settings = in_format!(format, module => {
                module::Layers::new().text("system", &system).file(&path).load::<Both<Auth, Net>>()
            })
            .unwrap();
            settings.change(|it| it.first = new.clone()).unwrap();
            assert_eq!((&settings.first, &settings.second), (&new, &net));
            let text = std::fs::read_to_string(&path).unwrap();
            assert!(!text.contains("secret") && !text.contains("port"), "{text}");
        }
    }
}

#[test]
fn a_list_and_its_alias_are_one_field() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Tags {
        #[serde(alias = "labels")]
        tags: Vec<u8>,
    }
    let layers = [json!({"tags": [1, 2]}), json!({"labels": [3, 4]})];
    assert_merges(&layers, &[], &Tags { tags: vec![3, 4] });
}
