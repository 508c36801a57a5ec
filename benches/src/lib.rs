//! The data that the benchmarks read and write. It is the same in every run.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// A small generator of pseudo-random numbers (SplitMix64).
struct Random(u64);

impl Random {
    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    fn below(&mut self, bound: u64) -> u64 {
        self.next() % bound
    }

    fn pick(&mut self, words: &[&'static str]) -> &'static str {
        words[self.below(words.len() as u64) as usize]
    }

    fn word(&mut self) -> String {
        (0..4 + self.below(9)).map(|_| char::from(b'a' + self.below(26) as u8)).collect()
    }
}

/// A list of records, with `S` for their strings.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Records<S> {
    pub records: Vec<Record<S>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record<S> {
    pub id: u64,
    pub name: S,
    pub city: S,
    pub price: f64,
    pub active: bool,
}

/// A struct behind serde's buffer.
#[derive(Debug, Deserialize)]
pub struct Flattened<T> {
    #[serde(flatten)]
    pub inner: T,
}

/// 100,000 records. The lengths of the strings, the prices and the booleans are random.
pub fn records() -> Records<String> {
    let cities =
        ["Oslo", "Lisbon", "New York", "Buenos Aires", "Kyoto", "Zürich", "Cape Town", "Perth"];
    let mut random = Random(1);
    let record = |id| Record {
        id,
        name: random.word(),
        city: random.pick(&cities).to_owned(),
        price: random.below(100_000) as f64 / 100.0,
        active: random.below(2) == 0,
    };
    Records { records: (0..100_000).map(record).collect() }
}

/// The records as DEC, with each city declared once and then referred to.
pub fn records_with_references(records: &Records<String>) -> String {
    let cities: BTreeMap<&str, String> = records
        .records
        .iter()
        .map(|record| (&*record.city, record.city.replace(' ', "-")))
        .collect();
    let rows = records.records.iter().map(|Record { id, name, city, price, active }| {
        format!(
            "Record [ id: {id} name: \"{name}\" city: {} price: {price:?} active: {active} ]\n",
            cities[&**city]
        )
    });
    let names = cities.iter().map(|(city, name)| format!("@{name} \"{city}\"\n"));
    format!("@records [\n{}]\n{}", rows.collect::<String>(), names.collect::<String>())
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Matrix {
    pub values: Vec<Vec<f64>>,
}

/// 1,000 by 500 floats between -1000 and 1000, with all 53 bits random.
pub fn matrix() -> Matrix {
    let mut random = Random(2);
    let mut value = || (random.next() >> 11) as f64 / (1_u64 << 53) as f64 * 2000.0 - 1000.0;
    Matrix { values: (0..1000).map(|_| (0..500).map(|_| value()).collect()).collect() }
}

/// 2,000 files of about 4 KB that look like source code.
pub fn files() -> BTreeMap<String, String> {
    let lines = [
        "fn NAME(input: &str, limit: usize) -> Result<Vec<u8>, Error> {\n",
        "    let NAME = input.trim().split(',').collect::<Vec<_>>();\n",
        "    if NAME.len() > limit {\n",
        "        return Err(Error::new(\"NAME is too long\"));\n",
        "    }\n",
        "    // Each NAME is checked before it is used.\n",
        "    NAME.iter().map(|part| part.len()).sum()\n",
        "}\n\n",
    ];
    let mut random = Random(3);
    let file = |index| {
        let mut text = String::new();
        while text.len() < 4096 {
            text += &random.pick(&lines).replace("NAME", &random.word());
        }
        (
            format!("src/module{}/{}.rs", index / 50, random.word()),
            text.trim_end().to_owned() + "\n",
        )
    };
    (0..2000).map(file).collect()
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Config {
    name: String,
    version: u32,
    debug: bool,
    primary: Server,
    replica: Server,
    pub cache: Server,
    metrics: Server,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Server {
    host: String,
    pub port: u16,
    timeout: f64,
    retries: u8,
    secure: bool,
}

/// A config of 23 values, which is 31 lines of TOML.
pub fn config() -> Config {
    let server = |host: &str, port| Server {
        host: host.to_owned(),
        port,
        timeout: 2.5,
        retries: 3,
        secure: true,
    };
    Config {
        name: "inventory".to_owned(),
        version: 4,
        debug: false,
        primary: server("db1.example.org", 5432),
        replica: server("db2.example.org", 5432),
        cache: server("cache.example.org", 6379),
        metrics: server("stats.example.org", 9090),
    }
}
