//! The q-family in five products. With Z = A + iB and W = Z†, the gradient of S is Z − U, where
//!
//! 4U = [(g + hq) ZZ + (g − h) WW] W + [(g + hq) WZ + (g + h(1 − 2q)) ZW] Z.

use faer::Par;
use mmcrit_model::Family;
use mmcrit_trace::Layout;

use crate::matrix::{Adjoint, Matrix, Product, Real, dot, map_mirrored, vectorised};
use crate::potential::Potential;

/// Z, ZZ and ZW, from which the moments follow with no further product.
struct Squares<T> {
    z: Matrix<T>,
    zz: Matrix<T>,
    zw: Matrix<T>,
}

impl<T: Real> Squares<T> {
    fn new(size: usize) -> Self {
        Self { z: Matrix::zeros(size), zz: Matrix::zeros(size), zw: Matrix::zeros(size) }
    }

    /// Leaves `factor × ZW` in `zw`, still to be completed.
    fn compute(&mut self, position: &[f64], factor: f64, threads: Par) {
        self.z.convert(position, 1.0);
        let square = Product::of(&self.z, &self.z);
        self.zz.multiply(square, threads);
        self.zw.multiply(Product { adjoint: Adjoint::Right, hermitian: true, factor, ..square }, threads);
    }
}

struct Work<T> {
    exact: Squares<f64>,
    rounded: Squares<T>,
    bracket: Matrix<T>,
}

pub(crate) struct FamilyPotential<T> {
    family: Family,
    size: usize,
    threads: Par,
    work: Option<Work<T>>,
}

impl<T: Real> Work<T> {
    fn new(size: usize) -> Self {
        Self { exact: Squares::new(size), rounded: Squares::new(size), bracket: Matrix::zeros(size) }
    }

    /// The last three products, once `rounded` holds Z, ZZ and the ZW term of the second bracket.
    fn finish(&mut self, family: Family, size: usize, threads: Par, position: &[f64], gradient: &mut [f64]) {
        let (Family { q, g, h }, Squares { z, zz, zw }) = (family, &mut self.rounded);
        let factor = g + h * q;
        let wz = Product { adjoint: Adjoint::Left, hermitian: true, factor, add: true, ..Product::of(z, z) };
        zw.multiply(wz, threads);
        zw.complete();
        let (direct, mirrored) = (T::narrow(factor), T::narrow(g - h));
        map_mirrored(size, zz.entries(), self.bracket.entries_mut(), |zz, mirror| {
            zz * direct + mirror.conj() * mirrored
        });
        let four_u = zz;
        four_u.multiply(Product { adjoint: Adjoint::Right, ..Product::of(&self.bracket, z) }, threads);
        four_u.multiply(Product { add: true, ..Product::of(zw, z) }, threads);
        let entries = gradient.iter_mut().zip(position).zip(four_u.reals());
        let size = size as f64;
        vectorised(
            #[inline(always)]
            || entries.for_each(|((gradient, z), four_u)| *gradient = size * (z - 0.25 * four_u.wide())),
        );
    }

    /// t2, t4, t22 and t1111 from tr ZZWW, Re tr Z⁴ and tr ZWZW.
    fn moments(&mut self, size: usize) -> [f64; 4] {
        let Squares { z: ww, zz, zw } = &mut self.exact;
        ww.set_adjoint(zz);
        let holomorphic = dot(zz.reals(), ww.reals());
        let [paired, holomorphic, alternating] =
            [dot(zz.reals(), zz.reals()), holomorphic, dot(zw.reals(), zw.reals())]
                .map(|sum| sum / size as f64);
        [
            zw.trace().re / 2.0,
            (2.0 * paired + holomorphic + alternating) / 8.0,
            (alternating - holomorphic) / 8.0,
            (2.0 * paired - holomorphic - alternating) / 8.0,
        ]
    }
}

impl<T: Real> FamilyPotential<T> {
    pub fn new(family: Family, size: usize, threads: Par) -> Self {
        Self { family, size, threads, work: None }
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
        let work = self.work.get_or_insert_with(|| Work::new(self.size));
        work.rounded.compute(position, factor, self.threads);
        work.finish(self.family, self.size, self.threads, position, gradient);
    }

    fn evaluate(&mut self, position: &[f64], gradient: &mut [f64], moments: &mut Vec<f64>) -> f64 {
        let factor = self.zw_factor();
        let work = self.work.get_or_insert_with(|| Work::new(self.size));
        work.exact.compute(position, 1.0, self.threads);
        work.exact.zw.complete();
        work.rounded.z.convert(position, 1.0);
        work.rounded.zz.convert(work.exact.zz.reals(), 1.0);
        work.rounded.zw.convert(work.exact.zw.reals(), factor);
        work.finish(self.family, self.size, self.threads, position, gradient);
        let values @ [t2, t4, t22, t1111] = work.moments(self.size);
        moments.clear();
        moments.extend(values);
        let Family { q, g, h } = self.family;
        (self.size as f64).powi(2) * (t2 - 0.5 * g * t4 - 0.5 * h * (q * t1111 + (1.0 - q) * t22))
    }

    fn products(&self) -> usize {
        5
    }

    fn work_space(&self) -> usize {
        7
    }
}
