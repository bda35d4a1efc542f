//! One level of the bootstrap as exact sparse data: linear equations, and matrices that must be positive.
//!
//! Each column is a product of moments, and column 0 is the constant 1. A true solution meets all of it, with
//! true products in the columns; the relaxation forgets that they are products.

use itertools::{Itertools, iproduct};
use mmcrit_model::{Letter, Term, Word};
use num_complex::Complex64;
use rustc_hash::FxHashMap;

use crate::basis::{Hermitian, blocks};
use crate::moments::Moments;
use crate::request::{Request, Result, elimination_bytes};
use crate::theory::{Theory, gaussian};

/// Parts of moments, in order.
pub(crate) type Product = Vec<u32>;
/// Columns with their coefficients. One may come twice, so that no rounding hides in a sum.
pub(crate) type Form = Vec<(usize, f64)>;

/// The matrix c c′ tr P P′, over rows that are a product c times a polynomial P.
pub(crate) struct Block {
    pub size: usize,
    /// The lower triangle, column by column.
    pub entries: Vec<Form>,
    /// Each row's c, as a column; none for a single inequality.
    pub factors: Vec<usize>,
    /// What tr P P′ is for semicircles, in the order of `entries`.
    pub reference: Vec<f64>,
}

pub(crate) struct Relaxation {
    pub level: usize,
    /// By column.
    pub degrees: Vec<usize>,
    /// By column, the value for semicircles.
    pub reference: Vec<f64>,
    /// Each vanishes.
    pub equations: Vec<Form>,
    /// The smallest first.
    pub blocks: Vec<Block>,
    /// The columns of each matrix's second moment, and without repeats those of the highest.
    pub variances: Vec<usize>,
    pub highest: Vec<usize>,
    /// The real part of each observable.
    pub objectives: Vec<Form>,
}

/// The places of a lower triangle, column by column.
pub(crate) fn triangle(size: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    (0..size).flat_map(move |column| (column..size).map(move |row| (row, column)))
}

struct Builder<'a> {
    theory: &'a Theory,
    moments: Moments,
    /// By part, the value for semicircles.
    semicircles: Vec<f64>,
    products: Vec<Product>,
    columns: FxHashMap<Product, usize>,
}

impl Builder<'_> {
    fn column(&mut self, mut product: Product) -> usize {
        product.sort_unstable();
        *self.columns.entry(product).or_insert_with_key(|product| {
            self.products.push(product.clone());
            self.products.len() - 1
        })
    }

    fn words<'s>(&'s self, product: &'s [u32]) -> impl Iterator<Item = &'s Word> {
        product.iter().map(|&part| &self.moments.parts[part as usize].word)
    }

    fn degree(&self, product: &[u32]) -> usize {
        self.words(product).map(Word::len).sum()
    }

    fn of_semicircles(&self, product: &[u32]) -> f64 {
        product.iter().map(|&part| self.semicircles[part as usize]).product()
    }

    /// Adds coefficient × factor × ∏ tr(traces) to the real and the imaginary form.
    fn add(&mut self, forms: &mut [Form; 2], coefficient: Complex64, factor: &[u32], traces: &[&[Letter]]) {
        match traces.split_first() {
            Some(([], rest)) => self.add(forms, coefficient, factor, rest),
            Some((first, rest)) => {
                for (part, phase) in self.moments.of(first) {
                    self.add(forms, coefficient * phase, &[factor, &[part]].concat(), rest);
                }
            }
            None => {
                let column = self.column(factor.to_vec());
                for (form, value) in forms.iter_mut().zip([coefficient.re, coefficient.im]) {
                    form.extend((value != 0.0).then_some((column, value)));
                }
            }
        }
    }

    fn real_part(&mut self, terms: &[Term]) -> Form {
        let mut forms = [Form::new(), Form::new()];
        for term in terms {
            self.add(&mut forms, term.coefficient, &[], &term.traces.iter().map(Word::letters).collect_vec());
        }
        std::mem::take(&mut forms[0])
    }

    /// The column of tr X^power, for an even power.
    fn power(&mut self, letter: usize, power: usize) -> usize {
        let parts = self.moments.of(&vec![letter as Letter; power]).map(|(part, _)| part).collect();
        self.column(parts)
    }

    /// All products, up to a degree, of the traces that the action multiplies; the empty one first.
    fn cofactors(&self, action: &[Term], highest: usize, request: &Request) -> Result<Vec<Product>> {
        let traces = action.iter().filter(|term| term.traces.len() > 1).flat_map(|term| &term.traces);
        let parts = traces.flat_map(|trace| self.moments.of(trace.letters())).map(|(part, _)| part);
        let mut products = vec![Product::new()];
        for part in parts.sorted().dedup() {
            let mut index = 0;
            while let Some(known) = products.get(index) {
                let longer = [&known[..], &[part]].concat();
                products.extend((self.degree(&longer) <= highest).then_some(longer));
                request.afford(elimination_bytes(products.len() as f64))?;
                index += 1;
            }
        }
        Ok(products)
    }

    /// `factor` × the equation from shifting the matrix `varied`, whose `gradient` is given, by `word`.
    fn equation(&mut self, gradient: &[Term], varied: Letter, word: &[Letter], factor: &[u32]) -> [Form; 2] {
        let mut forms = [Form::new(), Form::new()];
        for place in word.iter().positions(|&letter| letter == varied) {
            self.add(&mut forms, Complex64::ONE, factor, &[&word[..place], &word[place + 1..]]);
        }
        for term in gradient {
            let (joined, others) =
                ([word, term.word.letters()].concat(), term.traces.iter().map(Word::letters));
            self.add(
                &mut forms,
                -term.coefficient,
                factor,
                &[&joined[..]].into_iter().chain(others.clone()).collect_vec(),
            );
            if self.theory.traceless()[usize::from(varied)] {
                let apart = [word, term.word.letters()].into_iter().chain(others).collect_vec();
                self.add(&mut forms, term.coefficient, factor, &apart);
            }
        }
        forms
    }

    fn equations(&mut self, action: &[Term], cofactors: &[Product], highest: usize) -> Vec<Form> {
        let mut equations = Vec::new();
        for varied in 0..self.theory.letters() as Letter {
            let gradient = gradient(action, varied);
            let spare = highest - gradient.iter().map(Term::degree).max().unwrap_or(0);
            for factor in cofactors {
                let lengths = 0..(spare + 1).saturating_sub(self.degree(factor));
                let letters = self.theory.letters();
                // A word's adjoint gives the conjugate equation.
                for word in lengths
                    .flat_map(|length| Word::all(letters, length))
                    .filter(|word| *word <= word.adjoint())
                {
                    let forms = self.equation(&gradient, varied, word.letters(), factor);
                    equations.extend(forms.into_iter().filter(|form| !form.is_empty()));
                }
            }
        }
        equations
    }

    /// The short equations times each of the `roots`. A relation among those makes the matrix of their
    /// products singular, and these say so outright, which the solver could find only in the limit.
    fn multiples(&mut self, equations: &[Form], roots: &[Product]) -> Vec<Form> {
        let longest = roots.iter().map(|root| self.degree(root)).max().unwrap_or(0);
        let is_short = |form: &&Form| form.iter().all(|term| self.degree(&self.products[term.0]) <= longest);
        let short = equations.iter().filter(is_short).collect_vec();
        let mut times = |(form, root): (&Form, &Product)| {
            form.iter()
                .map(|&(column, value)| (self.column([&self.products[column][..], root].concat()), value))
                .collect()
        };
        iproduct!(short, &roots[1..]).map(&mut times).collect()
    }

    fn block(&mut self, rows: &[(&Product, &Hermitian)]) -> Block {
        let (mut entries, mut reference) = (Vec::new(), Vec::new());
        for (row, column) in triangle(rows.len()) {
            let mut terms = Vec::new();
            for ((first, left), (second, right)) in iproduct!(rows[row].1, rows[column].1) {
                let word = first.then(second);
                if word.is_empty() {
                    terms.push((None, 1.0));
                }
                let parts = self
                    .moments
                    .of(word.letters())
                    .map(|(part, phase)| (Some(part), (left * right * phase).re));
                terms.extend(parts);
            }
            // These are sums of ±1, and so exact.
            let merged = terms.into_iter().sorted_by_key(|term| term.0).coalesce(|one, other| {
                if one.0 == other.0 { Ok((one.0, one.1 + other.1)) } else { Err((one, other)) }
            });
            let merged = merged.filter(|term| term.1 != 0.0).collect_vec();
            reference
                .push(merged.iter().map(|(part, count)| count * self.of_semicircles(part.as_slice())).sum());
            let mut entry = |(part, count): (Option<u32>, f64)| {
                (self.column([rows[row].0, rows[column].0, part.as_slice()].concat()), count)
            };
            entries.push(merged.into_iter().map(&mut entry).collect());
        }
        let factors = rows.iter().map(|(factor, _)| self.column(factor.to_vec())).collect();
        Block { size: rows.len(), entries, factors, reference }
    }

    /// By Hölder's inequality a product of degree d is at most the mean of tr X^d over its letters, or for
    /// odd d the like with one more letter, the identity. Without this, long products would be free.
    fn limits(&mut self, column: usize) -> [Block; 2] {
        let letters = self.words(&self.products[column]).flat_map(Word::letters).copied().collect_vec();
        let degree = letters.len().next_multiple_of(2);
        let mut sum = letters.iter().map(|&letter| (self.power(letter.into(), degree), 1.0)).collect_vec();
        sum.resize(degree, (0, 1.0));
        let reference = vec![degree as f64 * gaussian(&vec![0; degree])];
        [-1.0, 1.0].map(|sign| Block {
            size: 1,
            entries: vec![[&sum[..], &[(column, sign * degree as f64)]].concat()],
            factors: Vec::new(),
            reference: reference.clone(),
        })
    }
}

/// ∂S/∂X: at N = ∞ the other traces of a term are mere factors.
fn gradient(action: &[Term], varied: Letter) -> Vec<Term> {
    let mut gradient = Vec::new();
    for term in action {
        for (index, trace) in term.traces.iter().enumerate() {
            let traces = [&term.traces[..index], &term.traces[index + 1..]].concat();
            let words = trace.cyclic_gradient(varied).sorted().dedup_with_count();
            gradient.extend(words.map(|(count, word)| Term {
                coefficient: term.coefficient * count as f64,
                traces: traces.clone(),
                word,
            }));
        }
    }
    gradient
}

impl Relaxation {
    /// The `observables` are in the user's units, and of degree up to twice the level.
    pub fn new(theory: &Theory, level: usize, observables: &[&[Term]], request: &Request) -> Result<Self> {
        let (moments, action) = (Moments::new(theory, 2 * level), theory.action());
        request.afford(elimination_bytes(moments.parts.len() as f64))?;
        let semicircles = moments
            .parts
            .iter()
            .map(|part| if part.imaginary { 0.0 } else { gaussian(part.word.letters()) })
            .collect();
        let mut builder =
            Builder { theory, moments, semicircles, products: Vec::new(), columns: FxHashMap::default() };
        builder.column(Product::new());
        let cofactors = builder.cofactors(&action, 2 * level, request)?;
        let mut equations = builder.equations(&action, &cofactors, 2 * level);
        let objectives = observables.iter().map(|terms| builder.real_part(&theory.scaled(terms))).collect();
        request.afford(elimination_bytes(builder.products.len() as f64))?;
        let (products, identity) = (builder.products.clone(), vec![(Word::default(), Complex64::ONE)]);
        let roots = products
            .iter()
            .filter(|product| product.chunks(2).all(|pair| pair.len() == 2 && pair[0] == pair[1]));
        let roots = roots.map(|square| square.iter().copied().step_by(2).collect_vec()).collect_vec();
        equations.extend(builder.multiples(&equations, &roots));
        let mut all = vec![builder.block(&roots.iter().map(|root| (root, &identity)).collect_vec())];
        for column in builder.products.clone().iter().positions(|product| product.len() > 1) {
            all.extend(builder.limits(column));
        }
        for polynomials in blocks(theory, level) {
            let rows = iproduct!(&cofactors, &polynomials);
            let rows =
                rows.filter(|(factor, own)| builder.degree(factor) + own[0].0.len() <= level).collect_vec();
            all.push(builder.block(&rows));
        }
        all.sort_by_key(|block| block.size);
        let variances = (0..theory.letters()).map(|letter| builder.power(letter, 2)).collect();
        let highest = (0..theory.letters()).map(|letter| builder.power(letter, 2 * level)).unique().collect();
        let (degrees, reference) = builder
            .products
            .iter()
            .map(|product| (builder.degree(product), builder.of_semicircles(product)))
            .unzip();
        Ok(Self { level, degrees, reference, equations, blocks: all, variances, highest, objectives })
    }
}
