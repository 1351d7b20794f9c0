#!/usr/bin/env python3
"""The rules written and the time to compile, for the ontologies and queries of the REQUIEM test suite.

FOLDER holds adolena.owl, stockexchange.owl, university.owl and vicodi.owl, or A.owl, S.owl, U.owl and V.owl, and
queries.txt, in which a line with each ontology's name stands above its queries.
"""

import argparse
import re
import shlex
import statistics
import subprocess
import sys
import time
from pathlib import Path

ONTOLOGIES = ["Adolena", "StockExchange", "University", "Vicodi"]
ROUNDS = 5


def ontology_file(folder: Path, name: str) -> Path:
    for path in sorted(folder.glob("*.owl")):
        if path.stem.lower() in (name.lower(), name[0].lower()):
            return path
    sys.exit(f"{folder} has no {name.lower()}.owl")


def queries_of(listing: Path, name: str) -> list[str]:
    """Each is written as `Q(?0) <- Device(?0)`, perhaps in a comment."""
    queries = []
    heading: list[str] = []
    for line in listing.read_text().splitlines():
        text = line.strip("/ \t")
        if "<-" not in text:
            heading = re.findall(r"\w+", text.lower()) or heading
        elif name.lower() in heading or name[0].lower() in heading:
            queries.append(text)
    return queries or sys.exit(f"{listing} has no queries for {name}")


def as_rule(query: str) -> str:
    head, body = query.replace("?", "X").split("<-")
    return f"{head}:-{body.replace('-', '_')}"


def compile_query(binary: str, ontology: Path, query: str) -> tuple[int, float]:
    """The rules of the program, and the median milliseconds of the whole process."""
    command = [binary, "emit", str(ontology), as_rule(query), "--stats"]
    times = []
    for _ in range(ROUNDS):
        start = time.perf_counter()
        done = subprocess.run(command, capture_output=True, text=True)
        times.append(1000 * (time.perf_counter() - start))
    rules = re.search(r"rules: (\d+)", done.stderr)
    if done.returncode or not rules:
        sys.exit(done.stderr)
    return int(rules[1]), statistics.median(times)


def rewrite(rewriter: str, ontology: Path, query: str) -> list[str]:
    command = [*shlex.split(rewriter), str(ontology), query]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "--rewriter",
        metavar="COMMAND",
        help="is given an ontology and a query, and prints the size of its rewriting and its milliseconds",
    )
    arguments = parser.parse_args()
    titles = ["ontology", "query", "rules", "ms"] + (["rewriter's queries", "its ms"] if arguments.rewriter else [])
    print(f"| {' | '.join(titles)} |\n|" + " --- |" * len(titles))
    for name in ONTOLOGIES:
        ontology = ontology_file(arguments.folder, name)
        for number, query in enumerate(queries_of(arguments.folder / "queries.txt", name), 1):
            # One copy of Vicodi has corrected the spelling, and its query has not.
            if "Time-Dependent" in ontology.read_text(errors="replace"):
                query = query.replace("Time-Dependant", "Time-Dependent")
            rules, milliseconds = compile_query(arguments.binary, ontology, query)
            cells = [name, str(number), str(rules), f"{milliseconds:.0f}"]
            if arguments.rewriter:
                cells += rewrite(arguments.rewriter, ontology, query)
            print(f"| {' | '.join(cells)} |", flush=True)
    if not arguments.rewriter:
        print("\nNo other rewriter was run.")


if __name__ == "__main__":
    main()
