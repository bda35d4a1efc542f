//! Square complex matrices in either precision, and the few operations that forces need.

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, Mat, MatMut, MatRef, Par};
use mmcrit_trace::Layout;
use num_complex::{Complex, Complex64};

use crate::kernels::{cross, dot, map_mirrored, vectorised};

/// From this size on, half of a Hermitian product and a mirror beat the whole product.
const HALF_PRODUCT_SIZE: usize = 48;
/// Rows that a transposition visits together, so that they stay in cache.
const TILE: usize = 16;
/// One matrix product and where it goes.
#[derive(Clone, Copy)]
pub(crate) struct Product<'a, T> {
    pub left: &'a Matrix<T>,
    pub right: &'a Matrix<T>,
    pub right_adjoint: bool,
    pub add: bool,
    /// Whether the result is known to be Hermitian, so that half of it is enough.
    pub hermitian: bool,
}

impl<'a, T> Product<'a, T> {
    pub fn of(left: &'a Matrix<T>, right: &'a Matrix<T>) -> Self {
        Self { left, right, right_adjoint: false, add: false, hermitian: false }
    }
}

pub(crate) trait Real: num_traits::Float + pulp::bytemuck::Pod + Send + Sync {
    fn narrow(value: f64) -> Self;
    fn wide(self) -> f64;
    fn multiply(target: &mut Matrix<Self>, product: Product<Self>, threads: Par);
    fn multiply_reals(
        target: MatMut<Self>,
        accum: Accum,
        left: MatRef<Self>,
        right: MatRef<Self>,
        factor: f64,
        threads: Par,
    );
}

macro_rules! real {
    ($type:ty) => {
        impl Real for $type {
            #[inline(always)]
            fn narrow(value: f64) -> Self {
                value as $type
            }

            #[inline(always)]
            fn wide(self) -> f64 {
                self.into()
            }

            fn multiply(target: &mut Matrix<Self>, product: Product<Self>, threads: Par) {
                let size = target.size;
                let target = MatMut::from_column_major_slice_mut(target.entries_mut(), size, size);
                let accum = if product.add { Accum::Add } else { Accum::Replace };
                let factor = Complex::new(1.0, 0.0);
                let (whole, lower) = (BlockStructure::Rectangular, BlockStructure::TriangularLower);
                macro_rules! with {
                    ($left:expr, $right:expr) => {
                        if product.hermitian && size >= HALF_PRODUCT_SIZE {
                            triangular::matmul(
                                target, lower, accum, $left, whole, $right, whole, factor, threads,
                            )
                        } else {
                            matmul(target, accum, $left, $right, factor, threads)
                        }
                    };
                }
                let (left, right) = (product.left.view(), product.right.view());
                if product.right_adjoint { with!(left, right.adjoint()) } else { with!(left, right) }
            }

            fn multiply_reals(
                target: MatMut<Self>,
                accum: Accum,
                left: MatRef<Self>,
                right: MatRef<Self>,
                factor: f64,
                threads: Par,
            ) {
                matmul(target, accum, left, right, factor as $type, threads);
            }
        }
    };
}
real!(f32);
real!(f64);

pub(crate) struct Matrix<T> {
    size: usize,
    /// One long column, which faer aligns for vector loads.
    storage: Mat<Complex<T>>,
}

impl<T: Real> Matrix<T> {
    pub fn zeros(size: usize) -> Self {
        Self { size, storage: Mat::from_fn(size * size, 1, |_, _| Complex::new(T::zero(), T::zero())) }
    }

    pub fn entries(&self) -> &[Complex<T>] {
        self.storage.col_as_slice(0)
    }

    pub fn entries_mut(&mut self) -> &mut [Complex<T>] {
        self.storage.col_as_slice_mut(0)
    }

    /// Real and imaginary parts side by side.
    pub fn reals(&self) -> &[T] {
        pulp::bytemuck::cast_slice(self.entries())
    }

    pub fn reals_mut(&mut self) -> &mut [T] {
        pulp::bytemuck::cast_slice_mut(self.entries_mut())
    }

    pub fn view(&self) -> MatRef<'_, Complex<T>> {
        MatRef::from_column_major_slice(self.entries(), self.size, self.size)
    }

    pub fn multiply(&mut self, product: Product<T>, threads: Par) {
        T::multiply(self, product, threads);
        if product.hermitian && self.size >= HALF_PRODUCT_SIZE {
            self.mirror_lower_half();
        }
    }

    fn mirror_lower_half(&mut self) {
        let (size, entries) = (self.size, self.entries_mut());
        for first in (0..size).step_by(TILE) {
            for column in first + 1..size {
                for row in first..column.min(first + TILE) {
                    entries[column * size + row] = entries[row * size + column].conj();
                }
            }
        }
    }

    /// Sets each real and imaginary part to `factor` times that of `source`.
    pub fn convert<S: Real>(&mut self, source: &[S], factor: f64) {
        let target = self.reals_mut();
        vectorised(
            #[inline(always)]
            || target.iter_mut().zip(source).for_each(|(to, from)| *to = T::narrow(factor * from.wide())),
        );
    }

    pub fn set_adjoint(&mut self, source: &Self) {
        map_mirrored(self.size, source.entries(), self.entries_mut(), |_, mirror| mirror.conj());
    }

    /// Adds `factor × other`, or overwrites with it unless `add`.
    pub fn accumulate(&mut self, other: &Self, factor: Complex64, add: bool) {
        let factor = Complex::new(T::narrow(factor.re), T::narrow(factor.im));
        vectorised(
            #[inline(always)]
            || {
                let entries = self.entries_mut().iter_mut().zip(other.entries());
                match (add, factor.im.is_zero()) {
                    (false, true) => entries.for_each(|(to, &from)| *to = from * factor.re),
                    (true, true) => entries.for_each(|(to, &from)| *to = *to + from * factor.re),
                    (false, false) => entries.for_each(|(to, &from)| *to = from * factor),
                    (true, false) => entries.for_each(|(to, &from)| *to = *to + from * factor),
                }
            },
        );
    }

    /// Reads a Hermitian matrix from Re + Im of its entries.
    pub fn unpack_reals<S: Real>(&mut self, packed: &[S]) {
        let half = T::narrow(0.5);
        map_mirrored(self.size, packed, self.entries_mut(), |here, mirror| {
            let (here, mirror) = (T::narrow(here.wide()), T::narrow(mirror.wide()));
            Complex::new(half * (here + mirror), half * (here - mirror))
        });
    }

    /// Reads the Hermitian matrix number `index` of a position.
    pub fn unpack(&mut self, position: &[f64], layout: Layout, index: usize) {
        if layout == Layout::Packed {
            return self.unpack_reals(&position[index * self.size * self.size..]);
        }
        let phase = if index == 0 { Complex64::new(0.5, 0.0) } else { Complex64::new(0.0, -0.5) };
        map_mirrored(
            self.size,
            pulp::bytemuck::cast_slice(position),
            self.entries_mut(),
            |z: Complex64, mirror| {
                let entry = phase * z + (phase * mirror).conj();
                Complex::new(T::narrow(entry.re), T::narrow(entry.im))
            },
        );
    }

    /// The normalised trace.
    pub fn trace(&self) -> Complex64 {
        let diagonal = self.entries().iter().step_by(self.size + 1);
        diagonal.map(|entry| Complex64::new(entry.re.wide(), entry.im.wide())).sum::<Complex64>()
            / self.size as f64
    }

    /// tr(self · other†).
    pub fn inner(&self, other: &Self) -> Complex64 {
        let imaginary = if std::ptr::eq(self, other) { 0.0 } else { cross(self.entries(), other.entries()) };
        Complex64::new(dot(self.reals(), other.reals()), imaginary) / self.size as f64
    }
}
