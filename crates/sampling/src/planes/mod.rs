//! Complex matrix algebra as a fixed list of steps on real square arrays, the planes.
//!
//! A complex matrix is held as its sum plane Re + Im and its difference plane Re − Im. A product then
//! takes three real ones, and a Hermitian product two, since its difference is its sum transposed.

mod graph;
mod kernels;
mod lowering;
mod plane;
mod program;
mod real;
mod runs;
mod transfer;

pub(crate) use kernels::dot;
pub(crate) use lowering::Lowering;
pub(crate) use program::Program;
pub(crate) use real::Real;
pub(crate) use runs::Runs;
