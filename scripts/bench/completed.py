#!/usr/bin/env python3
"""completed.py EER2DL: times reports on the completed tables of TPC-H, after one parent in twenty is lost.

The engine alone counts the orphans of each foreign key, and then runs the report on the stored tables.
Needs duckdb, tpchgen-cli, sqlite3 and psql, and the server of scripts/servers.sh.
"""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from tpch import KEYS, generate, measure

WHOLE_TABLES = ("region", "nation", "lineitem")
REPORTS = {
    "buyers": """
        SELECT n_name, count(*) FROM lineitem JOIN orders ON o_orderkey = l_orderkey
        JOIN customer ON c_custkey = o_custkey JOIN nation ON n_nationkey = c_nationkey GROUP BY 1""",
    "sellers": """
        SELECT n_name, count(*) FROM lineitem JOIN partsupp ON ps_partkey = l_partkey AND ps_suppkey = l_suppkey
        JOIN supplier ON s_suppkey = ps_suppkey JOIN nation ON n_nationkey = s_nationkey GROUP BY 1""",
}

Command = Callable[[str], list[str]]


def orphan_counts() -> str:
    counts = []
    for child, (_, parents) in KEYS.items():
        for columns, parent in parents.items():
            pairs = zip(KEYS[parent][0].split(", "), columns.split(", "), strict=True)
            condition = " AND ".join(f"{key} = {column}" for key, column in pairs)
            counts.append(f"SELECT count(*) FROM {child} WHERE NOT EXISTS (SELECT 1 FROM {parent} WHERE {condition});")
    return "".join(counts)


def duckdb_command(sql: str) -> list[str]:
    """DuckDB runs in a process of its own, since Linux counts a parent's memory in the peak of each child."""
    script = f"SET enable_progress_bar = false; {sql}"
    return [sys.executable, "-c", f"import duckdb; duckdb.connect('damaged.duckdb').execute({script!r})"]


def lose_rows(folder: Path) -> int:
    """Writes the damaged tables to a DuckDB file and to CSV. Returns the number of line items."""
    for table in KEYS:
        lost = "" if table in WHOLE_TABLES else "QUALIFY row_number() OVER () % 20 > 0"
        sql = f"CREATE TABLE {table} AS FROM 'csv/{table}.csv' {lost}; COPY {table} TO '{table}.csv'"
        subprocess.run(duckdb_command(sql), cwd=folder, check=True)
    with (folder / "lineitem.csv").open() as lines:
        return sum(1 for _ in lines) - 1


def in_duckdb(binary: str, folder: Path) -> tuple[Command, Command]:
    script = subprocess.check_output([binary, "views", folder / "tables.sql", "--target", "duckdb"], text=True)

    def command(sql: str, report: str) -> list[str]:
        return duckdb_command(f"{sql} COPY ({report}) TO '/dev/stdout' (FORMAT csv)")

    return lambda report: command(script + "USE completed;", report), lambda report: command(orphan_counts(), report)


def in_postgres(binary: str, folder: Path) -> tuple[Command, Command]:
    url = os.environ["EER2DL_POSTGRES"] + "/postgres"
    psql = ["psql", "-Xq", "--csv", "-v", "ON_ERROR_STOP=1", url]
    # A replica checks no foreign key.
    steps = ["DROP SCHEMA public CASCADE; CREATE SCHEMA public", (folder / "tables.sql").read_text()]
    steps += ["SET session_replication_role = replica"]
    steps += [f"\\copy {table} FROM '{table}.csv' CSV HEADER" for table in KEYS]
    subprocess.run([*psql, *(f"-c{step}" for step in [*steps, "VACUUM ANALYZE"])], cwd=folder, check=True)
    return (
        lambda report: [binary, "sql", url, report, "--native", "--format", "csv"],
        lambda report: [*psql, "-c", orphan_counts() + report],
    )


def loading_in_sqlite() -> list[str]:
    return [".read tables.sql", *(f".import --csv --skip 1 {table}.csv {table}" for table in KEYS)]


def in_sqlite(binary: str, folder: Path) -> tuple[Command, Command]:
    subprocess.run(["sqlite3", "damaged.sqlite", *loading_in_sqlite()], cwd=folder, check=True)
    return (
        lambda report: [binary, "sql", "damaged.sqlite", report, "--group-unknown", "--format", "csv"],
        lambda report: ["sqlite3", "-csv", "damaged.sqlite", orphan_counts() + report],
    )


def from_csv(binary: str, _: Path) -> tuple[Command, Command]:
    data = [f"--data={table}.csv" for table in KEYS]
    return (
        lambda report: [binary, "sql", "tables.sql", report, *data, "--group-unknown", "--format", "csv"],
        lambda report: ["sqlite3", "-csv", "", *loading_in_sqlite(), orphan_counts() + report],
    )


SETTINGS = [
    ("DuckDB", "1", in_duckdb),
    ("PostgreSQL", "0.1", in_postgres),
    ("SQLite", "0.1", in_sqlite),
    ("CSV files", "0.1", from_csv),
]


def main() -> None:
    binary = str(Path(sys.argv[1]).resolve())
    print("| rows in | scale | report | seconds | alone | ratio | peak MB | line items that it finds alone |")
    print("|" + " --- |" * 8)
    for engine, scale, prepare in SETTINGS:
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            generate(binary, scale, folder)
            line_items = lose_rows(folder)
            commands = prepare(binary, folder)
            for name, report in REPORTS.items():
                runs = [measure(command(report), folder) for command in commands * 3]
                ours, alone = (statistics.median(run[0] for run in runs[side::2]) for side in (0, 1))
                found, found_alone = (
                    sum(int(row[1]) for row in rows if len(row) == 2 and row[1].isdigit()) for _, _, rows in runs[:2]
                )
                if found != line_items:
                    sys.exit(f"{name}: {found} of {line_items} line items")
                times = f"{ours:.1f} | {alone:.1f} | {ours / alone:.1f}"
                figures = f"{times} | {runs[0][1]:.0f} | {found_alone / line_items:.0%}"
                print(f"| {engine} | {scale} | {name} | {figures} |")


if __name__ == "__main__":
    main()
