//! What real models say, and how their programs fit into a typed Soufflé program.

mod hosts;
