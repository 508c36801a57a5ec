//! Slips of the hand that are valid text. Each gets an error or a warning that says what to type.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::net::IpAddr;
use std::path::PathBuf;

use derive_tests::Format::{Ddf, Dec, Epar, Eva};
use derive_tests::{Field, Format, assert_error};
use plainform::{Comments, Limits, WarningKind, dec, eva};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

type Map<T> = BTreeMap<String, T>;

#[derive(Debug, Deserialize)]
struct Flat<T> {
    #[serde(flatten)]
    _rest: T,
}

/// The value of `text`, whose first warning is on `line` and has these `words`.
#[track_caller]
fn warned<T: DeserializeOwned>(format: Format, text: &str, line: usize, words: &str) -> T {
    let (value, warnings) = format.read_with_warnings(text).unwrap();
    let first = warnings.first().expect("a warning");
    assert!(first.line() == line && first.message().contains(words), "{first}");
    assert_eq!(first.kind(), WarningKind::Suspicious);
    value
}

#[test]
fn a_dec_map_warns_of_a_value_without_a_key() {
    let text = "[ web [ image: \"a\" ]\ndb [ image: \"b\" ] ]";
    let services: Map<Map<String>> = warned(Dec, text, 1, "colon");
    assert_eq!(services.keys().collect::<Vec<_>>(), ["0", "1"]);
    assert_eq!(warned::<Map<String>>(Dec, "[ @TZ \"UTC\" ]", 1, "colon")["0"], "UTC");
    assert_eq!(warned::<Map<String>>(Dec, "[ A: \"1\" \"2\" ]", 1, "colon")["0"], "2");
    warned::<Flat<Field<Map<String>>>>(Dec, "[ value: [ @TZ \"UTC\" ] ]", 1, "colon");
    warned::<Flat<Field<Map<String>>>>(Dec, "[ value: [ A: '1' '2' ] ]", 1, "colon");
    warned::<Flat<Map<String>>>(Dec, "[ A: '1' '2' ]", 1, "colon");

    Dec.read_strictly::<Flat<Field<Json>>>("[ value: [ a: 1 b [ c: 2 ] ] ]").unwrap();
    Dec.read_strictly::<BTreeMap<u8, String>>("[ \"a\" \"b\" ]").unwrap();
    Dec.read_strictly::<Json>("[ a: 1 b [ c: 2 ] ]").unwrap();
}

#[test]
fn a_forgotten_colon_is_an_error_behind_a_buffer_too() {
    #[derive(Debug, Default, Deserialize)]
    #[serde(default)]
    #[allow(dead_code, reason = "only read")]
    struct Post {
        title: String,
        tags: Vec<String>,
    }
    #[derive(Debug, Deserialize)]
    #[allow(dead_code, reason = "only read")]
    struct Own {
        #[serde(default)]
        tags: Vec<String>,
        #[serde(flatten)]
        rest: Field<Option<u8>>,
    }
    #[derive(Debug, Deserialize)]
    #[serde(untagged)]
    #[allow(dead_code, reason = "only read")]
    enum Either {
        Name(String),
        Post(Post),
    }

    for text in ["[ tags [ \"a\" ] ]", "[ title: \"x\" tags [ \"a\" ] ]"] {
        let plain = Dec.read::<Post>(text).unwrap_err();
        let errors = [
            Dec.read::<Flat<Post>>(text).unwrap_err(),
            Dec.read::<Own>(text).unwrap_err(),
            Dec.read::<Either>(text).unwrap_err(),
        ];
        for error in errors {
            assert_eq!(error.to_string(), plain.to_string());
        }
    }
}

#[test]
fn a_dec_field_that_is_written_as_a_type_or_a_name() {
    #[derive(Debug, Default, Deserialize)]
    #[serde(default)]
    struct Config {
        log: Log,
    }
    #[derive(Debug, Default, Deserialize)]
    #[serde(default)]
    struct Log {
        level: String,
    }

    assert_error(Dec.read::<Config>("log [ level: \"debug\" ]"), 1, "write `@log`");
    assert_error(Dec.read::<Config>("@log [ @level \"debug\" ]"), 1, "write `level:`");
    assert_error(Dec.read::<Flat<Config>>("@log [ @level \"debug\" ]"), 1, "write `level:`");
    let config: Config = Dec.read_strictly("@log [ @level \"debug\" level: level ]").unwrap();
    assert_eq!(config.log.level, "debug");
}

#[test]
fn dec_warns_of_the_escapes_of_other_formats() {
    for written in [r"\t", r"line\n", r"\u001b"] {
        assert_eq!(warned::<String>(Dec, &format!("\"{written}\""), 1, "backslash stays"), written);
    }
    for written in [r"C:\temp\new", r"\d+\t", r"..\new"] {
        assert_eq!(Dec.read_strictly::<String>(&format!("\"{written}\"")).unwrap(), written);
    }
    assert_eq!(Dec.read_strictly::<String>(&Dec.write(r"a\n").unwrap()).unwrap(), r"a\n");
}

#[test]
fn eva_warns_of_a_remark_in_a_row() {
    let remark = "http://a  #! primary";
    let text = format!("##\n<value>\nname, url\na, {remark}\n");
    assert_eq!(warned::<Field<Vec<Map<String>>>>(Eva, &text, 4, "own").value[0]["url"], remark);
    let text = format!("##\n<value>\n{remark}\nhttp://b\n");
    assert_eq!(warned::<Field<Vec<String>>>(Eva, &text, 3, "own").value[0], remark);
    let text = format!("##\n<value>\n<! keys>\na, {remark}\n");
    assert_eq!(warned::<Field<Map<String>>>(Eva, &text, 4, "own").value["a"], remark);

    let rows = Field { value: vec![vec![remark.to_owned()]] };
    assert_eq!(Eva.read_strictly(&Eva.write(&rows).unwrap()).ok(), Some(rows));
}

#[test]
fn eva_warns_of_a_key_row_with_an_equals_sign() {
    let map: Field<Map<String>> = warned(Eva, "##\n<value>\nA = 1\n", 3, "`A, value`");
    assert_eq!(map.value["A = 1"], "");
    Eva.read_strictly::<Field<Vec<String>>>("##\n<value>\nA = 1\n").unwrap();
}

#[test]
fn eva_warns_of_a_fields_name_among_a_variants_values() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(rename_all = "lowercase")]
    enum Store {
        S3 { bucket: String, region: String },
    }

    let text = "##\n<value> s3, bucket, b\n";
    let store = Store::S3 { bucket: "bucket".to_owned(), region: "b".to_owned() };
    assert_eq!(warned::<Field<Store>>(Eva, text, 2, ", :, bucket, value").value, store);
    Eva.read_strictly::<Field<Store>>("##\n<value> s3, b, eu\n").unwrap();
}

#[test]
fn a_value_as_other_formats_spell_it_gets_what_to_type() {
    let cases = [
        ("80 # default", "a comment has a line of its own"),
        ("8_080", "write `8080`"),
        ("0o755", "write `493`"),
        ("0x1F", "write `31`"),
        ("null", "leave it out"),
    ];
    for (value, words) in cases {
        let text = format!("##\n<value> {value}\n");
        assert_error(Eva.read::<Field<Option<u16>>>(&text), 2, words);
        assert_error(Eva.read::<Flat<Field<u16>>>(&text), 2, words);
    }
    for (value, words) in
        [("8_080", "write `8080`"), ("0o755", "write `493`"), ("null", "write `none`")]
    {
        assert_error(Dec.read::<Field<Option<u16>>>(&format!("[ value: {value} ]")), 1, words);
    }
    warned::<Field<String>>(Eva, "##\n<value> [::1]\n", 2, "double quotes");
    assert_error(Eva.read::<Field<IpAddr>>("##\n<value> [::1]\n"), 2, "without the brackets");
    assert_error(Dec.read::<Json>("[ a.b: 1 ]"), 1, "`a: [ b: 1 ]`");
    assert_error(Dec.read::<Map<String>>("[ TERM \"xterm\" ]"), 1, "put a colon after it");
}

#[test]
fn a_deep_document_keeps_the_limit_that_it_was_read_under() {
    let options = dec::Options::new().limits(Limits::new().with_depth(300));
    let deep =
        options.document_from_str(&format!("{}{}", "[".repeat(200), "]".repeat(200))).unwrap();
    let declaration = deep.iter().next().unwrap().clone();
    let mut document = deep.clone();
    document.push(declaration.clone()).unwrap();
    document.replace(0, declaration).unwrap();
    let mut joined = dec::Document::new();
    joined.join(document).unwrap();
    assert_eq!(joined.len(), 2);
}

/// The value of `text`, whose only warning is of this `kind`, is on `line` and has these `words`.
#[track_caller]
fn warned_once<T: DeserializeOwned>(
    format: Format,
    text: &str,
    (kind, line): (WarningKind, usize),
    words: &str,
) -> T {
    let (value, warnings) = format.read_with_warnings(text).unwrap();
    let [only] = &warnings[..] else { panic!("{text}: {warnings:?}") };
    assert!(only.line() == line && only.message().contains(words), "{only}");
    assert_eq!(only.kind(), kind);
    value
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Access {
    allow: Vec<String>,
    deny: Option<Vec<String>>,
}

#[test]
fn eva_warns_of_the_rows_of_a_name_that_is_commented_out() {
    for comment in [
        "#! <deny>",
        "<!deny>",
        "# <deny>",
        "#<deny>",
        "<! <deny>",
        "<!-- <deny> -->",
        "#! <deny> 5.5.5.5",
    ] {
        let text = format!("##\n<allow> 10.0.0.1\n{comment}\n6.6.6.6\n7.7.7.7\n");
        let at = (WarningKind::Suspicious, 4);
        let access: Access = warned_once(Eva, &text, at, "`<deny>` is commented out");
        assert_eq!(access.allow, ["10.0.0.1", "6.6.6.6", "7.7.7.7"]);
        assert_eq!(text.parse::<eva::Document>().unwrap().warnings().len(), 1);
        let strict = eva::Options::new().strict(true);
        let rows = strict.row_reader::<_, String>(text.as_bytes(), "", "allow").unwrap();
        assert_error(rows.collect::<Result<Vec<_>, _>>(), 4, "belongs to `<allow>`");
    }
    warned::<Json>(Eva, "##\n<a>\n<! keys>\nx, 1\n#! <b>\n<! keys>\ny, 2\n", 7, "commented out");

    for right in [
        "<allow> a\n#! <deny>\n#! b\n",
        "#! <deny>\n<allow>\na\n",
        "<allow>\n#! <allow> a\nb\n",
        "<allow>\na\n<! backup>\nb\n#! see <deny>\nc\n",
    ] {
        Eva.read_strictly::<Access>(&format!("##\n{right}")).unwrap();
    }
}

#[test]
fn eva_warns_of_the_evas_of_a_unit_that_is_commented_out() {
    for comment in ["#! #storage#", "#!storage#", "<! #storage#>"] {
        let text = format!("#headers#\n  <a> 1\n{comment}\n  <dir> /srv\n");
        let units: Map<Map<String>> = warned(Eva, &text, 4, "`#storage#` is commented out");
        assert_eq!(units["headers"]["dir"], "/srv");
    }
    warned::<Json>(Eva, "#a#\n#!b#\n<x> 1\n", 3, "`#b#` is commented out");
    Eva.read_strictly::<Json>("#a#\n  #! #b#\n  <x> 1\n").unwrap();
    Eva.read_strictly::<Json>("#a#\n<x> 1\n#! #b#\n#! <y> 2\n#c#\n<z> 3\n").unwrap();
}

#[test]
fn the_comments_that_eva_writes_are_no_names_that_have_lost_their_rows() {
    let value = json!({"unit": {"map": {"a": 1, "b": 2}}});
    let comments = Comments::new().with("unit.map.*", "<host>");
    let text = eva::Options::new().comments(comments).to_string(&value).unwrap();
    assert!(text.contains("<host>"));
    Eva.read_strictly::<Json>(&text).unwrap();

    for text in ["##\n<allow>\na\n#! <deny>\n", "##\n<allow>\n<! rows>\n#! <deny>\n"] {
        let access = Access { allow: vec!["a".to_owned(), "b".to_owned()], deny: None };
        assert_eq!(Eva.read_strictly(&Eva.update(text, &access).unwrap()).ok(), Some(access));
    }
    for text in ["#a#\n<x> 1\n\n#! #b#\n", "#a#\n#! #b#\n", "#a#\n<x> 1\n#! #b#\n#! <z>\n"] {
        for value in [json!({"a": {"x": 1, "y": 2}}), json!({"a": {"x": 1}, "top": 2})] {
            Eva.read_strictly::<Json>(&Eva.update(text, &value).unwrap()).unwrap();
        }
    }
}

#[test]
fn eva_warns_of_a_setting_without_brackets_that_a_text_takes() {
    #[derive(Debug, Default, Serialize, Deserialize)]
    #[serde(default)]
    struct Config<T> {
        dir: T,
        n: Option<u8>,
    }

    for row in ["n 8", "n\t8", "n> 8"] {
        let text = format!("##\n<dir> /srv\n{row}\n");
        let at = (WarningKind::Suspicious, 3);
        let config: Config<String> = warned_once(Eva, &text, at, "`<n> value`");
        assert_eq!((config.dir, config.n), (format!("/srv\n{row}"), None));
    }
    warned::<Config<Option<PathBuf>>>(Eva, "##\n<dir>\n/srv\nn = 8\n", 4, "`<n> value`");
    warned::<Config<Vec<String>>>(Eva, "##\n<dir>\n/a\n/b\nn 8\n", 5, "`<n> value`");
    warned::<Config<Map<String>>>(Eva, "##\n<dir>\na, /a\nn 8\n", 4, "`<n> value`");
    warned::<Map<Config<String>>>(
        Eva,
        "#a#\n<n> 1\n#b#\n<dir> x\nn 8\n#c#\n<n> 1",
        5,
        "`<n> value`",
    );

    for right in [
        "<dir> /srv\nm 8\n",
        "<dir> /srv\n\"n 8\"\n",
        "<dir> /srv\nn:8\n",
        "<dir> n 8\n",
        "<n> 1\n<dir> /srv\nn 8\n",
        "<dir> /srv\nn 8\n<n> 1\n",
    ] {
        Eva.read_strictly::<Config<String>>(&format!("##\n{right}")).unwrap();
    }
    let text = Eva.write(&Config { dir: "/srv\nn 8", n: None }).unwrap();
    Eva.read_strictly::<Config<String>>(&text).unwrap();
    let text = Eva.write(&Config { dir: [["n 8"], ["n 9"]], n: None }).unwrap();
    Eva.read_strictly::<Config<Vec<Vec<String>>>>(&text).unwrap();
    let text = Eva.write(&Config { dir: json!({"n 8": null}), n: None }).unwrap();
    Eva.read_strictly::<Config<Map<Option<u8>>>>(&text).unwrap();
}

#[test]
fn eva_warns_of_a_network_path_that_loses_its_slashes() {
    for path in ["nas/share", "10.0.0.1:445/c$", "nas/share/My Files", "cdn.a.org/lib.js"] {
        let text = format!("##\n<value> //{path}\n");
        assert_eq!(warned::<Field<String>>(Eva, &text, 2, "double quotes").value, path);
        // Neither writing nor updating spells a value that way.
        for value in [path.to_owned(), format!("//{path}")].map(|value| Field { value }) {
            for text in [Eva.write(&value), Eva.update("##\n<value> //Some text\n", &value)] {
                assert_eq!(Eva.read_strictly::<Field<String>>(&text.unwrap()).unwrap(), value);
            }
        }
    }
    warned::<Field<Vec<String>>>(Eva, "##\n<value>\n/srv\n//nas/share\n", 4, "double quotes");
    warned::<Field<Map<String>>>(Eva, "##\n<value>\na, //nas/share\n", 3, "double quotes");
    warned::<Field<Vec<String>>>(Eva, "##\n<value> //nas/a, //nas/b\n", 2, "double quotes");

    for (written, text) in [
        ("'xK3!", "xK3!"),
        ("//Title", "Title"),
        ("//TCP/IP and more", "TCP/IP and more"),
        ("//https://a.org/b", "https://a.org/b"),
        ("//It can\n//read/write", "It can\nread/write"),
    ] {
        let read = Eva.read_strictly::<Field<String>>(&format!("##\n<value> {written}\n"));
        assert_eq!(read.unwrap().value, text);
    }
}

#[test]
fn eva_warns_of_a_header_without_rows_that_has_a_value_in_it() {
    #[derive(Debug, Deserialize)]
    #[allow(dead_code, reason = "only read")]
    struct Server {
        host: String,
        port: u16,
    }

    let strict = eva::Options::new().strict(true);
    let stream = |text: &str| -> plainform::Result<Vec<Server>> {
        strict.row_reader(text.as_bytes(), "", "value")?.collect()
    };
    for (text, line) in [("##\n<value>\nhost, a.org\n", 3), ("##\n<value> host, a.org\n<b>\n", 2)] {
        let (servers, warnings) = Eva.read_with_warnings::<Field<Vec<Server>>>(text).unwrap();
        assert!(servers.value.is_empty());
        assert_eq!(
            (warnings[0].kind(), &text[warnings[0].span()]),
            (WarningKind::UnknownName, "a.org")
        );
        assert_error(stream(text), line, "`a.org` is no field");
    }
    assert_error(
        Eva.read_strictly::<Field<Vec<Server>>>("##\n<value>\nhost, localhost"),
        3,
        "no field",
    );
    assert_error(
        Eva.read_strictly::<Field<Vec<Field<u8>>>>("##\n<value>\nvalue, 80"),
        3,
        "no field",
    );
    let right = "##\n<value>\nhost, port, note\n";
    assert!(Eva.read_strictly::<Field<Vec<Server>>>(right).unwrap().value.is_empty());
    assert!(stream(right).unwrap().is_empty());
    Eva.read_strictly::<Field<Vec<Map<String>>>>("##\n<value>\nhost, a.org\n").unwrap();
}

#[test]
fn eva_warns_of_a_unit_without_its_closing_sign() {
    for (above, line) in [("", 2), ("<a> 1\n", 3)] {
        let text = format!("#headers#\n{above}#storage\n<dir> /srv\n");
        let at = (WarningKind::Skipped, line);
        let units: Map<Map<String>> = warned_once(Eva, &text, at, "close its name with `#`");
        assert_eq!(units["headers"]["dir"], "/srv");
    }
    Eva.read_strictly::<Json>("#notes\n#a#\n# storage\n#the next line\n<dir> /srv\n").unwrap();
}

#[test]
fn dec_warns_of_a_value_that_has_become_the_type_of_the_root() {
    #[derive(Debug, Default, PartialEq, Deserialize)]
    #[serde(default)]
    struct Config {
        dir: String,
        log: Map<u8>,
    }

    for text in
        ["@base nope\n[ dir: base ]", "@base nope # note\n[ dir: 'a' ]", "@on true\n[ dir: 'a' ]"]
    {
        assert_eq!(
            warned::<Config>(Dec, text, 1, "is the type of the map below"),
            Config::default()
        );
    }
    warned::<Flat<Config>>(Dec, "@base true\n[ dir: 'a' ]", 1, "`@base`");
    assert_eq!("@base nope\n[ dir: base ]".parse::<dec::Document>().unwrap().warnings().len(), 1);

    for right in [
        "@base 'a'\n[ dir: base ]",
        "@x 'a' @base x\n_ [ dir: base ]",
        "@dir 'a' @log Log\n[ level: 1 ]",
    ] {
        assert_eq!(Dec.read_strictly::<Config>(right).unwrap().dir, "a");
    }
}

#[test]
fn dec_warns_of_a_declared_name_as_a_type() {
    #[derive(Debug, Default, PartialEq, Deserialize)]
    #[serde(default)]
    struct Pair {
        a: u8,
        b: u8,
    }
    #[derive(Debug, Deserialize)]
    #[serde(rename_all = "lowercase")]
    #[allow(dead_code, reason = "only read")]
    enum Kind {
        Std { a: u8 },
    }
    #[derive(Debug, Deserialize)]
    #[allow(dead_code, reason = "only read")]
    struct Both<T> {
        std: Json,
        value: T,
    }

    let text = "@std [ a: 1 b: 2 ]\n[ value: std [ a: 5 ] ]";
    let (read, warnings) = Dec.read_with_warnings::<Field<Pair>>(text).unwrap();
    assert_eq!(read.value, Pair { a: 5, b: 0 });
    assert!(
        warnings.iter().any(|it| it.line() == 2 && it.message().contains("nothing is inherited"))
    );

    let with = |value: &str| format!("@std [ a: 1 b: 2 ]\n@value {value}");
    warned::<Both<Pair>>(Dec, &with("std[a: 5]"), 2, "nothing is inherited from `@std`");
    warned::<Both<Map<u8>>>(Dec, &with("std [ a: 5 ]"), 2, "inherited");
    warned::<Both<Vec<Pair>>>(Dec, &with("[ std [ a: 5 ] ]"), 2, "inherited");
    warned::<Flat<Both<Pair>>>(Dec, &with("std [ a: 5 ]"), 2, "inherited");
    warned::<Both<Vec<u8>>>(Dec, "@std [ 1 2 ]\n@value std [ 3 ]", 2, "inherited");

    Dec.read_strictly::<Both<Pair>>(&with("std")).unwrap();
    Dec.read_strictly::<Both<Pair>>(&with("std [ a: 5 b: 6 ]")).unwrap();
    Dec.read_strictly::<Both<Kind>>(&with("std [ a: 5 ]")).unwrap();
    Dec.read_strictly::<Flat<Both<Kind>>>(&with("std [ a: 5 ]")).unwrap();
    Dec.read_strictly::<Both<Pair>>("@std std [ a: 1 b: 2 ] @value std [ a: 5 ]").unwrap();
    Dec.read_strictly::<Both<Pair>>("@std 1 @value std [ a: 5 ]").unwrap();
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Mode {
    Fast,
    Safe,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind")]
enum Store {
    Disk { path: String },
    Memory { modes: Vec<Mode> },
}

#[test]
fn dec_warns_of_a_word_that_is_a_variant_under_one_key_and_a_string_under_another() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(tag = "kind")]
    enum Job {
        Run { mode: Mode, name: String, user: String },
    }
    let text = "[ kind: Run mode: Fast\nname: Fast\nuser: Fast ]";
    let job: Job = warned_once(Dec, text, (WarningKind::UnknownName, 2), "`Fast` is not declared");
    assert_eq!(job, Job::Run { mode: Mode::Fast, name: "Fast".into(), user: "Fast".into() });
}

#[test]
fn dec_checks_every_use_of_a_word() {
    #[derive(Debug, Deserialize)]
    #[serde(tag = "kind")]
    #[allow(dead_code, reason = "only read")]
    enum Job {
        Run { modes: BTreeMap<String, Mode>, list: Vec<Mode>, pair: (Mode, String) },
    }
    for count in [1, 5, 5000] {
        let modes: String = (0..count).map(|index| format!("k{index}: Fast ")).collect();
        let list = "Fast ".repeat(count);
        let start = format!("[ kind: Run modes: [ {modes} ] list: [ {list} ] pair: [ Fast");
        let text = format!("{start}\nFast ] ]");
        warned_once::<Job>(Dec, &text, (WarningKind::UnknownName, 2), "`Fast` is not declared");
        Dec.read_strictly::<Job>(&format!("{start} 'Fast' ] ]")).unwrap();
    }
}

#[test]
fn dec_says_so_if_there_are_too_many_words_to_check() {
    #[derive(Debug, Deserialize)]
    #[serde(untagged)]
    #[allow(dead_code, reason = "only read")]
    enum Board {
        Cells(Row<Row<Row<Mode>>>),
    }
    type Row<T> = (T, T, T, T, T, T, T, T, T, T, T, T);
    let list = |item: &str, count: usize| format!("[ {}] ", item.repeat(count));
    let text = list(&list(&list("Fast ", 12), 12), 12);
    let options = dec::Options::new().limits(Limits::new().with_rereading(0));
    let (_, warnings) = options.from_str_with_warnings::<Board>(&text).unwrap();
    let kinds: Vec<_> = warnings.iter().map(|it| it.kind()).collect();
    assert!(!kinds.is_empty() && kinds.iter().all(|it| *it == WarningKind::Unchecked), "{kinds:?}");
}

#[test]
fn dec_warns_of_an_undeclared_identifier_that_a_string_takes_through_a_buffer() {
    #[derive(Debug, Deserialize)]
    #[serde(untagged)]
    #[allow(dead_code, reason = "only read")]
    enum Either<T> {
        First(T),
        Text(String),
    }
    #[track_caller]
    fn check<T: DeserializeOwned>(text: &str) -> T {
        warned_once(Dec, text, (WarningKind::UnknownName, 1), "`home` is not declared")
    }

    let store: Store = check("[ kind: Disk path: home ]");
    assert_eq!(store, Store::Disk { path: "home".to_owned() });
    check::<Store>("[ kind: Disk path: @a home ]");
    check::<Field<Store>>("@a home _ [ value: [ kind: Disk path: a ] ]");
    check::<Flat<Field<Store>>>("[ value: [ kind: Disk path: home ] ]");
    check::<Flat<Field<Option<PathBuf>>>>("[ value: home ]");
    check::<Flat<Field<Vec<String>>>>("[ value: [ 'a' home ] ]");
    check::<Flat<Field<Result<String, u8>>>>("[ value: Ok [ home ] ]");
    check::<Field<Either<u8>>>("[ value: home ]");
    check::<Field<Vec<Either<u8>>>>("[ value: [ home 1 ] ]");
    check::<Either<u8>>("home");
    let many = "[ kind: Memory modes: [ Fast Safe ] ] ".repeat(300);
    let long = format!("[ value: [ {many} [ kind: Disk path: home ] {many} ] ]");
    check::<Field<Vec<Store>>>(&long);
    check::<Flat<Field<Vec<Store>>>>(&long);

    Dec.read_strictly::<Field<Store>>("@home 'a' [ value: [ kind: Disk path: home ] ]").unwrap();
    Dec.read_strictly::<Flat<Field<Json>>>("[ value: home ]").unwrap();
    Dec.read_strictly::<Flat<Field<f64>>>("[ value: 1e3 ]").unwrap();
    Dec.read_strictly::<Field<Either<Mode>>>("[ value: Fast ]").unwrap();
    let options = dec::Options::new().strict(true).undefined_as_text(true);
    options.from_str::<Store>("[ kind: Disk path: home ]").unwrap();
    let store = Store::Memory { modes: vec![Mode::Fast; 2000] };
    assert_eq!(Dec.read_strictly(&Dec.write(&store).unwrap()).ok(), Some(store));
}

#[test]
fn an_exponent_may_have_a_plus_sign() {
    for (written, value) in [("1.5e+3", 1500.0), ("1E+03", 1000.0), ("-1.5e+3", -1500.0)] {
        for (format, body) in [
            (Dec, format!("[ value: {written} ]")),
            (Dec, format!("[value:{written}]")),
            (Dec, format!("@value {written}")),
            (Eva, format!("##\n<value> {written}\n")),
            (Ddf, format!("d value {written}\n")),
            (Epar, format!("--- value\n\n{written}\n")),
        ] {
            let text = format.file(&body);
            for text in [format.rewrite(&text).unwrap(), text] {
                assert_eq!(format.read(&text).ok(), Some(Field { value }), "{text}");
                assert_eq!(format.read::<Flat<Field<f64>>>(&text).unwrap()._rest, Field { value });
            }
        }
        warned_once::<f64>(Dec, written, (WarningKind::BeyondSpec, 1), "other readers");
        assert!(!Dec.rewrite(written).unwrap().contains('+'));
        let text = format!("[ value: [ {written} {written} ] ]");
        let updated = Dec.update(&text, &Field { value: [value, 2.5] }).unwrap();
        assert_eq!(updated, format!("[ value: [ {written} 2.5 ] ]"));
    }
    for wrong in ["1.5e+", "1.5e+x", "1.5e+3.0", "1+3", "e+3", "-e+3"] {
        assert!(Dec.read::<Json>(&format!("[ {wrong} ]")).is_err(), "{wrong}");
    }
}

#[test]
fn ddf_says_to_delete_the_line_of_an_empty_map_that_has_an_entry() {
    let empty = Ddf.write(&Field { value: Map::<u8>::new() }).unwrap();
    let line = empty.lines().count();
    let text = format!("{empty}d value.x 1\n");
    assert_error(Ddf.read::<Field<Map<u8>>>(&text), line, "delete this line");
    assert_error(Ddf.read::<Flat<Field<Map<u8>>>>(&text), line, "delete this line");
    assert_error(Ddf.read::<Json>(&text), line, "`value.x` is an entry");
    let before = Ddf.file("d value.x 1\nm<d> value [] // an empty map\n");
    assert_error(Ddf.read::<Field<Map<u8>>>(&before), 3, "delete this line");
    assert_eq!(Ddf.read::<Field<Map<u8>>>(&Ddf.file("d value.x 1\n")).unwrap().value["x"], 1);

    let rows = Ddf.file("m<d> value []\n#VERTICAL\nm<d>\nvalue.x\n1\n#VERTICAL\n");
    assert!(warned::<Field<Vec<Map<u8>>>>(Ddf, &rows, 2, "delete it").value.is_empty());
}

#[test]
fn under_flatten_a_dec_type_is_the_variant_before_its_only_key_is() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(rename_all = "lowercase")]
    enum Size {
        Square { width: u8 },
        Width(String),
    }

    // `Width("1")` would fit too, once the number is read as text.
    let read: Flat<Field<Size>> = Dec.read("[ value: square [ width: 1 ] ]").unwrap();
    assert_eq!(read._rest.value, Size::Square { width: 1 });
}
