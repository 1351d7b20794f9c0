"""Tells a text from the name of a file, and gathers the sources of data."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Set
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypedDict

from . import _native
from ._messages import warn
from ._tables import Table

PathLike: TypeAlias = str | os.PathLike[str]
Data: TypeAlias = PathLike | Mapping[str, Any] | Iterable[PathLike | Mapping[str, Any]] | None
"""A path, a dict of tables by their names, or a list of those."""
Queries: TypeAlias = PathLike | Iterable[str]
Engine: TypeAlias = Literal["builtin", "souffle", "clingo", "auto"]
OnConflict: TypeAlias = Literal["fail", "repairs"]
Method: TypeAlias = Literal["keyed", "paper"]
Target: TypeAlias = Literal["souffle", "clingo", "spark"]
Dialect: TypeAlias = Literal["sqlite", "postgres", "mysql", "sqlserver", "oracle"]


class Layout(TypedDict, total=False):
    """How files of tables are read. `header_line=0` says that they have no header."""

    delimiter: str
    encoding: str
    header_line: int
    null_markers: str | Iterable[str]
    decimal_mark: str
    allow_missing: bool


class Reading(Layout, total=False):
    mapping: PathLike | None


def text_or_path(given: PathLike, sign: str) -> str | Path:
    """A `str` is the text itself if it has a sign of its language, and names no file."""
    is_text = isinstance(given, str) and (not given.strip() or re.search(sign, given, re.IGNORECASE))
    return str(given) if is_text and not os.path.exists(given) else Path(given)


def schema(given: PathLike) -> str | Path:
    keyword = r"\b(entity|relationship|attribute|erDiagram|prefix)\s"
    return text_or_path(given, rf"\n|{keyword}(?!.*\.(eer|mmd|mermaid|md|puml|owl|rdf|ttl)$)")


def select(given: PathLike) -> str | Path:
    return text_or_path(given, r"\b(select|values)[\s(*]|(?<!\.sql)\Z")


def queries(given: Queries) -> str | Path:
    """The last full stop may be left out."""

    def ended(rules: str) -> str:
        code = re.sub(r"""("(?:\\.|[^"\\])*")|/\*[\s\S]*?\*/|(?:%|#|//).*""", r"\1", rules).rstrip()
        if not code or code.endswith("."):
            return rules
        return rules.rstrip() + ("." if rules.rstrip() == code else "\n.")

    if not isinstance(given, str | os.PathLike):
        listed = list(given)
        if not all(isinstance(rule, str) for rule in listed):
            raise TypeError("`queries` is one path, or a text, or a list of texts")
        return "\n".join(map(ended, listed))
    read = text_or_path(given, r":-|<-|←|\n|\((?!.*\.cq$)")
    return ended(read) if isinstance(read, str) else read


def has_data(queries: _native.Queries, data: Data, reading: Reading) -> bool:
    """An ontology may hold facts of its own."""
    return data is not None or bool(reading.get("mapping")) or queries.has_facts()


def warn_if_no_data(queries: _native.Queries, data: Data, reading: Reading) -> None:
    if not has_data(queries, data, reading):
        message = "no `data` is given, so there are no facts"
        warn(message, None, None, None, message)


def sources(data: Data, reading: Reading | Layout, is_for_sql: bool = False) -> _native.Sources:
    settings: dict[str, Any] = dict(reading)
    if unknown := settings.keys() - (Layout if is_for_sql else Reading).__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    listed = [] if data is None else list(data) if isinstance(data, list | tuple | Iterator | Set) else [data]
    if not all(isinstance(source, str | os.PathLike | Mapping) for source in listed):
        raise TypeError("`data` is a path, a dict that names its tables as in {'works_in': rows}, or a list of those")
    paths = [source for source in listed if isinstance(source, str | os.PathLike)]
    tables = [
        Table(*named).native(is_for_sql) for source in listed if isinstance(source, Mapping) for named in source.items()
    ]
    markers = settings.get("null_markers", ())
    settings["null_markers"] = [markers] if isinstance(markers, str) else list(markers)
    mapping = settings.pop("mapping", None)
    return _native.Sources(
        paths, tables, None if mapping is None else text_or_path(mapping, r"\n|=(?!.*\.toml$)"), **settings
    )
