//! Equilibrium among several wells. Trajectories cannot cross a barrier of order N, so a chain of a
//! bounded action also jumps eigenvalues, applies symmetries and, for one matrix, tempers. Short
//! chains from other starts show which of these it needs, and the wells that none of them reaches.

mod conditional;
mod descent;
mod frame;
mod jump;
mod leak;
mod mixer;
mod rare;
mod response;
mod scouts;
mod survey;
mod tempering;
mod terrain;

pub(crate) use mixer::Mixer;
pub(crate) use terrain::Terrain;
