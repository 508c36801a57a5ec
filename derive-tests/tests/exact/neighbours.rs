//! An item reads as it would alone, whatever stands beside it.

use super::*;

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
fn thirty_digits_are_text() {
    let digits = "123456789012345678901234567890";
    let expected = json!({"value": digits});
    assert_reads::<Field<String>>(Eva, &format!("##\n<value> {digits}"), &expected);
    assert_reads::<Field<Port>>(Dec, &format!("[ value: {digits} ]"), &expected);
    let read: Flat<Field<f64>> = Ddf.read(&Ddf.file(&format!("d value {digits}"))).unwrap();
    assert_eq!(read.rest.value, digits.parse::<f64>().unwrap());
}
