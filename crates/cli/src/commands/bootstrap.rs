//! `mmcrit bootstrap`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use mmcrit_bootstrap::{Bounds, Edge};
use mmcrit_model::parse_number;
use mmcrit_pipeline::{MAX_RADIUS, SEED, bootstrap_problem, take_plane};
use mmcrit_results::{BootstrapPlan, Finding, Goal, Job, Task, outwards};
use mmcrit_sampling::Resources;
use mmcrit_search::Point;
use serde_json::{Map, Value, json};

use crate::flags::{ModelFlags, ThreadFlags};
use crate::machine::memory;
use crate::output::{check_free, save, say, say_columns, say_json, warn};
use crate::single::perform_with_progress;

/// Proven bounds at N = ∞: on moments at a point, or on the critical point of a ray or a line
#[derive(Args)]
#[command(after_help = "Examples:
  mmcrit bootstrap --q 1/2 --g -1 --h -4 --level 7 --observe 'tr(A^6)'
  mmcrit bootstrap --q 1 --ray 30 --level 6 --json
  mmcrit bootstrap --q 1/2 --line -3 --level 6
  mmcrit bootstrap --action '1/2*Tr(A^2) - g/3*Tr(A^3)' --level 8")]
pub struct Bootstrap {
    /// Use moments of up to twice this many letters
    #[arg(long, value_name = "L")]
    level: usize,
    /// One more observable to bound: a word, or any polynomial in normalised traces
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, conflicts_with_all = ["ray", "line"])]
    observe: Vec<String>,
    /// Find the first excluded radius at this angle; with only one free coupling, 0 unless given
    #[arg(long, value_name = "DEGREES", value_parser = parse_number, allow_hyphen_values = true)]
    ray: Option<f64>,
    /// Hold the second coupling at this value instead, and vary the first
    #[arg(long, value_name = "H", value_parser = parse_number, allow_hyphen_values = true, conflicts_with = "ray")]
    line: Option<f64>,
    /// The couplings to vary [default: those without a value]
    #[arg(long, value_name = "FIRST,SECOND", value_delimiter = ',')]
    plane: Vec<String>,
    /// Look no further out than this
    #[arg(long, value_parser = parse_number, default_value_t = MAX_RADIUS)]
    max_radius: f64,
    /// Do not assume that the solution keeps the action's symmetries
    #[arg(long, alias = "no-symmetries")]
    no_symmetry: bool,
    /// Write the problem for other solvers: the least t2, or the least of the first --observe
    #[arg(long, value_name = "FILE")]
    sdpa: Option<PathBuf>,
    /// Overwrite that file
    #[arg(long, requires = "sdpa")]
    force: bool,
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    threads: ThreadFlags,
    #[command(flatten)]
    model: ModelFlags,
}

fn bounds_json(found: &Bounds) -> Value {
    let sides = found
        .intervals
        .iter()
        .map(|own| (own.name.clone(), json!({ "lower": own.lower, "upper": own.upper })));
    json!({
        "feasible": found.feasible,
        "bounds": sides.collect::<Map<_, _>>(),
        "symmetries": found.symmetries,
        "assumes_tails": found.assumes_tails,
    })
}

fn edge_json(found: &Edge, key: &str) -> Value {
    json!({
        key: found.excluded(),
        "excluded_side": found.excluded().map(|_| if found.is_upper { "above" } else { "below" }),
        "levels": found.steps,
        "gap": found.gap,
        "symmetries": found.symmetries,
        "assumes_tails": found.assumes_tails,
    })
}

fn say_symmetries(symmetries: &[String]) -> Result<()> {
    say(&format!(
        "assumed symmetries: {}",
        if symmetries.is_empty() { "none".into() } else { symmetries.join("; ") }
    ))
}

fn print_bounds(found: &Bounds) -> Result<()> {
    if found.feasible == Some(false) {
        say("excluded: no solution exists at N = ∞")?;
    } else {
        let side =
            |bound: Option<f64>, is_upper| bound.map_or("none".into(), |bound| outwards(bound, is_upper));
        let rows = found
            .intervals
            .iter()
            .map(|own| vec![own.name.clone(), side(own.lower, false), side(own.upper, true)]);
        say_columns(
            &[["", "at least", "at most"].map(String::from).into()]
                .into_iter()
                .chain(rows)
                .collect::<Vec<_>>(),
        )?;
    }
    say_symmetries(&found.symmetries)
}

fn print_edge(found: &Edge, name: &str) -> Result<()> {
    for step in &found.steps {
        let sign = if found.is_upper { "≤" } else { "≥" };
        let bound = step
            .excluded
            .map(|place| format!("the critical {name} {sign} {}", outwards(place, found.is_upper)));
        say(&format!("level {}: {}", step.level, bound.unwrap_or("nothing is excluded".into())))?;
    }
    say_symmetries(&found.symmetries)
}

impl Bootstrap {
    fn task(&self) -> Result<Task> {
        let (mut model, max_radius) = (self.model.spec()?, self.max_radius);
        let is_path = self.ray.or(self.line).is_some() || !self.plane.is_empty();
        let (plane, goal) = if !is_path && (model.build().is_ok() || !self.observe.is_empty()) {
            (Vec::new(), Goal::Point { point: Point { g: 0.0, h: 0.0 }, observe: self.observe.clone() })
        } else {
            let plane = take_plane(&mut model, &self.plane)?;
            let has_default = plane.len() == 1 && model.action.is_some();
            ensure!(
                self.ray.or(self.line).is_some() || has_default,
                "give {} a value, or choose a --ray or a --line",
                plane.join(" and ")
            );
            let ray = Goal::Ray { degrees: self.ray.unwrap_or(0.0), max_radius };
            (plane, self.line.map_or(ray, |h| Goal::Line { h, max_radius }))
        };
        let job = Job::Bootstrap(BootstrapPlan { level: self.level, symmetric: !self.no_symmetry, goal });
        Ok(Task { model, plane, seed: SEED, job })
    }

    pub fn run(self) -> Result<()> {
        let task = self.task()?;
        self.sdpa.iter().try_for_each(|path| check_free(path, self.force))?;
        let finding = perform_with_progress(&task, &self.threads, None, "solver steps")?;
        finding.shortfall().iter().for_each(|shortfall| warn(shortfall));
        let place = if let Finding::Edge(edge) = &finding { edge.excluded() } else { Some(0.0) };
        if let Some(path) = &self.sdpa {
            let resources = Resources { memory: memory(), ..Resources::default() };
            save(
                path,
                bootstrap_problem(&task, place.unwrap_or(self.max_radius), resources)?.as_bytes(),
                self.force,
            )?;
        }
        let (key, name) = if self.line.is_some() { ("g_max", &task.plane[0][..]) } else { ("r_max", "r") };
        let mut found = match &finding {
            Finding::Bounds(bounds) if self.json => bounds_json(bounds),
            Finding::Edge(edge) if self.json => edge_json(edge, key),
            Finding::Bounds(bounds) => return print_bounds(bounds),
            Finding::Edge(edge) => return print_edge(edge, name),
            _ => unreachable!("a task finds what it asks for"),
        };
        (found["level"], found["reason"], found["task"]) =
            (json!(self.level), json!(finding.shortfall()), json!(task));
        say_json(&found)
    }
}
