//! Exact moments of one-matrix models at finite N, by orthogonal polynomials on a fine grid.

const POINTS: usize = 20_000;

/// ⟨tr Aᵏ⟩ for k = 0 to 4, for the potential with these coefficients.
pub fn one_matrix_moments(potential: &[f64], size: usize) -> [f64; 5] {
    let value = |x: f64| potential.iter().rev().fold(0.0, |sum, coefficient| sum * x + coefficient);
    let top = potential.len() - 1;
    let balance = |power: usize| {
        ((potential[power].abs() + f64::from(power == 0)) / potential[top]).powf(1.0 / (top - power) as f64)
    };
    let reach = 4.0 * (0..top).map(balance).fold(0.0, f64::max);
    let grid: Vec<f64> = (0..POINTS).map(|step| reach * (2.0 * step as f64 / POINTS as f64 - 1.0)).collect();
    let lowest = grid.iter().map(|&x| value(x)).fold(f64::MAX, f64::min);
    let mut next: Vec<f64> = grid.iter().map(|&x| (-0.5 * size as f64 * (value(x) - lowest)).exp()).collect();
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mut functions: Vec<Vec<f64>> = Vec::new();
    for _ in 0..size {
        for earlier in functions.iter().chain(&functions) {
            let overlap = dot(earlier, &next);
            next.iter_mut().zip(earlier).for_each(|(own, other)| *own -= overlap * other);
        }
        let norm = dot(&next, &next).sqrt();
        functions.push(next.iter().map(|entry| entry / norm).collect());
        next = next.iter().zip(&grid).map(|(entry, x)| x * entry / norm).collect();
    }
    let moment = |power| {
        functions
            .iter()
            .flat_map(|own| own.iter().zip(&grid))
            .map(|(psi, x)| psi * psi * x.powi(power))
            .sum::<f64>()
    };
    [0, 1, 2, 3, 4].map(|power| moment(power) / size as f64)
}
