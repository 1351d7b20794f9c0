"""Spells Python's values as the texts that facts hold, as the readers of SQLite and Parquet do."""

import datetime
import enum
import math
import re
import struct
import uuid
from decimal import Decimal
from typing import Any

from ._messages import about, failure, warn
from ._results import UNKNOWN


class Narrow(float):
    """A float that was stored in 32 bits."""

    def shortest(self) -> float:
        """0.1, and not 0.10000000149."""
        if self.is_integer() or not math.isfinite(self):
            return float(self)
        candidates = (float(f"{self:.{digits}g}") for digits in range(1, 10))
        return next(candidate for candidate in candidates if struct.pack("f", candidate) == struct.pack("f", self))


class Moment(str):
    """A day or a timestamp that is spelled already."""


def trimmed(time: str) -> str:
    """A fraction of a second has three, six or nine digits, or none."""
    return re.sub(r"\.?(000)+$", "", time) if "." in time else time


def _of_numpy(cell: Any) -> Any:
    if cell.dtype.kind == "M":
        text = str(cell if str(cell.dtype)[-3:] not in ("[h]", "[m]") else cell.astype("datetime64[s]"))
        return None if text == "NaT" else Moment(trimmed(text.replace("T", " ")))
    if cell.dtype.kind == "m":
        return None if str(cell) == "NaT" else cell
    return Narrow(cell) if cell.dtype == "float32" else cell.item()


def _plain(cell: Any) -> Any:
    """A value of one of Python's own types, and `None` for each kind of null. Imports no library."""
    if cell is UNKNOWN or type(cell).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return None
    if getattr(cell, "shape", None) == () and hasattr(cell, "dtype"):
        cell = _of_numpy(cell)
    match cell.value if isinstance(cell, enum.Enum) else cell:
        case bool(value):
            return value
        case int(value):
            return int(value)
        case float(value):
            return None if math.isnan(value) else value if isinstance(value, Narrow) else float(value)
        case Moment() as value:
            return value
        case str(value):
            return str.__str__(value)
        case Decimal() as value:
            return None if value.is_nan() else value
        case bytearray() | memoryview() as value:
            return bytes(value)
        case value:
            return value


def _moment(cell: datetime.datetime) -> str:
    nanoseconds = cell.microsecond * 1000 + getattr(cell, "nanosecond", 0)
    in_utc = cell.astimezone(datetime.timezone.utc) if cell.tzinfo else cell
    return trimmed(f"{in_utc.isoformat(' ', 'seconds')[:19]}.{nanoseconds:09}")


class Column:
    """`place` names it in messages."""

    def __init__(self, place: str, cells: list[Any]) -> None:
        given = set(map(type, cells)) - {type(None)}
        self.place, self.has_unknown = place, type(UNKNOWN) in given
        self.cells = cells if given <= {str, int} else list(map(_plain, cells))
        self.kinds = given if given <= {str, int} else set(map(type, self.cells)) - {type(None)}
        floats = [cell for cell in self.cells if isinstance(cell, float)] if self.kinds & {float, Narrow} else []
        # pandas keeps integers as floats once one is missing, even after that row is dropped.
        self.is_whole = bool(floats) and all(cell.is_integer() and abs(cell) < 2**64 for cell in floats)
        self.is_gapped = self.is_whole and any(isinstance(cell, float) and math.isnan(cell) for cell in cells)
        if self.is_whole and max(map(abs, floats)) >= 2 ** (24 if Narrow in self.kinds else 53):
            hint = "read the column as integers that may be null (`Int64`), or as text"
            warn(*about(place, "these floats are too large to be exact, so keys may not match", hint))

    def texts(self, is_for_sql: bool) -> list[str | None]:
        if self.has_unknown and is_for_sql:
            hint = "in a column that is NOT NULL, a null is taken as unknown"
            warn(*about(self.place, "`UNKNOWN` is read as NULL", hint))
        if self.kinds <= {str}:
            return self.cells
        if self.kinds <= {str, int}:
            return [None if cell is None else str(cell) for cell in self.cells]
        return [None if cell is None else self._text(cell, is_for_sql) for cell in self.cells]

    def _text(self, cell: object, is_for_sql: bool) -> str:
        match cell:
            case bool():
                return str(int(cell) if is_for_sql else cell).lower()
            case float() if self.is_whole:
                return str(int(cell))
            case float():
                spelled = re.sub(r"e\+?(-?)0*", r"e\1", repr(cell.shortest() if isinstance(cell, Narrow) else cell))
                return spelled.replace("inf", "9e999") if is_for_sql else spelled
            case Decimal():
                return f"{cell:f}"
            case bytes():
                return f"x'{cell.hex()}'"
            case datetime.datetime():
                return _moment(cell)
            case datetime.time():
                return trimmed(str(cell))
            case str() | int() | datetime.date() | uuid.UUID():
                return str(cell)
        message = f"a cell is of the type `{type(cell).__name__}`, which has no one spelling"
        hint = "turn it into text or a number, or leave the column out"
        raise failure("Input", [about(self.place, message, hint)], None)

    def sql_type(self, is_key: bool) -> str:
        """A column without values has no type, so that lost rows keep those of the keys that name them."""
        if not self.kinds or self.kinds == {bytes}:
            return "BLOB"
        # Under this collation a day equals its midnight.
        if all(issubclass(kind, datetime.date | Moment) for kind in self.kinds):
            return "TEXT COLLATE instant"
        if not self.kinds <= {bool, int, float, Narrow, Decimal}:
            return "TEXT"
        # To SQLite these are REAL and NUMERIC, and as decimals they get a warning if digits are lost.
        if Decimal in self.kinds:
            return (
                "DECIMAL REAL" if any("." in f"{cell:f}" for cell in self.cells if type(cell) is Decimal) else "DECIMAL"
            )
        if any(isinstance(cell, int) and cell.bit_length() > 63 for cell in self.cells):
            return "DECIMAL"
        return "INTEGER" if self.kinds <= {bool, int} or self.is_gapped or self.is_whole and is_key else "REAL"
