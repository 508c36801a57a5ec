//! Configs in the shape of well-known programs', typed by hand. They load to what `toml` gives.

#![allow(dead_code, reason = "the fields are only compared")]

use std::collections::BTreeMap;
use std::fmt::Debug;

use derive_tests::Format::{self, Dec, Eva};
use serde::Deserialize;
use serde::de::DeserializeOwned;

type Map<T> = BTreeMap<String, T>;

#[track_caller]
fn assert_like_toml<T: DeserializeOwned + Debug>(toml: &str, texts: &[(Format, &str)]) {
    let expected = format!("{:#?}", toml::from_str::<T>(toml).unwrap());
    for (format, text) in texts {
        assert_eq!(format!("{:#?}", format.read_strictly::<T>(text).unwrap()), expected);
    }
}

#[test]
fn a_cargo_manifest() {
    #[derive(Debug, Deserialize)]
    struct Manifest {
        package: Package,
        dependencies: Map<Dependency>,
        features: Map<Vec<String>>,
        release: Profile,
    }
    #[derive(Debug, Deserialize)]
    struct Package {
        name: String,
        version: String,
        edition: Inherited<String>,
        license: Inherited<String>,
        keywords: Inherited<Vec<String>>,
    }
    #[derive(Debug, Deserialize)]
    #[serde(untagged)]
    enum Inherited<T> {
        Own(T),
        From { workspace: bool },
    }
    #[derive(Debug, Deserialize)]
    #[serde(untagged)]
    enum Dependency {
        Version(String),
        Table {
            version: Option<String>,
            path: Option<String>,
            #[serde(default)]
            features: Vec<String>,
            #[serde(default)]
            optional: bool,
        },
    }
    #[derive(Debug, Deserialize)]
    #[serde(rename_all = "kebab-case")]
    struct Profile {
        opt_level: Setting,
        lto: Setting,
        debug: Setting,
    }
    #[derive(Debug, Deserialize)]
    #[serde(untagged)]
    enum Setting {
        Name(String),
        Level(u8),
        Flag(bool),
    }

    let toml = r#"
        package = { name = "shop", version = "0.3.1", edition = "2024", license.workspace = true, keywords = ["web"] }
        features = { default = ["tls"], tls = ["dep:rustls", "serde/std"], bare = [] }
        release = { opt-level = 3, lto = "thin", debug = false }
        [dependencies]
        log = "0.4"
        rand = "0.10"
        serde = { version = "1", features = ["derive"] }
        itoa = "1"
        rustls = { version = "0.23", optional = true }
        core = { path = "../core" }
    "#;
    let dec = r#"
        @package [ name: "shop" version: "0.3.1" edition: 2024 license: [ workspace: true ] keywords: "web" ]
        @dependencies [
          log: 0.4
          rand: 0.10
          serde: [ version: 1 features: "derive" ]
          itoa: 1
          rustls: [ version: 0.23 optional: true ]
          core: [ path: "../core" ]
        ]
        @features [ default: [ "tls" ] tls: [ "dep:rustls" "serde/std" ] bare: [ ] ]
        @release [ opt-level: 3 lto: "thin" debug: false ]
    "#;
    let eva = "
        #package#
          <name> shop
          <version> 0.3.1
          <edition> 2024
          <license>
            workspace, true
          <keywords> web
        #dependencies#
          <log> 0.4
          <rand> 0.10
          <serde>
            version, 1
            features, derive
          <itoa> 1
          <rustls>
            version, 0.23
            optional, true
          <core>
            path, ../core
        #features#
          <default> tls
          <tls> dep:rustls, serde/std
          <bare>
        #release#
          <opt-level> 3
          <lto> thin
          <debug> false
    ";
    assert_like_toml::<Manifest>(toml, &[(Dec, dec), (Eva, eva)]);
}

#[test]
fn a_compose_file() {
    #[derive(Debug, Deserialize)]
    struct Compose {
        version: String,
        #[serde(flatten)]
        services: Map<Service>,
    }
    #[derive(Debug, Deserialize)]
    struct Service {
        image: Option<String>,
        build: Option<Build>,
        command: Option<Command>,
        #[serde(default)]
        ports: Vec<Port>,
        environment: Option<Environment>,
        #[serde(default)]
        depends_on: Vec<String>,
    }
    #[derive(Debug, Deserialize)]
    #[serde(untagged)]
    enum Build {
        Context(String),
        Table { context: String, target: Option<String> },
    }
    #[derive(Debug, Deserialize)]
    #[serde(untagged)]
    enum Command {
        Line(String),
        Words(Vec<String>),
    }
    #[derive(Debug, Deserialize)]
    #[serde(untagged)]
    enum Port {
        Number(u16),
        Mapping(String),
    }
    #[derive(Debug, Deserialize)]
    #[serde(untagged)]
    enum Environment {
        Map(Map<String>),
        List(Vec<String>),
    }

    let toml = r#"
        version = "3.10"
        [web]
        build = { context = ".", target = "2" }
        command = ["serve", "--port", "80"]
        ports = [80, "8443:443"]
        environment = { WORKERS = "4", NAME = "shop" }
        depends_on = ["db"]
        [db]
        image = "postgres:16"
        build = "db"
        command = "postgres"
        ports = [5432]
        environment = ["A=1", "B=2"]
    "#;
    let dec = r#"[
        version: 3.10
        web: [
          build: [ context: "." target: 2 ]
          command: [ "serve" "--port" 80 ]
          ports: [ 80 "8443:443" ]
          environment: [ WORKERS: 4 NAME: "shop" ]
          depends_on: "db"
        ]
        db: [ image: "postgres:16" build: "db" command: "postgres" ports: 5432 environment: [ "A=1" "B=2" ] ]
    ]"#;
    let eva = "
        ##
          <version> 3.10
        #web#
          <build>
            context, .
            target, 2
          <command> serve, --port, 80
          <ports> 80, 8443:443
          <environment>
            WORKERS, 4
            NAME, shop
          <depends_on> db
        #db#
          <image> postgres:16
          <build> db
          <command> postgres
          <ports> 5432
          <environment> A=1, B=2
    ";
    assert_like_toml::<Compose>(toml, &[(Dec, dec), (Eva, eva)]);
}

#[test]
fn a_prometheus_config() {
    #[derive(Debug, Deserialize)]
    struct Config {
        global: Global,
        scrape_configs: Vec<Job>,
    }
    #[derive(Debug, Deserialize)]
    struct Global {
        scrape_interval: String,
        external_labels: Map<String>,
    }
    #[derive(Debug, Deserialize)]
    struct Job {
        job_name: String,
        #[serde(flatten)]
        auth: Option<Auth>,
        #[serde(flatten)]
        discovery: Option<Discovery>,
        #[serde(default)]
        relabel_configs: Vec<Relabel>,
    }
    #[derive(Debug, Deserialize)]
    struct Auth {
        username: String,
        password: String,
    }
    #[derive(Debug, Deserialize)]
    struct Discovery {
        static_configs: Vec<Targets>,
    }
    #[derive(Debug, Deserialize)]
    struct Targets {
        targets: Vec<String>,
        #[serde(default)]
        labels: Map<String>,
    }
    #[derive(Debug, Deserialize)]
    #[serde(tag = "action", rename_all = "lowercase")]
    enum Relabel {
        Replace { source_labels: Vec<String>, replacement: String },
        Hashmod { source_labels: Vec<String>, modulus: u8 },
    }

    let toml = r#"
        global = { scrape_interval = "15s", external_labels = { replica = "1", zone = "eu" } }
        [[scrape_configs]]
        job_name = "node"
        username = "ann"
        password = "123456"
        static_configs = [{ targets = ["a:9100"], labels = { rack = "7" } }]
        relabel_configs = [
          { action = "hashmod", source_labels = ["instance"], modulus = 4 },
          { action = "replace", source_labels = ["a", "b"], replacement = "4" },
        ]
        [[scrape_configs]]
        job_name = "2"
        static_configs = [{ targets = ["b:80", "c:80"] }, { targets = [] }]
    "#;
    let dec = r#"[
        global: [ scrape_interval: "15s" external_labels: [ replica: 1 zone: "eu" ] ]
        scrape_configs: [
          job_name: "node"
          username: "ann"
          password: 123456
          static_configs: [ targets: "a:9100" labels: [ rack: 7 ] ]
          relabel_configs: [ action: hashmod source_labels: "instance" modulus: 4 ]
          relabel_configs: [ action: replace source_labels: [ "a" "b" ] replacement: 4 ]
        ]
        scrape_configs: [
          job_name: 2
          static_configs: [ [ targets: [ "b:80" "c:80" ] ] [ targets: [] ] ]
        ]
    ]"#;
    assert_like_toml::<Config>(toml, &[(Dec, dec)]);

    // A row of EVA holds no list, so only the jobs' own settings fit.
    let toml = r#"
        global = { scrape_interval = "15s", external_labels = { replica = "1" } }
        scrape_configs = [{ job_name = "node", username = "ann", password = "123456" }, { job_name = "2", username = "7", password = "x" }]
    "#;
    let eva = "
        ##
          <scrape_configs>
            job_name, username, password
            node,     ann,      123456
            2,        7,        x
        #global#
          <scrape_interval> 15s
          <external_labels>
            replica, 1
    ";
    assert_like_toml::<Config>(toml, &[(Eva, eva)]);
}
