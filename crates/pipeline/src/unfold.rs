//! Unfolds the sections of a pipeline into checked tasks.

use itertools::Itertools;
use mmcrit_model::ModelSpec;
use mmcrit_results::Task;
use mmcrit_sampling::Resources;
use mmcrit_trace::digest;
use toml::Spanned;

use crate::error::{Result, Within, ensure};
use crate::kinds::{Pipeline, Section, check_task};
use crate::mistakes::line_number;
use crate::numbers::Numbers;
use crate::validate::{SEED, take_plane};

pub const MAX_TASKS: usize = 100_000;

pub struct Unfolding<'a> {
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
            let (plane, seed) = (
                if section.has_plane() {
                    take_plane(&mut model, &self.file.model.plane)?
                } else {
                    Vec::new()
                },
                self.file.seed.unwrap_or(SEED),
            );
            for job in &jobs {
                let task = Task { model: model.clone(), plane: plane.clone(), seed, job: job.clone() };
                check_task(&task, self.resources)?;
                self.tasks.push(task);
            }
        }
        Ok(())
    }

    pub fn add(&mut self, name: &str, sections: &[Spanned<impl Section>]) -> Result<()> {
        sections.iter().try_for_each(|section| {
            let line = line_number(self.text, section.span().start);
            self.add_one(section.get_ref()).within(|| format!("the [[{name}]] of line {line}"))
        })
    }
}

pub fn unfold(file: &Pipeline, text: &str, resources: Resources) -> Result<Vec<Task>> {
    let model = file.model.spec();
    model.parse().within(|| "[model]".into())?;
    let mut unfolding = Unfolding { file, text, model, resources, tasks: Vec::new() };
    file.add_sections(&mut unfolding)?;
    let sections = Pipeline::SECTIONS.iter().map(|name| format!("[[{name}]]")).join(", ");
    ensure!(!unfolding.tasks.is_empty(), "there is nothing to do: add one of {sections}");
    Ok(unfolding.tasks.into_iter().unique_by(digest).collect())
}
