//! Databases that declare nothing: folders of files, and keys from dbt.

mod dbt;
mod folders;
