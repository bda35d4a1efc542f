//! The tables of a trace, and the measurements that fill them.

use faer::{Par, Side};
use mmcrit_model::{Model, ModelError, Polynomial, Style, Word};
use mmcrit_trace::{ChainSettings, Layout, TableSpec, tables};

use crate::evaluator::Scalars;
use crate::integrator::PhasePoint;
use crate::matrix::Matrix;

pub(crate) struct Measurements {
    pub tables: Vec<TableSpec>,
    size: usize,
    layout: Layout,
    observables: Scalars,
    residuals: Scalars,
    positivity: Scalars,
}

impl Measurements {
    pub fn new(
        model: &Model,
        settings: &ChainSettings,
        layout: Layout,
        threads: Par,
    ) -> Result<Self, ModelError> {
        let (action, recording, size) = (model.action(), &settings.recording, settings.size);
        let matrices = action.matrices();
        let mut names: Vec<String> = model.default_observables().into_iter().map(|(name, _)| name).collect();
        let mut observables = Vec::new();
        for text in &recording.observe {
            if !names.contains(text) {
                observables.push(model.observable(text)?);
                names.push(text.clone());
            }
        }
        let table =
            |name: &str, every: u64, columns: Vec<String>| TableSpec { name: name.into(), every, columns };
        let mut specs = vec![
            table(tables::CHAIN, recording.thin, ["accepted", "delta_h", "forces"].map(String::from).into()),
            table(tables::OBSERVABLES, recording.thin, names),
        ];
        let mut equations: Vec<_> =
            recording.equations.iter().map(|name| action.parse_equation(name)).collect::<Result<_, _>>()?;
        let (mut residuals, mut overlaps) = (Vec::new(), Vec::new());
        if recording.stride > 0 {
            if equations.is_empty() {
                equations = action.default_equations();
            }
            residuals = equations.iter().map(|equation| equation.residual()).collect();
            let basis = model.positivity_basis();
            let pairs = || basis.iter().flat_map(|row| basis.iter().map(move |column| (row, column)));
            overlaps =
                pairs().map(|(row, column)| Polynomial::word(row.adjoint().then(column)).trace()).collect();
            let print =
                |word: &Word| if word.is_empty() { "1".into() } else { word.print(matrices, Style::Text) };
            let levels =
                matrices.iter().flat_map(|name| (1..=size).map(move |level| format!("{name}[{level}]")));
            specs.extend([
                table(
                    tables::RESIDUALS,
                    recording.stride,
                    equations.iter().map(|e| e.name(matrices)).collect(),
                ),
                table(
                    tables::POSITIVITY,
                    recording.stride,
                    pairs().map(|(row, column)| format!("{}|{}", print(row), print(column))).collect(),
                ),
                table(tables::EIGENVALUES, recording.stride, levels.collect()),
            ]);
        }
        Ok(Self {
            tables: specs,
            size,
            layout,
            observables: Scalars::compile(model, &observables, size, threads)?,
            residuals: Scalars::compile(model, &residuals, size, threads)?,
            positivity: Scalars::compile(model, &overlaps, size, threads)?,
        })
    }

    pub fn work_space(&self) -> usize {
        [&self.observables, &self.residuals, &self.positivity].map(|s| s.evaluator.work_space()).iter().sum()
    }

    /// Appends one row of `table`. A complex observable gives its real part.
    pub fn measure(&mut self, table: &str, point: &PhasePoint, row: &mut Vec<f64>) {
        let (position, layout) = (&point.position, self.layout);
        match table {
            tables::OBSERVABLES => {
                row.extend(&point.moments);
                row.extend(self.observables.values(position, layout).map(|value| value.re));
            }
            tables::RESIDUALS => row.extend(self.residuals.values(position, layout).map(|value| value.re)),
            tables::POSITIVITY => row.extend(self.positivity.values(position, layout).map(|z| z.re + z.im)),
            tables::EIGENVALUES => {
                let mut matrix = Matrix::<f64>::zeros(self.size);
                for index in 0..position.len() / self.size.pow(2) {
                    matrix.unpack(position, layout, index);
                    row.extend(eigenvalues(&matrix, self.size));
                }
            }
            _ => {}
        }
    }
}

fn eigenvalues(matrix: &Matrix<f64>, size: usize) -> Vec<f64> {
    // On one thread the rounding, and so the trace, does not depend on the machine's core count.
    faer::set_global_parallelism(Par::Seq);
    matrix.view().self_adjoint_eigenvalues(Side::Lower).unwrap_or_else(|_| vec![f64::NAN; size])
}
