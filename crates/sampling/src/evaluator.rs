//! Runs a compiled plan on matrices.

use faer::Par;
use mmcrit_model::plan::{Node, Plan, Scalar, TraceRule};
use mmcrit_model::{Model, ModelError, Polynomial};
use mmcrit_trace::Layout;
use num_complex::Complex64;

use crate::matrix::{Matrix, Product, Real};

pub(crate) struct Evaluator<T> {
    pub plan: Plan,
    size: usize,
    threads: Par,
    pub nodes: Vec<Matrix<T>>,
    pub traces: Vec<Complex64>,
}

impl<T: Real> Evaluator<T> {
    pub fn new(plan: Plan, size: usize, threads: Par) -> Self {
        Self { plan, size, threads, nodes: Vec::new(), traces: Vec::new() }
    }

    pub fn work_space(&self) -> usize {
        self.plan.nodes.len()
    }

    pub fn run(&mut self, position: &[f64], layout: Layout) {
        self.nodes.resize_with(self.plan.nodes.len(), || Matrix::zeros(self.size));
        for (index, node) in self.plan.nodes.iter().enumerate() {
            let (earlier, later) = self.nodes.split_at_mut(index);
            let target = &mut later[0];
            match *node {
                Node::Matrix(letter) => target.unpack(position, layout, letter.into()),
                Node::Adjoint(source) => target.set_adjoint(&earlier[source]),
                Node::Product { left, right, hermitian } => {
                    let product = Product { hermitian, ..Product::of(&earlier[left], &earlier[right]) };
                    target.multiply(product, self.threads);
                }
            }
        }
        self.traces.clear();
        self.traces.extend(self.plan.traces.iter().map(|rule| match *rule {
            TraceRule::Diagonal(node) => self.nodes[node].trace(),
            TraceRule::Inner(first, second) => self.nodes[first].inner(&self.nodes[second]),
        }));
    }
}

/// Scalar expressions that share one plan, in full precision.
pub(crate) struct Scalars {
    pub evaluator: Evaluator<f64>,
    scalars: Vec<Scalar>,
}

impl Scalars {
    pub fn new(plan: Plan, scalars: Vec<Scalar>, size: usize, threads: Par) -> Self {
        Self { evaluator: Evaluator::new(plan, size, threads), scalars }
    }

    pub fn compile<'a>(
        model: &Model,
        expressions: impl IntoIterator<Item = &'a Polynomial>,
        size: usize,
        threads: Par,
    ) -> Result<Self, ModelError> {
        let mut plan = Plan::new(model.action().matrices().len());
        let scalars = expressions
            .into_iter()
            .map(|expression| Ok(plan.scalar(&model.bind(expression, size)?)))
            .collect::<Result<_, ModelError>>()?;
        Ok(Self::new(plan, scalars, size, threads))
    }

    pub fn values(&mut self, position: &[f64], layout: Layout) -> impl Iterator<Item = Complex64> + '_ {
        if !self.scalars.is_empty() {
            self.evaluator.run(position, layout);
        }
        self.scalars.iter().map(|scalar| scalar.value(&self.evaluator.traces))
    }
}
