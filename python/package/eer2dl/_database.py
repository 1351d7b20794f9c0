"""Relational databases, and frames that stand for one."""

from __future__ import annotations

import contextlib
import os
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from . import _arguments, _native
from ._arguments import Data, Dialect, Engine, Layout, OnConflict, PathLike, Reading, sources
from ._cells import Column
from ._messages import about, warn
from ._reports import Holes, Imported
from ._results import UNKNOWN, Rows
from ._tables import Table

if sys.version_info >= (3, 11):
    from typing import Unpack
elif TYPE_CHECKING:
    from typing_extensions import Unpack

Words = str | float | Iterable[str | float] | Mapping[str, Any]
Declarations = tuple[str | None, list[str], list[str], PathLike | None]
ViewsTarget = Literal["postgres", "duckdb", "sqlite", "mysql", "spark"]


def _listed(words: Words) -> list[str]:
    if isinstance(words, Mapping):
        return [f"{left}={right}" for left, values in words.items() for right in _listed(values)]
    each = words if isinstance(words, Iterable) and not isinstance(words, str) else [words]
    return [text for word in each for text in Column("nulls", [word]).texts(is_for_sql=True) if text is not None]


def _declared(dialect: Dialect | None, foreign_keys: Words, nulls: Words, keys: PathLike | None) -> Declarations:
    return dialect, _listed(foreign_keys), _listed(nulls), keys


def _key_columns(foreign_keys: list[str]) -> set[tuple[str, str]]:
    """The library reads these too, and says what is wrong with them."""
    sides = (side.strip().lower() for key in foreign_keys for side in key.split("="))
    parts = (side[:-1].partition("(") if side.endswith(")") else side.rpartition(".") for side in sides)
    return {(table.strip(), column.strip()) for table, _, columns in parts for column in columns.split(",")}


def _is_script(source: object) -> bool:
    return isinstance(source, str) and isinstance(_arguments.text_or_path(source, r"\bcreate\s+table\s"), str)


@contextlib.contextmanager
def _open(
    source: PathLike | Mapping[str, Any], data: Data, declared: Declarations, layout: Layout, query: str = ""
) -> Iterator[_native.Database]:
    if isinstance(source, Mapping):
        if not source or data is not None or layout or declared[0]:
            raise TypeError("a dict of tables is the whole database: it needs one, and takes no `data` and no settings")
        tables, declared = [Table(*named) for named in source.items()], ("sqlite", *declared[1:])
        script = "".join(table.definition(_key_columns(declared[1])) for table in tables)
        rows = _native.Sources([], [table.native(is_for_sql=True) for table in tables], None)
        for column in (column for table in tables for column in table.columns if column.is_gapped and "/" in query):
            message = "these whole floats with gaps are read as integers, so `/` drops the remainder"
            warn(*about(column.place, message, "multiply by 1.0, or give the column the type `Float64` or `Int64`"))
    elif _is_script(source):
        script, rows = str(source), sources(data, layout, is_for_sql=True)
    else:
        yield _native.Database(source, sources(data, layout, is_for_sql=True), declared)
        return
    with tempfile.TemporaryDirectory(prefix="eer2dl-") as folder:
        path = Path(folder, "memory.sql")
        path.write_bytes(script.encode())
        yield _native.Database(path, rows, declared)


def sql(
    database: PathLike | Mapping[str, Any],
    query: PathLike,
    data: Data = None,
    *,
    foreign_keys: Words = (),
    nulls: Words = (),
    keys: PathLike | None = None,
    dialect: Dialect | None = None,
    added: bool = False,
    why: bool = False,
    compare: bool = False,
    group_unknown: bool = False,
    native: bool = False,
    placeholders: Words = (),
    unknown_members: Words = (),
    engine: Engine = "builtin",
    on_conflict: OnConflict = "fail",
    **layout: Unpack[Layout],
) -> Rows:
    """Runs a SELECT on the stored rows, and on those that the schema proves to exist.

    `database` is a SQLite file, a SQL script or its text, a PostgreSQL URL, a folder of CSV or Parquet files, a
    folder that `import_` wrote, or a dict of frames. `data` has the rows, if it has only definitions. A foreign key is
    written `track.album=album.id`, and `keys` is a manifest of dbt. With `native`, a live PostgreSQL runs the query, on
    the tables as `views` completes them.
    """
    select = _arguments.select(query)
    text = select if isinstance(select, str) else "/"
    choices = _listed(placeholders), _listed(unknown_members)
    if any(choices) and not native:
        raise TypeError("`placeholders` and `unknown_members` are for a query with `native=True`")
    asking = dict(engine=engine, on_conflict=on_conflict, added=added, why=why, native=native, placeholders=choices)
    asking |= dict(compare=compare, group_unknown=group_unknown)
    with _open(database, data, _declared(dialect, foreign_keys, nulls, keys), layout, text) as opened:
        return Rows(*opened.query(select, asking, UNKNOWN))


def views(
    database: PathLike | Mapping[str, Any],
    data: Data = None,
    *,
    target: ViewsTarget,
    output: PathLike | None = None,
    schema: str | None = None,
    drop: bool = False,
    placeholders: Words = (),
    unknown_members: Words = (),
    foreign_keys: Words = (),
    nulls: Words = (),
    keys: PathLike | None = None,
    dialect: Dialect | None = None,
    **layout: Unpack[Layout],
) -> str:
    """The SQL script that completes the tables inside a database of your own. `output` also writes it.

    `database` and `data` are as for `sql`. A placeholder is written `number=-999`, `text=n/a` or `client.id=0`.
    """
    choices = _listed(placeholders), _listed(unknown_members)
    with _open(database, data, _declared(dialect, foreign_keys, nulls, keys), layout) as opened:
        return opened.views(target, choices, schema, drop, output)


def holes(
    source: PathLike | Mapping[str, Any],
    data: Data = None,
    *,
    name: str | None = None,
    details: bool = False,
    fail_above: int | str | None = None,
    foreign_keys: Words = (),
    nulls: Words = (),
    keys: PathLike | None = None,
    dialect: Dialect | None = None,
    on_conflict: OnConflict = "fail",
    **reading: Unpack[Reading],
) -> Holes:
    """`source` is a schema, or a database as for `sql`. With `name`, the report lists every hole of that name.

    `fail_above` is a count, or a share such as `"0.5%"`. What has more is then listed in `failing`.
    """
    tolerance = None if fail_above is None else str(fail_above)
    declared = _declared(dialect, foreign_keys, nulls, keys)
    if isinstance(source, Mapping) or _is_script(source) or _native.is_database(source):
        with _open(source, data, declared, reading) as opened:
            return Holes(*opened.holes(on_conflict, name, details, tolerance))
    if any(declared):
        raise TypeError("`dialect`, `foreign_keys`, `keys` and `nulls` are for a database, and this is a schema")
    parsed = _native.Queries(_arguments.schema(source), "")
    _arguments.warn_if_no_data(parsed, data, reading)
    return Holes(*parsed.holes(sources(data, reading), on_conflict, name, tolerance))


def import_(
    source: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    foreign_keys: Words = (),
    nulls: Words = (),
    keys: PathLike | None = None,
    dialect: Dialect | None = None,
    null_markers: Words = (),
    force: bool = False,
) -> Imported:
    """Writes `schema.eer` and `mapping.toml` into the folder `output`. Several sources are one script or model."""
    paths = [source] if isinstance(source, str | os.PathLike) else list(source)
    summary = _native.import_all(
        paths, output, _declared(dialect, foreign_keys, nulls, keys), _listed(null_markers), force
    )
    return Imported(Path(output, "schema.eer"), Path(output, "mapping.toml"), summary)
