//! Square complex matrices in either precision, and the few operations that forces need.

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, Mat, MatMut, MatRef, Par};
use mmcrit_trace::Layout;
use num_complex::{Complex, Complex64};

/// From this size on, half of a Hermitian product and a mirror beat the whole product.
const HALF_PRODUCT_SIZE: usize = 48;
/// Rows that a transposition visits together, so that they stay in cache.
const TILE: usize = 16;
const BLOCK: usize = 4;
/// Partial sums of a reduction: enough to fill a vector, and the same on every processor.
const LANES: usize = 16;

/// Runs loops with the widest vector instructions that this processor has.
#[inline(always)]
pub(crate) fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

pub(crate) fn dot<T: Real>(first: &[T], second: &[T]) -> f64 {
    vectorised(
        #[inline(always)]
        || {
            let ((first, first_rest), (second, second_rest)) =
                (first.as_chunks::<LANES>(), second.as_chunks::<LANES>());
            let mut sums = [0.0; LANES];
            for (left, right) in first.iter().zip(second) {
                for lane in 0..LANES {
                    sums[lane] += left[lane].wide() * right[lane].wide();
                }
            }
            let rest = first_rest.iter().zip(second_rest).map(|(left, right)| left.wide() * right.wide());
            sums.into_iter().chain(rest).sum()
        },
    )
}

/// Which factor of a product enters as its adjoint.
#[derive(Clone, Copy)]
pub(crate) enum Adjoint {
    Neither,
    Left,
    Right,
}

/// One matrix product and where it goes.
#[derive(Clone, Copy)]
pub(crate) struct Product<'a, T> {
    pub left: &'a Matrix<T>,
    pub right: &'a Matrix<T>,
    pub adjoint: Adjoint,
    pub factor: f64,
    pub add: bool,
    /// A Hermitian product may fill only the lower half; [`Matrix::complete`] does the rest.
    pub hermitian: bool,
}

impl<'a, T> Product<'a, T> {
    pub fn of(left: &'a Matrix<T>, right: &'a Matrix<T>) -> Self {
        Self { left, right, adjoint: Adjoint::Neither, factor: 1.0, add: false, hermitian: false }
    }
}

pub(crate) trait Real: num_traits::Float + pulp::bytemuck::Pod + Send + Sync {
    fn narrow(value: f64) -> Self;
    fn wide(self) -> f64;
    fn multiply(target: &mut Matrix<Self>, product: Product<Self>, threads: Par);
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
                let factor = Complex::new(product.factor as $type, 0.0);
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
                match product.adjoint {
                    Adjoint::Neither => with!(left, right),
                    Adjoint::Left => with!(left.adjoint(), right),
                    Adjoint::Right => with!(left, right.adjoint()),
                }
            }
        }
    };
}
real!(f32);
real!(f64);

/// Sets each entry of `target` from that of `source` and its mirror image. Small blocks of fixed
/// size let the compiler transpose in registers.
#[inline(always)]
pub(crate) fn map_mirrored<S: Copy, D>(size: usize, source: &[S], target: &mut [D], map: impl Fn(S, S) -> D) {
    let whole = size - size % BLOCK;
    let block = |column: usize, row: usize| -> [[S; BLOCK]; BLOCK] {
        std::array::from_fn(|line| {
            let line = &source[(column + line) * size + row..][..BLOCK];
            std::array::from_fn(|entry| line[entry])
        })
    };
    vectorised(
        #[inline(always)]
        || {
            for column in (0..whole).step_by(BLOCK) {
                for row in (0..whole).step_by(BLOCK) {
                    let (here, mirror) = (block(column, row), block(row, column));
                    for line in 0..BLOCK {
                        let target = &mut target[(column + line) * size + row..][..BLOCK];
                        for entry in 0..BLOCK {
                            target[entry] = map(here[line][entry], mirror[entry][line]);
                        }
                    }
                }
            }
        },
    );
    for (edge, other) in (whole..size).flat_map(|edge| (0..size).map(move |other| (edge, other))) {
        let (here, mirror) = (edge * size + other, other * size + edge);
        target[here] = map(source[here], source[mirror]);
        target[mirror] = map(source[mirror], source[here]);
    }
}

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
    }

    /// Fills in what Hermitian products have left out.
    pub fn complete(&mut self) {
        let (size, entries) = (self.size, self.entries_mut());
        if size < HALF_PRODUCT_SIZE {
            return;
        }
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
                if !add {
                    self.reals_mut().fill(T::zero());
                }
                if factor.im.is_zero() {
                    let pairs = self.reals_mut().iter_mut().zip(other.reals());
                    pairs.for_each(|(to, &from)| *to = *to + factor.re * from);
                } else {
                    let pairs = self.entries_mut().iter_mut().zip(other.entries());
                    pairs.for_each(|(to, &from)| *to = *to + factor * from);
                }
            },
        );
    }

    /// Reads the Hermitian matrix number `index` of a position.
    pub fn unpack(&mut self, position: &[f64], layout: Layout, index: usize) {
        let (size, target) = (self.size, self.entries_mut());
        let narrow = |re: f64, im: f64| Complex::new(T::narrow(0.5 * re), T::narrow(0.5 * im));
        if layout == Layout::Packed {
            let packed = &position[index * size * size..];
            return map_mirrored(size, packed, target, |here, mirror| narrow(here + mirror, here - mirror));
        }
        map_mirrored(size, pulp::bytemuck::cast_slice(position), target, |z: Complex64, mirror| {
            let w = mirror.conj();
            if index == 0 { narrow(z.re + w.re, z.im + w.im) } else { narrow(z.im - w.im, w.re - z.re) }
        });
    }

    /// The normalised trace.
    pub fn trace(&self) -> Complex64 {
        let diagonal = self.entries().iter().step_by(self.size + 1);
        diagonal.map(|entry| Complex64::new(entry.re.wide(), entry.im.wide())).sum::<Complex64>()
            / self.size as f64
    }

    /// tr(self · other†).
    pub fn inner(&self, other: &Self) -> Complex64 {
        let (left, right) = (self.entries(), other.entries());
        let cross =
            |(a, b): (&Complex<T>, &Complex<T>)| a.im.wide() * b.re.wide() - a.re.wide() * b.im.wide();
        let imaginary = if std::ptr::eq(self, other) { 0.0 } else { left.iter().zip(right).map(cross).sum() };
        Complex64::new(dot(self.reals(), other.reals()), imaginary) / self.size as f64
    }
}
