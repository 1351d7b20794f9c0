"""Exceptions and warnings. The native module calls `failure` and `warn`."""

import json
import sys
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from types import FrameType
from typing import Any

Fields = tuple[str, str | None, int | None, str | None, str]


@dataclass(frozen=True)
class Diagnostic:
    """One message: its cause, where that lies, and what to do. Its `str` shows the line."""

    message: str
    file: str | None
    line: int | None
    hint: str | None
    text: str = field(repr=False)

    def __str__(self) -> str:
        return self.text


class _Message(Exception):
    def __init__(self, diagnostics: Sequence[Diagnostic]) -> None:
        super().__init__(diagnostics)
        self.diagnostics = list(diagnostics)
        first = diagnostics[0]
        self.message, self.file, self.line = first.message, first.file, first.line
        self.hint = next((diagnostic.hint for diagnostic in diagnostics if diagnostic.hint), None)

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.diagnostics)).removeprefix("error: ").removeprefix("warning: ")


class Error(_Message):
    """A call failed. `message`, `file`, `line` and `hint` are the first that its `diagnostics` give."""


class InputError(Error):
    """An input is missing or malformed, or an output cannot be written."""


class LimitError(Error):
    """The work would pass a stated limit."""


class EngineError(Error):
    """Soufflé or clingo is absent, or failed."""


class ConflictError(Error):
    """The data contradicts the schema. `conflicts` has each conflict with its facts, as `check` gives them in JSON."""

    conflicts: dict[str, Any]


class DataWarning(_Message, UserWarning):
    """Something doubtful in an input. It has the attributes of an `Error`."""


def failure(kind: str, diagnostics: list[Fields], conflicts: str | None) -> Error:
    kinds = {"Input": InputError, "Limit": LimitError, "Engine": EngineError, "Inconsistent": ConflictError}
    error = kinds.get(kind, Error)([Diagnostic(*fields) for fields in diagnostics])
    if isinstance(error, ConflictError):
        error.conflicts = json.loads(conflicts or "{}")
    return error


def warn(message: str, file: str | None, line: int | None, hint: str | None, text: str) -> None:
    """Blames the first line outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(DataWarning([Diagnostic(message, file, line, hint, text)]), stacklevel=level)


def about(place: str, message: str, hint: str) -> Fields:
    """A message about a table in memory, laid out as the library's are."""
    return message, f"memory, table {place}", None, hint, f"{message}\n --> memory, table {place}\n  = hint: {hint}"
