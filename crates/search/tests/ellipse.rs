//! Every search on the paper's dummy: a region of convergence that is an ellipse.

use mmcrit_search::*;

const DELTA: f64 = 0.002;

fn level(point: Point) -> f64 {
    (point.g / 0.1).hypot(point.h / 0.2)
}

fn ellipse(point: Point) -> Reading {
    if level(point) < 1.0 {
        Reading::Converged
    } else {
        Reading::Diverged { unfinished: 1.0 - 1.0 / level(point).powi(4) }
    }
}

#[track_caller]
fn assert_straddles(search: &Search, width: f64) {
    assert_eq!(search.outcome, Outcome::Found);
    for dipole in &search.dipoles {
        assert!(
            level(dipole.convergent) < 1.0
                && level(dipole.divergent) >= 1.0
                && dipole.width() <= width + 1e-12
        );
    }
}

#[test]
fn radial_searches_end_on_the_ellipse_from_either_side() {
    for (degrees, start) in [(0.0, 0.3), (45.0, 0.3), (90.0, 0.3), (-120.0, 0.01)] {
        assert_straddles(&radial(&ellipse, degrees, start, Stride::Fixed(DELTA), 200).unwrap(), DELTA);
        assert_straddles(
            &radial(&ellipse, degrees, start, Stride::Adaptive(DELTA), 200).unwrap(),
            2.0 * DELTA,
        );
    }
}

#[test]
fn the_adaptive_step_grows_with_the_unfinished_fraction_and_towards_the_h_axis() {
    let first_step = |degrees: f64, unfinished: f64| {
        let search =
            radial(&|_| Reading::Diverged { unfinished }, degrees, 1.0, Stride::Adaptive(DELTA), 2).unwrap();
        1.0 - search.visits[1].point.radius()
    };
    assert!((first_step(0.0, 0.5) - DELTA).abs() < 1e-12);
    assert!(
        first_step(0.0, 0.9) > 1.5 * DELTA
            && first_step(0.0, 0.2) < DELTA
            && first_step(80.0, 0.5) > 1.5 * DELTA
    );
}

#[test]
fn angular_searches_turn_by_whole_steps_and_test_no_point_twice() {
    let forward = angular(&ellipse, Point::polar(0.15, 0.0), 1.0, 200).unwrap();
    let negated = negated_angular(&ellipse, Point::polar(0.15, 90.0), -1.0, 200).unwrap();
    for (search, start, turn) in [(forward, 0.0, 1.0), (negated, 90.0, -1.0)] {
        assert_straddles(&search, 0.15 * 1f64.to_radians());
        for (step, visit) in search.visits.iter().enumerate() {
            assert!((visit.point.degrees() - start - turn * step as f64).abs() < 1e-9);
        }
    }
}

#[test]
fn midpoint_and_lattice_searches_straddle_the_ellipse() {
    assert_straddles(
        &midpoint(&ellipse, [Point { g: 0.3, h: 0.1 }, Point { g: 0.0, h: 0.05 }], DELTA, 50).unwrap(),
        DELTA,
    );
    let search = lattice(&ellipse, &[0.0, 0.07, 0.14], &[0.0, 0.07, 0.14, 0.21]).unwrap();
    assert_straddles(&search, 0.07);
    assert_eq!((search.visits.len(), search.dipoles.len()), (12, 5));
}

#[test]
fn every_search_ends_with_a_clear_outcome() {
    let (always, never, unclear) = (|_| Reading::Converged, |_| Reading::EARLY, |_| Reading::Inconclusive);
    let (stride, far) = (Stride::Fixed(DELTA), Point { g: 1.0, h: 1.0 });
    let limited = radial(&ellipse, 0.0, 1.0, stride, 10).unwrap();
    assert_eq!((limited.outcome, limited.visits.len(), limited.dipole()), (Outcome::StepLimit, 10, None));
    assert_eq!(radial(&never, 0.0, 0.01, stride, 100).unwrap().outcome, Outcome::AllDiverged);
    assert_eq!(radial(&unclear, 0.0, 0.01, stride, 100).unwrap().outcome, Outcome::Inconclusive);
    assert_eq!(angular(&ellipse, far, 10.0, 100).unwrap().outcome, Outcome::AllDiverged);
    assert_eq!(negated_angular(&always, far, 1.0, 5).unwrap().outcome, Outcome::StepLimit);
    assert_eq!(midpoint(&always, [far, far], DELTA, 9).unwrap().outcome, Outcome::AllConverged);
    assert_eq!(
        midpoint(&ellipse, [far, Point { g: 0.0, h: 0.0 }], 1e-300, 30).unwrap().outcome,
        Outcome::StepLimit
    );
    let plan = Plan {
        course: Course::Ray { degrees: 10.0, max_radius: 100.0 },
        delta: DELTA,
        method: Method::Radial,
        repeats: 2,
        limit: 99,
    };
    assert_eq!(locate(&always, &plan).unwrap().outcome, Outcome::AllConverged);
    assert_eq!(locate(&never, &plan).unwrap().outcome, Outcome::AllDiverged);
}

#[test]
fn a_boundary_is_located_by_every_method() {
    let ray = Course::Ray { degrees: 30.0, max_radius: 100.0 };
    let arc = |positive| Course::Arc { radius: 0.15, positive };
    for (course, method) in [
        (ray, Method::Radial),
        (ray, Method::Adaptive),
        (ray, Method::Midpoint),
        (arc(true), Method::Angular),
        (arc(false), Method::Angular),
        (arc(true), Method::NegatedAngular),
        (arc(false), Method::NegatedAngular),
    ] {
        let boundary =
            locate(&ellipse, &Plan { course, delta: DELTA, method, repeats: 2, limit: 99 }).unwrap();
        boundary.repeats.iter().for_each(|search| assert_straddles(search, 2.0 * DELTA));
        assert_eq!(boundary.position.unwrap().point.h > 0.0, course != arc(false));
    }
}

/// Its boundary is at 0.1001 + 0.01 × the repeat's number.
struct Spread;

impl Probe for Spread {
    fn read(&self, point: Point, draw: Draw) -> Result<Reading, ProbeError> {
        let edge = if let Draw::Repeat(index) = draw { 0.1001 + 0.01 * index as f64 } else { 0.11 };
        Ok(if point.radius() < edge { Reading::Converged } else { Reading::EARLY })
    }
}

#[test]
fn the_error_is_the_standard_error_with_delta_on_top() {
    let plan = Plan {
        course: Course::Ray { degrees: 0.0, max_radius: 1.0 },
        delta: DELTA,
        method: Method::Radial,
        repeats: 3,
        limit: 99,
    };
    let position = locate(&Spread, &plan).unwrap().position.unwrap();
    assert!((position.point.g - 0.1101).abs() <= DELTA / 2.0);
    assert!((position.error() - (0.01 / 3f64.sqrt() + DELTA)).abs() < 1e-9);
}

#[test]
fn a_method_that_does_not_suit_its_course_is_refused() {
    let (ray, arc) =
        (Course::Ray { degrees: 0.0, max_radius: 1.0 }, Course::Arc { radius: 1.0, positive: true });
    for (course, method) in [(ray, Method::Angular), (ray, Method::Lattice), (arc, Method::Midpoint)] {
        let plan = Plan { course, delta: DELTA, method, repeats: 2, limit: 99 };
        assert!(locate(&ellipse, &plan).unwrap_err().is::<mmcrit_search::UnsuitedMethod>());
    }
}
