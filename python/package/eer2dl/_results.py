"""Rows that a query found."""

import enum
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Final

from . import _display

if TYPE_CHECKING:
    import pandas
    import polars


class Unknown(enum.Enum):
    """The type of `UNKNOWN`: a cell that exists, and whose value is lost. It is not `None`, which is SQL's NULL."""

    UNKNOWN = "?"

    def __repr__(self) -> str:
        return "eer2dl.UNKNOWN"

    def __str__(self) -> str:
        return "?"


UNKNOWN: Final = Unknown.UNKNOWN


@dataclass(repr=False)
class _Table:
    columns: list[str]
    rows: list[tuple[Any, ...]]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return iter(self.rows)

    def to_pandas(self, unknown: object = UNKNOWN) -> "pandas.DataFrame":
        """`unknown` stands for each unknown cell; with `None` it is a null. Integers stay exact beside nulls."""
        import pandas

        def series(cells: list[Any], kinds: set[type]) -> "pandas.Series[Any]":
            if kinds == {int} and None in cells:
                return pandas.Series(cells, dtype="Int64")
            return pandas.Series(cells) if len(kinds) == 1 else pandas.Series(cells, dtype=object)

        is_null = unknown is pandas.NA or isinstance(unknown, float) and math.isnan(unknown)
        unknown = None if is_null else unknown
        by_position = dict(enumerate(series(*column) for column in self._by_column(unknown)))
        return pandas.DataFrame(by_position, index=range(len(self))).set_axis(self.columns, axis="columns")

    def to_polars(self, unknown: object = UNKNOWN) -> "polars.DataFrame":
        """A column with `UNKNOWN` or with several types is an `Object` column. A name that repeats gets a number."""
        import polars

        named: dict[str, polars.Series] = {}
        for name, (cells, kinds) in zip(self.columns, self._by_column(unknown), strict=True):
            free, number = name, 1
            while free in named or number > 1 and free in self.columns:
                number += 1
                free = f"{name}_{number}"
            named[free] = polars.Series(cells, dtype=polars.Object if len(kinds) > 1 or Unknown in kinds else None)
        return polars.DataFrame(named) if named else polars.DataFrame(height=len(self))

    def _by_column(self, unknown: object) -> Iterator[tuple[list[Any], set[type]]]:
        for at in range(len(self.columns)):
            cells: list[Any] = [unknown if row[at] is UNKNOWN else row[at] for row in self.rows]
            kinds = set(map(type, cells)) - {type(None)}
            if kinds == {int, float} and all(cell is None or float(cell) == cell for cell in cells):
                cells, kinds = [None if cell is None else float(cell) for cell in cells], {float}
            yield cells, kinds

    def _caption(self) -> str:
        return ""

    def __repr__(self) -> str:
        return _display.text(self.columns, self.rows, self._caption())

    def _repr_html_(self) -> str:
        return _display.html(self.columns, self.rows, self._caption(), UNKNOWN)


@dataclass(repr=False)
class Answer(_Table):
    """The certain answers of one query: distinct rows of `str` and `UNKNOWN`. A true Boolean query has the row `()`."""

    name: str

    def _caption(self) -> str:
        if not self.columns:
            return f"{self.name}: {'true' if self.rows else 'false'}"
        return f"{self.name}: {len(self):,} answer{'' if len(self) == 1 else 's'}"


@dataclass(repr=False)
class Rows(_Table):
    """The result of `sql`: rows of `int`, `float`, `str`, `bytes`, `None` and `UNKNOWN`."""

    certain: bool
    """Whether each row holds in every completion. If not, they are computed from the rows known to exist."""
    added: list[bool]
    """For each row, whether SQLite alone misses it."""
    why: list[list[str]] | None
    """With `why=True`: for each row, the stored rows and constraints behind it."""
    summary: str
    changes: list[tuple[int | None, tuple[Any, ...]]] | None = None
    """With `compare=True`: each row that only the plain result has, after the position of the one that it became."""

    def _caption(self) -> str:
        return self.summary


@dataclass(repr=False, eq=False)
class Answers(Mapping[str, Answer]):
    """The `Answer` of each query, by its name."""

    _by_name: dict[str, Answer]
    withheld: dict[str, Answer]
    """The rows that all the facts together give, and some repair does not. They are not certain."""
    engine: str
    facts_in_conflict: int

    def __getitem__(self, name: str) -> Answer:
        return self._by_name[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_name)

    def __len__(self) -> int:
        return len(self._by_name)

    def __repr__(self) -> str:
        return "\n\n".join([*map(repr, self.values()), *self._notes()])

    def _notes(self) -> list[str]:
        count = sum(map(len, self.withheld.values()))
        return [f"facts in conflict: {self.facts_in_conflict}; answers withheld: {count}"] * (
            self.facts_in_conflict > 0
        )

    def _repr_html_(self) -> str:
        return "\n".join(
            [*(answer._repr_html_() for answer in self.values()), *map(_display.preformatted, self._notes())]
        )
