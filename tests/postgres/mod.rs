//! A live PostgreSQL database.

#[cfg(unix)]
mod connection;
mod holes;
mod native;
mod reading;
#[cfg(unix)]
mod stand_in;
