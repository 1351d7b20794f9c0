#!/usr/bin/env python3
"""triples.py EER2DL [TRIPLES]: the time to load N-Triples, beside that of the same facts as `.facts` files."""

import json
import random
import re
import statistics
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

BASE = "http://example.org/staff#"
TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
ONTOLOGY = f"""
@prefix : <{BASE}> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
:employee a owl:Class .
:worksin a owl:ObjectProperty .
:knows a owl:ObjectProperty .
:name a owl:DatatypeProperty .
"""
QUERY = "q(N) :- employee(X), worksin(X, _), knows(X, Y), name(Y, N)"
ROUNDS = 7


def generate(folder: Path, triples: int) -> None:
    """Four triples for each employee."""
    (folder / "staff.ttl").write_text(ONTOLOGY)
    (folder / "facts").mkdir()
    employees = triples // 4
    draw = random.Random(1).randrange
    with ExitStack() as stack:
        out = stack.enter_context((folder / "staff.nt").open("w"))
        names = ("employee", "worksin", "knows", "name")
        facts = {name: stack.enter_context((folder / "facts" / f"{name}.facts").open("w")) for name in names}
        for number in range(employees):
            subject = f"{BASE}e{number}"
            out.write(f"<{subject}> <{TYPE}> <{BASE}employee> .\n")
            facts["employee"].write(f"{subject}\n")
            for name, partner in ("worksin", f"{BASE}d{draw(1000)}"), ("knows", f"{BASE}e{draw(employees)}"):
                out.write(f"<{subject}> <{BASE}{name}> <{partner}> .\n")
                facts[name].write(f"{subject}\t{partner}\n")
            out.write(f'<{subject}> <{BASE}name> "Name {number}" .\n')
            facts["name"].write(f"{subject}\tName {number}\n")


def run(binary: str, folder: Path, data: str) -> tuple[float, object]:
    """The seconds of the stage that loads, and the answers."""
    command = [binary, "run", "staff.ttl", QUERY, "--data", data, "--engine", "builtin", "--format", "json", "--stats"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    [seconds] = re.findall(r"load +([\d.]+)", done.stderr)
    return float(seconds), json.loads(done.stdout)


def main() -> None:
    binary = str(Path(sys.argv[1]).resolve())
    triples = int([*sys.argv, "1000000"][2])
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        generate(folder, triples)
        of_facts, of_triples = [], []
        for _ in range(ROUNDS):
            facts_seconds, expected = run(binary, folder, "facts")
            triples_seconds, found = run(binary, folder, "staff.nt")
            if found != expected:
                sys.exit("the answers differ")
            of_facts.append(facts_seconds)
            of_triples.append(triples_seconds)
    facts_median, triples_median = statistics.median(of_facts), statistics.median(of_triples)
    print("| triples | seconds as `.facts` | as N-Triples | ratio |\n|" + " --- |" * 4)
    print(f"| {triples:,} | {facts_median:.2f} | {triples_median:.2f} | {triples_median / facts_median:.1f} |")


if __name__ == "__main__":
    main()
