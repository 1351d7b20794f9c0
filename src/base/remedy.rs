//! The settings that hints speak of. Each interface spells them in its own way.

/// A setting or a call that would settle a [`Diagnostic`](crate::Diagnostic).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remedy {
    /// [`Method::Keyed`](crate::Method::Keyed).
    KeyedMethod,
    /// [`CompileOptions::depth`](crate::CompileOptions::depth).
    Depth,
    /// [`Engine::Builtin`](crate::Engine::Builtin).
    BuiltinEngine,
    /// `compiled`, of [`RunOptions`](crate::RunOptions) or [`EmitOptions`](crate::EmitOptions).
    Compiled,
    /// [`OnConflict::Repairs`](crate::OnConflict::Repairs).
    Repairs,
    /// [`Program::run`](crate::Program::run), in place of emitting.
    Run,
    /// [`Program::check`](crate::Program::check), and how many conflicts it lists.
    Check,
    /// [`EmitOptions::escape`](crate::EmitOptions::escape).
    Escape,
    /// [`EmitOptions::target`](crate::EmitOptions::target).
    Target,
    /// Another path for [`Data::add_paths`](crate::Data::add_paths).
    DataPath,
    /// [`LoadOptions::mapping`](crate::LoadOptions::mapping).
    Mapping,
    /// [`LoadOptions::allow_missing`](crate::LoadOptions::allow_missing).
    AllowMissing,
    /// [`LoadOptions::no_header`](crate::LoadOptions::no_header).
    NoHeader,
    /// [`LoadOptions::delimiter`](crate::LoadOptions::delimiter).
    Delimiter,
    /// [`LoadOptions::encoding`](crate::LoadOptions::encoding).
    Encoding,
    /// [`LoadOptions::header_line`](crate::LoadOptions::header_line).
    HeaderLine,
    /// [`WriteOptions::unknown`](crate::WriteOptions::unknown).
    UnknownMarker,
    /// [`ImportOptions::dialect`](crate::ImportOptions::dialect).
    Dialect,
    /// [`ImportOptions::foreign_keys`](crate::ImportOptions::foreign_keys).
    ForeignKey,
    /// [`ImportOptions::nulls`](crate::ImportOptions::nulls).
    Null,
    /// [`ImportOptions::force`](crate::ImportOptions::force).
    Force,
    /// [`DiagramFormat::Dot`](crate::DiagramFormat::Dot).
    Dot,
    /// [`DiagramOptions::no_attributes`](crate::DiagramOptions::no_attributes).
    NoAttributes,
    /// [`LoadOptions::null_markers`](crate::LoadOptions::null_markers).
    NullMarker,
    /// [`LoadOptions::decimal_mark`](crate::LoadOptions::decimal_mark).
    DecimalMark,
    /// [`EmitOptions::has_64_bit_words`](crate::EmitOptions::has_64_bit_words).
    WordSize,
    /// [`Database::query`](crate::Database::query), on a copy of the rows.
    Sql,
    /// [`Placeholders::values`](crate::Placeholders::values).
    Placeholder,
    /// [`Database::holes`](crate::Database::holes).
    Holes,
    /// [`ImportOptions::keys`](crate::ImportOptions::keys).
    Keys,
    /// [`SqlOptions::native`](crate::SqlOptions::native).
    Native,
    /// [`Placeholders::stored_members`](crate::Placeholders::stored_members).
    UnknownMember,
    /// [`SqlOptions::group_unknown`](crate::SqlOptions::group_unknown).
    GroupUnknown,
}
