//! `mmcrit search`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use mmcrit_model::parse_number;
use mmcrit_pipeline::{MAX_RADIUS, SEED, Side, effort, plan, take_plane};
use mmcrit_reporting::{Finding, Job, Task, extrapolation_figure, with_error};
use mmcrit_search::{Boundary, Course, LargeN, Method};
use mmcrit_trace::Protocol;
use serde_json::{Value, json};

use crate::flags::{ChainFlags, ModelFlags, choice};
use crate::output::{save_figure, say, say_json, warn};
use crate::single::SingleTask;

/// Find where a ray, a line or a circle crosses the critical curve (paper protocol unless told otherwise)
#[derive(Args)]
#[command(after_help = "Examples:
  mmcrit search --q 1 --ray 45 --seed 1 --cache out/cache --json
  mmcrit search --q 1 --ray 45 --large-n --plot limit.png
  mmcrit search --q 1/2 --line -10 --large-n
  mmcrit search --q 1/2 --radius 5 --side -
  mmcrit search --action '1/2*Tr(A^2) - g/3*Tr(A^3)' --large-n")]
pub struct Search {
    /// The angle from the axis of the first coupling; with only one coupling, 0 unless given
    #[arg(long, value_name = "DEGREES", value_parser = parse_number, allow_hyphen_values = true)]
    ray: Option<f64>,
    /// Search along the circle of this radius instead
    #[arg(long, value_parser = parse_number, conflicts_with_all = ["ray", "large_n"], requires = "side")]
    radius: Option<f64>,
    /// Hold the second coupling at this value instead, and vary the first
    #[arg(long, value_name = "H", value_parser = parse_number, allow_hyphen_values = true, conflicts_with_all = ["ray", "radius"])]
    line: Option<f64>,
    /// The half of the circle, by the sign of the second coupling
    #[arg(long, value_parser = choice::<Side>(&["+", "-"]), requires = "radius")]
    side: Option<Side>,
    /// The couplings to search over [default: those without a value]
    #[arg(long, value_name = "FIRST,SECOND", value_delimiter = ',')]
    plane: Vec<String>,
    #[arg(long, default_value_t = SEED)]
    seed: u64,
    /// [default: radial on a ray, angular on a circle]
    #[arg(long, value_parser = choice::<Method>(&["radial", "adaptive", "midpoint", "angular", "negated-angular"]))]
    method: Option<Method>,
    /// The step, as a length in the plane [default: 0.0015 on a ray, 0.015 on a circle]
    #[arg(long, value_parser = parse_number, allow_hyphen_values = true)]
    delta: Option<f64>,
    /// Independent searches [default: 5 on a ray, 3 on a circle]
    #[arg(long)]
    repeats: Option<u64>,
    /// The most points that one search visits [default: 400]
    #[arg(long)]
    limit: Option<usize>,
    /// Look no further out than this
    #[arg(long, value_parser = parse_number, default_value_t = MAX_RADIUS)]
    max_radius: f64,
    /// Extrapolate escape rates to N = ∞
    #[arg(long, conflicts_with_all = ["method", "delta", "repeats", "limit"])]
    large_n: bool,
    /// Nominal CPU seconds for --large-n [default: 50, or at most 3600 with --precision]
    #[arg(long, value_name = "SECONDS", value_parser = parse_number, requires = "large_n")]
    budget: Option<f64>,
    /// The relative error that --large-n should reach, such as 0.005
    #[arg(long, value_parser = parse_number, requires = "large_n")]
    precision: Option<f64>,
    /// Where to draw the extrapolation [default: in the cache]
    #[arg(long, value_name = "FILE", requires = "large_n")]
    plot: Option<PathBuf>,
    /// Overwrite the plot
    #[arg(long, requires = "plot")]
    force: bool,
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    single: SingleTask,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    chain: ChainFlags,
}

fn describe_boundary(task: &Task, boundary: &Boundary) -> (Value, Option<String>) {
    let (position, chain) = (boundary.position, task.chain());
    let fields = json!({
        "r": position.map(|at| at.point.radius()),
        "r_err": position.map(|at| at.error()),
        "r_stat": position.and_then(|at| at.statistical),
        "delta": position.map(|at| at.delta),
        "phi_deg": position.map(|at| at.point.degrees()),
        "g": position.map(|at| at.point.g),
        "h": position.map(|at| at.point.h),
        "outcome": boundary.outcome,
        "protocol": chain.map(|chain| chain.sampler.protocol),
        "pilot": boundary.pilot,
        "repeats": boundary.repeats,
    });
    let text = position.zip(chain).map(|(at, chain)| {
        let place = match task.job {
            Job::Boundary {
                plan: mmcrit_search::Plan { course: Course::Arc { radius, .. }, .. }, ..
            } => {
                format!("φ = {}°", with_error(at.point.degrees(), (at.error() / radius).to_degrees()))
            }
            _ if task.line().is_some() => {
                format!("{} = {}", task.plane[0], with_error(at.point.g, at.error()))
            }
            _ => format!("r = {}", with_error(at.point.radius(), at.error())),
        };
        format!("{place} ({chain}; the standard error of {} repeats, plus δ = {:.2e})", at.repeats, at.delta)
    });
    (fields, text)
}

fn describe_limit(task: &Task, ladder: &LargeN) -> (Value, Option<String>) {
    let limit = ladder.extrapolation.as_ref();
    let fields = json!({
        "r": limit.map(|limit| limit.r),
        "r_err": limit.map(|limit| limit.r_err),
        "r_stat": limit.map(|limit| limit.statistical),
        "r_sys": limit.map(|limit| limit.systematic),
        "chi_square": limit.map(|limit| limit.fit.chi_square),
        "dof": limit.map(|limit| limit.fit.degrees_of_freedom),
        "exponent": limit.and_then(|limit| limit.exponent).map(|(value, _)| value),
        "exponent_err": limit.and_then(|limit| limit.exponent).map(|(_, error)| error),
        "clock": limit.map(|limit| limit.clock),
        "outcome": ladder.outcome,
        "protocol": "large-n",
        "thresholds": ladder.thresholds,
        "nominal_seconds": ladder.cost,
    });
    let name = if task.line().is_some() { &task.plane[0] } else { "r" };
    let text = limit.map(|limit| {
        let sizes = ladder.thresholds.iter().map(|at| {
            format!("\n  N = {:<4} {name} = {} from {} escapes", at.size, with_error(at.r, at.r_err), at.escapes)
        });
        format!(
            "{name} = {} at N = ∞ (statistical {:.1e}, systematic {:.1e}, χ²/dof = {:.1}/{}; approached as N^−p, p = {}){}",
            with_error(limit.r, limit.r_err),
            limit.statistical,
            limit.systematic,
            limit.fit.chi_square,
            limit.fit.degrees_of_freedom,
            limit.exponent.map(|(value, error)| with_error(value, error)).unwrap_or_default(),
            sizes.collect::<String>()
        )
    });
    (fields, text)
}

impl Search {
    fn task(&self) -> Result<Task> {
        let mut model = self.model.spec()?;
        let plane = take_plane(&mut model, &self.plane)?;
        ensure!(
            self.ray.or(self.radius).or(self.line).is_some() || plane.len() == 1,
            "say where to search, with --ray, --line or --radius"
        );
        let (degrees, max_radius) = (self.ray.unwrap_or(0.0), self.max_radius);
        let job = if self.large_n {
            ensure!(
                self.chain == ChainFlags::default(),
                "--large-n chooses its own protocol, sizes and chain lengths"
            );
            let effort = effort(self.budget, self.precision);
            self.line.map_or(Job::LargeN { degrees, max_radius, effort }, |h| Job::LargeNLine {
                h,
                max_radius,
                effort,
            })
        } else {
            let arc =
                self.radius.map(|radius| Course::Arc { radius, positive: self.side == Some(Side::Positive) });
            let plan = plan(
                arc.or(self.line.map(|h| Course::Line { h, max_radius }))
                    .unwrap_or(Course::Ray { degrees, max_radius }),
                self.method,
                self.delta,
                self.repeats,
                self.limit,
            );
            Job::Boundary { chain: self.chain.keys().plan(Protocol::Paper)?, plan, window: None }
        };
        Ok(Task { model, plane, seed: self.seed, job })
    }

    fn finish_ladder(&self, task: &Task, ladder: &LargeN) -> Result<()> {
        let reached = ladder.extrapolation.as_ref().map(|limit| limit.r_err / limit.r.abs());
        if let Some((reached, asked)) = reached.zip(self.precision).filter(|(reached, asked)| reached > asked)
        {
            warn(&format!("the budget ran out at a precision of {reached:.1e}, short of {asked}"));
        }
        let in_cache = self.single.plot_in_cache(task);
        match self.plot.as_ref().or(in_cache.as_ref()).filter(|_| !ladder.thresholds.is_empty()) {
            Some(path) => {
                save_figure(&extrapolation_figure(task, ladder), path, self.force || self.plot.is_none())
            }
            None => Ok(()),
        }
    }

    pub fn run(self) -> Result<()> {
        let task = self.task()?;
        let finding = self.single.perform(&task, self.plot.as_deref(), self.force)?;
        let (mut fields, text) = match &finding {
            Finding::Boundary(boundary) => describe_boundary(&task, boundary),
            Finding::LargeN(ladder) => describe_limit(&task, ladder),
            _ => unreachable!("a search is for a boundary or for its limit"),
        };
        if let Finding::LargeN(ladder) = &finding {
            self.finish_ladder(&task, ladder)?;
        }
        if let Some(h) = task.line() {
            let found = finding.on_line();
            (fields["g"], fields["g_err"], fields["h"]) =
                (json!(found.map(|own| own.0)), json!(found.map(|own| own.1)), json!(h));
            (fields["r"], fields["r_err"]) = (Value::Null, Value::Null);
        }
        (fields["reason"], fields["task"]) = (json!(finding.shortfall()), json!(task));
        if self.json {
            finding.shortfall().iter().for_each(|shortfall| warn(shortfall));
            return say_json(&fields);
        }
        say(&format!("{task}\n{}", text.or(finding.shortfall()).unwrap_or_default()))
    }
}
