//! Unfolds the sections of a pipeline into checked tasks.

use anyhow::{Context, Result, ensure};
use itertools::{Itertools, iproduct};
use mmcrit_model::ModelSpec;
use mmcrit_reporting::{ChainFigure, ChainPlan, Job, Task};
use mmcrit_sampling::Resources;
use mmcrit_search::{Course, Point};
use mmcrit_trace::{Protocol, digest};
use toml::Spanned;

use crate::flags::ChainFlags;
use crate::pipeline::file::{Branch, Chains, LargeN, Lattice, Pipeline, Range, Rays, Series, Side};
use crate::pipeline::mistakes::line_number;
use crate::pipeline::numbers::{Number, Numbers};
use crate::validate::{MAX_LATTICE_POINTS, MAX_RADIUS, SEED, check_task, effort, plan, take_plane};

const MAX_TASKS: usize = 100_000;

trait Section {
    const NAME: &str;
    fn q(&self) -> Option<&Numbers>;
    /// `shared` is the pipeline's `[chain]`.
    fn jobs(&self, shared: &ChainFlags) -> Result<Vec<Job>>;
}

macro_rules! section {
    ($type:ident, $name:literal, |$section:ident, $shared:pat_param| $jobs:block) => {
        impl Section for $type {
            const NAME: &str = $name;

            fn q(&self) -> Option<&Numbers> {
                self.q.as_ref()
            }

            fn jobs(&self, $shared: &ChainFlags) -> Result<Vec<Job>> {
                let $section = self;
                $jobs
            }
        }
    };
}

fn value(number: Option<Number>) -> Option<f64> {
    number.map(|Number(value)| value)
}

impl Range {
    fn values(&self) -> Vec<f64> {
        let (Number(from), Number(to)) = (self.from, self.to);
        (0..self.points)
            .map(|index| from + (to - from) * index as f64 / (self.points - 1).max(1) as f64)
            .collect()
    }
}

section!(Rays, "rays", |rays, shared| {
    let chain = rays.chain.or(shared).plan(Protocol::Paper)?;
    let max_radius = value(rays.max_radius).unwrap_or(MAX_RADIUS);
    let plan = |degrees| {
        plan(Course::Ray { degrees, max_radius }, rays.method, value(rays.delta), rays.repeats, rays.limit)
    };
    Ok(rays
        .angles
        .0
        .iter()
        .map(|&degrees| Job::Boundary { chain: chain.clone(), plan: plan(degrees), window: None })
        .collect())
});

section!(Branch, "branch", |branch, shared| {
    let chain = branch.chain.or(shared).plan(Protocol::Paper)?;
    let (positive, window) =
        (branch.side == Side::Positive, branch.window.map(|ends| ends.map(|Number(end)| end)));
    let plan = |radius| {
        plan(
            Course::Arc { radius, positive },
            branch.method,
            value(branch.delta),
            branch.repeats,
            branch.limit,
        )
    };
    Ok(branch
        .radii
        .0
        .iter()
        .map(|&radius| Job::Boundary { chain: chain.clone(), plan: plan(radius), window })
        .collect())
});

section!(Lattice, "lattice", |lattice, shared| {
    let points = lattice.g.points.saturating_mul(lattice.h.as_ref().map_or(1, |range| range.points));
    ensure!(
        (1..=MAX_LATTICE_POINTS).contains(&points),
        "a lattice must have from 1 to {MAX_LATTICE_POINTS} points"
    );
    let (g, h) = (lattice.g.values(), lattice.h.as_ref().map_or(vec![0.0], Range::values));
    Ok(vec![Job::Lattice { chain: lattice.chain.or(shared).plan(Protocol::Paper)?, g, h }])
});

section!(LargeN, "large_n", |ladder, _| {
    let effort = effort(value(ladder.budget), value(ladder.precision));
    let max_radius = value(ladder.max_radius).unwrap_or(MAX_RADIUS);
    Ok(ladder.angles.0.iter().map(|&degrees| Job::LargeN { degrees, max_radius, effort }).collect())
});

section!(Series, "series", |series, _| {
    Ok(series.angles.0.iter().map(|&degrees| Job::Series { degrees, order: series.order }).collect())
});

section!(Chains, "chains", |chains, shared| {
    let chain = chains.chain.or(shared).plan(Protocol::Paper)?;
    let sizes = chains.sizes.clone().unwrap_or(vec![chain.size]);
    let (g, h) = (&chains.g.0, chains.h.as_ref().map_or(&[0.0][..], |h| &h.0));
    let job = |(&g, &h, size)| Job::Chain {
        chain: ChainPlan { size, ..chain.clone() },
        point: Point { g, h },
        figure: chains.figure.unwrap_or(ChainFigure::Observable),
        observable: chains.observable.clone().unwrap_or("t2".into()),
    };
    Ok(iproduct!(g, h, sizes).take(MAX_TASKS + 1).map(job).collect())
});

struct Unfolding<'a> {
    file: &'a Pipeline,
    text: &'a str,
    model: ModelSpec,
    resources: Resources,
    tasks: Vec<Task>,
}

impl Unfolding<'_> {
    fn add_one(&mut self, section: &impl Section) -> Result<()> {
        let models = match section.q() {
            Some(Numbers(values)) => values.iter().map(|&q| self.model.clone().with("q", q)).collect(),
            None => vec![self.model.clone()],
        };
        let jobs = section.jobs(&self.file.chain)?;
        ensure!(
            self.tasks.len() + models.len() * jobs.len() <= MAX_TASKS,
            "a pipeline may have at most {MAX_TASKS} tasks"
        );
        for mut model in models {
            let (plane, seed) =
                (take_plane(&mut model, &self.file.model.plane)?, self.file.seed.unwrap_or(SEED));
            for job in &jobs {
                let task = Task { model: model.clone(), plane: plane.clone(), seed, job: job.clone() };
                check_task(&task, self.resources)?;
                self.tasks.push(task);
            }
        }
        Ok(())
    }

    fn add<S: Section>(&mut self, sections: &[Spanned<S>]) -> Result<()> {
        sections.iter().try_for_each(|section| {
            let line = line_number(self.text, section.span().start);
            self.add_one(section.get_ref()).with_context(|| format!("the [[{}]] of line {line}", S::NAME))
        })
    }
}

pub fn unfold(file: &Pipeline, text: &str, resources: Resources) -> Result<Vec<Task>> {
    let bare = ModelSpec {
        action: file.model.action.clone(),
        traceless: file.model.traceless,
        ..ModelSpec::default()
    };
    let model = file.model.set.iter().fold(bare, |model, (name, Number(value))| model.with(name, *value));
    model.parse().context("[model]")?;
    let mut unfolding = Unfolding { file, text, model, resources, tasks: Vec::new() };
    unfolding.add(&file.rays)?;
    unfolding.add(&file.branch)?;
    unfolding.add(&file.lattice)?;
    unfolding.add(&file.large_n)?;
    unfolding.add(&file.series)?;
    unfolding.add(&file.chains)?;
    ensure!(
        !unfolding.tasks.is_empty(),
        "there is nothing to do: add [[rays]], [[branch]], [[lattice]], [[large_n]], [[series]] or [[chains]]"
    );
    Ok(unfolding.tasks.into_iter().unique_by(digest).collect())
}
