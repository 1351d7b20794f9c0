#!/usr/bin/env python3
"""tpch.py EER2DL SCALE [DIR]: times queries on wide TPC-H tables beside DuckDB, and compares their rows.

Needs duckdb and tpchgen-cli. DIR keeps the generated files, 1.1 GB at scale 1.
"""

import csv
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

# For each table, the column that is its key or the columns that are, and its foreign keys.
KEYS: dict[str, tuple[str, dict[str, str]]] = {
    "region": ("r_regionkey", {}),
    "nation": ("n_nationkey", {"n_regionkey": "region"}),
    "part": ("p_partkey", {}),
    "supplier": ("s_suppkey", {"s_nationkey": "nation"}),
    "partsupp": ("ps_partkey, ps_suppkey", {"ps_partkey": "part", "ps_suppkey": "supplier"}),
    "customer": ("c_custkey", {"c_nationkey": "nation"}),
    "orders": ("o_orderkey", {"o_custkey": "customer"}),
    "lineitem": (
        "l_orderkey, l_linenumber",
        {"l_orderkey": "orders", "l_partkey": "part", "l_suppkey": "supplier", "l_partkey, l_suppkey": "partsupp"},
    ),
}

# Each as a rule, and in SQL.
QUERIES = {
    "by_rail": (
        'by_rail(Name, Day) :- lineitem_l_shipmode(L, "RAIL"), lineitem_l_orderkey(L, O), orders_o_orderdate(O, Day), '
        'orders_o_custkey(O, C), customer_c_name(C, Name), customer_c_nationkey(C, N), nation_n_name(N, "PERU").',
        "c_name, o_orderdate FROM lineitem, orders, customer, nation WHERE l_shipmode = 'RAIL' "
        "AND o_orderkey = l_orderkey AND c_custkey = o_custkey AND n_nationkey = c_nationkey AND n_name = 'PERU'",
    ),
    "sourcing": (
        "sourcing(Land, Size) :- lineitem_l_suppkey(L, S), supplier_s_nationkey(S, N), nation_n_name(N, Land), "
        "lineitem_l_partkey(L, P), part_p_size(P, Size).",
        "n_name, p_size FROM lineitem, supplier, nation, part "
        "WHERE s_suppkey = l_suppkey AND n_nationkey = s_nationkey AND p_partkey = l_partkey",
    ),
}


def generate(binary: str, scale: str, folder: Path) -> None:
    """Writes the tables to `csv`, and imports their definitions to `imported`."""
    if not (folder / "csv").exists():
        generator = shutil.which("tpchgen-cli", path=Path(sys.executable).parent) or "tpchgen-cli"
        subprocess.run([generator, "csv", "-s", scale, "--output-dir", folder / "csv"], check=True)
    with (folder / "tables.sql").open("w") as out:
        for table, (key, parents) in KEYS.items():
            with (folder / "csv" / f"{table}.csv").open() as lines:
                names = next(csv.reader(lines))
            columns = [f"{name} {'integer' if name.endswith('key') else 'text'} not null" for name in names]
            links = [f"foreign key ({columns}) references {parent}" for columns, parent in parents.items()]
            out.write(f"create table {table} ({', '.join([*columns, f'primary key ({key})', *links])});\n")
    subprocess.run([binary, "import", folder / "tables.sql", "-o", folder / "imported", "--force"], check=True)


def command_for(binary: str, rule: str) -> list[str]:
    flags = ["-m", "imported/mapping.toml", "-d", "csv", "--engine", "builtin", "--format", "csv"]
    return [binary, "run", "imported/schema.eer", rule, *flags]


def run(command: list[str], folder: Path) -> tuple[float, float]:
    """Seconds and peak megabytes. The output goes to `rows.csv`."""
    with (folder / "rows.csv").open("w") as out:
        start = time.perf_counter()
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=out, cwd=folder).pid, 0)
        seconds = time.perf_counter() - start
    if status:
        sys.exit(f"failed: {command}")
    return seconds, usage.ru_maxrss / (1e3 if sys.platform == "linux" else 1e6)


def measure(command: list[str], folder: Path) -> tuple[float, float, list[list[str]]]:
    """The same, and the sorted rows."""
    return *run(command, folder), sorted(csv.reader((folder / "rows.csv").read_text().splitlines()[1:]))


def main() -> None:
    binary, scale = str(Path(sys.argv[1]).resolve()), sys.argv[2]
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path([*sys.argv, temporary][3]).resolve()
        generate(binary, scale, folder)
        print(f"\n### TPC-H at scale {scale}\n")
        print("| query | rows | seconds | DuckDB's | ratio | peak MB | DuckDB's | ratio |\n|" + " --- |" * 8)
        for name, (rule, sql) in QUERIES.items():
            views = "".join(f"CREATE VIEW {table} AS FROM 'csv/{table}.csv'; " for table in KEYS if table in sql)
            script = (
                f"SET enable_progress_bar = false; {views} COPY (SELECT DISTINCT {sql}) TO '/dev/stdout' (FORMAT csv)"
            )
            commands = [command_for(binary, rule), [sys.executable, "-c", f"import duckdb; duckdb.execute({script!r})"]]
            runs = [measure(command, folder) for command in commands * 3]
            if not runs[0][2] or any(rows != runs[0][2] for _, _, rows in runs):
                sys.exit(f"{name}: the rows differ")
            ours, theirs = (statistics.median(run[0] for run in runs[side::2]) for side in (0, 1))
            peak, other = (max(run[1] for run in runs[side::2]) for side in (0, 1))
            times, sizes = (
                f"{ours:.1f} | {theirs:.1f} | {ours / theirs:.1f}",
                f"{peak:.0f} | {other:.0f} | {peak / other:.1f}",
            )
            print(f"| {name} | {len(runs[0][2]):,} | {times} | {sizes} |")


if __name__ == "__main__":
    main()
