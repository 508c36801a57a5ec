//! Templates, and adding the missing settings to a file.

use std::collections::BTreeMap;
use std::fmt::Debug;

use derive_tests::Format::{self, Ddf, Dec, Epar, Eva};
use derive_tests::{ALL, in_format};
use plainform::{ErrorKind, Schema, eva};
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// Settings of the shop. See [`Server`](crate::Server).
#[derive(Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Config {
    /// How many orders are taken at once.
    #[schemars(range(min = 1, max = 64))]
    workers: u8,
    level: Level,
    /// A host that all requests go through.
    #[schemars(example = &"gate.example.org")]
    proxy: Option<String>,
    ratio: f32,
    tags: Vec<String>,
    server: Server,
    /// Its defaults differ from those of its type.
    admin: Server,
    /// Serves HTTPS.
    tls: Option<Tls>,
    /// Who can log in.
    users: Vec<User>,
    store: Store,
    job: Option<Job>,
    mirrors: BTreeMap<String, User>,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            workers: 4,
            level: Level::Info,
            proxy: None,
            ratio: 0.1,
            tags: vec!["90210".to_owned()],
            server: Server::default(),
            admin: Server { port: 9000, ..Server::default() },
            tls: None,
            users: Vec::new(),
            store: Store::Memory,
            job: None,
            mirrors: BTreeMap::new(),
        }
    }
}

/// How much is logged.
#[derive(Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
enum Level {
    Debug,
    Info,
}

/// The web server.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Server {
    /// Where to listen.
    port: u16,
    host: Option<std::net::IpAddr>,
    limits: Limits,
}

#[derive(Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Limits {
    /// In megabytes.
    body: u32,
    peers: Option<u8>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
struct Tls {
    /// The certificate.
    cert: String,
    #[serde(default)]
    port: u16,
}

#[derive(Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
struct User {
    /// The login name.
    name: String,
    #[schemars(range(min = 1))]
    quota: u32,
}

/// Where orders are kept.
#[derive(Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
enum Store {
    /// They are lost on a restart.
    Memory,
    /// In a folder.
    Disk(String),
    S3 {
        /// Its name.
        bucket: String,
    },
}

#[derive(Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind")]
enum Job {
    /// Waits.
    Sleep {
        seconds: u8,
    },
    Run {
        command: String,
    },
}

fn template<T: JsonSchema>(format: Format) -> String {
    in_format!(format, module => module::Options::new().template(&Schema::of::<T>())).unwrap()
}

fn annotate<T: JsonSchema>(format: Format, text: &str) -> String {
    in_format!(format, module => module::Options::new().annotate(text, &Schema::of::<T>())).unwrap()
}

/// The line numbers of each suggestion in `text`. The alternatives of one setting are grouped.
fn suggestions(format: Format, text: &str) -> Vec<Vec<Vec<usize>>> {
    let lines: Vec<&str> = text.lines().collect();
    let starts_setting = |line: &str| match format {
        Eva => {
            line.starts_with(['<', '#'])
                || line.split_once(',').is_some_and(|(key, _)| !key.contains(' '))
        }
        Ddf => ["d ", "s ", "b ", "m<", "// rows"].iter().any(|start| line.starts_with(start)),
        _ => {
            line.starts_with('@')
                || line.split_once(": ").is_some_and(|(key, _)| key.chars().all(char::is_lowercase))
        }
    };
    let mut all: Vec<Vec<Vec<usize>>> = Vec::new();
    let mut index = 0;
    while index < lines.len() {
        let comments: Vec<&str> =
            lines[index..].iter().map_while(|line| uncommented(format, line)).collect();
        if let Some(first) = comments.iter().position(|line| starts_setting(line)) {
            let numbers = (index + first..index + comments.len()).collect();
            match all.last_mut().filter(|_| comments[0] == "Or:") {
                Some(alternatives) => alternatives.push(numbers),
                None => all.push(vec![numbers]),
            }
        }
        index += comments.len().max(1);
    }
    all
}

fn uncommented(format: Format, line: &str) -> Option<&str> {
    let rest = line
        .trim_start()
        .strip_prefix([(Eva, "<!"), (Ddf, "//"), (Dec, "#")].iter().find(|it| it.0 == format)?.1)?;
    // In EVA, `<! keys>` is a mark and not a comment.
    Some(rest.strip_prefix(' ').unwrap_or(rest)).filter(|rest| *rest != "keys>")
}

fn with_uncommented(format: Format, text: &str, numbers: &[usize]) -> String {
    let line = |(number, line)| {
        if numbers.contains(&number) { uncommented(format, line).unwrap() } else { line }
    };
    text.lines().enumerate().map(line).flat_map(|line| [line, "\n"]).collect()
}

/// Uncomments each suggestion alone, each two, and one of every setting together. Returns the values of the single ones.
#[track_caller]
fn assert_suggestions_work<T: DeserializeOwned + JsonSchema + Debug>(
    format: Format,
    text: &str,
) -> Vec<T> {
    let schema = Schema::of::<T>();
    let read = |numbers: &[usize]| {
        let text = with_uncommented(format, text, numbers);
        let report =
            in_format!(format, module => module::Options::new().strict(true).check(&text, &schema));
        assert!(report.errors().is_empty(), "{:#?}\n{text}", report.errors());
        format.read_strictly::<T>(&text).unwrap_or_else(|error| panic!("{error}\n{text}"))
    };
    let settings = suggestions(format, text);
    for (index, setting) in settings.iter().enumerate() {
        for other in settings[..index].iter().flatten() {
            setting.iter().for_each(|own| drop(read(&[&own[..], other].concat())));
        }
    }
    read(&settings.iter().flat_map(|setting| setting.last().unwrap().clone()).collect::<Vec<_>>());
    settings.iter().flatten().map(|numbers| read(numbers)).collect()
}

#[test]
fn a_template_loads_as_the_defaults_and_is_complete() {
    for format in ALL {
        let text = template::<Config>(format);
        assert_eq!(format.read_strictly::<Config>(&text).unwrap(), Config::default(), "{text}");
        assert_eq!(annotate::<Config>(format, &text), text);
        assert_eq!(
            in_format!(format, module => module::Options::new().lay_out(&text)).unwrap(),
            text
        );
        for words in [
            "shop. See `Server`.",
            "From 1 to 64.",
            "One of: Debug, Info",
            "cert: The certificate.",
            "The web server.",
        ] {
            assert!(text.contains(words), "{words}:\n{text}");
        }
    }
}

#[test]
fn each_suggestion_works_once_it_is_uncommented() {
    for format in [Eva, Ddf, Dec] {
        let values = assert_suggestions_work::<Config>(format, &template::<Config>(format));
        let has = |is_wanted: fn(&Config) -> bool| values.iter().any(is_wanted);
        assert!(has(|it| it.proxy.as_deref() == Some("gate.example.org")), "{format:?}");
        assert!(
            has(|it| it.tls.is_some())
                && has(|it| it.users.len() == 1)
                && has(|it| it.mirrors.len() == 1)
        );
        assert!(
            has(|it| matches!(it.store, Store::S3 { .. }))
                && has(|it| matches!(it.job, Some(Job::Run { .. })))
        );
        assert!(has(|it| it.server.limits.peers.is_some()));
        // Those that show a default change nothing.
        assert!(values.iter().all(|it| (it.workers, it.ratio, it.admin.port, it.tags.len()) == (4, 0.1, 9000, 1)));
    }
}

#[test]
fn an_eva_template_reads_well() {
    /// Settings of the shop.
    #[derive(JsonSchema)]
    #[allow(dead_code, reason = "only described")]
    struct Shop {
        /// What it is called.
        name: String,
        tls: Option<Tls>,
        #[serde(default)]
        limits: Limits,
    }
    let text = template::<Shop>(Eva);
    assert_eq!(
        text,
        "\
<! Settings of the shop.
<!
<! The settings are commented out. To use one, remove the first `<!` from each of its lines.

##
  <! What it is called.
  <! Required. The value is a placeholder.
  <! <name> \"\"

#limits#
  <! In megabytes.
  <! <body> 0

  <! Not set by default. The value is a placeholder.
  <! <peers> 0

<! - cert: The certificate.
<! - port: Can be left out.
<! Not set by default. The value is a placeholder.
<! #tls#
<!   <cert> \"\"
<!   <port> 0
"
    );
    let report = eva::Options::new().check(&text, &Schema::of::<Shop>());
    assert_eq!(report.errors()[0].message(), "missing field `name`");
}

#[test]
fn the_variants_of_a_flattened_enum_are_alternatives() {
    #[derive(Debug, Deserialize, JsonSchema)]
    #[allow(dead_code, reason = "only read")]
    struct Task {
        name: Option<String>,
        #[serde(flatten)]
        job: Job,
    }
    for format in [Eva, Ddf, Dec] {
        let text = template::<Task>(format);
        assert_eq!(format.read::<Task>(&text).unwrap_err().kind(), ErrorKind::MissingField);
        let [_name, variants] = &suggestions(format, &text)[..] else { panic!("{text}") };
        let read = |numbers| {
            format.read_strictly::<Task>(&with_uncommented(format, &text, numbers)).unwrap().job
        };
        assert_eq!(
            variants.iter().map(|it| read(it)).collect::<Vec<_>>(),
            [Job::Sleep { seconds: 0 }, Job::Run { command: String::new() }]
        );
    }
}

#[test]
fn annotate_adds_what_a_file_does_not_mention() {
    for (format, body) in [
        (
            Eva,
            "<! Mine.\n\n<! The server.\n#server#\n<port> 80\n<limits>\nbody, 1\n<! <host> ::1\n",
        ),
        (Eva, "##\r\n<workers> 2\r\n#! <proxy> p\r\n#tls#\r\n<cert> c"),
        (Eva, "#server#\n<port> 80\n#**END#\nNotes.\n"),
        (Ddf, "d server.port 80\n// s proxy \"p\""),
        (Dec, "[ workers: 2 server: [ port: 80 ] tls: [ cert: \"c\" ] ]"),
        (Dec, "@workers 2\n# @proxy \"p\"\n@server [ port: 80 ]"),
        (Dec, "@s [ port: 80 ]\n[ server: s admin: s ]\n"),
        (Epar, "--- workers\n\n2\n"),
    ] {
        let text = format.file(body);
        let annotated = annotate::<Config>(format, &text);
        assert_eq!(
            format.read_strictly::<Config>(&annotated).unwrap(),
            format.read(&text).unwrap()
        );
        assert_eq!(annotate::<Config>(format, &annotated), annotated);
        assert!(annotated.contains("How much is logged."), "{annotated}");
        assert_eq!(
            annotated.contains("requests go through"),
            !body.contains("proxy"),
            "{annotated}"
        );
        assert_eq!(annotated.contains("taken at once"), !body.contains("workers"), "{annotated}");
        if format != Epar {
            assert_suggestions_work::<Config>(format, &annotated);
        }
    }
}

#[test]
fn an_upgrade_adds_only_the_new_settings() {
    #[derive(Debug, Default, Deserialize, JsonSchema)]
    #[serde(default)]
    struct Newer {
        #[serde(flatten)]
        _older: Config,
        /// The same name as a field of `tls`.
        cert: Option<String>,
        /// A new section.
        backup: Option<Tls>,
    }
    for format in ALL {
        let old = template::<Config>(format);
        let new = annotate::<Newer>(format, &old);
        assert_eq!(
            ["The same name", "A new section", "taken at once"].map(|it| new.matches(it).count()),
            [1; 3],
            "{new}"
        );
        if format != Epar {
            assert_suggestions_work::<Newer>(format, &new);
        }
    }
}

#[test]
fn annotate_path_creates_the_file_and_then_leaves_it_alone() {
    let folder = tempfile::tempdir().unwrap();
    let (path, schema) = (folder.path().join("shop/a.eva"), Schema::of::<Config>());
    let options = eva::Options::new();
    for _ in 0..2 {
        options.annotate_path(&path, &schema).unwrap();
        assert_eq!(std::fs::read_to_string(&path).unwrap(), template::<Config>(Eva));
    }
    std::fs::write(&path, "##\n<workers> \"open\n").unwrap();
    assert_eq!(options.annotate_path(&path, &schema).unwrap_err().line(), Some(2));
    std::fs::write(&path, "##\n<workers> many\n").unwrap();
    options.annotate_path(&path, &schema).unwrap();
    assert!(std::fs::read_to_string(&path).unwrap().contains("<workers> many\n"));
}

#[test]
fn a_recursive_type_has_a_template() {
    #[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
    #[serde(default)]
    struct Menu {
        title: String,
        first: Option<Box<Menu>>,
        items: Vec<Menu>,
    }
    assert_suggestions_work::<Menu>(Dec, &template::<Menu>(Dec));
    assert_suggestions_work::<Menu>(Eva, &template::<Menu>(Eva));
    let error = eva::Options::new().template(&Schema::of::<Vec<u8>>()).unwrap_err();
    assert!(error.message().contains("a struct or a map"));
}

#[test]
fn a_setting_is_saved_into_a_template() {
    for format in ALL {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("settings");
        std::fs::write(&path, template::<Config>(format)).unwrap();
        let load = || {
            in_format!(format, module => module::Layers::new().file(&path).load::<Config>())
                .unwrap()
        };
        load()
            .change(|config| {
                (config.workers, config.server.port, config.admin.limits.body) = (2, 80, 5)
            })
            .unwrap();
        let config = load();
        assert_eq!(
            (config.workers, config.server.port, config.admin.port, config.admin.limits.body),
            (2, 80, 9000, 5)
        );
        let text = std::fs::read_to_string(&path).unwrap();
        let below = match format {
            Format::Eva => "<! <workers> 4\n  <workers> 2\n",
            Format::Ddf => "// d workers 4\nd workers 2\n",
            Format::Dec => "# workers: 4\n  workers: 2\n",
            Format::Epar => "--- workers\n",
        };
        assert!(text.contains(below), "{text}");
        assert_eq!(config.warnings(), []);
    }
}

#[test]
fn a_field_can_be_named_like_a_type_and_have_lines_in_its_default() {
    #[derive(Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
    #[serde(default)]
    struct Odd {
        s: String,
        d: u8,
    }
    impl Default for Odd {
        fn default() -> Self {
            Self { s: "Hello\n\nBye".into(), d: 1 }
        }
    }
    for format in ALL {
        let text = template::<Odd>(format);
        assert_eq!(annotate::<Odd>(format, &text), text);
        assert!(text.contains("Bye") || format == Format::Epar, "{text}");
        assert_eq!(text.contains("are part of the text"), format == Dec, "{text}");
    }
}

#[test]
fn a_saved_variant_takes_its_mark_below_its_suggestion() {
    #[derive(Serialize, Deserialize, JsonSchema)]
    enum Output {
        Off,
        File(String),
    }
    #[derive(Serialize, Deserialize, JsonSchema)]
    struct Log {
        name: Option<String>,
        output: Option<Output>,
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log.eva");
    std::fs::write(&path, template::<Log>(Format::Eva)).unwrap();
    let mut settings = plainform::eva::Layers::new().file(&path).load::<Log>().unwrap();
    settings.change(|log| log.output = Some(Output::File("f".into()))).unwrap();
    settings.change(|log| log.name = Some("n".into())).unwrap();
    let read: serde_json::Value = plainform::eva::from_path(&path).unwrap();
    assert_eq!(read, serde_json::json!({"name": "n", "output": {"File": "f"}}));
}

#[test]
fn a_placeholder_meets_the_constraints() {
    #[derive(Debug, Default, Deserialize, JsonSchema)]
    struct Shop {
        #[schemars(regex(pattern = r"^[a-z]+-\d{2}$"), length(min = 5))]
        code: Option<String>,
        #[schemars(regex(pattern = r"^(https?|ftp)://[^/\s]+(/.*)?$"))]
        url: Option<String>,
        #[schemars(range(min = 100), extend("multipleOf" = 64))]
        block: Option<u32>,
    }
    for format in [Eva, Ddf, Dec] {
        let values = assert_suggestions_work::<Shop>(format, &template::<Shop>(format));
        assert!(values.iter().any(|it| it.code.as_deref() == Some("aa-00")));
        assert!(values.iter().any(|it| it.url.as_deref() == Some("http://a")));
        assert!(values.iter().any(|it| it.block == Some(128)));
    }
    let endless = r#"{"properties": {"a": {"type": "string", "pattern": "(a{200}){200}"}}}"#;
    let text = eva::Options::new().template(&Schema::from_json(endless).unwrap()).unwrap();
    assert!(text.contains("<a> \"\""), "{text}");
}

#[test]
fn the_variants_of_a_flattened_option_are_suggested() {
    #[derive(Debug, Deserialize, JsonSchema)]
    struct Task {
        #[allow(dead_code, reason = "only read")]
        name: Option<String>,
        #[serde(flatten)]
        job: Option<Job>,
    }
    for format in [Eva, Ddf, Dec] {
        let text = template::<Task>(format);
        assert_eq!(annotate::<Task>(format, &text), text);
        let values = assert_suggestions_work::<Task>(format, &text);
        assert_eq!(values.iter().filter(|it| it.job.is_some()).count(), 2, "{text}");
    }
}
