//! A live PostgreSQL database.

#[cfg(unix)]
mod connection;
mod reading;
#[cfg(unix)]
mod stand_in;
