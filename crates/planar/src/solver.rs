//! The planar loop equations, solved order by order with a table of the moments found so far.
//!
//! With propagator G and perturbation V, taking the last letter a off a word gives
//! m(w a) = Σ_b G_ab [Σ_{w = u b v} m(u) m(v) − m(w ∂_b V)].

use mmcrit_model::Word;
use num_complex::Complex64;
use rustc_hash::FxHashMap;

use crate::packed::Packed;
use crate::theory::Theory;

pub(crate) struct Solver {
    pub theory: Theory,
    known: FxHashMap<u128, Complex64>,
}

impl Solver {
    pub fn new(theory: Theory) -> Self {
        Self { theory, known: FxHashMap::default() }
    }

    pub fn entries(&self) -> usize {
        self.known.len()
    }

    /// The coefficient of λ^order in ⟨tr word⟩.
    pub fn coefficient(&mut self, word: &Word, order: usize) -> Complex64 {
        let charge =
            word.letters().iter().fold(0, |sum, &letter| sum ^ self.theory.charges[usize::from(letter)]);
        let canonical = self.theory.alphabet.canonical(self.theory.alphabet.pack(word));
        if charge == 0 { self.moment(canonical, order) } else { Complex64::ZERO }
    }

    fn moment(&mut self, (word, conjugate): (Packed, bool), order: usize) -> Complex64 {
        if word.length == 0 {
            return f64::from(order == 0).into();
        }
        let value = self.known.get(&word.key(order)).copied().unwrap_or_else(|| {
            let value = self.solve(word, order);
            self.known.insert(word.key(order), value);
            value
        });
        if conjugate { value.conj() } else { value }
    }

    fn solve(&mut self, word: Packed, order: usize) -> Complex64 {
        let end = word.length - 1;
        let last = self.theory.alphabet.letter(word, end);
        let (mut sum, mut charge) = (Complex64::ZERO, 0);
        for index in 0..end {
            let alphabet = &self.theory.alphabet;
            let letter = alphabet.letter(word, index);
            let link = self.theory.propagator[(last, letter)];
            if link != 0.0 && charge == 0 {
                let inner = alphabet.canonical(alphabet.slice(word, 0, index));
                let outer = alphabet.canonical(alphabet.slice(word, index + 1, end));
                let (short, long) =
                    if inner.0.length < outer.0.length { (inner, outer) } else { (outer, inner) };
                for part in 0..=order {
                    let first = self.moment(short, part);
                    if first != Complex64::ZERO {
                        sum += link * first * self.moment(long, order - part);
                    }
                }
            }
            charge ^= self.theory.charges[letter];
        }
        for index in 0..self.theory.insertions[last].len() {
            let (insertion, alphabet) = (self.theory.insertions[last][index], &self.theory.alphabet);
            if let Some(lower) = order.checked_sub(insertion.order) {
                let longer = alphabet.canonical(alphabet.join(alphabet.slice(word, 0, end), insertion.word));
                sum += insertion.coefficient * self.moment(longer, lower);
            }
        }
        sum
    }
}
