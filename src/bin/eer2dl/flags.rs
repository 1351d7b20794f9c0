//! Adds to the library's hints the flags that they speak of.

use eer2dl::{Diagnostic, Remedy};

fn flag(remedy: Remedy) -> Option<&'static str> {
    Some(match remedy {
        Remedy::KeyedMethod => "--method keyed",
        Remedy::Depth => "--depth N",
        Remedy::BuiltinEngine => "--engine builtin",
        Remedy::Compiled => "--compile",
        Remedy::Repairs => "--on-conflict repairs",
        Remedy::Run => "eer2dl run",
        Remedy::Check => "eer2dl check --list N",
        Remedy::Escape => "--escape",
        Remedy::WordSize => "--word-size 64",
        Remedy::Target => "--target",
        Remedy::DataPath => "--data PATH",
        Remedy::Mapping => "--mapping FILE",
        Remedy::AllowMissing => "--allow-missing",
        Remedy::NoHeader => "--no-header",
        Remedy::Delimiter => "--delimiter CHAR",
        Remedy::Encoding => "--encoding NAME",
        Remedy::HeaderLine => "--header-line N",
        Remedy::NullMarker => "--null-marker TEXT",
        Remedy::DecimalMark => "--decimal-mark CHAR",
        Remedy::UnknownMarker => "--unknown TEXT",
        Remedy::Dialect => "--dialect",
        Remedy::ForeignKey => "--foreign-key child.column=parent.column",
        Remedy::Null => "--null VALUE",
        Remedy::Force => "--force",
        Remedy::Dot => "--format dot",
        Remedy::NoAttributes => "--no-attributes",
        Remedy::Sql => "eer2dl sql",
        Remedy::Placeholder => "--placeholder TYPE=VALUE",
        Remedy::UnknownMember => "--unknown-member TABLE",
        Remedy::Holes => "eer2dl holes",
        Remedy::Keys => "--keys manifest.json",
        Remedy::Native => "--native",
        Remedy::GroupUnknown => "--group-unknown",
        _ => return None,
    })
}

pub fn with_flags(diagnostic: &Diagnostic) -> Diagnostic {
    let flags: Vec<_> = diagnostic
        .remedies()
        .iter()
        .filter_map(|&remedy| flag(remedy))
        .collect();
    match diagnostic.hint() {
        Some(hint) if !flags.is_empty() => {
            diagnostic.with_hint(format!("{hint} (`{}`)", flags.join("`, `")))
        }
        _ => diagnostic.clone(),
    }
}
