//! `submit`. The ignored tests need the one-node cluster that `just test-slurm` starts.
#![cfg(unix)]

mod common;

use std::process::Command;
use std::time::Duration;

use common::{Desk, SMALL};

const FOLDER: &str = "it's a \"run\" $(touch oops) 100%a";

fn slurm(program: &str, arguments: &[&str]) -> String {
    let output = Command::new(program).args(arguments).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

fn wait_until(condition: impl Fn() -> bool) {
    let pause = |_: &u32| std::thread::sleep(Duration::from_millis(100));
    assert!((0..1200).inspect(pause).any(|_| condition()), "{}", slurm("squeue", &[]));
}

#[test]
fn a_dry_run_shows_its_options_and_writes_nothing() {
    let desk = Desk::new().with("p.toml", SMALL);
    let shown = desk.ok("submit p.toml --out out --dry-run --partition short --time 1:00 --account me --cpus 4 --max-jobs 2").0;
    for option in
        ["--array=0-1", "--partition=short", "--time=1:00", "--account=me", "--cpus-per-task=4", "afterany:"]
    {
        assert!(shown.contains(option), "{shown}");
    }
    assert!(!desk.path("out").exists());
}

#[test]
#[ignore = "needs Slurm"]
fn a_cluster_run_equals_a_local_one_after_cancelling_and_resubmitting() {
    // The script starts this cluster, so no one else's jobs can be touched.
    assert!(slurm("scontrol", &["show", "config"]).contains("= mmcrit-test"), "run `just test-slurm`");
    let desk = Desk::new().with("p.toml", SMALL.replace("size = 6", "size = 32"));
    let folder = shlex::try_quote(FOLDER).unwrap();
    let submit = || {
        desk.ok(&format!(
            "submit p.toml --out {folder} --partition test --time 10 --account physics --cpus 1"
        ))
        .0
    };
    let is_idle = || slurm("squeue", &["--noheader"]).is_empty();
    // The cluster allows four jobs in an array, and there are seven tasks.
    let first = submit();
    assert!(first.contains("4 jobs for the 7 tasks"), "{first}");
    assert!(submit().starts_with("nothing to submit"));
    let array = first.split([' ', ':']).nth(2).unwrap();
    assert!(
        slurm("squeue", &["--noheader", "--jobs", array, "--format=%P %l %a"])
            .starts_with("test 10:00 physics")
    );
    slurm("scancel", &[&format!("{array}_3")]);
    wait_until(|| desk.json(&format!("status {folder}"))["running"] != 0);
    slurm("scancel", &[&format!("{array}_0")]);
    wait_until(is_idle);
    assert!(
        desk.json(&format!("status {folder}"))["left"] != 0 && !desk.path(FOLDER).join("curve.csv").exists()
    );
    let second = submit();
    assert!(second.contains("2 jobs for the"), "{second}");
    wait_until(is_idle);
    desk.ok("run p.toml --out local");
    assert!(desk.products(FOLDER) == desk.products("local"));
    assert!(submit().starts_with("nothing to submit") && !desk.path(FOLDER).join("slurm/oops").exists());
}
