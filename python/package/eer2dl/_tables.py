"""Takes a table from rows or from a frame, without importing the frame's library."""

import enum
import os
from collections.abc import Iterable, Mapping, Set
from typing import Any

from . import _native
from ._cells import Column, Moment, Narrow, trimmed
from ._messages import about, failure
from ._results import Answer, Rows

Header = list[str] | None


def _is_cell(value: object) -> bool:
    is_scalar = getattr(value, "shape", None) == () and not _names(value)
    is_listed = isinstance(value, Iterable) and not isinstance(value, enum.Enum) or bool(_names(value))
    return isinstance(value, str | bytes | bytearray | memoryview) or is_scalar or not is_listed


def _refuse(place: str, message: str, hint: str) -> Exception:
    return failure("Input", [about(place, message, hint)], None)


def _cells(name: str, column: Any) -> list[Any]:
    """Keeps what a library's own conversion would lose: the width of a float, and nanoseconds."""
    kind = str(getattr(column, "dtype", getattr(column, "type", ""))).lower().removesuffix("[pyarrow]")
    if isinstance(column, Set):
        raise _refuse(name, "a set has no order, so its values belong to no rows", "give a list")
    if "time_unit='ns'" in kind and kind.startswith("datetime"):
        utc = column.dt.convert_time_zone("UTC") if column.dtype.time_zone else column
        return [text and Moment(text) for text in utc.dt.to_string("%Y-%m-%d %H:%M:%S%.f")]
    if kind == "time":
        return list(column.dt.to_string("%H:%M:%S%.f"))
    if kind == "time64[ns]":
        texts = column.cast("string").to_pylist() if hasattr(column, "cast") else column.astype("string[pyarrow]")
        return [trimmed(text) if isinstance(text, str) else None for text in texts]
    method = getattr(column, "to_list", None) or getattr(column, "to_pylist", None)
    cells = list(method() if method else column)
    if kind in ("float32", "float"):
        return [Narrow(cell) if isinstance(cell, float) else cell for cell in cells]
    return cells


def _names(row: Any) -> list[str] | None:
    """Those of a named tuple, a NumPy record, a `sqlite3.Row` or a pandas row."""
    names = getattr(row, "_fields", None) or getattr(getattr(row, "dtype", None), "names", None)
    names = list(names or (row.keys() if hasattr(row, "keys") else ()))
    return names if names and all(isinstance(name, str) for name in names) else None


def _of_rows(name: str, rows: list[Any]) -> tuple[Header, list[list[Any]]]:
    if rows and all(isinstance(row, Mapping) for row in rows):
        keys = list(dict.fromkeys(key for row in rows for key in row))
        return list(map(str, keys)), [[row.get(key) for row in rows] for key in keys]
    header = _names(rows[0]) if rows else None

    def refuse(number: int, message: str, hint: str) -> Exception:
        return _refuse(f"{name}, row {number + 1}", message, hint)

    for number, row in enumerate(rows):
        if type(row) is not tuple:
            if hasattr(type(row), "columns"):
                raise refuse(number, "this is a frame, and no row", "concatenate the frames")
            if isinstance(row, Mapping | Set):
                raise refuse(number, "this row's cells have no order", "give only tuples, or only dicts")
            if _names(row) not in (header, None):
                raise refuse(number, "this row has other names than the first", "give a frame")
            rows[number] = (row,) if _is_cell(row) else tuple(row)
        if len(rows[number]) != len(rows[0]) or not rows[0]:
            message = f"the length of this row is {len(rows[number])}" + (f", not {len(rows[0])}" if number else "")
            raise refuse(number, message, "give `None` for each cell that is missing")
    return header, [[row[at] for row in rows] for at in range(len(rows[0]) if rows else 0)]


def _of_columns(name: str, table: Mapping[Any, Any]) -> tuple[Header, list[list[Any]]]:
    if all(isinstance(column, Mapping) for column in table.values()):
        labels = dict.fromkeys(label for column in table.values() for label in column)
        return list(map(str, table)), [[column.get(label) for label in labels] for column in table.values()]
    columns = [
        _cells(name, cells) for cells in table.values() if not _is_cell(cells) and not isinstance(cells, Mapping)
    ]
    if len(columns) != len(table) or len(set(map(len, columns))) > 1:
        raise _refuse(name, "these columns are not lists of one length", "for rows, give a list of tuples")
    return list(map(str, table)), columns


def _by_column(name: str, table: Any) -> tuple[Header, list[list[Any]]]:
    libraries = {kind.__module__.partition(".")[0] for kind in type(table).__mro__}
    if "pandas" in libraries and hasattr(table, "levels"):
        table = table.to_frame(index=False)
    if "pandas" in libraries and hasattr(table, "index"):
        taken = [None, *getattr(table, "columns", ())]
        if named := [level for level, level_name in enumerate(table.index.names) if level_name not in taken]:
            table = table.reset_index(level=named, allow_duplicates=True)
        if hasattr(type(table), "columns"):
            return list(map(str, table.columns)), [_cells(name, column) for _, column in table.items()]
    if "polars" in libraries and hasattr(type(table), "collect_schema"):
        frame = table.lazy().collect()
        return frame.columns, [_cells(name, column) for column in frame.get_columns()]
    if "pyarrow" in libraries and hasattr(table, "column_names"):
        return table.column_names, [_cells(name, column) for column in table.columns]
    if isinstance(table, Answer | Rows):
        return table.columns, [[row[at] for row in table.rows] for at in range(len(table.columns))]
    if isinstance(table, Mapping):
        return _of_columns(name, table)
    if _is_cell(table) or isinstance(table, os.PathLike):
        hint = "give a list of rows or a frame; a file goes in a list beside the dict"
        raise _refuse(name, f"a value of the type `{type(table).__name__}` is no table", hint)
    return _of_rows(name, list(table) if isinstance(table, Set) else _cells(name, table))


class Table:
    def __init__(self, name: str, table: object) -> None:
        self.name = name
        self.header, columns = _by_column(name, table)
        titles = self.header or range(1, len(columns) + 1)
        self.columns = [Column(f"{name}, column {title}", cells) for title, cells in zip(titles, columns, strict=True)]

    def native(self, is_for_sql: bool) -> _native.Table:
        rows = zip(*(column.texts(is_for_sql) for column in self.columns), strict=True)
        # In a generator, the interpreter gets to switch threads and to hear signals.
        return _native.Table(self.name, self.header, (row for row in rows))

    def definition(self, keys: Set[tuple[str, str]]) -> str:
        """In SQLite's dialect. `keys` has the table and the column, in lower case, of each part of a foreign key."""

        def quoted(name: str) -> str:
            return '"' + name.replace('"', '""') + '"'

        if not self.header:
            raise _refuse(self.name, "SQL needs the names of these columns", "give a frame, or rows that are dicts")
        if len({name.lower() for name in self.header}) < len(self.header):
            raise _refuse(self.name, "two columns have one name, since SQL ignores letter case", "rename one")
        columns = (
            f"{quoted(name)} {column.sql_type((self.name.lower(), name.lower()) in keys)}"
            for name, column in zip(self.header, self.columns, strict=True)
        )
        return f"CREATE TABLE {quoted(self.name)} ({', '.join(columns)});\n"
