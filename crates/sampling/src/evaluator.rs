//! Scalar expressions that share one plan, in full precision.

use mmcrit_model::plan::{Plan, Scalar};
use mmcrit_model::{Model, ModelError, Polynomial};
use mmcrit_trace::Layout;
use num_complex::Complex64;

use crate::planes::{Lowering, Program};

/// Where the matrices are, and who works on them.
#[derive(Clone, Copy)]
pub(crate) struct Setting {
    pub size: usize,
    pub layout: Layout,
    pub threads: usize,
}

/// Which parts of its values a caller reads.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wanted {
    Real,
    Complex,
}

pub(crate) struct Scalars {
    program: Program<f64>,
    scalars: Vec<Scalar>,
    traces: Vec<Complex64>,
}

impl Scalars {
    pub fn new(plan: &Plan, scalars: Vec<Scalar>, wanted: Wanted, setting: Setting) -> Self {
        let mut lowering = Lowering::new(plan, setting.size, setting.layout);
        lowering.measure(&scalars, scalars.iter().filter(|_| wanted == Wanted::Complex));
        Self {
            program: lowering.finish(setting.threads),
            scalars,
            traces: vec![Complex64::ZERO; plan.traces.len()],
        }
    }

    pub fn compile<'a>(
        model: &Model,
        expressions: impl IntoIterator<Item = &'a Polynomial>,
        wanted: Wanted,
        setting: Setting,
    ) -> Result<Self, ModelError> {
        let mut plan = Plan::new(model.action().matrices().len());
        let scalars = expressions
            .into_iter()
            .map(|expression| Ok(plan.scalar(&model.bind(expression, setting.size)?)))
            .collect::<Result<_, ModelError>>()?;
        Ok(Self::new(&plan, scalars, wanted, setting))
    }

    pub fn work_space(&self) -> usize {
        self.program.work_space()
    }

    pub fn values(&mut self, position: &[f64]) -> impl Iterator<Item = Complex64> + '_ {
        if !self.scalars.is_empty() {
            self.program.run(position, None, &mut self.traces, None);
        }
        self.scalars.iter().map(|scalar| scalar.value(&self.traces))
    }
}
