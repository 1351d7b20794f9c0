"""Runs Spark jobs that read through a mapping, and compares their answers with the built-in engine's."""

import runpy
import subprocess
import zlib
from collections.abc import Iterator
from pathlib import Path

from bench import tpch
from pyspark.sql import SparkSession

ODD_TABLES = """
create table public.tag (name citext primary key, size numeric(6, 2) unique);
create table box (id integer primary key, note text);
create table crate (id integer primary key references box);
create table item (id integer, shelf char(4), tag citext references tag, size numeric references tag (size),
  crate integer references crate, primary key (id, shelf));
create table log (item integer, shelf char(4), foreign key (item, shelf) references item);
create collation blind (provider = icu, locale = 'und-u-ks-level1', deterministic = false);
create table slot (at timestamptz primary key);
create table town (name varchar(9) collate blind primary key);
create table visit (id integer primary key, at timestamptz references slot, town char(6) references town, fee money);
create table rate (id integer primary key, amount numeric);
"""
ODD_ROWS = {
    "tag": "name,size\nRed,1.50\n",
    "box": 'id;note\n1;""\n2;\n;lost key\n\n3;"two\nlines; ""quoted"""\n',
    "crate": "id\n01\n7\n",
    "item": "id,shelf,tag,size,crate\n1,a/b,RED,1.5,1.0\n2,c  ,Blue,2,NA\n3,100%,blue,2.0,9\n",
    "log": "item,shelf\n1,a/b\n2,c\n8,x/y\n8,x/y\n,z\n",
    "slot": "at\n2024-01-02 00:30:00+01\n",
    "town": "name\nJose\n",
    "visit": 'id,at,town,fee\n1.0,2024-01-01T23:30:00Z,JOSÉ  ,"-$1,000.50"\n2,2024-01-02 00:30:00+02,Kiel  ,3\n',
    "rate": "id;amount\n1;1.250,50\n2;,5\n3;NA\n",
}
TYPED = (
    "select 1 as id, 1e7 as a, 1.5e-7 as b, cast(0.1 as float) as c, cast(0.5 as decimal(8, 2)) as d, true as e, "
    "date'2020-01-02' as f, timestamp_ntz'2020-01-02 03:04:05.5' as g, x'00ff' as h, '' as i"
)


def agrees(binary: str, spark: SparkSession, folder: Path, question: list[str], source: str, data: Path) -> bool:
    """`source` is the job's argument, and `data` the same tables for the built-in engine."""
    common = [f"{folder}/imported/schema.eer", *question, "--mapping", f"{folder}/imported/mapping.toml"]
    job, ours, theirs = folder / "job/job.py", folder / "ours", folder / "theirs"
    subprocess.run([binary, "emit", *common, "--target", "spark", "-o", job], check=True)
    subprocess.run([binary, "run", *common, "--data", data, "--engine", "builtin", "--output-dir", ours], check=True)
    status = runpy.run_path(str(job))["run"](spark, [source, f"--output={theirs}", "--overwrite"])
    for file in ours.iterdir():
        expected = sorted(file.read_text().splitlines())
        found = sorted(row for part in (theirs / file.stem).glob("part-*") for row in part.read_text().splitlines())
        if status or not expected or found != expected:
            print(f"{file.stem}: status {status}, and these differ: {sorted(set(found) ^ set(expected))[:9]}")
            return False
    return True


def imported(binary: str, folder: Path, tables: str) -> Path:
    (folder / "data").mkdir(parents=True)
    (folder / "tables.sql").write_text(tables)
    subprocess.run([binary, "import", folder / "tables.sql", "-o", folder / "imported"], check=True)
    return folder / "data"


def outcomes(binary: str, spark: SparkSession, scratch: Path) -> Iterator[tuple[str, bool]]:
    data = imported(binary, scratch / "odd", ODD_TABLES)
    for name, rows in ODD_ROWS.items():
        (data / f"{name}.csv").write_text(rows)
    mapping = data.parent / "imported/mapping.toml"
    mapping.write_text(mapping.read_text().replace('name = "rate"', 'name = "rate"\ndecimal_mark = ","'))
    pairs = [
        "box_note",
        "box_id",
        "item_tag",
        "item_size_ref",
        "item_crate",
        "item_shelf",
        "log_item_shelf",
        "tag_size",
        "visit_at",
        "visit_town",
        "visit_fee",
        "rate_amount",
    ]
    rules = " ".join(f"all_{name}(X, Y) :- {name}(X, Y)." for name in pairs)
    yield "mapped keys, nulls and lost rows", agrees(binary, spark, data.parent, [rules], f"--input={data}", data)

    data = imported(binary, scratch / "typed", f"create table t (id int primary key, {', '.join('abcdefghi')});")
    spark.sql(f"create database typed location '{data.parent}/database'")
    spark.sql(TYPED).coalesce(1).write.saveAsTable("typed.t")
    (data / "t.parquet").write_bytes(next(data.parent.glob("database/t/part-*")).read_bytes())
    rules = " ".join(f"q(X, {name}, V) :- t_{name}(X, V)." for name in "abcdefghi")
    for source in (f"--input={data}", "--database=typed"):
        yield f"mapped types from {source[:7]}", agrees(binary, spark, data.parent, [rules], source, data)


def tpch_outcomes(binary: str, spark: SparkSession, scratch: Path) -> Iterator[tuple[str, bool]]:
    folder = scratch / "tpch"
    tpch.generate(binary, "0.01", folder)
    for file in (folder / "csv").iterdir():
        header, *lines = file.read_text().splitlines(keepends=True)
        file.write_text(
            header + "".join(line for line in lines if zlib.crc32(line.encode()) % 10 > 1 or "PERU" in line)
        )
    question = [" ".join(rule for rule, _ in tpch.QUERIES.values()), "--partial"]
    yield (
        "mapped TPC-H with lost rows",
        agrees(binary, spark, folder, question, f"--input={folder}/csv", folder / "csv"),
    )
