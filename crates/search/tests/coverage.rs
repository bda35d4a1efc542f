//! The error of a boundary point, on a probe whose verdicts are as noisy as those of real chains.

use std::hash::{DefaultHasher, Hash, Hasher};

use mmcrit_search::*;

const EDGE: f64 = 0.3;
const SEEDS: u64 = 400;

/// Exponential escapes at the steepness of N = 32. Half of the full chains at g = `EDGE` escape.
struct Noisy(u64);

impl Probe for Noisy {
    fn read(&self, point: Point, draw: Draw) -> Result<Reading, ProbeError> {
        let (replica, length) = if let Draw::Repeat(index) = draw { (index + 1, 1.0) } else { (0, 0.5) };
        let mut hasher = DefaultHasher::new();
        (self.0, replica, point.g.to_bits()).hash(&mut hasher);
        let rate = 2f64.ln() * (32.0 * (point.g / EDGE - 1.0)).exp();
        let finished = -(hasher.finish() as f64 / u64::MAX as f64).ln() / rate / length;
        Ok(if finished < 1.0 { Reading::Diverged { unfinished: 1.0 - finished } } else { Reading::Converged })
    }
}

#[test]
fn repeats_stay_independent_however_fine_the_step() {
    let ray = (Course::Ray { degrees: 0.0, max_radius: 100.0 }, Method::Radial);
    let arc = (Course::Arc { radius: 3.0, positive: false }, Method::Angular);
    let line = (Course::Line { h: -3.0, max_radius: 100.0 }, Method::Radial);
    for (course, method) in [ray, arc, line] {
        for delta in [0.015, 0.005, 0.0035, 0.001, 0.0001] {
            let covers = |&seed: &u64| {
                let plan = Plan { course, delta, method, repeats: 5, limit: 400 };
                let position = locate(&Noisy(seed), &plan).unwrap().position.unwrap();
                (position.point.g - EDGE).abs() < position.error()
            };
            let (expected, count) = (0.68, SEEDS as f64);
            let least = expected - 4.0 * (expected * (1.0 - expected) / count).sqrt();
            let covered = (0..SEEDS).filter(covers).count() as f64 / count;
            println!("{course:?} with δ = {delta}: {covered}");
            assert!(covered > least, "{method:?} with δ = {delta}: {covered}");
        }
    }
}
