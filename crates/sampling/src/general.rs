//! The potential of any action, through the cheapest plan that shares its sub-products.

use itertools::Itertools;
use mmcrit_model::plan::{Gradient, Plan, Scalar};
use mmcrit_model::{Letter, Model, ModelError, NumericPolynomial, Pairing, Polynomial, Term};
use mmcrit_trace::Layout;
use num_complex::Complex64;

use crate::evaluator::Setting;
use crate::planes::{Lowering, Program, Real};
use crate::potential::Potential;

/// The gradient of each single matrix, and G_A + i G_B for each pair.
fn differentiate(plan: &mut Plan, gradients: &[NumericPolynomial]) -> Vec<(Letter, Gradient)> {
    let pairing = plan.pairing().clone();
    let own = |letter: Letter| {
        let (terms, partner) = (&gradients[usize::from(letter)], pairing.partner(letter));
        if partner == letter {
            return (letter, plan.gradient(&pairing.rewrite(terms)));
        }
        let times_i = |term: &Term| Term { coefficient: Complex64::I * term.coefficient, ..term.clone() };
        let both =
            terms.iter().cloned().chain(gradients[usize::from(partner)].iter().map(times_i)).collect_vec();
        (letter, plan.whole_gradient(&pairing.rewrite(&both)))
    };
    pairing.letters().filter(|&letter| letter <= pairing.partner(letter)).map(own).collect()
}

/// A program that writes the gradient, and the multiples of the unit matrix that it leaves out.
struct Force<T> {
    program: Program<T>,
    identities: Vec<([Letter; 2], Scalar)>,
    traces: Vec<Complex64>,
}

impl<T: Real> Force<T> {
    fn new(lowering: Lowering, plan: &Plan, gradients: Vec<(Letter, Gradient)>, threads: usize) -> Self {
        let identity = |(letter, gradient): (Letter, Gradient)| {
            ([letter, plan.pairing().partner(letter)], gradient.identity)
        };
        Self {
            program: lowering.finish(threads),
            identities: gradients
                .into_iter()
                .map(identity)
                .filter(|(_, weight)| !weight.terms().is_empty())
                .collect(),
            traces: vec![Complex64::ZERO; plan.traces.len()],
        }
    }

    fn alone(pairing: Pairing, gradients: &[NumericPolynomial], setting: Setting) -> Self {
        let mut plan = Plan::paired(pairing);
        let gradients = differentiate(&mut plan, gradients);
        let mut lowering = Lowering::new(&plan, setting.size, setting.layout);
        gradients.iter().for_each(|(letter, gradient)| lowering.differentiate(*letter, gradient));
        Self::new(lowering, &plan, gradients, setting.threads)
    }

    /// Only typed actions have such multiples, so the layout is packed if there are any.
    fn run(&mut self, size: usize, position: &[f64], exact: Option<&Program<f64>>, gradient: &mut [f64]) {
        self.program.run(position, exact, &mut self.traces, Some(gradient));
        for (letters, weight) in &self.identities {
            let Complex64 { re, im } = size as f64 * weight.value(&self.traces);
            for (&letter, part) in letters.iter().dedup().zip([re, im]) {
                let diagonal = gradient[usize::from(letter) * size * size..].iter_mut().step_by(size + 1);
                diagonal.take(size).for_each(|entry| *entry += part);
            }
        }
    }
}

pub(crate) struct GeneralPotential<T> {
    setting: Setting,
    traceless: Vec<bool>,
    alone: Force<T>,
    /// The traces in f64, and the force that goes on from their products.
    exact: Program<f64>,
    after_exact: Force<T>,
    /// The default observables, and then the action.
    scalars: Vec<Scalar>,
}

impl<T: Real> GeneralPotential<T> {
    pub fn new(model: &Model, size: usize, threads: usize) -> Result<Self, ModelError> {
        Self::measuring(model, &model.default_observables(), size, threads)
    }

    /// With other observables than the model's own.
    pub fn measuring(
        model: &Model,
        observables: &[(String, Polynomial)],
        size: usize,
        threads: usize,
    ) -> Result<Self, ModelError> {
        let action = model.action();
        let terms = model.bind(action.polynomial(), size)?;
        let gradients: Vec<_> =
            action.letters().map(|letter| model.bind(&action.gradient(letter), size)).try_collect()?;
        let (layout, pairings) = match model.family() {
            Some(_) => (Layout::Pair, vec![Pairing::new(2, &[[0, 1]])]),
            None => (Layout::Packed, Pairing::candidates(gradients.len(), &terms)),
        };
        let setting = Setting { size, layout, threads };
        let forces = pairings
            .into_iter()
            .map(|pairing| (Force::<T>::alone(pairing.clone(), &gradients, setting), pairing));
        let (alone, pairing) =
            forces.min_by_key(|(force, _)| force.program.real_products()).expect("there is always a pairing");
        let mut plan = Plan::paired(pairing.clone());
        let mut expressions: Vec<_> =
            observables.iter().map(|(_, observable)| model.bind(observable, size)).try_collect()?;
        expressions.push(terms);
        let scalars = expressions.iter().map(|terms| plan.scalar(&pairing.rewrite(terms))).collect_vec();
        let gradients = differentiate(&mut plan, &gradients);
        let weights = gradients.iter().flat_map(|(_, gradient)| {
            let sums = gradient.groups.iter().map(|(_, sum)| sum).chain([&gradient.direct]);
            sums.flatten().map(|(weight, _)| weight).chain([&gradient.identity])
        });
        let mut exact = Lowering::new(&plan, size, layout);
        exact.measure(&scalars, weights);
        let mut rest = Lowering::after(&exact);
        gradients.iter().for_each(|(letter, gradient)| rest.differentiate(*letter, gradient));
        exact.hand_over(&rest);
        let (exact, after_exact) = (exact.finish(threads), Force::new(rest, &plan, gradients, threads));
        Ok(Self { setting, traceless: action.traceless().into(), alone, exact, after_exact, scalars })
    }
}

impl<T: Real> Potential for GeneralPotential<T> {
    fn layout(&self) -> Layout {
        self.setting.layout
    }

    fn gradient(&mut self, position: &[f64], gradient: &mut [f64]) {
        self.alone.run(self.setting.size, position, None, gradient);
        self.constrain(gradient);
    }

    fn evaluate(&mut self, position: &[f64], gradient: &mut [f64], moments: &mut Vec<f64>) -> f64 {
        self.exact.run(position, None, &mut self.after_exact.traces, None);
        self.after_exact.run(self.setting.size, position, Some(&self.exact), gradient);
        self.constrain(gradient);
        moments.clear();
        moments.extend(self.scalars.iter().map(|scalar| scalar.value(&self.after_exact.traces).re));
        self.setting.size as f64 * moments.pop().unwrap_or_default()
    }

    fn constrain(&self, direction: &mut [f64]) {
        let size = self.setting.size;
        let matrices = direction.chunks_exact_mut(size * size).zip(&self.traceless);
        for (packed, _) in matrices.filter(|(_, is_traceless)| **is_traceless) {
            let trace = packed.iter().step_by(size + 1).sum::<f64>() / size as f64;
            packed.iter_mut().step_by(size + 1).for_each(|diagonal| *diagonal -= trace);
        }
    }

    fn threads(&self) -> usize {
        self.setting.threads
    }

    fn products(&self) -> usize {
        self.alone.program.real_products().div_ceil(3)
    }

    fn work_space(&self) -> usize {
        self.alone.program.work_space() + self.exact.work_space() + self.after_exact.program.work_space()
    }
}
