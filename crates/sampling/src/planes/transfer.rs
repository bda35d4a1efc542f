//! Between positions in f64 and planes.

use super::plane::Shape;
use super::real::Real;
use super::runs::Runs;

/// Moves the matrices of one shape.
#[derive(Clone, Copy)]
pub(super) struct Transfer {
    pub shape: Shape,
    pub threads: usize,
}

impl Transfer {
    #[inline(always)]
    fn runs(self, strides: [usize; 2]) -> Runs {
        Runs { columns: self.shape.size, length: self.shape.size, strides, threads: self.threads }
    }

    /// An overflow in an earlier run may have spoilt it.
    #[inline(always)]
    fn clear_padding<T: Real>(self, plane: &mut [T]) {
        if self.shape.side > self.shape.size {
            plane.fill(T::zero());
        }
    }

    /// Reads a real matrix whose columns lie `stride` apart.
    #[inline(always)]
    pub fn load<T: Real>(self, source: &[f64], stride: usize, plane: &mut [T]) {
        self.clear_padding(plane);
        self.runs([self.shape.stride, stride]).each(
            [plane],
            [source],
            #[inline(always)]
            |[plane], [source]| plane.iter_mut().zip(source).for_each(|(to, &from)| *to = T::narrow(from)),
        );
    }

    #[inline(always)]
    pub fn store<T: Real>(self, plane: &[T], target: &mut [f64]) {
        self.runs([self.shape.size, self.shape.stride]).each(
            [target],
            [plane],
            #[inline(always)]
            |[target], [plane]| target.iter_mut().zip(plane).for_each(|(to, from)| *to = from.wide()),
        );
    }

    /// Reads both planes of a complex matrix whose real and imaginary parts lie side by side.
    #[inline(always)]
    pub fn load_pair<T: Real>(self, source: &[f64], [sum, difference]: [&mut [T]; 2]) {
        self.clear_padding(sum);
        self.clear_padding(difference);
        self.runs([self.shape.stride, self.shape.size]).each(
            [sum, difference],
            [source.as_chunks().0],
            #[inline(always)]
            |[sum, difference], [source]| {
                for ((sum, difference), &[re, im]) in sum.iter_mut().zip(difference).zip(source) {
                    let (re, im) = (T::narrow(re), T::narrow(im));
                    (*sum, *difference) = (re + im, re - im);
                }
            },
        );
    }

    /// Writes N times a complex matrix.
    #[inline(always)]
    pub fn store_pair<T: Real>(self, planes: [&[T]; 2], target: &mut [f64]) {
        let half = T::narrow(0.5 * self.shape.size as f64);
        self.runs([self.shape.size, self.shape.stride]).each(
            [target.as_chunks_mut().0],
            planes,
            #[inline(always)]
            |[target], [sum, difference]| {
                for (to, (&sum, &difference)) in target.iter_mut().zip(sum.iter().zip(difference)) {
                    *to = [(half * (sum + difference)).wide(), (half * (sum - difference)).wide()];
                }
            },
        );
    }
}
