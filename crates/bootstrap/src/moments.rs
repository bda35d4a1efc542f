//! The independent real numbers among the moments: cyclicity, conjugation and symmetries identify the rest.

use mmcrit_model::{Letter, Word};
use num_complex::Complex64;

use crate::theory::Theory;

/// How a word's moment follows from that of the first word of its class.
#[derive(Clone, Copy, PartialEq)]
struct Label {
    class: u32,
    negated: bool,
    conjugated: bool,
}

/// The real or the imaginary part of a word's moment.
pub(crate) struct Part {
    pub word: Word,
    pub imaginary: bool,
}

pub(crate) struct Moments {
    letters: usize,
    /// By length, and then by the word as a number.
    labels: Vec<Vec<Option<Label>>>,
    /// The places in `parts` of each class's real and imaginary part, unless they vanish.
    classes: Vec<[Option<u32>; 2]>,
    pub parts: Vec<Part>,
}

impl Moments {
    pub const BYTES_OF_WORD: f64 = 16.0;

    pub fn new(theory: &Theory, longest: usize) -> Self {
        let letters = theory.letters();
        let labels = (0..=longest).map(|length| vec![None; letters.pow(length as u32)]).collect();
        let mut moments = Self { letters, labels, classes: Vec::new(), parts: Vec::new() };
        for length in 1..=longest {
            for number in 0..moments.labels[length].len() {
                if moments.labels[length][number].is_none() {
                    let digit = |place: usize| (number / letters.pow(place as u32) % letters) as Letter;
                    moments.add_class(theory, Word::new(&(0..length).rev().map(digit).collect::<Vec<_>>()));
                }
            }
        }
        moments
    }

    fn number(&self, word: &[Letter]) -> usize {
        word.iter().fold(0, |number, &letter| number * self.letters + usize::from(letter))
    }

    fn add_class(&mut self, theory: &Theory, first: Word) {
        let is_free = !matches!(first.letters(), &[letter] if theory.traceless()[usize::from(letter)]);
        let (mut survives, top) = ([is_free; 2], self.letters.pow(first.len() as u32 - 1));
        let label = Label { class: self.classes.len() as u32, negated: false, conjugated: false };
        let mut pending = vec![(first.clone(), label)];
        while let Some((word, label)) = pending.pop() {
            let mut number = self.number(word.letters());
            if let Some(known) = self.labels[word.len()][number] {
                // A moment that equals ± itself, or ± its conjugate, loses a part or both.
                let negated = known.negated != label.negated;
                survives[0] &= !negated;
                survives[1] &= negated == (known.conjugated != label.conjugated);
                continue;
            }
            for _ in 0..word.len() {
                self.labels[word.len()][number] = Some(label);
                number = number % top * self.letters + number / top;
            }
            pending.push((word.adjoint(), Label { conjugated: !label.conjugated, ..label }));
            pending.extend(theory.generators.iter().map(|renaming| {
                let (image, sign) = renaming.word(&word);
                (image, Label { negated: label.negated != (sign < 0.0), ..label })
            }));
        }
        let places = [false, true].map(|imaginary| {
            survives[usize::from(imaginary)].then(|| {
                self.parts.push(Part { word: first.clone(), imaginary });
                self.parts.len() as u32 - 1
            })
        });
        self.classes.push(places);
    }

    /// The moment of a word that is not empty, as parts with their factors.
    pub fn of(&self, word: &[Letter]) -> impl Iterator<Item = (u32, Complex64)> + Clone + use<> {
        let terms = self.labels[word.len()][self.number(word)].map(|label| {
            let sign = if label.negated { -1.0 } else { 1.0 };
            let [real, imaginary] = self.classes[label.class as usize];
            [
                real.map(|part| (part, Complex64::new(sign, 0.0))),
                imaginary
                    .map(|part| (part, Complex64::new(0.0, if label.conjugated { -sign } else { sign }))),
            ]
        });
        terms.into_iter().flatten().flatten()
    }
}
