//! Words as integers, and the one word that stands for all those with the same moment.

use mmcrit_model::{Letter, Word};

/// The bits of a key that hold letters; the rest hold the length and the order.
const LETTER_BITS: u32 = 112;

/// Letters from the lowest bits up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Packed {
    bits: u128,
    pub length: u32,
}

impl Packed {
    pub fn key(self, order: usize) -> u128 {
        self.bits | u128::from(self.length) << LETTER_BITS | (order as u128) << (LETTER_BITS + 8)
    }
}

pub(crate) struct Alphabet {
    width: u32,
    /// Permutations of the letters that leave the action as it is, the identity among them.
    pub symmetries: Vec<Vec<Letter>>,
}

impl Alphabet {
    pub fn new(letters: usize) -> Self {
        let width = letters.next_power_of_two().trailing_zeros().max(1);
        Self { width, symmetries: vec![(0..letters as Letter).collect()] }
    }

    pub fn max_length(&self) -> usize {
        (LETTER_BITS / self.width) as usize
    }

    fn mask(&self, length: u32) -> u128 {
        (1 << (length * self.width)) - 1
    }

    pub fn pack(&self, word: &Word) -> Packed {
        let bits =
            word.letters().iter().rev().fold(0, |bits, &letter| bits << self.width | u128::from(letter));
        Packed { bits, length: word.len() as u32 }
    }

    pub fn letter(&self, word: Packed, index: u32) -> usize {
        (word.bits >> (index * self.width) & self.mask(1)) as usize
    }

    pub fn slice(&self, word: Packed, start: u32, end: u32) -> Packed {
        Packed { bits: word.bits >> (start * self.width) & self.mask(end - start), length: end - start }
    }

    pub fn join(&self, first: Packed, second: Packed) -> Packed {
        Packed {
            bits: first.bits | second.bits << (first.length * self.width),
            length: first.length + second.length,
        }
    }

    /// The word with its letters renamed, forwards and backwards.
    fn images(&self, word: Packed, renaming: &[Letter]) -> [u128; 2] {
        if self.width == 1 {
            let forwards = if renaming[0] == 0 { word.bits } else { !word.bits & self.mask(word.length) };
            return [forwards, forwards.reverse_bits() >> (128 - word.length)];
        }
        (0..word.length).fold([0, 0], |[forwards, backwards], index| {
            let letter = u128::from(renaming[self.letter(word, index)]);
            [forwards | letter << (index * self.width), backwards << self.width | letter]
        })
    }

    fn least_rotation(&self, bits: u128, length: u32) -> u128 {
        let (total, mask) = (length * self.width, self.mask(length));
        let shifts = (0..length).map(|index| index * self.width);
        if total <= 64 {
            let doubled = bits << total | bits;
            return shifts.map(|shift| (doubled >> shift) as u64 & mask as u64).min().unwrap_or(0).into();
        }
        shifts.map(|shift| (bits >> shift | bits << (total - shift)) & mask).min().unwrap_or(0)
    }

    /// The least equivalent word, and whether its moment is the complex conjugate.
    pub fn canonical(&self, word: Packed) -> (Packed, bool) {
        if word.length == 0 {
            return (word, false);
        }
        let candidates = self
            .symmetries
            .iter()
            .flat_map(|renaming| self.images(word, renaming).into_iter().zip([false, true]));
        let least =
            candidates.map(|(bits, reversed)| (self.least_rotation(bits, word.length), reversed)).min();
        least.map_or((word, false), |(bits, reversed)| (Packed { bits, ..word }, reversed))
    }
}
