//! Loops over whole matrices, vectorised for the processor at hand.

use num_complex::Complex;

use crate::matrix::Real;

/// Entries that fill a vector or two.
const RUN: usize = 8;
/// Partial sums of a reduction: enough to fill a vector, and the same on every processor.
const LANES: usize = 16;

/// Runs loops with the widest vector instructions that this processor has.
#[inline(always)]
pub(crate) fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

#[inline(always)]
fn sum_of_pairs<E: Copy>(first: &[E], second: &[E], term: impl Fn(E, E) -> f64) -> f64 {
    vectorised(
        #[inline(always)]
        || {
            let ((first, first_rest), (second, second_rest)) =
                (first.as_chunks::<LANES>(), second.as_chunks::<LANES>());
            let mut sums = [0.0; LANES];
            for (left, right) in first.iter().zip(second) {
                for lane in 0..LANES {
                    sums[lane] += term(left[lane], right[lane]);
                }
            }
            sums.into_iter()
                .chain(first_rest.iter().zip(second_rest).map(|(&left, &right)| term(left, right)))
                .sum()
        },
    )
}

pub(crate) fn dot<T: Real>(first: &[T], second: &[T]) -> f64 {
    sum_of_pairs(first, second, |left, right| left.wide() * right.wide())
}

/// The imaginary part of Σ first · conj(second).
pub(crate) fn cross<T: Real>(first: &[Complex<T>], second: &[Complex<T>]) -> f64 {
    sum_of_pairs(first, second, |left, right| {
        left.im.wide() * right.re.wide() - left.re.wide() * right.im.wide()
    })
}

/// Sets each entry of `target` from that of `source` and its mirror image. Runs of a fixed length
/// become vector operations.
#[inline(always)]
pub(crate) fn map_mirrored<S: Copy, D>(size: usize, source: &[S], target: &mut [D], map: impl Fn(S, S) -> D) {
    vectorised(
        #[inline(always)]
        || {
            for first in (0..size / RUN).map(|run| run * RUN) {
                let mut lines = [&source[..size]; RUN];
                for (line, start) in lines.iter_mut().zip(first..) {
                    *line = &source[start * size..][..size];
                }
                let columns = source.chunks_exact(size).zip(target.chunks_exact_mut(size));
                for (column, (from, to)) in (0..size).zip(columns) {
                    let (Some(here), Some(to)) =
                        (from[first..].first_chunk::<RUN>(), to[first..].first_chunk_mut::<RUN>())
                    else {
                        break;
                    };
                    let (here, mut mirror) = (*here, *here);
                    for line in 0..RUN {
                        mirror[line] = lines[line][column];
                    }
                    for line in 0..RUN {
                        to[line] = map(here[line], mirror[line]);
                    }
                }
            }
        },
    );
    for (row, column) in (size - size % RUN..size).flat_map(|row| (0..size).map(move |column| (row, column)))
    {
        target[column * size + row] = map(source[column * size + row], source[row * size + column]);
    }
}

/// Writes `pair` of each entry of a column into two columns.
#[inline(always)]
pub(crate) fn split_column<T: Real>(
    column: &[Complex<T>],
    target: &mut [T],
    pair: impl Fn(Complex<T>) -> [T; 2],
) {
    let (runs, rest) = column.as_chunks::<RUN>();
    let (first, second) = target.split_at_mut(column.len());
    for (half, target) in [first, second].into_iter().enumerate() {
        let (target_runs, target_rest) = target.as_chunks_mut::<RUN>();
        for (to, &from) in target_runs.iter_mut().zip(runs) {
            for index in 0..RUN {
                to[index] = pair(from[index])[half];
            }
        }
        target_rest.iter_mut().zip(rest).for_each(|(to, &from)| *to = pair(from)[half]);
    }
}
