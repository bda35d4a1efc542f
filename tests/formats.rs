//! Files of every released format version still open, whole.

mod common;

use common::{Desk, number, repository};

fn desk_with(files: &[&str]) -> Desk {
    files.iter().fold(Desk::new(), |desk, name| {
        desk.with(name, std::fs::read(repository("tests/fixtures/v1").join(name)).unwrap())
    })
}

#[test]
fn a_version_1_trace_reads_and_extends() {
    let desk = desk_with(&["finished.trace", "finished.csv"]);
    desk.ok("export finished.trace --out now.csv");
    assert_eq!(desk.text("now.csv"), desk.text("finished.csv"));
    desk.ok(
        "sample --q 1/2 --g -1 --h 0.5 --size 2 --iterations 400 --stride 50 --out finished.trace --resume",
    );
    desk.ok("export finished.trace --out longer.csv");
    assert!(desk.text("longer.csv").starts_with(&desk.text("finished.csv")));
    assert_eq!(desk.json("analyse finished.trace")["verdict"], "converged");
}

#[test]
fn a_version_1_checkpoint_resumes() {
    let desk = desk_with(&["stopped.trace", "stopped.trace.checkpoint"]);
    let sample =
        "sample --action 'Tr(A^2 + A^4)' --size 2 --stride 50 --out stopped.trace --resume --iterations";
    // Only the checkpoint knows of the iterations past the last whole block.
    assert_eq!(desk.json("analyse stopped.trace")["chains"][0]["iterations"], 100);
    desk.refuses(&format!("{sample} 120"), "already holds 199 iterations");
    assert_eq!(desk.ok(&format!("{sample} 400")).1, "");
    assert!(number(&desk.json("analyse stopped.trace")["observables"]["t2"]["error"]) > 0.0);
}

#[test]
fn version_1_results_report_and_their_tasks_are_not_done_again() {
    let tasks = std::fs::read_dir(repository("tests/fixtures/v1/folder/tasks")).unwrap();
    let tasks: Vec<String> =
        tasks.map(|entry| format!("folder/tasks/{}", entry.unwrap().file_name().display())).collect();
    let others = ["pipeline.toml", "folder/plan.json", "results/results.json", "results/curve.csv"];
    let desk = desk_with(&[tasks.iter().map(String::as_str).collect(), others.to_vec()].concat());
    assert!(desk.ok("status folder").0.contains("7 done"));
    desk.ok("report results --out redrawn");
    assert!(desk.ok("run pipeline.toml --out folder --force").1.contains(" 0 of 7 tasks"));
    for folder in ["redrawn", "folder"] {
        let (now, then) = (desk.text(&format!("{folder}/curve.csv")), desk.text("results/curve.csv"));
        let first_four =
            |text: &str| text.lines().map(|line| line.split(',').take(4).collect()).collect::<Vec<String>>();
        assert_eq!(first_four(&now), first_four(&then));
    }
    let newer = desk.text("results/results.json").replacen("\"format\":1", "\"format\":99", 1);
    desk.with("newer/results.json", newer).refuses("report newer", "newer mmcrit");
}
