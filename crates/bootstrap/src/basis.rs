//! Hermitian polynomials, in blocks that the symmetries keep apart.
//!
//! For Hermitian P and Q, tr PQ is real, so complex moments need no larger matrices. Any choice of blocks
//! gives true inequalities; a good one only saves work.

use itertools::Itertools;
use mmcrit_model::{Renaming, Word};
use num_complex::Complex64;
use rustc_hash::FxHashMap;

use crate::theory::Theory;

/// W + W† (or W alone if they are equal), or with the flag i(W − W†); W is the lesser of the two.
type Element = (Word, bool);
/// Elements of one length with their signs, in order, and the first of them positive.
type Vector = Vec<(Element, bool)>;
/// Words of one length with their coefficients.
pub(crate) type Hermitian = Vec<(Word, Complex64)>;

/// The vector in its usual form, and whether that is its negative.
fn usual(mut vector: Vector) -> (Vector, bool) {
    vector.sort();
    let negated = vector[0].1;
    vector.iter_mut().for_each(|(_, sign)| *sign ^= negated);
    (vector, negated)
}

fn image(vector: &Vector, renaming: &Renaming) -> (Vector, bool) {
    let moved = |((word, is_odd), negated): &(Element, bool)| {
        let (word, sign) = renaming.word(word);
        let (adjoint, negated) = (word.adjoint(), *negated != (sign < 0.0));
        if adjoint < word { ((adjoint, *is_odd), negated != *is_odd) } else { ((word, *is_odd), negated) }
    };
    usual(vector.iter().map(moved).collect())
}

/// The even and the odd part, if the renaming is a reflection of the block.
fn halves(block: &[Vector], renaming: &Renaming) -> Option<[Vec<Vector>; 2]> {
    let places: FxHashMap<&Vector, usize> = block.iter().zip(0..).collect();
    let mut halves = [Vec::new(), Vec::new()];
    for (place, vector) in block.iter().enumerate() {
        let (partner, negated) = image(vector, renaming);
        let other =
            *places.get(&partner).filter(|_| image(&partner, renaming) == (vector.clone(), negated))?;
        if other == place {
            halves[usize::from(negated)].push(partner);
        } else if other > place {
            for is_odd in [false, true] {
                let second = partner.iter().map(|(element, sign)| (element.clone(), sign ^ negated ^ is_odd));
                halves[usize::from(is_odd)].push(usual(vector.iter().cloned().chain(second).collect()).0);
            }
        }
    }
    Some(halves)
}

fn written_out(vector: &Vector) -> Hermitian {
    let terms = |((word, is_odd), negated): &(Element, bool)| {
        let factor = if *is_odd { Complex64::I } else { Complex64::ONE } * if *negated { -1.0 } else { 1.0 };
        let adjoint = (!word.is_hermitian()).then(|| (word.adjoint(), factor.conj()));
        [(word.clone(), factor)].into_iter().chain(adjoint)
    };
    vector.iter().flat_map(terms).collect()
}

/// All polynomials of up to `level` letters, the shortest first, less blocks that repeat another.
pub(crate) fn blocks(theory: &Theory, level: usize) -> Vec<Vec<Hermitian>> {
    let words = (0..=level).flat_map(|length| Word::all(theory.letters(), length));
    let elements = words
        .filter(|word| *word <= word.adjoint())
        .cartesian_product([false, true])
        .filter(|(word, is_odd)| !is_odd || !word.is_hermitian());
    let mut blocks: Vec<Vec<Vector>> = vec![elements.map(|element| vec![(element, false)]).collect()];
    for renaming in &theory.generators {
        let mut kept: Vec<Vec<Vector>> = Vec::new();
        for block in blocks {
            if let Some(halves) = halves(&block, renaming) {
                kept.extend(halves.into_iter().filter(|half| !half.is_empty()));
                continue;
            }
            let images = block.iter().map(|vector| image(vector, renaming).0).sorted().collect_vec();
            if !kept.iter().any(|known| known.len() == images.len() && known.iter().sorted().eq(&images)) {
                kept.push(block);
            }
        }
        blocks = kept;
    }
    blocks.iter().map(|block| block.iter().map(written_out).collect()).collect()
}
