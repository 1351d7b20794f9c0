"""More uses of a company workload: contradictory data, one explanation, and a wide CSV file."""

import csv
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
    prepare(Path(sys.argv[1]), Path(sys.argv[2]))
