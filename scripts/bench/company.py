"""More uses of a company workload: contradictory data, one explanation, a wide CSV file, and integers."""

import csv
import re
import sys
from pathlib import Path

COLUMNS = {"emp_name": "name", "works_in": "dept"}

MAPPING = """version = 1
[[table]]
name = "staff"
facts = { emp_name = ["{id}", "{name}"], works_in = ["{id}", "{dept}"] }
"""


def rows(file: Path) -> list[list[str]]:
    return [line.split("\t") for line in file.read_text().splitlines()]


def prepare(facts: Path, folder: Path) -> None:
    """Writes the extra inputs that `commands` names."""
    tables = {predicate: {key: value for key, value in rows(facts / f"{predicate}.facts")} for predicate in COLUMNS}
    people = list(dict.fromkeys(person for table in tables.values() for person in table))
    placed, departments = list(tables["works_in"]), sorted(set(tables["works_in"].values()))
    with (folder / "works_in.facts").open("w") as out:
        for person in placed[:: 100 * len(placed) // len(people)]:
            other = departments[departments[0] == tables["works_in"][person]]
            out.write(f"{person}\t{other}\n")
    with (folder / "staff.csv").open("w", newline="") as out:
        writer = csv.writer(out, lineterminator="\n")
        writer.writerow(["id", *COLUMNS.values()])
        writer.writerows([person, *(table.get(person, "") for table in tables.values())] for person in people)
    (folder / "mapping.toml").write_text(MAPPING)
    manager = next(person for (person,) in rows(facts / "manager.facts") if person in tables["works_in"])
    (folder / "tuple").write_text(f'runs("{manager}", "{tables["works_in"][manager]}")')


def write_with_integers(workload: Path, folder: Path) -> None:
    """The same workload with identifiers of the type `integer`: each loses the letter before its number."""
    (folder / "facts").mkdir(parents=True)
    schema = (workload / "schema.eer").read_text()
    (folder / "schema.eer").write_text(re.sub(r"entity (Employee|Dept)\b", r"\g<0> integer", schema))
    for file in (workload / "facts").iterdir():
        numbered = re.sub(r"(^|\t)[a-z]([0-9]+)(?=\t|$)", r"\1\2", file.read_text(), flags=re.MULTILINE)
        (folder / "facts" / file.name).write_text(numbered)


def commands(workload: Path, folder: Path) -> dict[str, list[str]]:
    """The arguments of eer2dl for each use."""
    compiled, facts = [str(workload / "schema.eer"), str(workload / "queries.cq")], workload / "facts"
    run = ["run", *compiled, "--engine", "builtin", "--output-dir", "out"]
    narrow = [f"--data={file}" for file in sorted(facts.iterdir()) if file.stem not in COLUMNS]
    return {
        "eer2dl, mapped CSV": [*run, *narrow, "--data=staff.csv", "--mapping=mapping.toml"],
        "eer2dl, repairs of 1%": [*run, f"--data={facts}", "--data=works_in.facts", "--on-conflict=repairs"],
        "eer2dl explain": ["explain", *compiled, f"--data={facts}", (folder / "tuple").read_text()],
    }


if __name__ == "__main__":
    facts, scratch = map(Path, sys.argv[1:])
    prepare(facts, scratch)
    write_with_integers(facts.parent, scratch / "integers")
