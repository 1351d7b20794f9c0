#!/usr/bin/env python3
"""pick_cases.py ENGINE CASES.jsonl...: prints the cases that test an engine."""

import json
import sys
from pathlib import Path
from typing import Any

SOUFFLE_COLUMNS = 22


def tests_engine(case: dict[str, Any], engine: str) -> bool:
    # SQL on a database without holes reaches no engine, so one run of it is enough.
    if case.get("check") == "whole":
        return engine == "builtin"
    # Soufflé's interpreter refuses a wider query.
    if engine == "souffle" and isinstance(case.get("expected"), dict):
        return all(len(row) <= SOUFFLE_COLUMNS for rows in case["expected"].values() for row in rows)
    return True


def main() -> None:
    engine, *paths = sys.argv[1:]
    for path in paths:
        for line in Path(path).read_text().splitlines():
            if tests_engine(json.loads(line), engine):
                print(line)


if __name__ == "__main__":
    main()
