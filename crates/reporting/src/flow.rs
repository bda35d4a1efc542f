//! The β-functions of the ABAB model, as Pérez Sánchez's paper quotes them.

use mmcrit_search::Point;

fn anomalous_dimension(g: f64) -> f64 {
    8.0 * g / (2.0 * g - 3.0)
}

/// The coupling at which either β-function vanishes, for a given g.
fn nullcline(g: f64) -> f64 {
    let eta = anomalous_dimension(g);
    (1.0 + 2.0 * eta) / (4.0 - 0.8 * eta)
}

/// β_x = (1 + 2η) x − F x² for x = g, h, with F = 4 − 4η/5.
pub(crate) fn beta(point: Point) -> Point {
    let eta = anomalous_dimension(point.g);
    let of = |coupling: f64| (1.0 + 2.0 * eta) * coupling - (4.0 - 0.8 * eta) * coupling * coupling;
    Point { g: of(point.g), h: of(point.h) }
}

/// The zeros of both β-functions in the positive quadrant.
pub(crate) fn fixed_points() -> Vec<Point> {
    // The nullcline falls with g, so that a damped iteration settles on its crossing with g.
    let interacting = (0..100).fold(0.0, |g, _| 0.5 * (g + nullcline(g)));
    [0.0, interacting].into_iter().flat_map(|g| [0.0, nullcline(g)].map(|h| Point { g, h })).collect()
}

/// The flow line from `start` over `length` in the plane, until it meets a fixed point.
pub(crate) fn flow_line(start: Point, length: f64, steps: usize) -> Vec<Point> {
    let step = length / steps as f64;
    let next = |point: &Point| {
        let (velocity, speed) = (beta(*point), beta(*point).radius());
        (speed > step)
            .then(|| Point { g: point.g + step * velocity.g / speed, h: point.h + step * velocity.h / speed })
    };
    std::iter::successors(Some(start), next).take(steps + 1).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fixed_points_are_zeros_and_one_lies_near_a_tenth() {
        let points = fixed_points();
        assert!(points.iter().all(|&point| beta(point).radius() < 1e-12));
        assert!(points[3].distance(Point { g: 0.1, h: 0.1 }) < 0.002);
    }
}
