"""Writes a workload's queries for the systems that eer2dl is compared with."""

import json
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

STRING = r'"(?:[^"\\]|\\.)*"'

Atom = tuple[str, list[str]]


@dataclass
class Workload:
    folder: Path
    arities: dict[str, int]
    inclusions: list[dict[str, Any]]
    # The head and then the body of each rule.
    rules: list[list[Atom]]

    def facts(self, predicate: str) -> Path:
        return self.folder / "facts" / f"{predicate}.facts"


def read(binary: Path, folder: Path) -> Workload:
    command = [str(binary), "show", "dependencies", str(folder / "schema.eer"), "--format", "json"]
    shown = json.loads(subprocess.check_output(command))
    text = re.sub(rf"({STRING})|(?:%|#|//).*", lambda match: match[1] or "", (folder / "queries.cq").read_text())
    rules: list[list[Atom]] = [[]]
    for name, terms, stop in re.findall(rf'(\w+)\s*\(((?:{STRING}|[^)"])*)\)\s*(\.?)', text):
        rules[-1].append((name.lower() if rules[-1] else name, re.findall(rf"{STRING}|[^\s,]+", terms)))
        if stop:
            rules.append([])
    forms = [dependency["form"] for dependency in shown["dependencies"]]
    arities = {predicate["name"]: predicate["arity"] for predicate in shown["predicates"]}
    return Workload(folder, arities, [form["inclusion"] for form in forms if "inclusion" in form], rules[:-1])


def constant(term: str) -> str | None:
    if term[0].isupper() or term[0] == "_":
        return None
    return str(json.loads(term)) if term[0] == '"' else term


def sql_string(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def select(head: Atom, body: list[Atom]) -> str:
    places: dict[str, str] = {}
    conditions = ["true"]
    for number, (_, terms) in enumerate(body):
        for column, term in enumerate(terms):
            place, value = f"t{number}.c{column}", constant(term)
            other = places.setdefault(term, place) if value is None else sql_string(value)
            conditions += [f"{place} = {other}"] * (other != place and term != "_")
    columns = [places[term] if constant(term) is None else sql_string(constant(term)) for term in head[1]]
    tables = ", ".join(f'"{name}" t{number}' for number, (name, _) in enumerate(body))
    return f"select distinct {', '.join(columns) or 1} from {tables} where {' and '.join(conditions)}"


def duckdb_script(workload: Workload) -> str:
    """Loads every file and counts the answers of each query as a plain join."""
    asked = {name for _, *body in workload.rules for name, _ in body}
    loads = []
    for name, arity in workload.arities.items():
        file = workload.facts(name)
        if file.exists() and file.stat().st_size:
            columns = ", ".join(f"'c{column}': 'varchar'" for column in range(arity))
            options = f"delim='\t', header=false, quote='', auto_detect=false, columns={{{columns}}}"
            loads.append(f'create table "{name}" as from read_csv({sql_string(file)}, {options})')
        elif name in asked:
            loads.append(f'create table "{name}"({", ".join(f"c{column} varchar" for column in range(arity))})')
    unions: dict[str, list[str]] = {}
    for head, *body in workload.rules:
        unions.setdefault(head[0], []).append(select(head, body))
    counts = {query: f"select count(*) from ({' union '.join(parts)})" for query, parts in unions.items()}
    return (
        "import duckdb, json\n"
        "db = duckdb.connect()\n"
        "db.execute('set enable_progress_bar = false')\n"
        f"for load in {loads!r}: db.execute(load)\n"
        f"print(json.dumps({{query: db.execute(sql).fetchone()[0] for query, sql in {counts!r}.items()}}))\n"
    )


def nemo_atom(name: str, terms: list[str]) -> str:
    spelled = [
        "_" if term == "_" else f"?v{term}" if constant(term) is None else json.dumps(constant(term)) for term in terms
    ]
    return f"p_{name}({', '.join(spelled or ['true'])})"


def nemo_script(workload: Workload) -> str:
    """Runs Nemo's chase with the inclusions as existential rules. Nemo has no keys."""
    lines = []
    for name, arity in workload.arities.items():
        if workload.facts(name).exists():
            source = f"resource={json.dumps(str(workload.facts(name)))}, format=({', '.join(['string'] * arity)})"
            lines.append(f"@import p_{name} :- tsv{{{source}}} .")
    for inclusion in workload.inclusions:
        copied = dict(zip(inclusion["to"], inclusion["from"], strict=True))
        sub, sup = (range(1, workload.arities[inclusion[side]] + 1) for side in ("sub", "sup"))
        image = ", ".join(f"?x{copied[column]}" if column in copied else f"!y{column}" for column in sup)
        row = ", ".join(f"?x{column}" for column in sub)
        lines.append(f"p_{inclusion['sup']}({image}) :- p_{inclusion['sub']}({row}) .")
    for head, *body in workload.rules:
        named = [f"isNull(?v{term}) = false" for term in head[1] if constant(term) is None]
        lines.append(f"{nemo_atom(*head)} :- {', '.join([*(nemo_atom(*atom) for atom in body), *named])} .")
    program, queries = "\n".join(lines), [head[0] for head, *_ in workload.rules]
    return (
        "import json, nmo_python\n"
        f"engine = nmo_python.NemoEngine(nmo_python.load_string({program!r}))\n"
        "engine.reason()\n"
        f"print(json.dumps({{query: sum(1 for _ in engine.result('p_' + query)) for query in {queries!r}}}))\n"
    )
