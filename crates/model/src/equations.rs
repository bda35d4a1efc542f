//! The gradient of an action and its Schwinger–Dyson (loop) equations.

use crate::action::Action;
use crate::error::ModelError;
use crate::polynomial::{Monomial, Polynomial};
use crate::print::Style;
use crate::word::{Letter, Word};

/// The words of Table 1 of Pérez Sánchez's paper, with A = 0 and B = 1.
const PAPER_WORDS: [&[Letter]; 11] = [
    &[0],
    &[0, 0, 0],
    &[1, 1, 0],
    &[1, 0, 1],
    &[0, 0, 0, 0, 0],
    &[1, 1, 1, 1, 0],
    &[0, 0, 0, 1, 1],
    &[1, 1, 1, 0, 1],
    &[0, 0, 1, 1, 0],
    &[0, 0, 1, 0, 1],
    &[0, 1, 0, 1, 0],
];

/// ⟨left⟩ = ⟨right⟩, from shifting the matrix `varied` by `word`. It holds at every N.
#[derive(Clone, Debug, PartialEq)]
pub struct LoopEquation {
    /// The shift.
    pub word: Word,
    /// The matrix that is shifted.
    pub varied: Letter,
    /// (tr ⊗ tr) of the word's noncommutative derivative.
    pub left: Polynomial,
    /// tr(word · ∂S).
    pub right: Polynomial,
}

impl LoopEquation {
    /// Left minus right, which vanishes on average.
    pub fn residual(&self) -> Polynomial {
        let mut residual = self.left.clone();
        residual.add_scaled(&self.right, -1.0);
        residual
    }

    /// `WORD:MATRIX`, as [`Action::parse_equation`] reads it.
    pub fn name(&self, matrices: &[String]) -> String {
        format!("{}:{}", self.word.print(matrices, Style::Text), matrices[usize::from(self.varied)])
    }
}

impl Action {
    /// ∂S/∂X for the matrix `letter`, before any projection onto traceless matrices.
    pub fn gradient(&self, letter: Letter) -> Polynomial {
        let mut gradient = Polynomial::default();
        for (monomial, &coefficient) in &self.polynomial().terms {
            for (index, trace) in monomial.traces.iter().enumerate() {
                let mut others = monomial.clone();
                others.traces.remove(index);
                for word in trace.cyclic_gradient(letter) {
                    gradient.add_term(Monomial { word, ..others.clone() }, coefficient);
                }
            }
        }
        gradient.times(&Polynomial::size_power(-1))
    }

    /// The equation from shifting the matrix `varied` by `word`.
    pub fn loop_equation(&self, word: &Word, varied: Letter) -> LoopEquation {
        self.equation_with(word, varied, &self.gradient(varied))
    }

    /// The same, given the gradient in that matrix.
    pub(crate) fn equation_with(&self, word: &Word, varied: Letter, gradient: &Polynomial) -> LoopEquation {
        let shift = Polynomial::word(word.clone());
        let mut left = Polynomial::default();
        for (before, after) in word.derivative(varied) {
            left.add_term(Monomial::of_trace(&before).times(&Monomial::of_trace(&after)), 1.0.into());
        }
        let mut right = shift.times(gradient).trace();
        if self.traceless()[usize::from(varied)] {
            // The shift is the word less its trace, and the divergence loses the U(1) direction.
            right.add_scaled(&shift.trace().times(&gradient.trace()), -1.0);
            for rest in word.cyclic_gradient(varied) {
                left.add_scaled(&Polynomial::word(rest).trace().times(&Polynomial::size_power(-2)), -1.0);
            }
        }
        let [left, right] = [left, right].map(|side| side.without_traces_of(self.traceless()));
        LoopEquation { word: word.clone(), varied, left, right }
    }

    /// The equation named `WORD:MATRIX`, or `WORD` to vary the first matrix.
    pub fn parse_equation(&self, name: &str) -> Result<LoopEquation, ModelError> {
        let (word, varied) = match name.split_once(':') {
            Some((word, matrix)) => (word, self.letter(matrix)?),
            None => (name, 0),
        };
        Ok(self.loop_equation(&self.word(word)?, varied))
    }

    /// For two matrices the paper's eleven; otherwise X and X³ for each matrix X.
    pub fn default_equations(&self) -> Vec<LoopEquation> {
        if self.matrices().len() == 2 {
            return PAPER_WORDS.iter().map(|word| self.loop_equation(&Word::new(word), 0)).collect();
        }
        self.letters()
            .flat_map(|letter| [1, 3].map(|power| self.loop_equation(&Word::power(letter, power), letter)))
            .collect()
    }
}
