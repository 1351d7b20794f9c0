"""Results that are not rows."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from . import _display


class Report:
    """Prints as the command's text. `details` is what the command gives as JSON."""

    def __init__(self, text: str, details: str) -> None:
        self.text = text
        self.details: dict[str, Any] = json.loads(details)

    def __repr__(self) -> str:
        return self.text.rstrip("\n")

    def _repr_html_(self) -> str:
        return _display.preformatted(self.text)


class Reference(NamedTuple):
    """A foreign key: its rows with no NULL in it, the orphans among them, and their distinct keys."""

    table: str
    columns: list[str]
    parent: str
    rows: int
    orphans: int
    missing: int


class Holes(Report):
    """What the data lacks and the schema guarantees."""

    def __init__(
        self,
        forms: tuple[str, str],
        implied: list[tuple[str, int]],
        unknown: list[tuple[str, int]],
        references: Iterable[tuple[str, list[str], str, int, int, int]] = (),
        failing: Iterable[str] = (),
    ) -> None:
        super().__init__(*forms)
        self.implied = dict(implied)
        """For each predicate that has some: its facts that are certain and not given."""
        self.unknown = dict(unknown)
        """For each mandatory attribute or participation that has some: the named owners with no known value."""
        self.references = [Reference(*fields) for fields in references]
        """Each foreign key of a database."""
        self.failing = list(failing)
        """With `fail_above`: the foreign keys, or a schema's constraints, that have more."""


class Explanation(Report):
    """A proof of a tuple, or the atom at which its match stops."""

    @property
    def certain(self) -> bool:
        return bool(self.details["certain"])

    def __bool__(self) -> bool:
        return self.certain


@dataclass(frozen=True, repr=False)
class Diagram:
    """A picture of a schema. A notebook draws it if it is an SVG."""

    text: str
    format: str

    def __repr__(self) -> str:
        return self.text

    def _repr_svg_(self) -> str | None:
        return self.text if self.format == "svg" else None


@dataclass(frozen=True)
class Imported:
    """The files that `import_` wrote, and how many tables and foreign keys they keep."""

    schema: Path
    mapping: Path
    summary: str
