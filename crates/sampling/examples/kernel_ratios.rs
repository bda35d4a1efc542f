//! Times a product, a force and a trajectory in alternation, so that a noisy machine slows all of
//! them alike, and prints the median microseconds of each as JSON.

use std::time::Instant;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par, c32};
use mmcrit_model::{FAMILY_ACTION, Family, ModelSpec};
use mmcrit_sampling::{Chain, PhasePoint, Resources, SamplingError, potential};
use mmcrit_trace::{ChainSettings, Precision, Protocol};

const POINT: Family = Family { q: 0.5, g: -1.0, h: -4.0 };
const ROUNDS: usize = 101;

type Kernel = Box<dyn FnMut()>;

fn force(spec: &ModelSpec, size: usize) -> Result<Kernel, SamplingError> {
    let mut potential = potential(&spec.build()?, size, Precision::F32, 1)?;
    let position = (0..2 * size * size).map(|index| (index as f64).sin() / 8.0).collect();
    let mut point = PhasePoint::at_rest(position, potential.as_mut());
    Ok(Box::new(move || potential.gradient(&point.position, &mut point.gradient)))
}

fn trajectory(size: usize) -> Result<Kernel, SamplingError> {
    let settings = ChainSettings::new(Family { q: 1.0, g: 0.04, h: 0.04 }, size, Protocol::Paper, 1);
    let mut chain = Chain::new(&settings, Resources::default())?;
    Ok(Box::new(move || assert!(chain.advance())))
}

fn main() -> Result<(), SamplingError> {
    let mut report = serde_json::Map::new();
    for size in [32, 128] {
        let factor = Mat::from_fn(size, size, |row, column| c32::new(row as f32, column as f32));
        let (other, mut target) = (factor.clone(), factor.clone());
        let product = move || matmul(&mut target, Accum::Replace, &factor, &other, c32::ONE, Par::Seq);
        let mut kernels: [(&str, Kernel, Vec<f64>); 4] = [
            ("product", Box::new(product), Vec::new()),
            ("force", force(&POINT.into(), size)?, Vec::new()),
            (
                "typed_force",
                force(&ModelSpec { action: Some(FAMILY_ACTION.into()), ..POINT.into() }, size)?,
                Vec::new(),
            ),
            ("paper_iteration", trajectory(size)?, Vec::new()),
        ];
        let calls = (128 / size).pow(3) * 2;
        for _ in 0..ROUNDS {
            for (_, kernel, times) in &mut kernels {
                let start = Instant::now();
                (0..calls).for_each(|_| kernel());
                times.push(start.elapsed().as_secs_f64() * 1e6 / calls as f64);
            }
        }
        for (name, _, mut times) in kernels {
            times.sort_by(f64::total_cmp);
            report.insert(format!("{name}_{size}"), times[ROUNDS / 2].into());
        }
    }
    println!("{}", serde_json::Value::Object(report));
    Ok(())
}
