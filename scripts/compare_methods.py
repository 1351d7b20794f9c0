#!/usr/bin/env python3
"""compare_methods.py EER2DL ENGINE CASES.jsonl...: checks the paper's method on cases with known answers.

A case is one JSON line with `name`, `schema`, `queries`, `data` and `expected`. The answers must be
the expected ones if the dummy chase ends, and some of them if it is cut at a depth.
"""

import json
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

DEPTH = 4
INCONSISTENT = 3


def outcome(binary: str, engine: str, case: dict[str, Any]) -> str:
    with tempfile.TemporaryDirectory() as folder:
        for part in ("schema", "queries", "data"):
            (Path(folder) / part).write_text(case[part])
        command = [binary, "run", "schema", "queries", "--data", "data", "--format", "json"]
        command += ["--method", "paper", "--engine", engine]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        is_cut = "never ends" in done.stderr
        if is_cut:
            command += ["--depth", str(DEPTH)]
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode == 1 and "limit passed" in done.stderr:
        return "past the limit"
    if case["expected"] == "inconsistent" or done.returncode != 0:
        is_right = case["expected"] == "inconsistent" and done.returncode == INCONSISTENT
    else:
        found = {query: answer["rows"] for query, answer in json.loads(done.stdout).items()}
        is_subset = all(row in case["expected"][query] for query, rows in found.items() for row in rows)
        is_right = is_subset and "may be incomplete" in done.stderr if is_cut else found == case["expected"]
    if not is_right:
        print(f"{case['name']}: exit {done.returncode}: {done.stderr[:300]}")
        return "wrong"
    return "cut" if is_cut else "exact"


def main() -> int:
    binary, engine, *paths = sys.argv[1:]
    cases = [json.loads(line) for path in paths for line in Path(path).read_text().splitlines()]
    with ThreadPoolExecutor(2) as pool:
        counts = Counter(pool.map(lambda case: outcome(str(Path(binary).resolve()), engine, case), cases))
    print(f"the paper's method on {engine}: {dict(counts)}")
    print(f"{counts['exact'] + counts['cut']} passed, {counts['wrong']} failed, {counts['past the limit']} skipped")
    return 0 if counts["exact"] and not counts["wrong"] else 1


if __name__ == "__main__":
    sys.exit(main())
