//! Loops over whole planes, vectorised for the processor at hand. Each entry of a result is summed in a
//! fixed order, so it does not matter how the columns are shared among threads.

use std::ops::Range;
use std::slice::ChunksExact;

use pulp::bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd};

use super::plane::Shape;
use super::real::{BLOCK, Real};

/// Partial sums of a reduction: enough to fill the vector units, and the same on every processor.
const LANES: usize = 32;
/// Beyond this size a band of rows spans too many pages, and is copied together before it is used.
const COMPACT_SIZE: usize = 64;
/// Columns in such a copy, which then fits the nearest cache.
const DEPTH: usize = 256;

/// Runs loops with the widest vector instructions that this processor has.
#[inline(always)]
pub(crate) fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    Arch::new().dispatch(work)
}

/// The widest instructions that this processor has, unless half a vector already holds a column.
pub(super) fn instructions_for<T>(size: usize) -> Arch {
    #[cfg(target_arch = "x86_64")]
    if let Some(narrow) = pulp::x86::V3::try_new().map(Arch::V3)
        && size.max(BLOCK) * size_of::<T>() <= vector_bytes(narrow)
    {
        return narrow;
    }
    Arch::new()
}

pub(super) fn vector_bytes(instructions: Arch) -> usize {
    struct Width;
    impl WithSimd for Width {
        type Output = usize;
        fn with_simd<S: Simd>(self, _: S) -> usize {
            size_of::<S::f64s>()
        }
    }
    instructions.dispatch(Width)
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
            folded(std::hint::black_box(sums)) + rest.sum::<f64>()
        },
    )
}

#[inline(always)]
fn folded(mut sums: [f64; LANES]) -> f64 {
    for half in [16, 8, 4, 2, 1] {
        for lane in 0..half {
            sums[lane] += sums[lane + half];
        }
    }
    sums[0]
}

/// Sets `target` to a weighted sum of two runs, or adds that to it.
#[inline(always)]
pub(super) fn weigh<T: Real>(target: &mut [T], [(a, first), (b, second)]: [(T, &[T]); 2], add: bool) {
    let entries = target.iter_mut().zip(first.iter().zip(second));
    if add {
        entries.for_each(|(to, (&x, &y))| *to = *to + (a * x + b * y));
    } else {
        entries.for_each(|(to, (&x, &y))| *to = a * x + b * y);
    }
}

/// Fills the columns of `target`, which start at number `first`, with those rows of `source`. It is fast
/// only inside a vectorised call.
#[inline(always)]
pub(super) fn transpose<T: Real>(shape: Shape, source: &[T], first: usize, target: &mut [T]) {
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = pulp::x86::V3::try_new() {
        return by_blocks(
            shape,
            source,
            first,
            target,
            #[inline(always)]
            |block| T::transposed(simd, block),
        );
    }
    by_blocks(shape, source, first, target, plainly_transposed);
}

fn plainly_transposed<T: Copy>(block: [[T; BLOCK]; BLOCK]) -> [[T; BLOCK]; BLOCK] {
    std::array::from_fn(|column| std::array::from_fn(|row| block[row][column]))
}

#[inline(always)]
fn by_blocks<T: Real>(
    shape: Shape,
    source: &[T],
    first: usize,
    target: &mut [T],
    turn: impl Fn([[T; BLOCK]; BLOCK]) -> [[T; BLOCK]; BLOCK],
) {
    let (source, target) = (source.as_chunks::<BLOCK>().0, target.as_chunks_mut::<BLOCK>().0);
    let stride = shape.stride / BLOCK;
    let (mut row, mut rest) = (first / BLOCK, target);
    while let Some((columns, later)) = rest.split_at_mut_checked(BLOCK * stride) {
        for column in 0..shape.side / BLOCK {
            let (mut block, from) = ([[T::zero(); BLOCK]; BLOCK], &source[column * BLOCK * stride + row..]);
            for line in 0..BLOCK {
                block[line] = from[line * stride];
            }
            let block = turn(block);
            for line in 0..BLOCK {
                columns[line * stride + column] = block[line];
            }
        }
        (row, rest) = (row + 1, later);
    }
}

/// What a product is added to.
#[derive(Clone, Copy)]
pub(super) enum Base<P> {
    Nothing,
    Target,
    Other(P),
}

/// `target = base + factor × left · right` on some columns; all but `left` start at the first of them.
pub(super) struct Product<'a, T> {
    pub shape: Shape,
    /// The columns that are no padding.
    pub columns: usize,
    pub target: &'a mut [T],
    pub base: Base<&'a [T]>,
    pub factor: T,
    pub left: &'a [T],
    pub right: &'a [T],
}

/// A few rows of the left factor, over some of its columns.
struct Band<'a, V> {
    columns: ChunksExact<'a, V>,
    /// Where the rows start in each of those, and in the result, in vectors.
    offset: usize,
    row: usize,
    inner: Range<usize>,
}

impl<T: Real> Product<'_, T> {
    /// `ROWS` vectors by `COLUMNS` columns of the result, which stay in registers meanwhile.
    #[inline(always)]
    fn tile<S: Simd, const ROWS: usize, const COLUMNS: usize>(
        &mut self,
        simd: S,
        band: &Band<T::Vector<S>>,
        column: usize,
    ) -> usize {
        let (size, stride, row) = (band.inner.len(), self.shape.stride, band.row);
        let vectors = stride / (size_of::<T::Vector<S>>() / size_of::<T>());
        let mut right = [&self.right[..size]; COLUMNS];
        for (offset, right) in right.iter_mut().enumerate() {
            *right = &self.right[(column + offset) * stride + band.inner.start..][..size];
        }
        let zero = T::Vector::<S>::zeroed();
        let mut sums = [[zero; ROWS]; COLUMNS];
        for (inner, left) in (0..size).zip(band.columns.clone()) {
            let left = &left[band.offset..band.offset + ROWS];
            for (sums, right) in sums.iter_mut().zip(right) {
                let right = right[inner].splat(simd);
                for (sum, &left) in sums.iter_mut().zip(left) {
                    *sum = T::fused(simd, [left, right, *sum]);
                }
            }
        }
        let (factor, target) = (self.factor.splat(simd), cast_slice_mut::<T, T::Vector<S>>(self.target));
        macro_rules! store {
            (|$at:ident| $base:expr) => {
                for (offset, sums) in sums.into_iter().enumerate() {
                    let start = (column + offset) * vectors + row;
                    let $at = start..start + ROWS;
                    let mut results = [zero; ROWS];
                    results.copy_from_slice($base);
                    for (result, sum) in results.iter_mut().zip(sums) {
                        *result = T::fused(simd, [factor, sum, *result]);
                    }
                    target[start..start + ROWS].copy_from_slice(&results);
                }
            };
        }
        match if band.inner.start == 0 { self.base } else { Base::Target } {
            Base::Nothing => store!(|_at| &[zero; ROWS]),
            Base::Target => store!(|at| &target[at]),
            Base::Other(base) => {
                let base = cast_slice::<T, T::Vector<S>>(base);
                store!(|at| &base[at])
            }
        }
        COLUMNS
    }

    #[inline(always)]
    fn sweep<S: Simd, const ROWS: usize>(&mut self, simd: S, band: &Band<T::Vector<S>>) {
        let mut column = 0;
        while column < self.columns {
            column += match self.columns - column {
                8.. if S::REGISTER_COUNT >= 32 || ROWS == 1 => self.tile::<S, ROWS, 8>(simd, band, column),
                6 | 10.. => self.tile::<S, ROWS, 6>(simd, band, column),
                4.. => self.tile::<S, ROWS, 4>(simd, band, column),
                _ => self.tile::<S, ROWS, 2>(simd, band, column),
            };
        }
    }

    /// Every column of the result, in bands of `ROWS` vectors that start at `rows`.
    #[inline(always)]
    fn bands<S: Simd, const ROWS: usize>(
        &mut self,
        simd: S,
        left: &ChunksExact<T::Vector<S>>,
        rows: Range<usize>,
    ) {
        let size = self.shape.size;
        if size <= COMPACT_SIZE {
            for row in rows.step_by(ROWS) {
                self.sweep::<S, ROWS>(
                    simd,
                    &Band { columns: left.clone(), offset: row, row, inner: 0..size },
                );
            }
            return;
        }
        let mut copy = [[T::Vector::<S>::zeroed(); ROWS]; DEPTH];
        for row in rows.step_by(ROWS) {
            for start in (0..size).step_by(DEPTH) {
                copy.iter_mut()
                    .zip(left.clone().skip(start))
                    .for_each(|(to, from)| to.copy_from_slice(&from[row..row + ROWS]));
                let columns = copy.as_flattened().chunks_exact(ROWS);
                self.sweep::<S, ROWS>(
                    simd,
                    &Band { columns, offset: 0, row, inner: start..size.min(start + DEPTH) },
                );
            }
        }
    }
}

impl<T: Real> WithSimd for Product<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let lanes = size_of::<T::Vector<S>>() / size_of::<T>();
        let (vectors, left) =
            (self.shape.side / lanes, cast_slice(self.left).chunks_exact(self.shape.stride / lanes));
        self.columns = self.columns.next_multiple_of(2);
        self.bands::<S, 2>(simd, &left, 0..vectors - vectors % 2);
        if vectors % 2 == 1 {
            self.bands::<S, 1>(simd, &left, vectors - 1..vectors);
        }
        let padding = &mut self.target[self.columns * self.shape.stride..];
        if !padding.is_empty() {
            padding.fill(T::zero());
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use rand::{RngExt, SeedableRng};

    use super::super::plane::Plane;
    use super::*;

    fn filled<T: Real>(shape: Shape, seed: u64) -> Plane<T> {
        let mut plane = Plane::zeros(shape);
        plane.share(shape, 1, |_, entries| {
            let mut generator = rand_pcg::Pcg64Dxsm::seed_from_u64(seed);
            for column in entries.chunks_exact_mut(shape.stride).take(shape.size) {
                column[..shape.size].fill_with(|| T::narrow(generator.random_range(-1.0..1.0)));
            }
        });
        plane
    }

    /// Compares every entry with a plain formula, padding included.
    fn compare<T: Real>(shape: Shape, found: &Plane<T>, plain: impl Fn(usize, usize) -> f64) {
        for (index, found) in found.entries().iter().enumerate() {
            let (row, column) = (index % shape.stride, index / shape.stride);
            let expected = if row.max(column) < shape.size { plain(row, column) } else { 0.0 };
            assert!((found.wide() - expected).abs() <= 4.0 * shape.size as f64 * T::epsilon().wide());
        }
    }

    fn check<T: Real>(size: usize, seed: u64, threads: usize, bytes: usize, run: impl Fn(Product<T>) + Sync) {
        let shape = Shape::new::<T>(size, bytes);
        let [left, right, other, mut target] = [0, 1, 2, 3].map(|index| filled::<T>(shape, seed + index));
        let at =
            |plane: &Plane<T>, row: usize, column: usize| plane.entries()[column * shape.stride + row].wide();
        for (base, weight) in [(Base::Nothing, 0.0), (Base::Other(()), 1.0), (Base::Target, 1.0)] {
            target = filled(shape, seed + if matches!(base, Base::Target) { 2 } else { 3 });
            target.share(shape, threads, |first, target| {
                let (start, columns) =
                    (first * shape.stride, size.saturating_sub(first).min(target.len() / shape.stride));
                let base = match base {
                    Base::Nothing => Base::Nothing,
                    Base::Target => Base::Target,
                    Base::Other(()) => Base::Other(&other.entries()[start..]),
                };
                let (factor, left, right) = (T::narrow(-0.5), left.entries(), &right.entries()[start..]);
                run(Product { shape, columns, target, base, factor, left, right });
            });
            compare(shape, &target, |row, column| {
                let product: f64 =
                    (0..size).map(|inner| at(&left, row, inner) * at(&right, inner, column)).sum();
                weight * at(&other, row, column) - 0.5 * product
            });
        }
        target.share(shape, threads, |first, target| transpose(shape, left.entries(), first, target));
        compare(shape, &target, |row, column| at(&left, column, row));
        target.share(shape, threads, |first, target| {
            by_blocks(shape, right.entries(), first, target, plainly_transposed)
        });
        compare(shape, &target, |row, column| at(&right, column, row));
        for (add, times) in [(false, 1.0), (true, 2.0)] {
            let terms = [(T::narrow(0.25), left.entries()), (T::narrow(-0.5), right.entries())];
            target.share(shape, 1, |_, target| weigh(target, terms, add));
            compare(shape, &target, |row, column| {
                times * (0.25 * at(&left, row, column) - 0.5 * at(&right, row, column))
            });
        }
        let (first, second) = (&left.entries()[1..], &right.entries()[1..]);
        let plain: f64 = first.iter().zip(second).map(|(x, y)| x.wide() * y.wide()).sum();
        assert!((dot(first, second) - plain).abs() < 1e-11);
    }

    fn check_every_width<T: Real>(size: usize, seed: u64, threads: usize) {
        // Size 1 stands for the narrowest vectors that a program uses.
        for native in [Arch::new(), instructions_for::<f32>(1)] {
            check::<T>(size, seed, threads, vector_bytes(native), |product| native.dispatch(product));
        }
        check::<T>(size, seed, threads, 8, |product| product.with_simd(pulp::Scalar));
        check::<T>(size, seed, threads, 16, |product| product.with_simd(pulp::Scalar128b));
        check::<T>(size, seed, threads, 64, |product| product.with_simd(pulp::Scalar512b));
    }

    #[test]
    fn products_deeper_than_one_band_equal_their_plain_twin() {
        check::<f32>(DEPTH + 3, 1, 2, vector_bytes(Arch::new()), |product| Arch::new().dispatch(product));
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn each_kernel_equals_its_plain_twin(size in 1..70_usize, seed in 0..1000_u64, threads in 1..4_usize) {
            check_every_width::<f32>(size, seed, threads);
            check_every_width::<f64>(size, seed, threads);
        }
    }
}
