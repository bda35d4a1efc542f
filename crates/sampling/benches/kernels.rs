//! The sampler's kernels, beside the one matrix product that they are measured against.

use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par, c32, c64};
use mmcrit_model::{FAMILY_ACTION, Family, ModelSpec};
use mmcrit_sampling::{Chain, PhasePoint, Resources, potential};
use mmcrit_trace::{ChainSettings, Precision, Protocol};

const POINT: Family = Family { q: 0.5, g: -1.0, h: -4.0 };

fn products_and_forces(criterion: &mut Criterion) {
    let typed = ModelSpec { action: Some(FAMILY_ACTION.into()), ..POINT.into() };
    for size in [32, 128] {
        macro_rules! product {
            ($name:literal, $complex:ty) => {
                let factor = Mat::from_fn(size, size, |row, column| <$complex>::new(row as _, column as _));
                let (mut target, one) = (factor.clone(), <$complex>::new(1.0, 0.0));
                criterion.bench_with_input(BenchmarkId::new($name, size), &size, |bencher, _| {
                    bencher.iter(|| matmul(&mut target, Accum::Replace, &factor, &factor, one, Par::Seq));
                });
            };
        }
        product!("product_f32", c32);
        product!("product_f64", c64);
        let position: Vec<f64> = (0..2 * size * size).map(|index| (index as f64).sin() / 8.0).collect();
        for (name, spec, force) in [
            ("force_f32", POINT.into(), Precision::F32),
            ("force_f64", POINT.into(), Precision::F64),
            ("typed_force_f32", typed.clone(), Precision::F32),
        ] {
            let mut potential = potential(&spec.build().unwrap(), size, force, 1).unwrap();
            let mut point = PhasePoint::at_rest(position.clone(), potential.as_mut());
            criterion.bench_with_input(BenchmarkId::new(name, size), &size, |bencher, _| {
                bencher.iter(|| potential.gradient(&point.position, &mut point.gradient));
            });
        }
    }
}

fn trajectories(criterion: &mut Criterion) {
    for protocol in [Protocol::Paper, Protocol::Tuned] {
        let mut chain =
            Chain::new(&ChainSettings::new(POINT, 32, protocol, 1), Resources::default()).unwrap();
        while chain.iterations() < 1000 && chain.advance() {}
        criterion
            .bench_function(&format!("trajectory_{protocol}/32"), |bencher| bencher.iter(|| chain.advance()));
    }
}

criterion_group!(kernels, products_and_forces, trajectories);
criterion_main!(kernels);
