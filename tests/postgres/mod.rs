//! A live PostgreSQL database.

#[cfg(unix)]
mod connection;
#[cfg(unix)]
mod stand_in;
