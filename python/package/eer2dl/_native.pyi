from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias, final

_Path: TypeAlias = str | PathLike[str]
_Text: TypeAlias = str | Path
_Rows: TypeAlias = list[tuple[Any, ...]]
_Changes: TypeAlias = list[tuple[int | None, tuple[Any, ...]]]
_Listed: TypeAlias = list[tuple[str, list[str], _Rows]]
_Forms: TypeAlias = tuple[str, str]
_Counts: TypeAlias = list[tuple[str, int]]
_Holes: TypeAlias = tuple[_Forms, _Counts, _Counts, list[tuple[str, list[str], str, int, int, int]], list[str]]
_Declarations: TypeAlias = tuple[str | None, list[str], list[str], _Path | None]

__all__ = ["VERSION", "Database", "Program", "Queries", "Sources", "Table", "command", "import_all", "is_database"]

VERSION: str

@final
class Table:
    def __new__(cls, name: str, header: list[str] | None, rows: Iterable[Sequence[str | None]]) -> Table: ...

@final
class Sources:
    def __new__(
        cls,
        paths: Sequence[_Path],
        tables: list[Table],
        mapping: _Text | None,
        delimiter: str | None = None,
        encoding: str | None = None,
        header_line: int | None = None,
        allow_missing: bool = False,
        null_markers: list[str] = ...,
        decimal_mark: str | None = None,
    ) -> Sources: ...

@final
class Queries:
    def __new__(cls, schema: _Text, queries: _Text) -> Queries: ...
    def has_facts(self) -> bool: ...
    def names(self) -> list[str]: ...
    def compile(self, partial: bool, method: str, depth: int | None) -> Program: ...
    def explain(self, answer: str, sources: Sources, on_conflict: str) -> _Forms: ...
    def holes(self, sources: Sources, on_conflict: str, name: str | None, fail_above: str | None) -> _Holes: ...
    def showing(self, sources: Sources, on_conflict: str) -> Queries: ...
    def diagram(self, drawing: Mapping[str, object], output: _Path | None) -> str: ...

@final
class Program:
    def run(
        self, sources: Sources, engine: str, on_conflict: str, compiled: bool, unknown: object
    ) -> tuple[_Listed, _Listed, str, int]: ...
    def check(self, sources: Sources, most_listed: int) -> _Forms: ...
    def emit(self, sources: Sources, emitting: Mapping[str, object], output: _Path | None) -> str: ...

@final
class Database:
    def __new__(cls, source: _Path, sources: Sources, declarations: _Declarations) -> Database: ...
    def query(
        self, select: _Text, asking: Mapping[str, object], unknown: object
    ) -> tuple[list[str], _Rows, bool, list[bool], list[list[str]] | None, str, _Changes | None]: ...
    def views(
        self, target: str, choices: tuple[list[str], list[str]], schema: str | None, drop: bool, output: _Path | None
    ) -> str: ...
    def holes(self, on_conflict: str, name: str | None, details: bool, fail_above: str | None) -> _Holes: ...

def command(arguments: list[str]) -> int: ...
def import_all(
    sources: Sequence[_Path], output: _Path, declarations: _Declarations, null_markers: list[str], force: bool
) -> str: ...
def is_database(path: _Path) -> bool: ...
