//! Defaults and checks that flags and pipeline files share. All of it runs before any work.

use anyhow::{Result, bail, ensure};
use itertools::Itertools;
use mmcrit_model::ModelSpec;
use mmcrit_reporting::{ChainPlan, Job, Task};
use mmcrit_sampling::{Resources, check};
use mmcrit_search::{Course, Effort, Method, Plan, Point};
use mmcrit_trace::{Protocol, SamplerSettings};

pub const SEED: u64 = 1;
pub const MAX_RADIUS: f64 = 100.0;
const MAX_REPEATS: u64 = 10_000;
pub const MAX_LATTICE_POINTS: usize = 1_000_000;
/// Nominal CPU seconds for a large-N search, without and with a precision to reach.
const BUDGETS: [f64; 2] = [50.0, 3600.0];

/// The couplings to search over: those asked for, or those without a value. It leaves `model`
/// without them.
pub fn take_plane(model: &mut ModelSpec, asked: &[String]) -> Result<Vec<String>> {
    let couplings = model.parse()?.couplings();
    let mut plane = asked.to_vec();
    if plane.is_empty() {
        plane = couplings.iter().filter(|name| !model.couplings.contains_key(*name)).cloned().collect();
        if plane == ["h", "g"] {
            plane.reverse();
        }
        ensure!(
            model.action.is_some() || !plane.iter().any(|name| name == "q"),
            "the q-family needs a value of q"
        );
    }
    if let Some(name) = plane.iter().find(|name| !couplings.contains(name)) {
        bail!("the plane names '{name}', which is no coupling of the action ({})", couplings.join(", "));
    }
    ensure!(
        !plane.is_empty(),
        "no coupling is left to search over: leave one or two without a value, or name the plane"
    );
    ensure!(
        plane.len() <= 2,
        "a plane has at most two couplings: give values to all but two of {}",
        plane.join(", ")
    );
    ensure!(plane.iter().all_unique(), "the plane names one coupling twice");
    model.couplings.retain(|name, _| !plane.contains(name));
    Ok(plane)
}

/// A search's plan, with the defaults of its course.
pub fn plan(
    course: Course,
    method: Option<Method>,
    delta: Option<f64>,
    repeats: Option<u64>,
    limit: Option<usize>,
) -> Plan {
    let (usual_method, usual_delta, usual_repeats) = match course {
        Course::Ray { .. } => (Method::Radial, 0.0015, 5),
        Course::Arc { .. } => (Method::Angular, 0.015, 3),
    };
    Plan {
        course,
        method: method.unwrap_or(usual_method),
        delta: delta.unwrap_or(usual_delta),
        repeats: repeats.unwrap_or(usual_repeats),
        limit: limit.unwrap_or(400),
    }
}

pub fn effort(budget: Option<f64>, precision: Option<f64>) -> Effort {
    Effort { budget: budget.unwrap_or(BUDGETS[usize::from(precision.is_some())]), precision }
}

fn positive(name: &str, value: f64) -> Result<()> {
    ensure!(value > 0.0 && value.is_finite(), "{name} must be a positive number, not {value}");
    Ok(())
}

fn check_in_plane(task: &Task, point: Point) -> Result<()> {
    ensure!(
        task.plane.len() == 2 || point.h == 0.0,
        "with the one coupling {} there are only the rays 0 and 180, and no second axis",
        task.plane.join("")
    );
    Ok(())
}

fn check_plan(task: &Task, plan: &Plan) -> Result<()> {
    positive("the step delta", plan.delta)?;
    ensure!((1..=MAX_REPEATS).contains(&plan.repeats), "repeats must be from 1 to {MAX_REPEATS}");
    ensure!(plan.limit >= 2, "the step limit must be at least 2");
    match plan.course {
        Course::Ray { degrees, max_radius } => {
            let is_radial = matches!(plan.method, Method::Radial | Method::Adaptive | Method::Midpoint);
            ensure!(is_radial, "the method on a ray must be radial, adaptive or midpoint");
            positive("the largest radius", max_radius)?;
            check_in_plane(task, Point::polar(1.0, degrees))
        }
        Course::Arc { radius, .. } => {
            let is_angular = matches!(plan.method, Method::Angular | Method::NegatedAngular);
            ensure!(is_angular, "the method on a circle must be angular or negated-angular");
            positive("the radius", radius)?;
            check_in_plane(task, Point::polar(radius, 90.0))
        }
    }
}

pub fn check_task(task: &Task, resources: Resources) -> Result<()> {
    // Any point off the axes shows whether the chains can run.
    let mut point = Point { g: 0.3, h: 0.2 };
    match &task.job {
        Job::Boundary { plan, window, .. } => {
            check_plan(task, plan)?;
            ensure!(
                window.is_none_or(|[low, high]| 0.0 < low && low < high),
                "the window must be two rising values of |h|"
            );
        }
        Job::Lattice { h, .. } => h.iter().try_for_each(|&h| check_in_plane(task, Point { g: 0.0, h }))?,
        Job::LargeN { degrees, max_radius, effort } => {
            check_in_plane(task, Point::polar(1.0, *degrees))?;
            positive("the largest radius", *max_radius)?;
            positive("the budget", effort.budget)?;
            positive("the precision", effort.precision.unwrap_or(1.0))?;
        }
        Job::Series { degrees, order } => {
            check_in_plane(task, Point::polar(1.0, *degrees))?;
            let model = &task.model_at(Point::polar(1.0, *degrees));
            let request = mmcrit_planar::Request {
                model,
                scaled: &task.plane,
                observe: &[],
                order: *order,
                memory: resources.memory,
            };
            return Ok(mmcrit_planar::check(&request)?);
        }
        Job::Chain { point: own, .. } => {
            point = *own;
            check_in_plane(task, point)?;
        }
    }
    let smallest = ChainPlan { size: 16, iterations: 1, sampler: SamplerSettings::new(Protocol::Tuned) };
    let mut settings = task.settings(task.chain().unwrap_or(&smallest), point, 0);
    if let Job::Chain { observable, .. } = &task.job {
        settings.recording = crate::work::recording_of(observable);
    }
    Ok(check(&settings, resources)?)
}
