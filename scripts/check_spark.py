#!/usr/bin/env python3
"""check_spark.py EER2DL [--brief] INPUT...: runs emitted Spark jobs on two executors on loopback.

An INPUT is a folder of `souffle-tests/`, a workload folder with `counts.json`, or `CASES.jsonl:N` for N evenly
spaced cases of that file. The first also goes through `spark-submit`, and is read from every kind of source.
`--brief` leaves that out, and TPC-H, which take minutes.
"""

import json
import os
import runpy
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import spark_faults
import spark_mapping
from pyspark.sql import SparkSession

MASTER = "local-cluster[2,1,1024]"
SETTINGS = {
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.sql.shuffle.partitions": "2",
    "spark.log.level": "ERROR",
}
INCONSISTENT = 3

# A name, the arguments of `eer2dl emit`, and each query's rows or count, or "inconsistent".
Case = tuple[str, list[Path | str], Any]


def cases(inputs: list[str], scratch: Path) -> Iterator[Case]:
    for given in inputs:
        folder = Path(given)
        if folder.is_dir():
            data, known = ("facts", "counts") if (folder / "counts.json").exists() else ("facts.dl", "answers")
            expected = json.loads((folder / f"{known}.json").read_text())
            yield folder.name, [folder / "schema.eer", folder / "queries.cq", "--data", folder / data], expected
            continue
        file, count = given.rsplit(":", 1)
        lines = Path(file).read_text().splitlines()
        for case in map(json.loads, lines[:: max(len(lines) // int(count), 1)]):
            for part in ("schema", "queries", "data"):
                (scratch / part).write_text(case[part])
            yield case["name"], [scratch / "schema", scratch / "queries", "--data", scratch / "data"], case["expected"]


def is_right(status: int, output: Path, expected: Any) -> bool:
    def rows(query: str) -> list[str]:
        return sorted(row for part in (output / query).glob("part-*") for row in part.read_text().split("\n")[:-1])

    if expected == "inconsistent":
        return status == INCONSISTENT and bool(rows("conflicts")) and os.listdir(output) == ["conflicts"]
    return status == 0 and all(
        len(rows(query)) == known
        if isinstance(known, int)
        else (output / query).is_dir() and rows(query) == sorted("\t".join(row).replace("\\", "\\\\") for row in known)
        for query, known in expected.items()
    )


def as_other_sources(spark: SparkSession, folder: Path) -> list[str]:
    """Copies the fact files as CSV, Parquet and tables. Returns the job's arguments for each copy."""
    spark.sql(f"create database copy location '{folder}/database'")
    for file in (file for file in folder.glob("*.facts") if file.stat().st_size):
        frame = spark.read.csv(str(file), sep="\t")
        frame.write.csv(f"{folder}/csv/{file.stem}.csv", header=True)
        frame.write.parquet(f"{folder}/parquet/{file.stem}.parquet")
        frame.write.saveAsTable(f"copy.{file.stem}")
    return [f"--input={folder}/csv", f"--input={folder}/parquet", "--database=copy"]


def main() -> int:
    is_brief = "--brief" in sys.argv
    binary, *inputs = (word for word in sys.argv[1:] if word != "--brief")
    os.environ |= {"SPARK_LOCAL_IP": "127.0.0.1", "PYSPARK_PYTHON": sys.executable, "SPARK_SCALA_VERSION": "2.13"}
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    results = []
    with tempfile.TemporaryDirectory() as scratch:
        builder = SparkSession.builder.master(MASTER).config("spark.sql.warehouse.dir", f"{scratch}/warehouse")
        spark = builder.config(map=dict(SETTINGS)).getOrCreate()
        for number, (name, arguments, expected) in enumerate(cases(inputs, Path(scratch))):
            job = Path(scratch) / str(number) / "job.py"
            subprocess.run([binary, "emit", *arguments, "--target", "spark", "-o", job], check=True)
            run, outputs = runpy.run_path(str(job))["run"], [job.parent / name for name in ("answers", *"abcd")]
            statuses = [run(spark, [])]
            if number == 0 and not is_brief:
                for source in as_other_sources(spark, job.parent):
                    statuses.append(run(spark, [source, f"--output={outputs[len(statuses)]}"]))
                settings = [word for setting in SETTINGS.items() for word in ("--conf", "=".join(setting))]
                command = ["spark-submit", "--master", MASTER, *settings, str(job), f"--output={outputs[-1]}"]
                statuses.append(subprocess.run(command, check=False).returncode)
            results.append(all(is_right(*done, expected) for done in zip(statuses, outputs, strict=False)))
            print(f"{name}: {'ok' if results[-1] else 'WRONG'}", flush=True)
        checks = [spark_mapping.outcomes, spark_faults.outcomes] + ([] if is_brief else [spark_mapping.tpch_outcomes])
        for outcomes in checks:
            for name, holds in outcomes(str(Path(binary).resolve()), spark, Path(scratch)):
                results.append(holds)
                print(f"{name}: {'ok' if holds else 'WRONG'}", flush=True)
    spark.stop()
    print(f"{sum(results)} passed, {len(results) - sum(results)} failed")
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
