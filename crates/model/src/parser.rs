//! Recursive descent from tokens to an expanded [`Polynomial`], within the stated limits.

use std::sync::Arc;

use num_complex::Complex64;

use crate::error::{ModelError, Span};
use crate::lexer::Token;
use crate::limits::{MAX_DEGREE, MAX_NESTING, MAX_POWER, MAX_TERMS, MAX_WORK};
use crate::polynomial::{Definition, Monomial, Polynomial, Symbol};
use crate::print::Style;
use crate::word::{Letter, Word};

type Parsed = Result<Polynomial, ModelError>;

/// An expression with its outermost summands, so that a later check can point at one.
pub(crate) struct Expression {
    pub total: Polynomial,
    summands: Vec<(Polynomial, Span)>,
}

impl Expression {
    pub fn place_of(&self, monomial: &Monomial) -> Span {
        let holder = self.summands.iter().find(|(part, _)| part.terms.contains_key(monomial));
        holder.map_or(0..0, |(_, span)| span.clone())
    }
}

pub(crate) fn parse(
    text: &str,
    tokens: &[(Token, Span)],
    matrices: &[String],
) -> Result<Expression, ModelError> {
    let mut parser = Parser { text, tokens, matrices, position: 0, depth: 0, work: 0 };
    let expression = parser.sum()?;
    match parser.peek() {
        Token::End => Ok(expression),
        Token::Close(bracket) => {
            Err(parser.error_here(format!("unbalanced bracket: this '{bracket}' closes nothing")))
        }
        Token::Comma => Err(parser.misplaced_comma()),
        _ => Err(parser.error_here("expected an operator or the end")),
    }
}

struct Parser<'a> {
    text: &'a str,
    tokens: &'a [(Token, Span)],
    matrices: &'a [String],
    position: usize,
    depth: usize,
    work: usize,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> &'a Token {
        &self.tokens[self.position].0
    }

    fn take(&mut self, token: &Token) -> bool {
        let found = self.peek() == token;
        self.position += usize::from(found);
        found
    }

    fn span_from(&self, first: usize) -> Span {
        self.tokens[first].1.start..self.tokens[first.max(self.position.max(1) - 1)].1.end
    }

    fn error_from(&self, first: usize, message: impl Into<String>) -> ModelError {
        ModelError::at(self.text, self.span_from(first), message)
    }

    fn error_here(&self, message: impl Into<String>) -> ModelError {
        self.error_from(self.position, message)
    }

    fn misplaced_comma(&self) -> ModelError {
        self.error_here("a comma belongs in [A,B] or {A,B}; numbers take a decimal point")
    }

    fn spend(&mut self, terms: usize, first: usize) -> Result<(), ModelError> {
        self.work += terms;
        if self.work > MAX_WORK {
            let message = format!("expanding this forms more than the limit of {MAX_WORK} terms");
            return Err(self.error_from(first, message));
        }
        Ok(())
    }

    fn within_limits(&self, value: Polynomial, first: usize) -> Parsed {
        let mut powers = value.terms.keys().flat_map(|monomial| monomial.symbols.values());
        let problem = if value.terms.len() > MAX_TERMS {
            format!("this expands to more than the limit of {MAX_TERMS} terms")
        } else if powers.any(|power| power.abs() > MAX_POWER) {
            format!("a power in this is beyond the limit of {MAX_POWER}")
        } else if value.terms.values().any(|coefficient| !coefficient.is_finite()) {
            "a coefficient in this is too large to represent".into()
        } else {
            return Ok(value);
        };
        Err(self.error_from(first, problem))
    }

    fn multiply(&mut self, left: &Polynomial, right: &Polynomial, first: usize) -> Parsed {
        if left.degree() + right.degree() > MAX_DEGREE {
            let message = format!("the degree of this is beyond the limit of {MAX_DEGREE}");
            return Err(self.error_from(first, message));
        }
        self.spend(left.terms.len() * right.terms.len(), first)?;
        self.within_limits(left.times(right), first)
    }

    fn sum(&mut self) -> Result<Expression, ModelError> {
        let first = self.position;
        let mut total = Polynomial::default();
        let mut summands = Vec::new();
        // Each later summand takes its + or − as a sign.
        while summands.is_empty() || matches!(self.peek(), Token::Plus | Token::Minus) {
            let start = self.position;
            let summand = self.product()?;
            self.spend(summand.terms.len(), first)?;
            total.add_scaled(&summand, 1.0);
            summands.push((summand, self.span_from(start)));
        }
        Ok(Expression { total: self.within_limits(total, first)?, summands })
    }

    fn product(&mut self) -> Parsed {
        let first = self.position;
        let mut product = self.signed()?;
        loop {
            let factor = match self.peek() {
                Token::Times => {
                    self.position += 1;
                    self.signed()?
                }
                Token::Over => {
                    self.position += 1;
                    let start = self.position;
                    let divisor = self.signed()?;
                    self.reciprocal(&divisor, start)?
                }
                Token::Number(_) if !matches!(&self.text[self.span_from(self.position)], "pi" | "π") => {
                    return Err(self.error_here("expected an operator before this number"));
                }
                Token::Number(_)
                | Token::Matrix(_)
                | Token::Coupling(_)
                | Token::Size
                | Token::Imaginary
                | Token::Trace { .. }
                | Token::Sqrt
                | Token::Open(_) => self.power()?,
                _ => return Ok(product),
            };
            product = self.multiply(&product, &factor, first)?;
        }
    }

    fn sign(&mut self) -> f64 {
        let mut sign = 1.0;
        loop {
            if self.take(&Token::Minus) {
                sign = -sign;
            } else if !self.take(&Token::Plus) {
                return sign;
            }
        }
    }

    fn signed(&mut self) -> Parsed {
        let sign = self.sign();
        let mut value = self.power()?;
        value.terms.values_mut().for_each(|coefficient| *coefficient *= sign);
        Ok(value)
    }

    fn power(&mut self) -> Parsed {
        let first = self.position;
        let base = self.atom()?;
        self.raised(base, first)
    }

    fn raised(&mut self, mut base: Polynomial, first: usize) -> Parsed {
        let start = self.position;
        let exponent = match *self.peek() {
            Token::Superscript(value) => {
                self.position += 1;
                Some(Complex64::from(value))
            }
            Token::Power => {
                self.position += 1;
                let sign = self.sign();
                self.atom()?.as_number().map(|value| value * sign)
            }
            _ => return Ok(base),
        };
        let Some(exponent) = exponent.filter(|e| e.im == 0.0 && e.re.fract() == 0.0) else {
            return Err(self.error_from(start, "an exponent must be a whole number"));
        };
        if exponent.re.abs() > f64::from(MAX_POWER) {
            let message = format!(
                "this exponent is beyond the limit (degree {MAX_DEGREE} for matrices, power {MAX_POWER} for numbers)"
            );
            return Err(self.error_from(start, message));
        }
        if matches!(self.peek(), Token::Power | Token::Superscript(_)) {
            return Err(self.error_here("a power of a power needs brackets"));
        }
        if exponent.re < 0.0 {
            base = self.reciprocal(&base, first)?;
        }
        (0..exponent.re.abs() as usize)
            .try_fold(Polynomial::constant(1.0), |value, _| self.multiply(&value, &base, first))
    }

    fn reciprocal(&self, value: &Polynomial, first: usize) -> Parsed {
        if value.degree() > 0 {
            return Err(self.error_from(first, "cannot divide by a matrix or a trace"));
        }
        match value.terms.first_key_value() {
            None => Err(self.error_from(first, "division by zero")),
            Some((monomial, coefficient)) if value.terms.len() == 1 => {
                let mut inverse = monomial.clone();
                inverse.symbols.values_mut().for_each(|power| *power = -*power);
                self.within_limits(Polynomial::term(inverse, coefficient.finv()), first)
            }
            Some(_) => self.opaque(value, "", Definition::Bracket, -1, first),
        }
    }

    fn opaque(
        &self,
        argument: &Polynomial,
        function: &str,
        define: fn(Polynomial) -> Definition,
        power: i32,
        first: usize,
    ) -> Parsed {
        let nested = argument.terms.keys().flat_map(|m| m.symbols.keys()).any(|s| s.definition.is_some());
        if argument.degree() > 0 || argument.unreal_term().is_some() || nested || argument.terms.len() > 64 {
            let message =
                "a root or a divisor takes a real polynomial in the couplings, within the limit of 64 terms";
            return Err(self.error_from(first, message));
        }
        let name = format!("{function}({})", argument.print(&[], Style::Text)).into();
        let definition = Some(Arc::new(define(argument.clone())));
        Ok(Polynomial::symbol(Symbol { name, definition }, power))
    }

    fn atom(&mut self) -> Parsed {
        if self.depth > MAX_NESTING {
            return Err(self.error_here(format!("nesting is deeper than the limit of {MAX_NESTING}")));
        }
        self.depth += 1;
        let value = self.nested_atom();
        self.depth -= 1;
        value
    }

    fn nested_atom(&mut self) -> Parsed {
        let first = self.position;
        let value = match self.peek() {
            Token::Number(value) => Polynomial::constant(*value),
            Token::Imaginary => Polynomial::constant(Complex64::I),
            Token::Size => Polynomial::size_power(1),
            Token::Coupling(name) => Polynomial::symbol(Symbol::named(name), 1),
            Token::Matrix(name) => {
                let letter = self.matrices.iter().position(|known| known == name);
                let unknown = || self.error_here(format!("the action has no matrix {name}"));
                Polynomial::word(Word::power(letter.ok_or_else(unknown)? as Letter, 1))
            }
            Token::Open(_) => return Ok(self.bracket()?.0),
            Token::Trace { normalised } => return self.trace(*normalised),
            Token::Sqrt => {
                self.position += 1;
                let argument = self.atom()?;
                return match argument.as_number() {
                    Some(number) => Ok(Polynomial::constant(number.sqrt())),
                    None => self.opaque(&argument, "sqrt", Definition::Root, 1, first),
                };
            }
            Token::End => return Err(self.error_here("the expression ends too early")),
            _ => return Err(self.error_here("expected a number, a coupling, a matrix or a trace")),
        };
        self.position += 1;
        Ok(value)
    }

    /// The contents of a bracket, and whether it was a commutator or an anticommutator.
    fn bracket(&mut self) -> Result<(Polynomial, bool), ModelError> {
        let first = self.position;
        let (closing, sign) = match self.peek() {
            Token::Open('[') => (']', Some(-1.0)),
            Token::Open('{') => ('}', Some(1.0)),
            _ => (')', None),
        };
        self.position += 1;
        let mut value = self.sum()?.total;
        let sign = sign.filter(|_| self.take(&Token::Comma));
        if let Some(sign) = sign {
            let right = self.sum()?.total;
            let swapped = self.multiply(&right, &value, first)?;
            value = self.multiply(&value, &right, first)?;
            value.add_scaled(&swapped, sign);
        }
        if self.take(&Token::Close(closing)) {
            return Ok((value, sign.is_some()));
        }
        Err(match self.peek() {
            Token::End => {
                let message = format!("unbalanced bracket: no '{closing}' closes this");
                ModelError::at(self.text, self.tokens[first].1.clone(), message)
            }
            Token::Comma => self.misplaced_comma(),
            _ => self.error_here(format!("unbalanced bracket: expected '{closing}'")),
        })
    }

    /// `Tr(A)^2` squares the trace; `Tr A^2 B^2` and `Tr[A,B]^2` trace the whole product, as in print.
    fn trace(&mut self, normalised: bool) -> Parsed {
        let first = self.position;
        self.position += 1;
        let start = self.position;
        let (mut argument, runs_on) = match self.peek() {
            Token::Open(_) => self.bracket()?,
            Token::Matrix(_) => (self.atom()?, true),
            _ => return Err(self.error_here("a trace needs a bracket or a matrix after it")),
        };
        if runs_on {
            argument = self.raised(argument, start)?;
            while self.matrix_factor_follows() {
                self.take(&Token::Times);
                let factor = self.power()?;
                argument = self.multiply(&argument, &factor, start)?;
            }
        }
        self.spend(argument.terms.len(), first)?;
        let traced = argument.trace();
        if normalised { Ok(traced) } else { self.multiply(&traced, &Polynomial::size_power(1), first) }
    }

    fn matrix_factor_follows(&self) -> bool {
        let next = self.position + usize::from(self.peek() == &Token::Times);
        matches!(self.tokens[next].0, Token::Matrix(_) | Token::Open(_))
    }
}
