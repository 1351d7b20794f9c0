//! All integration tests, as one program so that they link once.

mod cli;
mod data;
mod fuzz;
mod import;
mod layers;
mod library;
mod methods;
mod models;
#[cfg(feature = "postgres")]
mod postgres;
mod released;
mod sql;
mod support;
mod undeclared;
mod values;
mod views;
