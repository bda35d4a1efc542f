//! Any action, through plans that share their sub-products.

use faer::Par;
use mmcrit_model::plan::{Combination, Gradient, Plan};
use mmcrit_model::{Model, ModelError, Polynomial};
use mmcrit_trace::Layout;

use crate::evaluator::{Evaluator, Scalars};
use crate::kernels::map_mirrored;
use crate::matrix::{Matrix, Product, Real};
use crate::potential::Potential;

pub(crate) struct GeneralPotential<T> {
    size: usize,
    threads: Par,
    traceless: Vec<bool>,
    /// The action, and then the default observables.
    scalars: Scalars,
    products: Evaluator<T>,
    gradients: Vec<Gradient>,
    sums: Option<[Matrix<T>; 2]>,
}

impl<T: Real> GeneralPotential<T> {
    pub fn new(model: &Model, size: usize, threads: Par) -> Result<Self, ModelError> {
        Self::measuring(model, &model.default_observables(), size, threads)
    }

    /// With other observables than the model's own.
    pub fn measuring(
        model: &Model,
        observables: &[(String, Polynomial)],
        size: usize,
        threads: Par,
    ) -> Result<Self, ModelError> {
        let action = model.action();
        let expressions = [action.polynomial()].into_iter().chain(observables.iter().map(|(_, value)| value));
        let mut plan = Plan::new(action.matrices().len());
        let gradients = action
            .letters()
            .map(|letter| Ok(plan.gradient(&model.bind(&action.gradient(letter), size)?)))
            .collect::<Result<_, ModelError>>()?;
        Ok(Self {
            size,
            threads,
            traceless: action.traceless().into(),
            scalars: Scalars::compile(model, expressions, size, threads)?,
            products: Evaluator::new(plan, size, threads),
            gradients,
            sums: None,
        })
    }
}

fn combine<T: Real>(target: &mut Matrix<T>, combination: &Combination, products: &Evaluator<T>) {
    if combination.is_empty() {
        target.reals_mut().fill(T::zero());
    }
    for (index, (weight, node)) in combination.iter().enumerate() {
        target.accumulate(&products.nodes[*node], weight.value(&products.traces), index > 0);
    }
}

impl<T: Real> Potential for GeneralPotential<T> {
    fn layout(&self) -> Layout {
        Layout::Packed
    }

    fn gradient(&mut self, position: &[f64], gradient: &mut [f64]) {
        let size = self.size;
        self.products.run(position, Layout::Packed);
        let [total, bracket] = self.sums.get_or_insert_with(|| [size; 2].map(Matrix::zeros));
        for (recipe, packed) in self.gradients.iter().zip(gradient.chunks_exact_mut(size * size)) {
            combine(total, &recipe.direct, &self.products);
            for (start, combination) in &recipe.groups {
                combine(bracket, combination, &self.products);
                let product = Product { add: true, ..Product::of(&self.products.nodes[*start], bracket) };
                total.multiply(product, self.threads);
            }
            let half_size = 0.5 * size as f64;
            map_mirrored(size, total.entries(), packed, |here, mirror| {
                half_size * ((here.re + here.im) + (mirror.re - mirror.im)).wide()
            });
            let identity = size as f64 * recipe.identity.value(&self.products.traces).re;
            packed.iter_mut().step_by(size + 1).for_each(|diagonal| *diagonal += identity);
        }
        self.constrain(gradient);
    }

    fn evaluate(&mut self, position: &[f64], gradient: &mut [f64], moments: &mut Vec<f64>) -> f64 {
        self.gradient(position, gradient);
        let mut values = self.scalars.values(position, Layout::Packed).map(|value| value.re);
        let action = values.next().unwrap_or_default();
        moments.clear();
        moments.extend(values);
        self.size as f64 * action
    }

    fn constrain(&self, direction: &mut [f64]) {
        let matrices = direction.chunks_exact_mut(self.size * self.size).zip(&self.traceless);
        for (packed, _) in matrices.filter(|(_, is_traceless)| **is_traceless) {
            let trace = packed.iter().step_by(self.size + 1).sum::<f64>() / self.size as f64;
            packed.iter_mut().step_by(self.size + 1).for_each(|diagonal| *diagonal -= trace);
        }
    }

    fn products(&self) -> usize {
        self.products.plan.products()
            + self.gradients.iter().map(|gradient| gradient.groups.len()).sum::<usize>()
    }

    fn work_space(&self) -> usize {
        self.scalars.evaluator.work_space() + self.products.work_space() + 2
    }
}
