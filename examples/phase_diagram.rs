//! The phase diagram of a typed action: `cargo run --release --example phase_diagram`.

use mmcrit::pipeline::{Folder, Runner, parse};
use mmcrit::reporting::{Reference, Report};

const PIPELINE: &str = r#"
title = "Two matrices coupled by Tr AB"
model = { action = "1/2*Tr(A^2 + B^2) - g/4*Tr(A^4 + B^4) - c*Tr(AB)", plane = ["g", "c"] }
chain = { protocol = "tuned", size = 16, iterations = 400 }
rays = [{ angles = [0, 45, 65, 75, 80, 84, 87], delta = 0.002 }]
"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let runner = Runner { progress: &|event| eprintln!("{event:?}"), ..Runner::default() };
    let folder = Folder::new("out/phase-diagram").warning(&|text| eprintln!("warning: {text}"));
    let results = runner.run(&parse(PIPELINE, runner.resources)?, &folder)?;
    let report = Report::new(&results.contents, &Reference::default());
    folder.publish(&results, report.files()?)?;
    println!("{}\nThe figures are in out/phase-diagram/report.html", report.sheets[0].terminal());
    Ok(())
}
