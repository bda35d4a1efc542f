//! Products of matrices, and the two derivatives that act on them.

/// The index of a matrix in its action's alphabet.
pub type Letter = u8;

/// A product of Hermitian matrices. The empty word is the identity.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Word(Vec<Letter>);

impl Word {
    /// The product of these matrices.
    pub fn new(letters: &[Letter]) -> Self {
        Self(letters.to_vec())
    }

    /// One matrix to a power.
    pub fn power(letter: Letter, exponent: usize) -> Self {
        Self(vec![letter; exponent])
    }

    /// All words of `length` in `matrices` letters, in dictionary order.
    pub fn all(matrices: usize, length: usize) -> impl Iterator<Item = Word> {
        let digit =
            move |number: usize, place: usize| (number / matrices.pow(place as u32) % matrices) as Letter;
        (0..matrices.pow(length as u32))
            .map(move |number| Self((0..length).rev().map(|place| digit(number, place)).collect()))
    }

    /// The factors in order.
    pub fn letters(&self) -> &[Letter] {
        &self.0
    }

    /// The number of factors.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether it is the identity.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// How often a matrix occurs.
    pub fn count(&self, letter: Letter) -> usize {
        self.0.iter().filter(|&&other| other == letter).count()
    }

    /// The product with `other` on the right.
    pub fn then(&self, other: &Word) -> Word {
        Self([self.letters(), other.letters()].concat())
    }

    /// The Hermitian conjugate: the letters backwards.
    pub fn adjoint(&self) -> Word {
        Self(self.0.iter().rev().copied().collect())
    }

    /// Whether it reads the same backwards.
    pub fn is_hermitian(&self) -> bool {
        self.0.iter().eq(self.0.iter().rev())
    }

    /// The first `position` factors, and the rest.
    pub fn split_at(&self, position: usize) -> (Word, Word) {
        let (left, right) = self.0.split_at(position);
        (Word::new(left), Word::new(right))
    }

    /// The words with the same trace, starting with this one.
    pub fn rotations(&self) -> impl Iterator<Item = Word> + '_ {
        (0..self.len().max(1)).map(|shift| Self([&self.0[shift..], &self.0[..shift]].concat()))
    }

    /// The first rotation in dictionary order, which stands for the trace.
    pub fn cyclic(&self) -> Word {
        self.rotations().min().unwrap_or_default()
    }

    /// The terms `u ⊗ v` of the noncommutative derivative, one for each way to write `u letter v`.
    pub fn derivative(&self, letter: Letter) -> impl Iterator<Item = (Word, Word)> + '_ {
        (0..self.len())
            .filter(move |&position| self.0[position] == letter)
            .map(|position| (Word::new(&self.0[..position]), Word::new(&self.0[position + 1..])))
    }

    /// The terms of the cyclic gradient, the matrix derivative of `Tr self`.
    pub fn cyclic_gradient(&self, letter: Letter) -> impl Iterator<Item = Word> + '_ {
        self.derivative(letter).map(|(left, right)| right.then(&left))
    }
}
