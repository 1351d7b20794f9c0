//! Where rows come from.

pub(crate) mod batch;
pub(crate) mod csv;
pub(crate) mod form;
pub(crate) mod postgres;
pub(crate) mod script;
pub(crate) mod sqlite;
