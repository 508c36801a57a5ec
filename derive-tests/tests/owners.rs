//! What belongs to an item stays with it, and `patch` keeps what a person has changed.

use std::collections::{BTreeMap, BTreeSet};

use derive_tests::Format::{self, Ddf, Dec, Epar, Eva};
use derive_tests::{ALL, Field, assert_error};
use plainform::{ErrorKind, eva};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

type Map<T> = BTreeMap<String, T>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Player {
    name: String,
    score: u8,
    rank: u8,
}

fn players(all: &[(&str, u8, u8)]) -> Field<Vec<Player>> {
    let player =
        |&(name, score, rank): &(&str, u8, u8)| Player { name: name.to_owned(), score, rank };
    Field { value: all.iter().map(player).collect() }
}

fn changed<T: Serialize + DeserializeOwned>(
    format: Format,
    text: &str,
    change: impl Fn(&mut T),
) -> String {
    let mut value: T = format.read(text).unwrap();
    change(&mut value);
    format.update(text, &value).unwrap()
}

const HEAD: &str = "##\n<value>\nname, score, rank, mail\n";

#[test]
fn a_name_says_which_row_is_which() {
    let text = format!("{HEAD}ann, 10, 1, ann@x\nbob, 8, 2, bob@x\n");
    let updated = Eva.update(&text, &players(&[("bob", 12, 1), ("ann", 11, 2)])).unwrap();
    assert_eq!(updated, format!("{HEAD}bob, 12, 1, bob@x\nann, 11, 2, ann@x\n"));
}

#[test]
fn a_new_item_inherits_nothing() {
    let text = format!("{HEAD}#! Away in May.\nann, 1, 1, ann@x\n");
    assert_eq!(Eva.update(&text, &players(&[("cy", 3, 2)])).unwrap(), format!("{HEAD}cy, 3, 2\n"));
    let text = "[ value: [\n  # Away.\n  [ name: 'ann' score: 1 rank: 1 ] # in May\n] ]";
    let updated = Dec.update(text, &players(&[("cy", 3, 1)])).unwrap();
    assert!(!updated.contains("Away"), "the same rank does not make cy ann:\n{updated}");
    let updated = Dec.update(text, &players(&[("cy", 3, 2)])).unwrap();
    assert_eq!(updated, "[ value: [\n  [ name: \"cy\" score: 3 rank: 2 ]\n] ]");
}

#[test]
fn a_tie_is_refused_only_if_unknown_cells_depend_on_it() {
    for new in [players(&[("ann", 1, 3)]), players(&[("ann", 1, 1)])] {
        let rows = |mail: &str| {
            format!("{HEAD}ann, 1, 1, a@x\nann, 1, {}, {mail}\n", 1 + new.value[0].rank / 3)
        };
        assert_error(Eva.update(&rows("b@x"), &new), 4, "cannot be told");
        assert_eq!(
            Eva.update(&rows("a@x"), &new).unwrap(),
            format!("{HEAD}ann, 1, {}, a@x\n", new.value[0].rank)
        );
    }
}

#[test]
fn the_comments_of_an_entry_go_with_it() {
    let cases = [
        (Eva, "##\n#! Pinned\n<rand> a\n<log> b\n", "##\n<log> b\n"),
        (
            Ddf,
            "#VERSION 2.0\n// Pinned\ns rand \"a\"\ns log \"b\"\n",
            "#VERSION 2.0\ns log \"b\"\n",
        ),
        (Dec, "[\n  # Pinned\n  rand: 'a'\n  log: 'b'\n]", "[\n  log: 'b'\n]"),
        (Dec, "[ rand: 'a' # Pinned\n  log: 'b'\n]", "[\n  log: 'b'\n]"),
        (Dec, "[\n  log: 'b'\n  # Pinned\n  rand: 'a' ]", "[\n  log: 'b'\n  ]"),
    ];
    for (format, text, expected) in cases {
        assert_eq!(
            changed(format, text, |map: &mut Map<String>| drop(map.remove("rand"))),
            expected
        );
    }
    let text = "#a#\n<x> 1\n\n#! Old.\n#b#\n#! Why.\n<x> 2\n#! <y> 3\n\n#! New.\n#c#\n<x> 3\n";
    let updated = changed(Eva, text, |map: &mut Map<Map<u8>>| drop(map.remove("b")));
    assert_eq!(updated, "#a#\n<x> 1\n\n\n#! New.\n#c#\n<x> 3\n");
}

#[test]
fn the_items_of_an_emptied_list_take_their_comments_along() {
    let texts = [
        (Eva, "##\n#! Ports.\n<value>\n#! web\n80\n#! tls\n443\n"),
        (Dec, "[\n# Ports.\nvalue: [\n# web\n80\n]\n]"),
    ];
    for (format, text) in texts {
        let updated = changed(format, text, |list: &mut Field<Vec<u16>>| list.value.clear());
        assert!(updated.contains("Ports") && !updated.contains("web"), "{updated}");
    }
}

#[test]
fn a_renamed_key_is_all_that_changes() {
    let texts = [
        (Eva, "#! Main.\n#web#\n<value> 1\n<more> x\n#db#\n<value> 2\n"),
        (Ddf, "#VERSION 2.0\n// Main.\nd web.value 1\ns web.more \"x\"\nd db.value 2\n"),
        (Dec, "[\n  # Main.\n  web: [ value: 1 more: 'x' ]\n  db: [ value: 2 ]\n]"),
        (Dec, "# Main.\n@web [ value: 1 more: 'x' ]\n@db [ value: 2 like: web ]\n"),
        (
            Epar,
            "#EPAR: 0.1\n\n--- web/value\n# Main.\nby: ann\n...\n\n1\n\n--- web/more\n\nx\n\n--- db/value\n\n2\n",
        ),
    ];
    let rename = |key: &'static str| {
        move |map: &mut Map<Field<u8>>| {
            let web = map.remove("web").unwrap();
            map.insert(key.to_owned(), web);
        }
    };
    for (format, text) in texts {
        assert_eq!(changed(format, text, rename("www")), text.replace("web", "www"));
    }
    let updated = changed(Dec, "[ web: [ value: 1 more: 2 ] ]", rename("a b"));
    assert_eq!(updated, "[ entry [ \"a b\" [ value: 1 more: 2 ] ] ]");
}

#[test]
fn a_new_unit_comes_below_the_comments_that_end_the_last() {
    let add = |map: &mut Map<Map<String>>| {
        drop(map.insert("tls".to_owned(), [("on".to_owned(), "y".to_owned())].into()))
    };
    let text = "#log#\n<level> a\n#! <file> x\n";
    assert_eq!(changed(Eva, text, add), format!("{text}\n#tls#\n<on> y\n"));
}

#[test]
fn a_comment_after_a_value_stays_with_it() {
    let reverse = |list: &mut Vec<u8>| list.reverse();
    assert_eq!(changed(Dec, "[ 1 # one\n  4 # four\n]", reverse), "[ 4 # four\n  1 # one\n]");
    let updated = changed(Dec, "[ 1 # one\n  2 # two\n  3 # three\n]", |list: &mut Vec<u8>| {
        list.rotate_left(1)
    });
    assert_eq!(updated, "[\n  2 # two\n  3 # three\n  1 # one\n]");
    let add = |map: &mut Map<u8>| _ = map.insert("b".to_owned(), 2);
    assert_eq!(changed(Dec, "[ a: 1 # about a\n]", add), "[ a: 1 # about a\n  b: 2\n]");
}

#[test]
fn another_kind_of_value_drops_the_comments_about_the_old_ones_parts() {
    let text = "[\n  # The source.\n  x: [\n    # local\n    path: 'p' # temp\n  ]\n]";
    assert_eq!(Dec.update(text, &json!({"x": "1"})).unwrap(), "[\n  # The source.\n  x: \"1\"\n]");
}

#[test]
fn a_refusal_speaks_of_none_only_where_there_is_one() {
    #[derive(Debug, Serialize, Deserialize)]
    struct Lopsided {
        #[serde(skip_deserializing)]
        count: u8,
    }
    for format in ALL {
        let text = format.write(&Lopsided { count: 0 }).unwrap();
        let error = format.update(&text, &Lopsided { count: 1 }).unwrap_err().to_string();
        assert!(error.contains("skip_deserializing") && !error.contains("None"), "{error}");
    }
}

fn patched(format: Format, [before, after, file]: [&Json; 3]) -> plainform::Result<Json> {
    format
        .patch(&format.write(file).unwrap(), before, after)
        .map(|text| format.read(&text).unwrap())
}

#[test]
fn patch_keeps_both_sides_changes_or_names_the_conflict() {
    let before = json!({"server": {"host": "a", "port": 80}, "old": 1});
    let after = json!({"server": {"host": "a", "port": 90}, "own": 2});
    for format in ALL {
        let file = json!({"server": {"host": "b", "port": 80}, "old": 1, "theirs": 3});
        let merged = json!({"server": {"host": "b", "port": 90}, "own": 2, "theirs": 3});
        assert_eq!(patched(format, [&before, &after, &file]).unwrap(), merged);

        let file = json!({"server": {"host": "a", "port": 8123}, "old": 1});
        let error = patched(format, [&before, &after, &file]).unwrap_err();
        let line = format.write(&file).unwrap().lines().position(|line| line.contains("8123"));
        assert_eq!(
            (error.kind(), error.path(), error.line()),
            (ErrorKind::Conflict, Some("server.port"), line.map(|line| line + 1))
        );
    }
}

#[test]
fn lists_merge_by_item() {
    let merged = |[before, after, file]: [&[u8]; 3]| {
        patched(Dec, [&json!(before), &json!(after), &json!(file)]).ok()
    };
    assert_eq!(merged([&[1, 2], &[1, 2, 3], &[0, 1, 2, 4]]), Some(json!([0, 1, 2, 4, 3])));
    assert_eq!(
        merged([&[1, 2], &[1, 2, 3], &[2, 3, 1]]).map(|it| it.as_array().unwrap().len()),
        Some(3)
    );
    assert_eq!(merged([&[1, 2, 3], &[3, 2, 1], &[1, 3]]), Some(json!([3, 1])));
    assert_eq!(merged([&[1, 2, 3], &[3, 2, 1], &[2, 1, 3]]), None);
    assert_eq!(merged([&[1, 2], &[1, 3], &[1, 4]]), None);
}

#[test]
fn a_tuple_merges_by_position_and_a_set_by_content() {
    assert_eq!(Dec.patch("[ 5 2 ]", &(1, 2), &(1, 3)).unwrap(), "[ 5 3 ]");
    assert_eq!(Dec.patch("[ 1 9 ]", &(1, 2), &(2, 3)).unwrap_err().kind(), ErrorKind::Conflict);
    let text = Dec.patch("[ 1 7 9 ]", &BTreeSet::from([1, 9]), &BTreeSet::from([1, 3, 9])).unwrap();
    assert_eq!(Dec.read::<BTreeSet<u8>>(&text).unwrap(), [1, 3, 7, 9].into());
}

#[test]
fn writers_of_one_file_lose_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("app.eva");
    std::thread::scope(|threads| {
        for key in 0..8 {
            let after = Map::from([(format!("k{key}"), key)]);
            let path = &path;
            threads.spawn(move || eva::patch_path(path, &Map::new(), &after).unwrap());
        }
    });
    assert_eq!(eva::from_path::<Map<u8>>(&path).unwrap().len(), 8);
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

/// Windows may deny a rename over a file that is open.
#[test]
fn a_save_outlasts_a_reader() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("app.eva");
    eva::to_path(&path, &Map::from([("k".to_owned(), 1)])).unwrap();
    let reader = std::fs::File::open(&path).unwrap();
    std::thread::scope(|threads| {
        threads.spawn(move || {
            std::thread::sleep(std::time::Duration::from_millis(200));
            drop(reader);
        });
        eva::update_path(&path, &Map::from([("k".to_owned(), 2)])).unwrap();
    });
    assert_eq!(eva::from_path::<Map<u8>>(&path).unwrap()["k"], 2);
}

#[test]
fn savers_and_readers_in_one_directory_do_not_fail_each_other() {
    let folder = tempfile::tempdir().unwrap();
    let paths = ["a.eva", "b.eva"].map(|name| folder.path().join(name));
    let value = Map::from([("k".to_owned(), 1_u8)]);
    std::thread::scope(|threads| {
        for path in paths.iter().cycle().take(6) {
            threads.spawn(|| {
                for _ in 0..20 {
                    eva::to_path(&*path, &value).unwrap();
                    assert_eq!(eva::from_path::<Map<u8>>(&*path).unwrap(), value);
                }
            });
        }
    });
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
}

#[test]
fn rows_that_share_most_values_with_a_crowd_keep_their_comments() {
    let text = |first_rank: u8| {
        let row = |n: u8| format!("#! Row {n}.\nann, 1, {}\n", first_rank + n);
        format!("##\n<value>\nname, score, rank\n{}", (0..20).map(row).collect::<String>())
    };
    let promote = |all: &mut Field<Vec<Player>>| all.value.iter_mut().for_each(|it| it.rank += 50);
    assert_eq!(changed(Eva, &text(10), promote), text(60));
}

#[test]
fn an_item_without_a_name_is_the_one_in_its_place_if_they_share_a_value() {
    let text = "##\n<value>\nname, score, rank, mail\nann, 1, 1, a@x\nann, 1, 2, b@x\n";
    let updated = Eva.update(text, &players(&[("ann", 1, 1), ("ann", 7, 8)])).unwrap();
    assert_eq!(updated, text.replace("1, 2", "7, 8"));
}

#[test]
fn a_key_that_both_sides_have_renamed_is_a_conflict_unless_they_agree() {
    let map = |key: &str| Field { value: Map::from([(key.to_owned(), 1), ("x".to_owned(), 2)]) };
    for format in ALL {
        let text = format.write(&map("theirs")).unwrap();
        let error = format.patch(&text, &map("old"), &map("ours")).unwrap_err();
        assert_eq!((error.kind(), error.path()), (ErrorKind::Conflict, Some("value.theirs")));

        let mut after = map("theirs");
        after.value.insert("new".to_owned(), 3);
        let mut file = map("theirs");
        file.value.insert("x".to_owned(), 4);
        let patched = format.patch(&format.write(&file).unwrap(), &map("old"), &after).unwrap();
        let expected = json!({"value": {"theirs": 1, "x": 4, "new": 3}});
        assert_eq!(format.read::<Json>(&patched).unwrap(), expected);
    }
}

#[test]
fn a_comment_between_the_rows_of_a_setting_outlives_them() {
    #[derive(Serialize, Deserialize)]
    struct Config {
        ports: Option<Vec<u16>>,
        host: String,
    }
    let text = "##\n<ports>\n80\n#! Ask Ann.\n443\n<host> a\n";
    let updated = changed(Eva, text, |config: &mut Config| config.ports = None);
    assert_eq!(updated, "##\n#! Ask Ann.\n\n<host> a\n");

    let text = "[\n  # Ports.\n  ports: [\n    80\n    # Ask Ann.\n    443\n  ]\n  host: 'a'\n]";
    let updated = changed(Dec, text, |config: &mut Config| config.ports = None);
    assert_eq!(updated, "[\n  # Ports.\n\n  # Ask Ann.\n\n  host: 'a'\n]");
    let text = "[ ports: [ 80 # Ask Ann.\n443 ] host: 'a' ]";
    let updated = changed(Dec, text, |config: &mut Config| config.ports = None);
    assert_eq!(updated, "[\n# Ask Ann.\n\n host: 'a' ]");
}

#[test]
fn the_last_line_of_a_string_is_not_a_comment_on_the_next_entry() {
    let text = "[\n  a: 'make\n# done'\n  # About b.\n  b: 'x'\n]";
    let updated = changed(Dec, text, |map: &mut Map<String>| drop(map.remove("b")));
    assert_eq!(updated, "[\n  a: 'make\n# done'\n]");
}

#[test]
fn a_comment_moves_with_an_item_that_shares_its_line_with_a_bracket() {
    let text = "[ value: [ 1 # one\n  2 3 ] ]";
    let updated = Dec.update(text, &Field { value: [2, 3, 1].to_vec() }).unwrap();
    assert_eq!(updated, "[ value: [\n  2 3\n  1 # one\n ] ]");
}

#[test]
fn a_new_first_item_takes_the_line_of_one_that_is_gone() {
    let text = "##\n<value>\nname, score, rank\nann, 1, 1\n\nbob, 2, 2\n";
    let updated = Eva.update(text, &players(&[("cy", 3, 3), ("bob", 2, 2)])).unwrap();
    assert_eq!(updated, text.replace("ann, 1, 1", "cy, 3, 3"));
}

#[test]
fn the_comment_on_a_structs_last_setting_stays_when_that_becomes_none() {
    let text = "#VERSION 2.0\n// Ask Ann.\ns value.value \"a\"\n";
    let updated =
        changed(Ddf, text, |outer: &mut Field<Field<Option<String>>>| outer.value.value = None);
    assert_eq!(updated, "#VERSION 2.0\n// Ask Ann.\nm<d> value [] // an empty map\n");
}

#[test]
fn a_comment_above_a_line_of_several_items_stays_above_that_line() {
    let file = |europe: &str, asia: &str| {
        format!("[ value: [\n  # Europe\n  {europe}\n  # Asia\n  {asia}\n] ]")
    };
    let text = file("'de' 'fr' 'it'", "'jp' 'kr'");
    for (new, europe, asia) in [
        ("fr it kr", "'fr' 'it'", "'kr'"),
        ("at de fr it jp kr", "\"at\" 'de' 'fr' 'it'", "'jp' 'kr'"),
        ("fr it de jp kr", "'fr' 'it' 'de'", "'jp' 'kr'"),
    ] {
        let value = Field { value: new.split(' ').map(str::to_owned).collect::<Vec<_>>() };
        assert_eq!(Dec.update(&text, &value).unwrap(), file(europe, asia));
    }
    let file = |row: &str| format!("##\n<value>\n<! Ports\n{row}\n<other> 1\n");
    for new in [vec![2, 3], vec![9, 1, 2, 3], vec![3, 2, 1], vec![3]] {
        let row: Vec<String> = new.iter().map(u8::to_string).collect();
        let updated = Eva.update(&file("1, 2, 3"), &Field { value: new });
        assert_eq!(updated.unwrap(), file(&row.join(", ")));
    }
    let emptied = Eva.update(&file("1, 2, 3"), &Field { value: Vec::<u8>::new() }).unwrap();
    assert!(emptied.contains("<! Ports\n\n"), "{emptied}");
    // A comment that starts the line of an item is still that item's.
    let updated = Dec.update("[ value: [\n/* a */ 1 2 ] ]", &Field { value: vec![2] });
    assert_eq!(updated.unwrap(), "[ value: [\n2 ] ]");
    let text = "[\n  # Limits\n  a: 1 b: 2\n  # Old\n  c: 3 ]";
    let updated = changed(Dec, text, |map: &mut Map<u8>| map.retain(|key, _| key == "b"));
    assert_eq!(updated, "[\n  # Limits\n  b: 2\n  ]");
}

#[test]
fn a_row_whose_cells_shift_does_not_silently_lose_its_comment() {
    let eva = "##\n<value>\n<! Europe\nde, fr, it\n<! Asia\njp, kr\n";
    let dec = "[ value: [\n# Europe\n[ 'de' 'fr' 'it' ]\n[ 'jp' 'kr' ]\n] ]";
    let rows = |first: &str| {
        let cells = |row: &str| row.split(' ').map(str::to_owned).collect::<Vec<_>>();
        Field { value: vec![cells(first), cells("jp kr")] }
    };
    for first in ["fr it", "at de fr it", "it fr de"] {
        for (format, text) in [(Eva, eva), (Dec, dec)] {
            let error = format.update(text, &rows(first)).unwrap_err();
            assert!(error.message().contains("cannot be told"), "{error}");
        }
        let updated = eva::Options::new().by_position("value").update(eva, &rows(first));
        assert_eq!(updated.unwrap(), eva.replace("de, fr, it", &first.replace(' ', ", ")));
    }
    assert!(!Eva.update(eva, &rows("us ca")).unwrap().contains("Europe"));
}

#[test]
fn patch_does_not_guess_which_of_two_equal_rows_a_person_has_added() {
    let before = players(&[("ann", 1, 1), ("bob", 2, 2)]);
    let file = |mail: &str| format!("{HEAD}ann, 7, 1, a@x\nbob, 2, 2, b@x\nbob, 2, 2, {mail}\n");
    for after in [players(&[("ann", 1, 1)]), players(&[("ann", 1, 1), ("bob", 9, 2)])] {
        let error = eva::patch(&file("other@x"), &before, &after).unwrap_err();
        assert!(error.message().contains("cannot be told"), "{error}");
        // It makes no difference if the rows have the same hidden data.
        let saved = eva::patch(&file("b@x"), &before, &after).unwrap();
        assert_eq!(saved.matches("bob, 2, 2, b@x").count(), 1, "{saved}");
    }
}
