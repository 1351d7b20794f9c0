#!/usr/bin/env python3
"""compare_methods.py EER2DL ENGINE CASES.jsonl...: checks the paper's method on cases with known answers.

A case is one JSON line with `name`, `schema`, `queries`, `data` and `expected`. If the dummy chase ends, the answers
must be the expected ones. Otherwise it is cut at growing depths. Each must give expected answers only, and all that
the last one gave, until one gives them all.
"""

import json
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

DEPTHS = [2, 4, 6, 8, 16, 32, 64]
INCONSISTENT = 3

# Each is a query's name and then a row. A contradiction is the one answer of data that has one.
Answers = set[tuple[str, ...]]
CONTRADICTION: Answers = {()}


class PastTheLimit(Exception):
    pass


class Wrong(Exception):
    pass


def as_set(rows_by_query: dict[str, list[list[str]]]) -> Answers:
    return {(query, *row) for query, rows in rows_by_query.items() for row in rows}


def run(command: list[str], folder: str, depth: int | None) -> Answers | None:
    """`None` if the chase needs a depth."""
    flags = ["--depth", str(depth)] if depth else []
    done = subprocess.run([*command, *flags], cwd=folder, capture_output=True, text=True, check=False)
    if "never ends" in done.stderr and not depth:
        return None
    if done.returncode == 1 and "limit passed" in done.stderr:
        raise PastTheLimit
    if done.returncode == INCONSISTENT:
        return CONTRADICTION
    if done.returncode != 0:
        raise Wrong(f"exit {done.returncode}: {done.stderr[:300]}")
    if depth and "may be incomplete" not in done.stderr:
        raise Wrong(f"no warning at depth {depth}")
    return as_set({query: answer["rows"] for query, answer in json.loads(done.stdout).items()})


def deepen(command: list[str], folder: str, expected: Answers) -> str:
    before: Answers = set()
    for depth in DEPTHS:
        found = run(command, folder, depth) or set()
        if found == expected:
            return "exact when cut"
        if not before <= found <= expected:
            raise Wrong(f"at depth {depth}, extra {sorted(found - expected)[:3]}, lost {sorted(before - found)[:3]}")
        before = found
    raise Wrong(f"no depth gives {sorted(expected - before)[:3]}")


def outcome(binary: str, engine: str, case: dict[str, Any]) -> str:
    expected = CONTRADICTION if case["expected"] == "inconsistent" else as_set(case["expected"])
    command = [binary, "run", "schema", "queries", "--data", "data", "--format", "json"]
    command += ["--method", "paper", "--engine", engine]
    with tempfile.TemporaryDirectory() as folder:
        for part in ("schema", "queries", "data"):
            (Path(folder) / part).write_text(case[part])
        try:
            found = run(command, folder, None)
            if found is None:
                return deepen(command, folder, expected)
            if found != expected:
                raise Wrong(f"extra {sorted(found - expected)[:3]}, missing {sorted(expected - found)[:3]}")
        except PastTheLimit:
            return "past the limit"
        except Wrong as fault:
            print(f"{case['name']}: {fault}")
            return "wrong"
    return "exact"


def main() -> int:
    binary, engine, *paths = sys.argv[1:]
    cases = [json.loads(line) for path in paths for line in Path(path).read_text().splitlines()]
    with ThreadPoolExecutor(2) as pool:
        counts = Counter(pool.map(lambda case: outcome(str(Path(binary).resolve()), engine, case), cases))
    passed = counts["exact"] + counts["exact when cut"]
    print(f"the paper's method on {engine}: {dict(counts)}")
    print(f"{passed} passed, {counts['wrong']} failed, {counts['past the limit']} skipped")
    return 0 if counts["exact"] and counts["exact when cut"] and not counts["wrong"] else 1


if __name__ == "__main__":
    sys.exit(main())
