//! A refusal that a type swallows counts as a refusal.

use super::*;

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
fn a_swallowing_type_hides_neither_a_syntax_error_nor_the_end_of_the_work() {
    #[serde_as]
    #[derive(Debug, Deserialize)]
    struct Codes {
        #[serde_as(as = "DefaultOnError<VecSkipError<_>>")]
        value: Vec<String>,
    }
    let text = format!("##\n<value>\n{}", lines(200, |index| index.to_string()));
    assert_eq!(Eva.read::<Codes>(&text).unwrap().value.len(), 200);
    // A longer list is solved item by item, which needs no allowance.
    let text = format!("##\n<value>\n{}", lines(120, |index| index.to_string()));
    let limits = plainform::Limits::default().with_rereading(0);
    let options = plainform::eva::Options::new().limits(limits);
    assert_eq!(options.from_str::<Codes>(&text).unwrap_err().kind(), ErrorKind::Limit);
    assert_error(Dec.read::<Codes>("[ value: [\n1 \"open ] ]"), 2, "not closed");
}
