//! Between positions in f64 and planes.

use super::plane::Shape;
use super::real::Real;

/// An overflow in an earlier run may have spoilt it.
#[inline(always)]
fn clear_padding<T: Real>(shape: Shape, plane: &mut [T]) {
    if shape.side > shape.size {
        plane.fill(T::zero());
    }
}

/// Reads a real matrix whose columns lie `stride` apart.
#[inline(always)]
pub(super) fn load<T: Real>(shape: Shape, source: &[f64], stride: usize, plane: &mut [T]) {
    clear_padding(shape, plane);
    shape.runs(
        stride,
        #[inline(always)]
        |[own, other], length| {
            plane[own..][..length]
                .iter_mut()
                .zip(&source[other..])
                .for_each(|(to, &from)| *to = T::narrow(from));
        },
    );
}

#[inline(always)]
pub(super) fn store<T: Real>(shape: Shape, plane: &[T], target: &mut [f64]) {
    shape.runs(
        shape.size,
        #[inline(always)]
        |[own, other], length| {
            target[other..][..length].iter_mut().zip(&plane[own..]).for_each(|(to, from)| *to = from.wide());
        },
    );
}

/// Reads both planes of a complex matrix whose real and imaginary parts lie side by side.
#[inline(always)]
pub(super) fn load_pair<T: Real>(shape: Shape, source: &[f64], [sum, difference]: [&mut [T]; 2]) {
    clear_padding(shape, sum);
    clear_padding(shape, difference);
    shape.runs(
        shape.size,
        #[inline(always)]
        |[own, other], length| {
            let targets = sum[own..][..length].iter_mut().zip(&mut difference[own..]);
            for ((sum, difference), &[re, im]) in targets.zip(&source.as_chunks().0[other..]) {
                let (re, im) = (T::narrow(re), T::narrow(im));
                (*sum, *difference) = (re + im, re - im);
            }
        },
    );
}

/// Writes N times a complex matrix.
#[inline(always)]
pub(super) fn store_pair<T: Real>(shape: Shape, [sum, difference]: [&[T]; 2], target: &mut [f64]) {
    let half = T::narrow(0.5 * shape.size as f64);
    shape.runs(
        shape.size,
        #[inline(always)]
        |[own, other], length| {
            let sources = sum[own..][..length].iter().zip(&difference[own..]);
            for (to, (&sum, &difference)) in target.as_chunks_mut().0[other..].iter_mut().zip(sources) {
                *to = [(half * (sum + difference)).wide(), (half * (sum - difference)).wide()];
            }
        },
    );
}
