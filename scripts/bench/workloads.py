#!/usr/bin/env python3
"""workloads.py NAME SIZE DIR: writes a workload for the benchmark.

A workload is a folder with `schema.eer`, `queries.cq`, `facts/` and `counts.json`, the number of
certain answers of each query. The counts follow from how the data is made; eer2dl has no part in them.
"""

import json
import random
import sys
from collections import Counter, defaultdict
from collections.abc import Callable
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"

Facts = defaultdict[str, list[tuple[str, ...]]]


def company(employees: int, facts: Facts, rng: random.Random) -> Counter[str]:
    """A key supplies what most managers manage."""
    counts: Counter[str] = Counter(runs=0, working=0, toy_managers=0)
    departments = employees // 100 + 4
    for dept in range(departments):
        facts["dept_name"].append((f"d{dept}", f"Unit {dept}" if dept % 4 else "toy_dept"))
    for number in range(employees):
        person, dept = f"p{number}", rng.randrange(departments)
        has_name, has_dept, is_manager = (rng.random() < share for share in (0.85, 0.75, 0.12))
        if has_name:
            facts["emp_name"].append((person, f"Person {number}"))
        if has_dept:
            facts["works_in"].append((person, f"d{dept}"))
        if has_dept and number % 4 == 0:
            facts["since"].append((person, f"d{dept}", str(1980 + number % 45)))
        if is_manager and has_dept and number % 3 == 0:
            facts["manages"].append((person, f"d{dept}"))
        elif is_manager:
            facts["manager"].append((person,))
        counts["working"] += has_name or has_dept or is_manager
        counts["runs"] += is_manager and has_dept
        counts["toy_managers"] += is_manager and has_dept and has_name and dept % 4 == 0
    return counts


def chain(links: int, facts: Facts, rng: random.Random) -> Counter[str]:
    """Each answer follows from the one before it."""
    facts["next"] = [(f"v{node}", f"v{node + 1}") for node in rng.sample(range(links), links)]
    facts["marked"] = [(f"v{links // 8}",)]
    return Counter(reached=links - links // 8 + 1)


def university(students: int, facts: Facts, rng: random.Random) -> Counter[str]:
    """Mandatory participations in a cycle, so the chase is infinite. A department has 100 students."""
    counts: Counter[str] = Counter()
    for dept in range(students // 100 + 1):
        name = f"university{dept // 20}/department{dept}"
        employer = {f"{name}/professor{number}": rng.random() < 0.8 for number in range(8)}
        teacher = {f"{name}/course{number}": rng.choice([*employer, ""]) for number in range(20)}
        facts["department"].append((name,))
        facts["professor"] += [(professor,) for professor in employer]
        facts["works_for"] += [(professor, name) for professor, is_known in employer.items() if is_known]
        facts["teaches"] += [(professor, course) for course, professor in teacher.items() if professor]
        for student in (f"{name}/student{number}" for number in range(100)):
            courses, is_member = rng.sample(list(teacher), rng.randrange(5)), rng.random() < 0.9
            facts["graduate" if rng.random() < 0.3 else "student"].append((student,))
            facts["takes"] += [(student, course) for course in courses]
            facts["member_of"] += [(student, name)] * is_member
            local = {teacher[course] for course in courses if employer.get(teacher[course])}
            counts["taught_at_home"] += len(local) * is_member
        counts.update(taught=100, staffed=1, colleagues=sum(employer.values()) ** 2 + 8 - sum(employer.values()))
    return counts


GENERATORS: dict[str, Callable[[int, Facts, random.Random], Counter[str]]] = {
    "company": company,
    "chain": chain,
    "university": university,
}


def generate(name: str, size: int, folder: Path) -> None:
    facts: Facts = defaultdict(list)
    counts = GENERATORS[name](size, facts, random.Random(size))
    (folder / "facts").mkdir(parents=True, exist_ok=True)
    for file in ("schema.eer", "queries.cq"):
        (folder / file).write_bytes((EXAMPLES / name / file).read_bytes())
    for predicate, rows in facts.items():
        with (folder / "facts" / f"{predicate}.facts").open("w") as out:
            out.writelines("\t".join(row) + "\n" for row in rows)
    (folder / "counts.json").write_text(json.dumps(counts))


if __name__ == "__main__":
    generate(sys.argv[1], int(sys.argv[2]), Path(sys.argv[3]))
