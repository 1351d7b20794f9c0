//! From a model in another notation to a schema.

mod mermaid;
mod scanner;
mod sketch;
mod summary;
mod types;
