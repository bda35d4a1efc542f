//! The algebra of Hermitian multi-matrix models: words, actions, cyclic gradients and loop
//! equations. Nothing here touches a matrix or a file.
//!
//! ```
//! use mmcrit_model::{Action, Style};
//!
//! let action = Action::parse("1/2*Tr(A^2) - g/4*Tr(A^4)")?;
//! let gradient = action.gradient(0);
//! assert_eq!(gradient.print(action.matrices(), Style::Text), "A - g*A^3");
//! # Ok::<(), mmcrit_model::ModelError>(())
//! ```

mod action;
mod canonical;
mod controls;
mod equations;
mod error;
mod greek;
pub mod limits;
mod model;
mod numeric;
mod pairing;
pub mod plan;
mod polynomial;
mod print;
mod reader;
mod symmetry;
mod valley;
mod word;

pub use action::Action;
pub use controls::Controls;
pub use equations::LoopEquation;
pub use error::ModelError;
pub use model::{ACTION_NAME, FAMILY_ACTION, FAMILY_MOMENTS, Family, Model, ModelSpec};
pub use numeric::{Couplings, NumericPolynomial, Term, parse_number};
pub use pairing::Pairing;
pub use polynomial::Polynomial;
pub use print::{Style, print_number};
pub use symmetry::{Renaming, Symmetries};
pub use valley::Valley;
pub use word::{Letter, Word};
