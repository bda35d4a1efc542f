//! The q-family in five products. With Z = A + iB and W = Z†, the gradient of S is Z − U, where
//!
//! 4U = [(g + hq) ZZ + (g − h) WW] W + [(g + hq) WZ + (g + h(1 − 2q)) ZW] Z.
//!
//! ZW and WZ are Hermitian, so Re + Im of each holds all of it, and takes one real product at half
//! the cost: with Z = X + iY they are X(X − Y)ᵀ + Y(X + Y)ᵀ and (X − Y)ᵀX + (X + Y)ᵀY.

use faer::{Accum, MatMut, MatRef, Par};
use mmcrit_model::Family;
use mmcrit_trace::Layout;

use crate::kernels::{dot, map_mirrored, split_column, vectorised};
use crate::matrix::{Matrix, Product, Real};
use crate::potential::Potential;

/// Z in the forms that its products need, and the first two of them.
struct Squares<T> {
    size: usize,
    z: Matrix<T>,
    /// Each column of X, and then that of Y.
    parts: Matrix<T>,
    /// Each column of X − Y, and then that of X + Y.
    mixed: Matrix<T>,
    zz: Matrix<T>,
    /// Its first N² reals are Re + Im of a Hermitian matrix.
    packed: Matrix<T>,
}

impl<T: Real> Squares<T> {
    fn new(size: usize) -> Self {
        let [z, parts, mixed, zz, packed] = [size; 5].map(Matrix::zeros);
        Self { size, z, parts, mixed, zz, packed }
    }

    fn load(&mut self, position: &[f64]) {
        self.z.convert(position, 1.0);
        let (size, z) = (self.size, self.z.entries());
        let targets = self
            .parts
            .reals_mut()
            .chunks_exact_mut(2 * size)
            .zip(self.mixed.reals_mut().chunks_exact_mut(2 * size));
        vectorised(
            #[inline(always)]
            || {
                for (column, (parts, mixed)) in z.chunks_exact(size).zip(targets) {
                    split_column(column, parts, |z| [z.re, z.im]);
                    split_column(column, mixed, |z| [z.re - z.im, z.re + z.im]);
                }
            },
        );
    }

    /// ZZ, and `factor × ZW` in `packed`.
    fn square(&mut self, factor: f64, threads: Par) {
        let size = self.size;
        self.zz.multiply(Product::of(&self.z, &self.z), threads);
        let [parts, mixed] =
            [&self.parts, &self.mixed].map(|of| MatRef::from_column_major_slice(of.reals(), size, 2 * size));
        let target =
            MatMut::from_column_major_slice_mut(&mut self.packed.reals_mut()[..size * size], size, size);
        T::multiply_reals(target, Accum::Replace, parts, mixed.transpose(), factor, threads);
    }

    /// Adds `factor × WZ` to `packed`.
    fn add_reversed(&mut self, factor: f64, threads: Par) {
        let size = self.size;
        let [parts, mixed] =
            [&self.parts, &self.mixed].map(|of| MatRef::from_column_major_slice(of.reals(), 2 * size, size));
        let target =
            MatMut::from_column_major_slice_mut(&mut self.packed.reals_mut()[..size * size], size, size);
        T::multiply_reals(target, Accum::Add, mixed.transpose(), parts, factor, threads);
    }

    fn packed(&self) -> &[T] {
        &self.packed.reals()[..self.size * self.size]
    }
}

impl Squares<f64> {
    /// t2, t4, t22 and t1111 from tr ZZWW, Re tr Z⁴ and tr ZWZW. It uses up `z`.
    fn moments(&mut self) -> [f64; 4] {
        self.z.set_adjoint(&self.zz);
        let (zz, ww, zw) = (self.zz.reals(), self.z.reals(), self.packed());
        let trace = zw.iter().step_by(self.size + 1).sum();
        let [trace, paired, holomorphic, alternating] =
            [trace, dot(zz, zz), dot(zz, ww), dot(zw, zw)].map(|sum| sum / self.size as f64);
        [
            trace / 2.0,
            (2.0 * paired + holomorphic + alternating) / 8.0,
            (alternating - holomorphic) / 8.0,
            (2.0 * paired - holomorphic - alternating) / 8.0,
        ]
    }
}

impl<T: Real> Squares<T> {
    /// The last three products, once ZZ and the ZW term of the second bracket are there.
    fn finish(&mut self, Family { q, g, h }: Family, threads: Par, position: &[f64], gradient: &mut [f64]) {
        self.add_reversed(g + h * q, threads);
        let Self { size, z, parts: first, mixed: second, zz, packed } = self;
        let (direct, mirrored) = (T::narrow(g + h * q), T::narrow(g - h));
        map_mirrored(*size, zz.entries(), first.entries_mut(), |zz, mirror| {
            zz * direct + mirror.conj() * mirrored
        });
        second.unpack_reals(packed.reals());
        let four_u = zz;
        four_u.multiply(Product { right_adjoint: true, ..Product::of(first, z) }, threads);
        four_u.multiply(Product { add: true, ..Product::of(second, z) }, threads);
        let (entries, size) = (gradient.iter_mut().zip(position).zip(four_u.reals()), *size as f64);
        vectorised(
            #[inline(always)]
            || entries.for_each(|((gradient, z), four_u)| *gradient = size * (z - 0.25 * four_u.wide())),
        );
    }
}

pub(crate) struct FamilyPotential<T> {
    family: Family,
    size: usize,
    threads: Par,
    exact: Option<Squares<f64>>,
    rounded: Option<Squares<T>>,
}

impl<T: Real> FamilyPotential<T> {
    pub fn new(family: Family, size: usize, threads: Par) -> Self {
        Self { family, size, threads, exact: None, rounded: None }
    }

    fn zw_factor(&self) -> f64 {
        self.family.g + self.family.h * (1.0 - 2.0 * self.family.q)
    }
}

impl<T: Real> Potential for FamilyPotential<T> {
    fn layout(&self) -> Layout {
        Layout::Pair
    }

    fn gradient(&mut self, position: &[f64], gradient: &mut [f64]) {
        let factor = self.zw_factor();
        let rounded = self.rounded.get_or_insert_with(|| Squares::new(self.size));
        rounded.load(position);
        rounded.square(factor, self.threads);
        rounded.finish(self.family, self.threads, position, gradient);
    }

    /// The two products that the action needs in f64 serve the force too.
    fn evaluate(&mut self, position: &[f64], gradient: &mut [f64], moments: &mut Vec<f64>) -> f64 {
        let factor = self.zw_factor();
        let exact = self.exact.get_or_insert_with(|| Squares::new(self.size));
        let rounded = self.rounded.get_or_insert_with(|| Squares::new(self.size));
        exact.load(position);
        exact.square(1.0, self.threads);
        rounded.load(position);
        rounded.zz.convert(exact.zz.reals(), 1.0);
        rounded.packed.convert(exact.packed(), factor);
        rounded.finish(self.family, self.threads, position, gradient);
        let values @ [t2, t4, t22, t1111] = exact.moments();
        moments.clear();
        moments.extend(values);
        let Family { q, g, h } = self.family;
        (self.size as f64).powi(2) * (t2 - 0.5 * g * t4 - 0.5 * h * (q * t1111 + (1.0 - q) * t22))
    }

    fn products(&self) -> usize {
        5
    }

    fn work_space(&self) -> usize {
        10
    }
}
