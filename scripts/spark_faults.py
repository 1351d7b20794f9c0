"""What a Spark job could misread, destroy or get wrong. `check_spark.py` runs these."""

import contextlib
import gzip
import io
import runpy
import subprocess
from collections.abc import Iterator
from pathlib import Path

from pyspark.sql import SparkSession

SCHEMA = "entity Employee participates(<=1): Works_in entity Dept relationship Works_in among Employee, Dept"


class Trial:
    """A job in a folder of its own."""

    def __init__(self, binary: str, spark: SparkSession, folder: Path, files: dict[str, bytes], *flags: str) -> None:
        self.spark, self.folder = spark, folder
        for name, content in {"s.eer": SCHEMA.encode(), "q.cq": b"q(X, Y) :- works_in(X, Y).", **files}.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        emit = [binary, "emit", "s.eer", "q.cq", "--target", "spark", "-o", "job.py", *flags]
        subprocess.run(emit, cwd=folder, check=True)

    def run(self, *flags: str) -> tuple[str, str, list[str]]:
        """The exit status or error, the warnings, and the answers."""
        with contextlib.redirect_stderr(io.StringIO()) as said:
            try:
                job = runpy.run_path(str(self.folder / "job.py"))
                status = job["run"](self.spark, [flag.replace("@", str(self.folder)) for flag in flags])
            except SystemExit as refusal:
                status = refusal.code
        parts = (self.folder / "answers/q").glob("part-*")
        return str(status), said.getvalue(), sorted(row for part in parts for row in part.read_text().splitlines())


def outcomes(binary: str, spark: SparkSession, root: Path) -> Iterator[tuple[str, bool]]:
    swapped = {"works_in.csv": b"dept,employee\nsales,ann\n"}
    status, said, rows = Trial(binary, spark, root / "twice", swapped, "--data", "works_in.csv").run()
    yield "a source is not read twice", (status, rows) == ("0", ["ann\tsales"]) and "works_in.csv is not read" in said

    files = {
        "in[1]/works_in.tsv": b"dept\temployee\nd\ta\n",
        "in[1]/works_in.csv.gz": gzip.compress(b"x,y\nb,d\n"),
        "in[1]/works_in.xlsx": b"?",
        "in1/works_in.tsv": b"x\ty\nwrong\td\n",
    }
    trial = Trial(binary, spark, root / "kinds{a}", files)
    partitioned = spark.sql("select '007' as employee, 'd' as dept").write.partitionBy("employee")
    partitioned.parquet(str(trial.folder / "in[1]/works_in"))
    status, said, rows = trial.run("--input=@/in[1]")
    yield "every source is read or named", (status, rows) == ("0", ["007\td", "a\td", "b\td"]) and "xlsx" in said

    trial = Trial(binary, spark, root / "latin", {"works_in.csv": b"x,y\nRen\xe9,d\nRen\xe8,d\n"})
    yield "bad bytes are refused", "not UTF-8" in trial.run()[0]
    yield "an encoding can be named", trial.run("--encoding=ISO-8859-1")[2] == ["Renè\td", "René\td"]

    files = {"works_in.facts": b"a\t1\na\t2\n", "answers/q/part-0": b"old\n", "q/in/works_in.facts": b"a\t1\n"}
    trial = Trial(binary, spark, root / "stale", files)
    yield "results are kept without --overwrite", "--overwrite" in trial.run()[0]
    yield "no answer outlives a conflict", trial.run("--overwrite")[::2] == ("3", [])
    status = trial.run("--input=@/q/in", "--output=@", "--overwrite")[0]
    yield "an input is never replaced", "will not replace" in status and (trial.folder / "q/in").exists()

    files = {
        "s.eer": b"entity Employee integer entity Dept relationship Works_in among worker: Employee, unit: Dept",
        "works_in.csv": b"dept,employee\nsales,7\nsales,007\n",
    }
    trial = Trial(binary, spark, root / "typed", files)
    status = trial.run()[0]
    conflicts = "".join(part.read_text() for part in (trial.folder / "answers/conflicts").glob("part-*"))
    culprits = [row.split("\t")[1] for row in conflicts.splitlines()]
    yield "another spelling is a conflict, in the column of its entity", (status, culprits) == ("3", ["007"])

    values = ["-10", "-9.5", "-0", ".5", "0.50", "9", "10", "9007199254740993", "a", "Z"]
    files = {
        "s.eer": b"entity E participates(>=1): R:1 relationship R among E, E attribute v of E mandatory",
        "d.dl": "".join(f'v(e{at}, "{value}"). r(e{at}, e{2 * at}).' for at, value in enumerate(values)).encode(),
    }
    for name, query in [
        ("comparisons", "q(A, B) :- v(X, A), v(Y, B), A < B, X != Y. q(A, x) :- v(_, A), A >= -9.50, A < a."),
        ("partial answers", "q(A, Z, B) :- r(X, Y), r(Y, Z), v(Y, A), v(Z, B)."),
    ]:
        flags = ["--data", "d.dl", "--partial"]
        trial = Trial(binary, spark, root / name, {**files, "q.cq": query.encode()}, *flags)
        run = [binary, "run", "s.eer", "q.cq", "--engine", "builtin", "--format", "tsv", *flags]
        expected = subprocess.run(run, cwd=trial.folder, capture_output=True, text=True, check=True).stdout
        yield name, trial.run()[::2] == ("0", sorted(expected.splitlines()[1:]))
