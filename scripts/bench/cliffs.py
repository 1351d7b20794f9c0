#!/usr/bin/env python3
"""cliffs.py EER2DL [COUNT [SEED]]: times random queries on a shop with holes, beside SQLite, and lists the worst.

SQLite's time is that of the plain query, plus one search for the orphans of each foreign key. Its versions plan
differently, so that is the one inside eer2dl, which runs a query as it is on a copy of the shop that declares no
foreign key. A query that takes it over two seconds is passed over. Every other query runs on an analyzed database.
"""

import random
import re
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from itertools import cycle, islice
from pathlib import Path

DAY = "date('2020-01-01', '+' || ({}) || ' days')"
# Each table has its definition, its size, and the cells of row i.
TABLES = {
    "land": ("name text not null", 40, "'land ' || i"),
    "client": (
        "name text not null, age int, land int not null references land",
        8_000,
        "'client ' || i, nullif(i % 70, 3), i % 40 + 1",
    ),
    "product": ("name text not null unique, price int not null", 1_000, "'product ' || i, i * 7 % 500"),
    "sale": (
        "day text not null, total int not null, client int not null references client",
        30_000,
        DAY.format("i * 13 % 1500") + ", i * 31 % 9000, i * 17 % 8000 + 1",
    ),
    "line": (
        "amount int not null, sale int not null references sale, product int references product",
        60_000,
        "i % 9, i * 7 % 30000 + 1, nullif(i * 3 % 1001, 0)",
    ),
    "period": ("first text not null, last text not null", 1_500, f"{DAY.format('i - 1')}, {DAY.format('i')}"),
}
INDEXES = ["sale (day)", "sale (client, day)", "sale (total)", "line (sale)", "client (name collate nocase)"]
INDEXES += ["client (lower(name))"]
FOREIGN_KEYS = [("line", "sale"), ("line", "product"), ("sale", "client"), ("client", "land")]
COLUMNS = {
    "land": ["name"],
    "client": ["age", "name", "land"],
    "product": ["price", "name"],
    "sale": ["total", "day", "client"],
    "line": ["amount", "sale"],
}
FILTERS = ["{c} > 20", "{c} in (1, 2, 30)", "{c} is not null", "({c} < 5 or {d} = 7)", "{c} like 'client 1%'"]
# The subquery reads `x`, of the table `{t}`, and compares its column `{k}` with a cell `{o}` of the same column.
SUBQUERIES = [
    "exists (select 1 from {t} x where x.{k} = {o} and x.id <> 5)",
    "not exists (select 1 from {t} x where x.{k} > {o})",
    "{o} in (select {k} from {t} where id % 3 = 0)",
    "{o} not in (select {k} from {t} where id % 3 = 0)",
    "(select max(x.{k}) from {t} x where x.{k} < {o}) is not null",
    "(select x.id from {t} x where x.{k} <= {o} order by x.{k} desc limit 1) > 0",
    "(select count(*) from {t} x where x.{k} = {o}) > 1",
    "{o} >= (select avg({k}) from {t})",
    "({o}, 1) in (select {k}, 1 from {t})",
    "exists (select 1 from {t} x where (x.{k}, x.id) > ({o}, {t}.id))",
    "(select 1 from {t} x where x.id = cast({o} as integer))",
    "(select 1 from {t} x where lower(x.{k}) = lower({o}))",
]
FRAMES = ["", "rows between 500 preceding and current row", "rows between current row and unbounded following"]
SHAPES = [
    "select {c}, {d} {body}",
    "select distinct {c} {body}",
    "select {c}, {d} {body} order by {c} desc limit 10",
    "select {c}, count(*), sum({d}), max({d}) {body} group by 1",
    "select count(distinct {c}), min({d}) {body}",
    "select {c}, {function}({d}) over (order by {c} {frame}) {body}",
    "select rank() over (partition by {c} order by {d}), lag({d}) over (order by {c}) {body}",
    "select {c} {body} {operator} select {d} {body}",
    "with a as (select {c} k, count(*) n {body} group by 1) select count(*) from a join a b using (k)",
    "select count(*) from (select {c} k {body}) a left join (select distinct {c} k {body}) b on b.k = a.k",
    "select count(*) from period p join (select day from sale) s on s.day between p.first and p.last",
    "with recursive r(n) as (select 1 union all select s.id + 1 from r join sale s on s.id = n) select max(n) from r",
]
KINDS = ["plain", "analyzed"]
SECONDS_FOR_SQLITE = 2
SECONDS_FOR_US = 20


def create(path: Path, is_analyzed: bool, has_foreign_keys: bool) -> None:
    """One row in fifty of each parent is lost."""
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        for table, (columns, size, cells) in TABLES.items():
            numbers = f"with recursive n(i) as (select 1 union all select i + 1 from n where i < {size})"
            definition = columns if has_foreign_keys else re.sub(r" references \w+", "", columns)
            database.execute(f"create table {table} (id integer primary key, {definition})")
            database.execute(f"{numbers} insert into {table} select i, {cells} from n")
        for _, parent in FOREIGN_KEYS:
            database.execute(f"delete from {parent} where id % 50 = 7")
        for number, index in enumerate(INDEXES):
            database.execute(f"create index i{number} on {index}")
        if is_analyzed:
            database.execute("analyze")


def random_query(rng: random.Random) -> str:
    tables = [rng.choice(list(COLUMNS))]
    body = f"from {tables[0]}"
    for _ in range(rng.randrange(4)):
        child, parent = rng.choice(FOREIGN_KEYS)
        if (child in tables) != (parent in tables):
            tables.append(parent if child in tables else child)
            body += f" {rng.choice(['join', 'join', 'left join'])} {tables[-1]} on {parent}.id = {child}.{parent}"

    def cell() -> str:
        table = rng.choice(tables)
        return f"{table}.{rng.choice([*COLUMNS[table], 'id'])}"

    def condition() -> str:
        outer = cell()
        table, column = outer.split(".")
        return rng.choice(FILTERS + SUBQUERIES).format(c=cell(), d=cell(), t=table, k=column, o=outer)

    body += " where " + " and ".join(["1", *(condition() for _ in range(rng.randrange(3)))])
    return rng.choice(SHAPES).format(
        body=body,
        c=cell(),
        d=cell(),
        function=rng.choice(["sum", "max", "count", "avg"]),
        frame=rng.choice(FRAMES),
        operator=rng.choice(["union", "union all", "except", "intersect"]),
    )


def seconds_for(binary: str, path: Path, query: str, timeout: float) -> float:
    start = time.monotonic()
    command = [binary, "sql", str(path), query, "--engine", "builtin", "--format", "tsv"]
    try:
        subprocess.run(command, capture_output=True, check=True, timeout=timeout)
    except subprocess.TimeoutExpired:
        return timeout
    return time.monotonic() - start


def orphan_counts() -> str:
    counts = []
    for child, parent in FOREIGN_KEYS:
        has_parent = f"exists (select 1 from {parent} p where p.id = c.{parent})"
        counts.append(f"(select count(*) from {child} c where not {has_parent})")
    return "select " + ", ".join(counts)


def main() -> None:
    binary = sys.argv[1]
    count = int(sys.argv[2]) if len(sys.argv) > 2 else 300
    rng = random.Random(sys.argv[3] if len(sys.argv) > 3 else "0")
    timings = []
    with tempfile.TemporaryDirectory() as folder:
        for kind in KINDS:
            create(Path(folder, f"{kind}.db"), kind == "analyzed", has_foreign_keys=True)
            create(Path(folder, f"{kind}-alone.db"), kind == "analyzed", has_foreign_keys=False)
        for kind in islice(cycle(KINDS), count):
            query = random_query(rng)
            path_alone = Path(folder, f"{kind}-alone.db")
            alone = seconds_for(binary, path_alone, query, SECONDS_FOR_SQLITE)
            if alone < SECONDS_FOR_SQLITE:
                alone += seconds_for(binary, path_alone, orphan_counts(), SECONDS_FOR_SQLITE)
                ours = seconds_for(binary, Path(folder, f"{kind}.db"), query, SECONDS_FOR_US)
                timings.append((ours / alone, ours, kind, query))
    for ratio, ours, database, query in sorted(timings, reverse=True)[:10]:
        print(f"{ratio:.0f} times, {ours:.1f} s, {database}: {query}")
    ratios = [ratio for ratio, *_ in timings]
    print(f"{len(ratios)} queries: the median ratio is {statistics.median(ratios):.1f}, the worst {max(ratios):.0f}")


if __name__ == "__main__":
    main()
