//! Loading three layers of settings, beside figment with TOML.
//!
//! The lowest layer is the whole config of 23 values. The second overrides six of them, and the third two.

use std::hint::black_box;
use std::time::{Duration, Instant};

use figment::Figment;
use figment::providers::{Format, Toml};
use plainform::{ddf, dec, epar, eva};
use plainform_benches::{Config, config};
use serde_json::json;

/// The time of one call of `run`: the least of 200 rounds of 100 calls.
fn time(run: &dyn Fn() -> Config) -> Duration {
    let round = |_| {
        let start = Instant::now();
        (0..100).for_each(|_| drop(black_box(run())));
        start.elapsed() / 100
    };
    (0..200).map(round).min().unwrap()
}

fn main() {
    #[derive(serde::Serialize)]
    struct Server {
        host: &'static str,
        port: u16,
    }
    #[derive(serde::Serialize)]
    struct System {
        name: &'static str,
        version: u32,
        primary: Server,
        cache: Server,
    }
    let server = |host| Server { host, port: 1 };
    let system =
        System { name: "shop", version: 5, primary: server("a.org"), cache: server("b.org") };
    let user = json!({"debug": true, "metrics": {"retries": 9}});

    macro_rules! texts {
        ($write:path) => {
            [$write(&config()).unwrap(), $write(&system).unwrap(), $write(&user).unwrap()]
        };
    }
    let toml = texts!(toml::to_string);
    let figment = || {
        let merge = |figment: Figment, text: &String| figment.merge(Toml::string(text));
        toml.iter().fold(Figment::new(), merge).extract::<Config>().unwrap()
    };
    println!("| format | ours | figment with TOML | ratio |\n|---|--:|--:|--:|");
    macro_rules! race {
        ($name:literal, $format:ident) => {
            let texts = texts!($format::to_string);
            let ours = || {
                let layers = texts.iter().fold($format::Layers::new(), |all, it| all.text("a", it));
                layers.load::<Config>().unwrap().into_inner()
            };
            assert_eq!(ours(), figment());
            let (ours, peer) = (time(&ours), time(&figment));
            println!(
                "| {} | {ours:.1?} | {peer:.1?} | {:.2} |",
                $name,
                peer.div_duration_f64(ours)
            );
        };
    }
    race!("EVA", eva);
    race!("DDF", ddf);
    race!("DEC", dec);
    race!("EPAR", epar);
}
