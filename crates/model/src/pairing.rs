//! Two Hermitian matrices as one complex matrix: Z = A + iB takes the letter of A, and Z† that of B.

use std::collections::BTreeMap;

use itertools::Itertools;
use num_complex::Complex64;

use crate::numeric::{NumericPolynomial, Term};
use crate::word::{Letter, Word};

/// The most terms that rewriting an action may produce before like ones are summed.
const MAX_EXPANSION: f64 = 2e4;
/// The most by which the natural sizes of paired matrices may differ, or one drowns in the other's rounding.
const MAX_IMBALANCE: f64 = 2.0;
/// Up to this many matrices every choice of pairs is tried.
const FEW_MATRICES: usize = 4;
/// A sum below this share of its parts has cancelled.
const ROUNDING: f64 = 1e-14;

/// For each letter, the letter of its adjoint.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pairing(Vec<Letter>);

impl Pairing {
    /// Joins each of `pairs`, which must not share a letter, and leaves the other matrices alone.
    pub fn new(matrices: usize, pairs: &[[Letter; 2]]) -> Self {
        let mut partners = (0..matrices as Letter).collect_vec();
        pairs.iter().for_each(|&[first, second]| partners.swap(first.into(), second.into()));
        Self(partners)
    }

    /// The pairings that are worth a try for an action, starting with the one that joins nothing.
    pub fn candidates(matrices: usize, action: &[Term]) -> Vec<Self> {
        let expansion: f64 = action.iter().map(|term| 2f64.powi(term.degree() as i32)).sum();
        let size = |letter: Letter| {
            let own = action.iter().filter(|term| term.traces.iter().any(|word| word.count(letter) > 0));
            own.map(|term| term.coefficient.norm().powf(-1.0 / term.degree() as f64)).fold(f64::MAX, f64::min)
        };
        let sizes = (0..matrices as Letter).map(size).collect_vec();
        let is_balanced = |pair: &[Letter; 2]| {
            let [first, second] = pair.map(|letter| sizes[usize::from(letter)]);
            expansion <= MAX_EXPANSION && first.max(second) <= MAX_IMBALANCE * first.min(second)
        };
        let letters = 0..matrices as Letter;
        let choices = if matrices <= FEW_MATRICES {
            let pairs = letters.tuple_combinations::<(_, _)>().map(<[Letter; 2]>::from).filter(is_balanced);
            pairs.powerset().filter(|pairs| pairs.iter().flatten().all_unique()).collect()
        } else {
            vec![
                Vec::new(),
                letters.tuples::<(_, _)>().map(<[Letter; 2]>::from).filter(is_balanced).collect(),
            ]
        };
        choices.iter().map(|pairs| Self::new(matrices, pairs)).dedup().collect()
    }

    /// All letters, paired or not.
    pub fn letters(&self) -> impl Iterator<Item = Letter> + use<> {
        0..self.0.len() as Letter
    }

    /// The other letter of a pair, or the letter itself.
    pub fn partner(&self, letter: Letter) -> Letter {
        self.0[usize::from(letter)]
    }

    /// The Hermitian conjugate of a rewritten word.
    pub fn adjoint(&self, word: &Word) -> Word {
        Word::new(&word.letters().iter().rev().map(|&letter| self.partner(letter)).collect_vec())
    }

    /// A = (Z + Z†)/2 and B = (Z − Z†)/2i, multiplied out.
    fn expand(&self, word: &Word) -> Vec<(Complex64, Word)> {
        word.letters().iter().fold(vec![(Complex64::ONE, Word::default())], |sum, &letter| {
            let partner = self.partner(letter);
            let parts = match letter.cmp(&partner) {
                std::cmp::Ordering::Equal => vec![(Complex64::ONE, letter)],
                std::cmp::Ordering::Less => vec![(0.5.into(), letter), (0.5.into(), partner)],
                std::cmp::Ordering::Greater => {
                    vec![(-0.5 * Complex64::I, partner), (0.5 * Complex64::I, letter)]
                }
            };
            let terms = sum.iter().cartesian_product(parts);
            terms
                .map(|((so_far, start), (factor, last))| (so_far * factor, start.then(&Word::power(last, 1))))
                .collect()
        })
    }

    /// The same expression in the complex matrices and their adjoints.
    pub fn rewrite(&self, terms: &[Term]) -> NumericPolynomial {
        let mut sums: BTreeMap<(Word, Vec<Word>), (Complex64, f64)> = BTreeMap::new();
        for term in terms {
            let factors = [&term.word].into_iter().chain(&term.traces).map(|word| self.expand(word));
            for choice in factors.multi_cartesian_product() {
                let coefficient =
                    choice.iter().fold(term.coefficient, |product, (factor, _)| product * factor);
                let traces = choice[1..].iter().map(|(_, word)| word.cyclic()).sorted().collect();
                let (sum, parts) = sums.entry((choice[0].1.clone(), traces)).or_default();
                (*sum, *parts) = (*sum + coefficient, *parts + coefficient.norm());
            }
        }
        let kept = sums.into_iter().filter(|(_, (sum, parts))| sum.norm() > ROUNDING * parts);
        kept.map(|((word, traces), (coefficient, _))| Term { coefficient, traces, word }).collect()
    }
}
