//! Which row is a header, a key row or an item, where no mark says so.

use super::*;

#[test]
fn a_header_of_numbers_is_a_header_if_they_are_fields() {
    #[derive(Debug, Serialize, Deserialize)]
    struct Years {
        #[serde(rename = "2020")]
        first: u16,
        #[serde(rename = "2021")]
        second: u16,
    }

    let expected = json!({"value": [{"2020": 2, "2021": 1}]});
    assert_reads::<Field<Vec<Years>>>(Eva, "##\n<value>\n2021, 2020\n1, 2", &expected);
    assert_reads::<Field<Vec<Years>>>(Eva, "##\n<value>\n2021, 2020", &json!({"value": []}));
}

#[test]
fn a_struct_variant_does_not_take_by_chance_what_is_meant_for_another() {
    #[derive(Debug, Serialize, Deserialize)]
    struct User {
        name: String,
        age: Option<u8>,
    }
    #[derive(Debug, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Users {
        One(User),
        Name(String),
        Many(Vec<User>),
    }
    #[derive(Debug, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Who {
        Full { name: String },
        Name(String),
    }

    let table = json!({"value": [{"name": "ann", "age": 3}]});
    assert_reads::<Field<Users>>(Eva, "##\n<value>\nname, age\nann, 3", &table);
    let one = json!({"value": {"name": "ann", "age": 3}});
    assert_reads::<Field<Users>>(Eva, "##\n<value>\nname, ann\nage, 3", &one);
    assert_reads::<Field<Vec<Who>>>(
        Eva,
        "##\n<value>\n7\nann\nbob",
        &json!({"value": ["7", "ann", "bob"]}),
    );
}

#[test]
fn a_header_whose_rows_are_all_gone_leaves_its_neighbours_alone() {
    #[derive(Debug, Serialize, Deserialize)]
    struct User {
        name: String,
        age: u8,
    }
    #[serde_as]
    #[derive(Debug, Serialize, Deserialize)]
    struct Config {
        zip: String,
        users: Vec<User>,
        #[serde_as(as = "DefaultOnError")]
        pin: String,
        port: u16,
    }
    for users in ["\n<! header>\nname, age", "\nname, age", " name, age", "\nname", " name"] {
        let text = |last: &str| format!("##\n<zip> 1.10\n<users>{users}\n<pin> 1234\n{last}\n");
        let expected = json!({"zip": "1.10", "users": [], "pin": "1234", "port": 80});
        assert_reads::<Config>(Eva, &text("<port> 80"), &expected);

        let wrong = text("<port> x");
        let plain = Eva.read::<Config>(&wrong).unwrap_err();
        let flat = Eva.read::<Flat<Config>>(&wrong).unwrap_err();
        assert_eq!((flat.span(), flat.path()), (plain.span(), Some("port")), "{wrong}");

        let unknown = Eva.read_strictly::<Flat<Config>>(&text("<port> 80\n<theme> dark"));
        assert_eq!(unknown.unwrap_err().path(), Some("theme"), "{users}");
    }
}

#[test]
fn key_rows_go_to_the_first_variant_that_takes_them() {
    #[derive(Debug, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Rows<T> {
        Grid(Vec<Vec<T>>),
        Size { width: u8, height: u8 },
    }
    let text = "##\n<value>\nheight, 2\nwidth, 1";
    let grid = json!({"value": [["height", "2"], ["width", "1"]]});
    assert_reads::<Field<Rows<String>>>(Eva, text, &grid);
    assert_reads::<Field<Rows<u8>>>(Eva, text, &json!({"value": {"width": 1, "height": 2}}));
}

#[test]
fn cells_that_name_no_field_are_no_header() {
    let error = Eva.read::<Flat<Field<Vec<Field<u8>>>>>("##\n<value> a, b").unwrap_err();
    assert_eq!(error.path(), Some("value[0]"));
}

#[test]
fn the_mark_of_a_header_below_an_item_is_a_comment() {
    let text = "##\n<value>\n007\n<! header>\nk";
    assert_reads::<Field<Vec<String>>>(Eva, text, &json!({"value": ["007", "k"]}));
    assert_reads::<Json>(Eva, text, &json!({"value": [["007"], ["k"]]}));
    let text = format!("{text}, v");
    assert_error(Eva.read::<Field<Vec<String>>>(&text), 5, "one row or one column");
    assert_eq!(Eva.read::<Flat<Field<Vec<String>>>>(&text).unwrap_err().line(), Some(5));
}

#[test]
fn a_lone_header_on_the_names_line_must_start_with_a_field() {
    type Table = Field<Vec<Field<u8>>>;
    assert_reads::<Table>(Eva, "##\n<value> value, id", &json!({"value": []}));
    assert_reads::<Table>(Eva, "##\n<value>\nid, value", &json!({"value": []}));
    assert_error(Eva.read::<Flat<Table>>("##\n<value> id, value"), 2, "the cell `id`");
}
