//! Signals at seeded random moments, and a full disk, lose nothing. `MMCRIT_KILLS` sets how many
//! kills each test lands.
#![cfg(unix)]

mod common;

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use common::{Desk, SMALL};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Dxsm;

const SAMPLE: &str =
    "sample --q 1/2 --g -1 --h -4 --size 12 --iterations 20000 --checkpoint-every 0.02 --resume --out";

/// Runs `command` into one place after another, killing it until it finishes, and has `check` look
/// at each finished place.
fn torment(desk: &Desk, command: &str, check: impl Fn(&str)) {
    let wanted: u32 = std::env::var("MMCRIT_KILLS").map_or(6, |count| count.parse().unwrap());
    let start = Instant::now();
    desk.ok(&format!("{command} whole"));
    let (duration, mut generator) = (start.elapsed(), Pcg64Dxsm::seed_from_u64(1));
    let (mut kills, mut places) = (0, 0);
    while kills < wanted {
        let line = format!("{command} place{places}");
        for _ in 0..6 {
            let mut child = desk.command(&line).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
            std::thread::sleep(duration.mul_f64(generator.random_range(0.0..0.35)));
            let signal = ["-KILL", "-KILL", "-TERM", "-INT"][generator.random_range(0..4)];
            assert!(
                Command::new("sh")
                    .args(["-c", &format!("kill {signal} {}", child.id())])
                    .status()
                    .unwrap()
                    .success()
            );
            let status = child.wait().unwrap();
            assert!(matches!(status.code(), None | Some(0 | 130)), "{status}");
            kills += u32::from(!status.success());
        }
        desk.ok(&line);
        check(&format!("place{places}"));
        places += 1;
    }
    println!("{kills} kills over {places} runs");
}

#[test]
fn a_killed_chain_ends_with_the_bytes_of_an_unbroken_one() {
    let desk = Desk::new();
    torment(&desk, SAMPLE, |place| assert!(desk.read(place) == desk.read("whole")));
}

#[test]
fn a_killed_pipeline_ends_with_the_results_of_an_unbroken_one() {
    let desk = Desk::new().with("p.toml", SMALL.replace("size = 6", "size = 12"));
    torment(&desk, "run p.toml --out", |place| assert!(desk.products(place) == desk.products("whole")));
}

/// A limit on the size of files stands in for a full disk: writes fail part of the way through.
#[test]
fn a_full_disk_is_an_error_that_loses_nothing() {
    let desk = Desk::new().with("p.toml", SMALL);
    for (command, limits) in [(SAMPLE, [1, 41, 1000]), ("run p.toml --out", [1, 9, 41])] {
        let stem = &command[..3];
        for blocks in limits {
            let script = format!("ulimit -f {blocks}; exec \"$0\" {command} {stem}");
            let mut shell = Command::new("sh");
            let output = shell
                .args(["-c", &script, env!("CARGO_BIN_EXE_mmcrit")])
                .current_dir(desk.path(""))
                .output()
                .unwrap();
            assert!(
                output.status.code() == Some(1)
                    && String::from_utf8_lossy(&output.stderr).contains("too large"),
                "{output:?}"
            );
        }
        desk.ok(&format!("{command} {stem}"));
        desk.ok(&format!("{command} {stem}-whole"));
    }
    assert!(desk.read("sam") == desk.read("sam-whole") && desk.products("run") == desk.products("run-whole"));
}

#[test]
fn status_sees_a_running_task_and_forgets_a_killed_one() {
    let desk =
        Desk::new().with("p.toml", "[[chains]]\nq = 1\ng = [-1, -2]\nchain = { iterations = 1000000000 }");
    let mut child = desk.command("run p.toml --out out --threads 1").stderr(Stdio::null()).spawn().unwrap();
    let is_running = |_: &u32| {
        std::thread::sleep(Duration::from_millis(20));
        desk.path("out/plan.json").exists() && desk.json("status out")["running"] == 1
    };
    let seen = (0..3000).find(is_running);
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(seen.is_some() && desk.ok("status out").0.contains("0 done, 0 running, 2 left"));
}
