//! Why a statement stops the reading of a script.

pub(super) struct Fault {
    pub cause: String,
    pub hint: &'static str,
}

pub(super) type Applied<T = ()> = Result<T, Fault>;

pub(super) fn fault(cause: impl Into<String>, hint: &'static str) -> Fault {
    Fault {
        cause: cause.into(),
        hint,
    }
}

pub(super) fn malformed() -> Fault {
    fault(
        "this statement cannot be read",
        "check its brackets and commas, and the `;` after it; the dialect says how it quotes",
    )
}

/// For what could change a table, a key or a name in a way that we do not follow.
pub(super) fn unfollowed(what: impl std::fmt::Display) -> Fault {
    let hint = "take it out if it is harmless; or run the script in its database, and import a dump of that";
    fault(
        format!("`{what}` could change a table, a key or a name in a way that is not followed"),
        hint,
    )
}

pub(super) fn undefined(kind: &str, name: impl std::fmt::Display) -> Fault {
    fault(
        format!("the {kind} `{name}` is not defined here"),
        "give all files of the script, in the order in which they run",
    )
}

impl From<std::io::Error> for Fault {
    fn from(cause: std::io::Error) -> Self {
        fault(
            format!("cannot set the rows aside: {cause}"),
            "free some space in the folder for temporary files, or set TMPDIR",
        )
    }
}
