"""Conjunctive queries over an Extended ER schema."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from . import _arguments, _native
from ._arguments import Data, Engine, Method, OnConflict, PathLike, Queries, Reading, Target, sources
from ._messages import warn
from ._reports import Diagram, Explanation, Report
from ._results import UNKNOWN, Answer, Answers

if sys.version_info >= (3, 11):
    from typing import Unpack
elif TYPE_CHECKING:
    from typing_extensions import Unpack


def _by_name(listed: list[tuple[str, list[str], list[tuple[Any, ...]]]]) -> dict[str, Answer]:
    return {name: Answer(columns, rows, name) for name, columns, rows in listed}


def _parse(schema: PathLike, queries: Queries) -> _native.Queries:
    return _native.Queries(_arguments.schema(schema), _arguments.queries(queries))


class Program:
    """A Datalog program that finds the certain answers of some queries on any data. `compile` makes it."""

    def __init__(self, queries: _native.Queries, program: _native.Program) -> None:
        self._queries, self._program = queries, program

    def __repr__(self) -> str:
        return f"<eer2dl.Program for {self._queries.names()}>"

    def run(
        self,
        data: Data = None,
        *,
        engine: Engine = "builtin",
        on_conflict: OnConflict = "fail",
        compiled: bool = False,
        **reading: Unpack[Reading],
    ) -> Answers:
        """Raises `ConflictError` if the data contradicts the schema, unless `on_conflict` is "repairs"."""
        _arguments.warn_if_no_data(self._queries, data, reading)
        found, withheld, used, doubted = self._program.run(
            sources(data, reading), engine, on_conflict, compiled, UNKNOWN
        )
        return Answers(_by_name(found), _by_name(withheld), used, doubted)

    def emit(
        self,
        output: PathLike | None = None,
        data: Data = None,
        *,
        target: Target = "souffle",
        component: str | None = None,
        types: Mapping[str, str] | None = None,
        word_size: Literal[32, 64] = 32,
        all_facts: bool = False,
        escape: bool = False,
        compiled: bool = False,
        **reading: Unpack[Reading],
    ) -> str:
        """Returns the program's text. With `output`, also writes it there, and the facts of `data` beside it.

        `types` gives entities and attributes of a component the types of its host, such as `{"Employee": "Name"}`.
        """
        if word_size not in (32, 64):
            raise ValueError("`word_size` is 32 or 64, as `souffle --version` shows")
        if output is None and data is not None:
            raise ValueError("the facts are written beside the program, so `data` needs `output`")
        if target == "souffle" and Path(output or "").suffix in (".lp", ".py"):
            message = "this is a Soufflé program; pass `target` for clingo or Spark"
            warn(message, str(output), None, None, message)
        settings = dict(
            target=target,
            component=component,
            types=list((types or {}).items()),
            has_64_bit_words=word_size == 64,
            all_facts=all_facts,
            escape=escape,
            compiled=compiled,
        )
        return self._program.emit(sources(data, reading), settings, output)

    def check(self, data: Data = None, *, most_listed: int = 10, **reading: Unpack[Reading]) -> Report:
        """Raises `ConflictError`, with up to `most_listed` conflicts for each constraint, if the data has any."""
        return Report(*self._program.check(sources(data, reading), most_listed))

    def explain(
        self, answer: str, data: Data = None, *, on_conflict: OnConflict = "fail", **reading: Unpack[Reading]
    ) -> Explanation:
        """Why a tuple such as `runs(m, d)` or `runs(n, ?)` is certain, or why not."""
        return Explanation(*self._queries.explain(answer, sources(data, reading), on_conflict))


def compile(
    schema: PathLike,
    queries: Queries = "",
    *,
    partial: bool = False,
    method: Method = "keyed",
    depth: int | None = None,
) -> Program:
    """Each is a file or its text, and the schema may be a model: Mermaid, PlantUML's Chen notation or OWL.

    With `partial`, answers may have `UNKNOWN` cells.
    """
    parsed = _parse(schema, queries)
    return Program(parsed, parsed.compile(partial, method, depth))


def run(
    schema: PathLike,
    queries: Queries,
    data: Data = None,
    *,
    partial: bool = False,
    engine: Engine = "builtin",
    on_conflict: OnConflict = "fail",
    **reading: Unpack[Reading],
) -> Answers:
    """`compile`, and then `Program.run`."""
    return compile(schema, queries, partial=partial).run(data, engine=engine, on_conflict=on_conflict, **reading)


def emit(
    schema: PathLike,
    queries: Queries,
    data: Data = None,
    *,
    output: PathLike | None = None,
    partial: bool = False,
    target: Target = "souffle",
    **reading: Unpack[Reading],
) -> str:
    """`compile`, and then `Program.emit`."""
    return compile(schema, queries, partial=partial).emit(output, data, target=target, **reading)


def check(schema: PathLike, data: Data = None, *, most_listed: int = 10, **reading: Unpack[Reading]) -> Report:
    """`Program.check`, which needs no query."""
    return compile(schema).check(data, most_listed=most_listed, **reading)


def explain(
    schema: PathLike,
    queries: Queries,
    answer: str,
    data: Data = None,
    *,
    on_conflict: OnConflict = "fail",
    **reading: Unpack[Reading],
) -> Explanation:
    """Like `Program.explain`. For a tuple of a predicate, `queries` may be empty."""
    return Explanation(*_parse(schema, queries).explain(answer, sources(data, reading), on_conflict))


def diagram(
    schema: PathLike,
    queries: Queries = "",
    data: Data = None,
    *,
    format: Literal["svg", "dot", "mermaid"] | None = None,
    output: PathLike | None = None,
    attributes: bool = True,
    compact: bool | None = None,
    around: str | None = None,
    on_conflict: OnConflict = "fail",
    **reading: Unpack[Reading],
) -> Diagram:
    """Draws what the queries touch, with the holes of the data. The format goes by `output`, and else is SVG."""
    parsed, given = _parse(schema, queries), sources(data, reading)
    if _arguments.has_data(parsed, data, reading):
        parsed = parsed.showing(given, on_conflict)
    kind = (format or Path(output or "").suffix[1:] or "svg").lower()
    return Diagram(
        parsed.diagram(dict(format=kind, attributes=attributes, compact=compact, around=around), output), kind
    )
