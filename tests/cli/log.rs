//! A logger in a process of its own, which is killed or runs out of disk.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, fs};

use plainform::ddf::{self, Appender, Follower};
use serde::{Deserialize, Serialize};

use crate::Sandbox;

/// The variable that makes a test the logger, and names its file.
const LOG: &str = "PLAINFORM_TEST_LOG";

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Sample {
    volts: Option<f64>,
    number: usize,
}

fn sample(number: usize) -> Sample {
    Sample { volts: (!number.is_multiple_of(3)).then_some(1.5), number }
}

fn read(path: impl AsRef<std::path::Path>) -> Vec<Sample> {
    ddf::Options::new().open_block(true).from_path(path).unwrap()
}

/// Goes on with the log, and prints how many rows it has after each flush.
fn log_forever(path: &str) -> ! {
    let mut log = Appender::open(path).unwrap();
    let mut count = read(path).len();
    loop {
        (count..count + 7).for_each(|number| log.append(&sample(number)).unwrap());
        count += 7;
        log.flush().unwrap();
        println!("\nflushed {count}");
    }
}

#[test]
fn a_killed_logger_loses_no_complete_row() {
    if let Ok(path) = env::var(LOG) {
        log_forever(&path);
    }
    let sandbox = Sandbox::new();
    let path = sandbox.write("run.ddf", "").path("run.ddf");
    let (mut follower, mut seen) = (Follower::<Sample>::open(&path).unwrap(), Vec::new());
    let mut flushed = 0;
    for round in 0..20_u64 {
        let mut logger = Command::new(env::current_exe().unwrap());
        logger.args(["a_killed_logger", "--nocapture"]).env(LOG, &path).stdout(Stdio::piped());
        let mut logger = logger.spawn().unwrap();
        let lines = BufReader::new(logger.stdout.take().unwrap()).lines().map_while(Result::ok);
        let mut counts = lines.filter_map(|line| line.strip_prefix("flushed ")?.parse().ok());
        flushed = counts.next().unwrap();
        seen.extend(std::iter::from_fn(|| follower.try_next().unwrap()).take(500));
        std::thread::sleep(Duration::from_micros(round * 7919 % 2000));
        logger.kill().and_then(|()| logger.wait()).unwrap();
        flushed = counts.fold(flushed, usize::max);

        // A signal rarely stops a write halfway, as a loss of power does.
        let torn = &b"NaN 12345 // miss"[..round as usize % 18];
        fs::write(&path, [&sandbox.read("run.ddf"), torn].concat()).unwrap();
        seen.extend(std::iter::from_fn(|| follower.try_next().unwrap()));
    }
    Appender::<Sample>::open(&path).unwrap().finish().unwrap();
    seen.extend(follower.map(Result::unwrap));
    assert!(
        seen.len() >= flushed && seen.iter().zip(0..).all(|(row, number)| *row == sample(number))
    );

    let line = |row: &Sample| format!("{},{}\n", row.volts.map_or("", |_| "1.5"), row.number);
    let sheet = "volts,number\n".to_owned() + &seen.iter().map(line).collect::<String>();
    assert!(sandbox.output("convert run.ddf --to csv") == sheet);
}

/// The logger's limit on the size of files stands for a full disk, and `prlimit` frees that.
// Only Linux can change the limits of a running process, which stand in for the disk.
#[cfg(target_os = "linux")]
#[test]
fn a_log_goes_on_once_the_disk_is_freed() {
    if let Ok(path) = env::var(LOG) {
        let mut log = Appender::open(&path).unwrap();
        let refused = (0..).find(|number| log.append(&sample(*number)).is_err()).unwrap();
        let own = std::process::id().to_string();
        assert!(
            Command::new("prlimit")
                .args(["--pid", &own, "--fsize=unlimited:"])
                .status()
                .unwrap()
                .success()
        );
        log.append(&sample(refused)).unwrap();
        log.finish().unwrap();
        assert!(read(path).into_iter().eq((0..=refused).map(sample)));
        return;
    }
    let (sandbox, mut logger) = (Sandbox::new(), Command::new("sh"));
    logger.args(["-c", "trap '' XFSZ; ulimit -S -f 8; exec \"$0\" once_the_disk_is_freed"]);
    logger.arg(env::current_exe().unwrap()).env(LOG, sandbox.path("run.ddf"));
    let run = crate::finish(logger, "");
    assert!(run.code == 0 && read(sandbox.path("run.ddf")).len() > 1000, "{run:?}");
}
