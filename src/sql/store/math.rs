//! SQLite's mathematical functions, which its usual builds have and the bundled one lacks.

use rusqlite::Connection;
use rusqlite::functions::FunctionFlags;
use rusqlite::types::{Value, ValueRef};

/// `None` for NULL, a blob, and a text that is no number.
fn number(value: ValueRef) -> Option<Value> {
    match value {
        ValueRef::Integer(number) => Some(number.into()),
        ValueRef::Real(number) => Some(number.into()),
        _ => {
            // Rust also reads `inf` and `NaN`.
            let text = value
                .as_str()
                .ok()
                .filter(|text| !text.contains(['n', 'N']))?
                .trim();
            text.parse()
                .map(Value::Integer)
                .or_else(|_| text.parse().map(Value::Real))
                .ok()
        }
    }
}

/// Its domain is checked, since that of a logarithm ends before minus infinity.
fn positive(x: f64) -> f64 {
    if x > 0.0 { x } else { f64::NAN }
}

type Function = fn(f64, f64) -> f64;

/// Each with its names and its number of arguments.
const FUNCTIONS: [(&str, i32, Function); 27] = [
    ("pi", 0, |_, _| std::f64::consts::PI),
    ("ceil ceiling", 1, |x, _| x.ceil()),
    ("floor", 1, |x, _| x.floor()),
    ("trunc", 1, |x, _| x.trunc()),
    ("ln", 1, |x, _| positive(x).ln()),
    ("log log10", 1, |x, _| positive(x).log10()),
    ("log2", 1, |x, _| positive(x).log2()),
    ("log", 2, |base, x| positive(x).ln() / positive(base.ln())),
    ("exp", 1, |x, _| x.exp()),
    ("pow power", 2, f64::powf),
    ("mod", 2, |x, y| x % y),
    ("sqrt", 1, |x, _| x.sqrt()),
    ("radians", 1, |x, _| x.to_radians()),
    ("degrees", 1, |x, _| x.to_degrees()),
    ("sin", 1, |x, _| x.sin()),
    ("cos", 1, |x, _| x.cos()),
    ("tan", 1, |x, _| x.tan()),
    ("asin", 1, |x, _| x.asin()),
    ("acos", 1, |x, _| x.acos()),
    ("atan", 1, |x, _| x.atan()),
    ("atan2", 2, f64::atan2),
    ("sinh", 1, |x, _| x.sinh()),
    ("cosh", 1, |x, _| x.cosh()),
    ("tanh", 1, |x, _| x.tanh()),
    ("asinh", 1, |x, _| x.asinh()),
    ("acosh", 1, |x, _| x.acosh()),
    ("atanh", 1, |x, _| x.atanh()),
];

pub(super) fn register(connection: &Connection) -> rusqlite::Result<()> {
    let flags = FunctionFlags::SQLITE_UTF8
        | FunctionFlags::SQLITE_DETERMINISTIC
        | FunctionFlags::SQLITE_INNOCUOUS;
    for (names, arity, function) in FUNCTIONS {
        let keeps_integers = ["ceil ceiling", "floor", "trunc"].contains(&names);
        for name in names.split(' ') {
            connection.create_scalar_function(name, arity, flags, move |call| {
                let mut reals = [0.0; 2];
                for (at, real) in reals.iter_mut().enumerate().take(call.len()) {
                    *real = match number(call.get_raw(at)) {
                        Some(Value::Integer(number)) if keeps_integers => {
                            return Ok(Value::Integer(number));
                        }
                        Some(Value::Integer(number)) => number as f64,
                        Some(Value::Real(number)) => number,
                        _ => return Ok(Value::Null),
                    };
                }
                Ok(Value::Real(function(reals[0], reals[1])))
            })?;
        }
    }
    Ok(())
}
