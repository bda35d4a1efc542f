//! An action as typed, checked to be a real scalar, with its couplings still symbols.

use itertools::Itertools;

use crate::clauses::Clauses;
use crate::error::{ModelError, Span};
use crate::lexer::{Token, tokenise};
use crate::limits::MAX_MATRICES;
use crate::numeric::Couplings;
use crate::parser::{Expression, parse};
use crate::polynomial::Polynomial;
use crate::word::{Letter, Word};

/// The action S of a model with weight exp(−N S).
#[derive(Clone, Debug)]
pub struct Action {
    text: String,
    tokens: Vec<(Token, Span)>,
    matrices: Vec<String>,
    polynomial: Polynomial,
    /// For each matrix.
    traceless: Vec<bool>,
}

fn require_scalar(text: &str, expression: &Expression) -> Result<(), ModelError> {
    match expression.total.terms.keys().find(|monomial| !monomial.word.is_empty()) {
        Some(open) => Err(ModelError::at(
            text,
            expression.place_of(open),
            "this term has a matrix outside every trace (capitals are matrices, couplings are lower-case)",
        )),
        None => Ok(()),
    }
}

fn require_values(text: &str, tokens: &[(Token, Span)], couplings: &Couplings) -> Result<(), ModelError> {
    for (token, span) in tokens {
        if let Token::Coupling(name) = token
            && !couplings.contains_key(name)
        {
            let message = format!("the coupling {name} is not set: give it a value, as in --set {name}=1");
            return Err(ModelError::at(text, span.clone(), message));
        }
    }
    Ok(())
}

impl Action {
    /// Reads an action; a mistake gets a caret under its place.
    pub fn parse(text: &str) -> Result<Self, ModelError> {
        let clauses = Clauses::read(text)?;
        let mut tokens = tokenise(&text[..clauses.end])?;
        if matches!(&tokens[..], [(Token::Matrix(name), _), (Token::Equals, _), ..] if name == "S") {
            tokens.drain(..2);
        }
        let mut matrices: Vec<String> = Vec::new();
        for (token, span) in &tokens {
            if let Token::Matrix(name) = token
                && !matrices.contains(name)
            {
                if matrices.len() == MAX_MATRICES {
                    let message = format!("more matrices than the limit of {MAX_MATRICES}");
                    return Err(ModelError::at(text, span.clone(), message));
                }
                matrices.push(name.clone());
            }
        }
        // X2 comes before X10.
        matrices.sort_by_key(|name| (name.as_bytes()[0], name.len(), name.clone()));
        let expression = parse(text, &tokens, &matrices)?;
        require_scalar(text, &expression)?;
        if let Some(term) = expression.total.unreal_term() {
            let message = "the action is not real: this term lacks its complex conjugate";
            return Err(ModelError::at(text, expression.place_of(term), message));
        }
        if expression.total.degree() == 0 {
            return Err(ModelError::at(text, 0..text.len(), "the action depends on no matrix"));
        }
        let polynomial = expression.total;
        let traceless = vec![false; matrices.len()];
        let mut action = Self { text: text.into(), tokens, matrices, polynomial, traceless };
        for place in clauses.traceless {
            let letter = action.letter(&text[place.clone()]).map_err(|_| {
                ModelError::at(
                    text,
                    place,
                    format!("expected one of the matrices {}", action.matrices.join(", ")),
                )
            })?;
            action.traceless[usize::from(letter)] = true;
        }
        Ok(action)
    }

    /// The same action over traceless matrices, if `traceless`.
    pub fn with_traceless(mut self, traceless: bool) -> Self {
        self.traceless.fill(traceless);
        self
    }

    /// Whether every matrix is kept traceless.
    pub fn is_traceless(&self) -> bool {
        !self.traceless.contains(&false)
    }

    /// For each matrix, whether it is kept traceless.
    pub fn traceless(&self) -> &[bool] {
        &self.traceless
    }

    /// Another action in the same matrices, none of them traceless.
    pub(crate) fn with_polynomial(&self, polynomial: Polynomial) -> Self {
        Self { polynomial, ..self.clone() }.with_traceless(false)
    }

    /// The matrices' names; a [`Letter`] indexes them.
    pub fn matrices(&self) -> &[String] {
        &self.matrices
    }

    /// One letter for each matrix.
    pub fn letters(&self) -> std::ops::Range<Letter> {
        0..self.matrices.len() as Letter
    }

    /// The couplings' names in order of appearance.
    pub fn couplings(&self) -> Vec<String> {
        let name = |(token, _): &(Token, Span)| match token {
            Token::Coupling(name) => Some(name.clone()),
            _ => None,
        };
        self.tokens.iter().filter_map(name).unique().collect()
    }

    /// The expanded action.
    pub fn polynomial(&self) -> &Polynomial {
        &self.polynomial
    }

    /// Checks that `values` names only couplings of the action, each with a finite value.
    pub fn check_names(&self, values: &Couplings) -> Result<(), ModelError> {
        let known = self.couplings();
        for (name, value) in values {
            if !known.contains(name) {
                let known = if known.is_empty() { "none".into() } else { known.join(", ") };
                return Err(ModelError::Invalid(format!(
                    "the action has no coupling '{name}' (it has {known})"
                )));
            }
            if !value.is_finite() {
                return Err(ModelError::Invalid(format!(
                    "the coupling {name} is {value}, not a finite number"
                )));
            }
        }
        Ok(())
    }

    /// Checks that `values` gives exactly the action's couplings.
    pub fn check_values(&self, values: &Couplings) -> Result<(), ModelError> {
        require_values(&self.text, &self.tokens, values)?;
        self.check_names(values)
    }

    /// Reads a scalar expression in this action's matrices and the given couplings.
    pub fn observable(&self, text: &str, couplings: &Couplings) -> Result<Polynomial, ModelError> {
        let tokens = tokenise(text)?;
        require_values(text, &tokens, couplings)?;
        let expression = parse(text, &tokens, &self.matrices)?;
        // A bare word such as ABAB can only mean its trace.
        if self.word(text).is_ok() {
            return Ok(expression.total.trace());
        }
        require_scalar(text, &expression)?;
        Ok(expression.total)
    }

    /// Reads a plain product of this action's matrices, such as `B^2*A`.
    pub fn word(&self, text: &str) -> Result<Word, ModelError> {
        let total = parse(text, &tokenise(text)?, &self.matrices)?.total;
        let word = total.terms.keys().next().map(|monomial| monomial.word.clone());
        word.filter(|word| total == Polynomial::word(word.clone()))
            .ok_or_else(|| ModelError::at(text, 0..text.len(), "expected a plain product of matrices"))
    }

    /// Reads the name of one matrix.
    pub fn letter(&self, text: &str) -> Result<Letter, ModelError> {
        match self.word(text)?.letters() {
            [letter] => Ok(*letter),
            _ => Err(ModelError::at(text, 0..text.len(), "expected one matrix")),
        }
    }
}
