//! Which new item of a list is which old one, and what `Options::key` and `by_position` change.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use derive_tests::Format::{self, Ddf, Dec, Eva};
use derive_tests::tables::{Told, edit, load, save, table};
use derive_tests::{ALL, Field, in_format};
use indexmap::IndexMap;
use plainform::{ErrorKind, Result, ddf, dec, eva};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

#[track_caller]
fn assert_fails_with(result: Result<String>, words: &str) {
    let error = result.expect_err(words);
    assert!(error.message().contains(words) && error.line().is_some(), "{error}");
}

/// The cells of a column in a table, with an empty one for each gap.
fn column(format: Format, text: &str, name: &str) -> Vec<String> {
    let rows: Vec<BTreeMap<String, Json>> = load(format, text).unwrap();
    rows.iter().map(|row| row.get(name).and_then(Json::as_str).unwrap_or("").to_owned()).collect()
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Task {
    id: u8,
    owner: String,
    hours: u8,
}

#[test]
fn a_number_is_no_safe_key_if_another_field_pairs_the_rows_otherwise() {
    let hand_over =
        |tasks: &mut Vec<Task>| (tasks[0].owner, tasks[1].owner) = ("cy".into(), "bob".into());
    for format in ALL {
        let text = |rows| table(format, "id, owner, hours, note", rows);
        let old = text(&["1, fay, 7, n1", "2, cy, 4, n2"]);
        assert_fails_with(edit(format, Told::Nothing, &old, hand_over), "`Options::key`");
        let saved = edit(format, Told::Key("id"), &old, hand_over).unwrap();
        assert_eq!(saved, text(&["1, cy, 7, n1", "2, bob, 4, n2"]));

        // Without a note, nothing depends on it.
        let text = |rows| table(format, "id, owner, hours", rows);
        let saved = edit(format, Told::Nothing, &text(&["1, fay, 7", "2, cy, 4"]), hand_over);
        assert_eq!(saved.unwrap(), text(&["1, cy, 7", "2, bob, 4"]));
    }
}

#[test]
fn a_key_that_no_item_has_is_an_error() {
    let text = table(Eva, "id, owner, hours", &["1, fay, 7"]);
    let saved = edit(Eva, Told::Key("ID"), &text, |tasks: &mut Vec<Task>| tasks[0].hours = 1);
    assert_fails_with(saved, "`ID`, which no item has");
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
struct User {
    name: String,
    role: String,
    active: bool,
}

fn user(name: &str, role: &str) -> User {
    User { name: name.to_owned(), role: role.to_owned(), active: true }
}

#[test]
fn an_appended_row_inherits_nothing_from_a_removed_one() {
    for format in ALL {
        let rows = ["The boss.|ann, admin, true, SECRET", "cy, guest, true, other"];
        let saved = edit(
            format,
            Told::Nothing,
            &table(format, "name, role, active, key", &rows),
            |all: &mut Vec<User>| {
                all.remove(0);
                all.push(user("bob", "admin"));
            },
        );
        let saved = saved.unwrap();
        assert!(!saved.contains("boss"), "{saved}");
        assert_eq!(column(format, &saved, "key"), ["other", ""]);
    }
}

#[test]
fn a_rename_keeps_the_comment_unless_the_save_is_strict_or_the_name_is_the_key() {
    let rename = |all: &mut Vec<User>| all[0].name = "anne".to_owned();
    for format in ALL {
        let text = |rows| table(format, "name, role, active", rows);
        let old = text(&["The boss.|ann, admin, true"]);
        assert_eq!(edit(format, Told::Nothing, &old, rename).unwrap(), old.replace("ann", "anne"));
        assert_fails_with(edit(format, Told::Strict, &old, rename), "The boss.");
        assert!(!edit(format, Told::Key("name"), &old, rename).unwrap().contains("boss"));
        assert!(edit(format, Told::Strict, &text(&["ann, admin, true"]), rename).is_ok());
    }
}

#[test]
fn patch_makes_nobody_else_an_admin() {
    for format in ALL {
        for others in [0, 1] {
            let cy = || std::iter::repeat_n(user("cy", "guest"), others);
            let [before, after] = ["guest", "admin"]
                .map(|role| [user("ann", role)].into_iter().chain(cy()).collect::<Vec<_>>());
            let text = table(
                format,
                "name, role, active",
                &["cy, guest, true", "bob, guest, true"][1 - others..],
            );
            let error = save(format, Told::Nothing, &text, (Some(before), after)).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Conflict, "{error}");
        }
    }
}

#[test]
fn two_different_items_that_both_sides_add_under_one_name_conflict() {
    let text = table(Dec, "name, role, active", &["cy, guest, true", "bob, guest, true"]);
    let after = vec![user("cy", "guest"), user("bob", "admin")];
    let error = save(Dec, Told::Nothing, &text, (Some(after[..1].to_vec()), after)).unwrap_err();
    assert_eq!((error.kind(), error.path()), (ErrorKind::Conflict, Some("value[1]")));
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Sample {
    t: u32,
    v: u32,
}

#[test]
fn a_unit_conversion_keeps_an_unknown_column_by_position_or_fails() {
    let convert = |all: &mut Vec<Sample>| {
        all.iter_mut().for_each(|it| *it = Sample { t: it.t * 1000, v: it.v * 1000 })
    };
    for format in ALL {
        let text = table(format, "t, v, who", &["1, 5, ann", "2, 6, bob"]);
        assert_fails_with(edit(format, Told::Nothing, &text, convert), "`Options::by_position`");
        let saved = edit(format, Told::Position, &text, convert).unwrap();
        assert_eq!(saved, table(format, "t, v, who", &["1000, 5000, ann", "2000, 6000, bob"]));
    }
}

#[derive(Serialize, Deserialize)]
struct Columns {
    t: Vec<u32>,
    v: Vec<u32>,
}

#[test]
fn the_columns_of_a_block_change_as_whole_rows() {
    let block = |head: &str, rows: &str| Ddf.file(&format!("#VERTICAL\n{head}\n{rows}#VERTICAL\n"));
    let changed = |options: ddf::Options, text: &str, change: fn(&mut Vec<u32>)| {
        let mut log: Columns = ddf::from_str(text).unwrap();
        change(&mut log.t);
        change(&mut log.v);
        options.update(text, &log)
    };
    let remove: fn(&mut Vec<u32>) = |column| _ = column.remove(1);
    let scale: fn(&mut Vec<u32>) = |column| column.iter_mut().for_each(|it| *it *= 10);
    let plain = ddf::Options::new;

    let with_who = |rows| block("m<d> m<d> m<s>\nt v who", rows);
    let text = with_who("1 5 \"ann\"\n2 6 \"bob\"\n3 7 \"cy\"\n");
    assert_fails_with(changed(plain(), &text, remove), "`who`");
    assert_fails_with(changed(plain(), &text, |it| _ = it.pop()), "`who`");
    assert_fails_with(changed(plain(), &text, scale), "`Options::by_position`");
    let scaled = changed(plain().by_position(""), &text, scale).unwrap();
    assert_eq!(scaled, with_who("10 50 \"ann\"\n20 60 \"bob\"\n30 70 \"cy\"\n"));
    assert_eq!(
        changed(plain(), &text, |it| it.push(9)).unwrap(),
        text.replace("cy\"\n", "cy\"\n9 9\n")
    );

    let with_comments = |rows| block("m<d> m<d>\nt v", rows);
    let text = with_comments("1 5 // one\n2 5 // two\n3 5 // three\n");
    assert_eq!(
        changed(plain(), &text, remove).unwrap(),
        with_comments("1 5 // one\n3 5 // three\n")
    );
    assert_fails_with(changed(plain(), &text, scale), "// one");
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(from = "Vec<User>")]
struct Sorted(Vec<User>);

impl From<Vec<User>> for Sorted {
    fn from(mut users: Vec<User>) -> Self {
        users.sort();
        Self(users)
    }
}

#[test]
fn one_row_goes_from_a_list_whose_type_decides_the_order() {
    fn check<T: Serialize + DeserializeOwned>(remove_bob: fn(&mut T)) {
        for format in ALL {
            let rows = [
                "Third.|cy, guest, true, k3",
                "Second.|bob, guest, true, k2",
                "First.|ann, admin, true, k1",
            ];
            let text = |rows| table(format, "name, role, active, key", rows);
            let saved = edit(format, Told::Nothing, &text(&rows), remove_bob);
            assert_eq!(saved.unwrap(), text(&[rows[0], rows[2]]));
        }
    }
    check(|all: &mut HashSet<User>| all.retain(|it| it.name != "bob"));
    check(|all: &mut BTreeSet<User>| all.retain(|it| it.name != "bob"));
    check(|all: &mut Sorted| all.0.retain(|it| it.name != "bob"));
}

#[test]
fn an_item_that_a_set_has_twice_in_its_text_goes_twice() {
    let text = "[ value: [\n  1\n  # Two.\n  2\n  1\n] ]";
    let saved = Dec.update(text, &Field { value: HashSet::from([2]) });
    assert_eq!(saved.unwrap(), "[ value: [\n  # Two.\n  2\n] ]");
}

#[test]
fn an_array_of_structs_merges_as_a_list_does() {
    for format in ALL {
        let text = |rows| table(format, "name, role, active", rows);
        let [ann, bob] = [user("ann", "guest"), user("bob", "guest")];
        let file = text(&["ann, admin, true", "bob, guest, true"]);
        let saved =
            save(format, Told::Nothing, &file, (Some([ann.clone(), bob.clone()]), [bob, ann]));
        assert_eq!(saved.unwrap(), text(&["bob, guest, true", "ann, admin, true"]));
    }
}

#[test]
fn a_value_that_both_sides_bring_into_a_list_stands_once() {
    assert_eq!(Dec.patch("[ 1 5 ]", &vec![1, 2], &vec![1, 2, 5]).unwrap(), "[ 1 5 ]");
    assert_eq!(Dec.patch("[ 1 2 5 ]", &vec![1, 2], &vec![1, 5]).unwrap(), "[ 1 5 ]");
}

#[test]
fn a_path_with_stars_names_the_lists_inside_a_map() {
    let text = "[ eu: [ hosts: [\n  # First.\n  [ t: 1 v: 1 ]\n] ] ]";
    let value = json!({"eu": {"hosts": [{"t": 2, "v": 2}]}});
    assert_fails_with(dec::update(text, &value), "cannot be told");
    let saved = dec::Options::new().by_position("*.hosts").update(text, &value);
    assert_eq!(saved.unwrap(), text.replace('1', "2"));
}

#[test]
fn a_document_follows_the_same_rules() {
    let text = "##\n<rows>\n#! First.\na, 1\na, 1\n";
    let document: eva::Document = "##\n<rows>\na, 1\n".parse().unwrap();
    assert_fails_with(document.update(text), "First.");

    let text = Ddf.file("#VERTICAL\nm<d> m<d>\nt v\n1 5 // one\n2 6\n#VERTICAL\n");
    let document: ddf::Document = text.replace("1 5", "3 7").parse().unwrap();
    assert_fails_with(document.update(&text), "// one");
}

const MAPS: [(Format, &str, [&str; 3]); 6] = [
    (Eva, "##\n", ["#! A.\n<a> 1\n", "<b> 2\n", "#! C.\n<c> 3\n"]),
    (Eva, "##\n<value>\n", ["#! A.\na, 1\n", "b, 2\n", "#! C.\nc, 3\n"]),
    (Ddf, "", ["// A.\nd a 1\n", "d b 2 // B.\n", "d c 3\n"]),
    (Dec, "", ["# A.\n@a 1\n", "@b 2 # B.\n", "@c 3\n"]),
    (Format::Epar, "", ["--- a\n# A.\n{}\n...\n\n1\n\n", "--- b\n\n2\n\n", "--- c\n\n3\n\n"]),
    (Format::Epar, "", ["--- value/a\n\n1\n\n", "--- value/b\n\n2\n\n", "--- value/c\n\n3\n\n"]),
];

#[test]
fn a_map_that_keeps_its_order_takes_the_new_one_and_any_other_keeps_the_texts() {
    #[serde_with::serde_as]
    #[derive(Serialize, Deserialize)]
    struct Pairs(#[serde_as(as = "serde_with::Map<_, _>")] Vec<(String, u8)>);

    #[derive(Serialize, Deserialize)]
    struct Flattened {
        #[serde(flatten)]
        all: HashMap<String, u8>,
    }

    fn saved<T: Serialize + DeserializeOwned>(
        format: Format,
        text: &str,
        change: fn(&mut T),
    ) -> String {
        if text.contains("value") {
            let mut field: Field<T> = format.read(text).unwrap();
            change(&mut field.value);
            return format.update(text, &field).unwrap();
        }
        let mut value = format.read(text).unwrap();
        change(&mut value);
        format.update(text, &value).unwrap()
    }
    for (format, head, [a, b, c]) in MAPS {
        let [text, reversed] =
            [[head, a, b, c], [head, c, b, a]].map(|it| format.file(&it.concat()));
        assert_eq!(saved(format, &text, IndexMap::<String, u8>::reverse), reversed);
        assert_eq!(saved(format, &text, |pairs: &mut Pairs| pairs.0.reverse()), reversed);
        assert_eq!(saved(format, &reversed, |_: &mut BTreeMap<String, u8>| ()), reversed);
        for _ in 0..20 {
            assert_eq!(saved(format, &text, |_: &mut HashMap<String, u8>| ()), text);
            assert!(
                !head.contains("value") || saved(format, &text, |_: &mut Flattened| ()) == text
            );
        }
    }
}

#[test]
fn patch_keeps_the_order_that_either_side_has_given_a_map() {
    let map = |entries: &[(&str, u8)]| {
        entries.iter().map(|(key, it)| (key.to_string(), *it)).collect::<IndexMap<_, _>>()
    };
    for format in ALL {
        let before = map(&[("a", 1), ("b", 2)]);
        let [reversed, changed] = [map(&[("b", 2), ("a", 1)]), map(&[("a", 9), ("b", 2)])];
        for (after, file) in [(&reversed, &changed), (&changed, &reversed)] {
            let text = format.patch(&format.write(file).unwrap(), &before, after).unwrap();
            let read: IndexMap<String, u8> =
                in_format!(format, module => module::from_str(&text).unwrap());
            assert!(read.iter().eq(&map(&[("b", 2), ("a", 9)])), "{text}");
        }
    }
}

/// The examples of `docs/editing.md`: the rows of the text, the new rows, and the hidden cell that each of
/// those gets. `None` is an ambiguity.
#[test]
fn each_rule_gives_what_the_manual_shows() {
    type Rows = &'static [&'static str];
    let cases: [(Rows, Rows, Option<Rows>); 10] = [
        (&["ann, 1, A", "bob, 2, B"], &["bob, 2", "ann, 1"], Some(&["B", "A"])),
        (&["ann, 1, A", "ann, 1, B"], &["ann, 1"], None),
        (&["ann, 1, A", "bob, 2, B"], &["bob, 7", "ann, 8"], Some(&["B", "A"])),
        (&["1, ann, A", "2, bob, B"], &["1, bob", "2, cy"], None),
        (&["ann, 1, A"], &["anne, 1"], Some(&["A"])),
        (&["ann, 1, A"], &["anne, 1", "bob, 2"], None),
        (&["up, 1, A", "up, 2, B"], &["up, 7", "up, 8"], Some(&["A", "B"])),
        (&["up, 1, 1, A", "up, 2, 2, B"], &["up, 2, 9", "up, 1, 8"], None),
        (&["ann, 1, A"], &["bob, 2"], Some(&[""])),
        (&["1, 5, A"], &["1000, 5000"], None),
    ];
    #[derive(Serialize, Deserialize)]
    struct Row {
        a: Json,
        b: Json,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        c: Option<Json>,
    }
    for (format, (old, new, hidden)) in ALL.into_iter().flat_map(|it| cases.map(|case| (it, case)))
    {
        let names = if new[0].matches(',').count() == 1 { "a, b" } else { "a, b, c" };
        let new: Vec<Row> = load(format, &table(format, names, new)).unwrap();
        let text = table(format, &format!("{names}, note"), old);
        let saved = save(format, Told::Nothing, &text, (None, new));
        match hidden {
            Some(hidden) => assert_eq!(column(format, &saved.unwrap(), "note"), hidden),
            None => assert_fails_with(saved, "cannot be told"),
        }
    }
}

#[test]
fn patch_merges_the_columns_of_a_block_as_rows() {
    let block = |rows| Ddf.file(&format!("#VERTICAL\nm<d> m<d>\nt v\n{rows}#VERTICAL\n"));
    let patched = |[before, after, file]: [&'static str; 3]| {
        let [before, after] =
            [before, after].map(|rows| Ddf.read::<Columns>(&block(rows)).unwrap());
        Ddf.patch(&block(file), &before, &after)
    };
    assert_eq!(patched(["0 1\n", "0 1\n3 5\n", "0 1\n1 5\n"]).unwrap(), block("0 1\n1 5\n3 5\n"));
    assert_eq!(patched(["0 5\n1 5\n2 7\n", "0 5\n2 7\n", "1 5\n2 7\n"]).unwrap(), block("2 7\n"));
    assert_eq!(patched(["1 5\n0 5\n", "1 9\n0 5\n", "0 5\n1 5\n"]).unwrap(), block("0 5\n1 9\n"));
    assert_fails_with(patched(["0 1\n", "0 2\n", "0 3\n"]), "changed in the file too");
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(tag = "type")]
enum Sink {
    File { path: String },
    Net { port: u8 },
}

#[test]
fn the_tag_of_an_enum_is_no_key() {
    let file = |path: &str| Sink::File { path: path.to_owned() };
    let text = "[\n  # Old.\n  [ type: 'File' path: 'a' ]\n  [ type: 'Net' port: 1 ]\n]";
    assert_fails_with(Dec.update(text, &vec![Sink::Net { port: 1 }, file("b")]), "cannot be told");
    let error = Dec.patch("[ type: 'Net' port: 1 ]", &file("a"), &file("b")).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Conflict);
}

#[test]
fn a_path_that_names_no_list_is_told_where_a_comment_depends_on_it() {
    let text = table(Eva, "name, role, active", &["The boss.|ann, admin, true"]);
    let value = Field { value: vec![user("anne", "guest")] };
    assert_fails_with(
        eva::Options::new().key("valeu", "active").update(&text, &value),
        "no list at `valeu`",
    );
}

#[test]
fn both_sides_can_add_to_a_list_that_is_skipped_while_it_is_empty() {
    #[derive(Serialize, Deserialize)]
    struct Tags {
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        value: Vec<u8>,
    }
    let patched = |text, before: &[u8], after: &[u8]| {
        Dec.patch(text, &Tags { value: before.to_vec() }, &Tags { value: after.to_vec() }).unwrap()
    };
    assert_eq!(patched("[ value: [ 1 ] ]", &[], &[2]), "[ value: [ 1 2 ] ]");
    assert_eq!(patched("[ value: [ 1 2 ] ]", &[1], &[]), "[ value: [ 2 ] ]");
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(tag = "kind")]
enum Mirror {
    Local { name: String, slots: u8 },
    Remote { name: String, slots: u8 },
}

#[test]
fn an_item_keeps_its_unknown_cells_when_its_variant_changes() {
    #[derive(Serialize, Deserialize)]
    struct Flattened {
        #[serde(flatten)]
        mirror: Mirror,
    }
    let local = |name: &str, slots| Mirror::Local { name: name.to_owned(), slots };
    let remote = |name: &str, slots| Mirror::Remote { name: name.to_owned(), slots };
    let cases = [
        (vec![remote("a", 9), remote("b", 2)], ["A", "B"]),
        (vec![remote("a", 1), local("b", 2)], ["A", "B"]),
        (vec![local("b", 7), remote("a", 8)], ["B", "A"]),
        (vec![local("c", 3), remote("b", 2)], ["", "B"]),
    ];
    for format in ALL {
        let text = table(format, "kind, name, slots, note", &["Local, a, 1, A", "Remote, b, 2, B"]);
        for (new, notes) in cases.clone() {
            let saved = save(format, Told::Nothing, &text, (None, new.clone())).unwrap();
            assert_eq!(column(format, &saved, "note"), notes, "{saved}");

            let new: Vec<_> = new.into_iter().map(|mirror| Flattened { mirror }).collect();
            let saved = save(format, Told::Nothing, &text, (None, new)).unwrap();
            assert_eq!(column(format, &saved, "note"), notes, "{saved}");
        }
        let text = table(format, "kind, name, slots, note", &["Local, a, 1, A"]);
        let saved = save(format, Told::Nothing, &text, (None, vec![remote("a", 2)])).unwrap();
        assert_eq!(column(format, &saved, "note"), ["A"]);
    }
}

#[test]
fn a_path_to_a_field_that_is_not_a_list_is_reported_where_a_comment_depends_on_it() {
    #[derive(Serialize, Deserialize)]
    struct Team {
        title: String,
        users: Vec<User>,
    }
    let text = "[ value: [ title: 't' users: [\n# The boss.\n[ name: 'ann' role: 'admin' active: true ]\n] ] ]";
    let team = Field { value: Team { title: "t".to_owned(), users: vec![user("anne", "guest")] } };
    for path in ["value", "value.title"] {
        let saved = dec::Options::new().key(path, "active").update(text, &team);
        assert_fails_with(saved, &format!("no list at `{path}`"));
    }
    let saved = dec::Options::new().key("value.users", "active").update(text, &team);
    assert!(saved.unwrap().contains("The boss."));
}
