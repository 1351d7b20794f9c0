#!/usr/bin/env python3
"""Times eer2dl and its rivals on workloads, and checks how many answers each finds.

The method and the current figures are in docs/benchmark.md.
"""

import argparse
import importlib.util
import json
import os
import re
import resource
import shutil
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path

import chart
import company
import rivals
import workloads

PAPER_DEPTH = "12"
MEMORY_CAP = 8 << 30


@dataclass
class System:
    name: str
    command: list[str]
    folder: Path
    # Where it writes one file for each query, if it does not print the counts.
    results: str | None = None
    is_exact: bool = True
    seconds: list[float] = field(default_factory=list)
    peak_bytes: int = 0
    counts: dict[str, int] = field(default_factory=dict)
    failure: str | None = None

    def measure(self, queries: list[str], timeout: float) -> None:
        """Runs the whole process once."""
        out, err = self.folder / "stdout", self.folder / "stderr"
        with out.open("w") as stdout, err.open("w") as stderr:
            start = time.perf_counter()
            child = subprocess.Popen(self.command, cwd=self.folder, stdout=stdout, stderr=stderr, process_group=0)
            if sys.platform == "linux":
                resource.prlimit(child.pid, resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
            timer = threading.Timer(timeout, os.killpg, (child.pid, signal.SIGTERM))
            timer.start()
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - start
            timer.cancel()
        if seconds >= timeout:
            self.failure = f"no result in {timeout:.0f} s"
        elif status:
            said = err.read_text()
            causes = {"limit passed": "refuses: past its limit", "memory": f"out of memory at {MEMORY_CAP >> 30} GB"}
            self.failure = next((cause for sign, cause in causes.items() if sign in said), f"failed: {said[-200:]!r}")
        else:
            self.seconds.append(seconds)
            self.peak_bytes = max(self.peak_bytes, usage.ru_maxrss * (1024 if sys.platform == "linux" else 1))
            files = {query: self.folder / (self.results or "").format(query) for query in queries}
            self.counts = (
                {q: lines(file) for q, file in files.items()}
                if self.results
                else json.loads(out.read_text().splitlines()[-1])
            )

    def median(self) -> float | None:
        return None if self.failure else statistics.median(self.seconds)


def lines(file: Path) -> int:
    with file.open("rb") as rows:
        return sum(block.count(b"\n") for block in iter(lambda: rows.read(1 << 20), b""))


def loading_only(folder: Path) -> System:
    """The emitted program without its rules: the least time that any program on these files can take."""
    data = (folder / "out.dl").read_text().split("// ---- ")[1].partition("\n")[2]
    sizes = "".join(f".printsize {name}\n" for name in re.findall(r"^\.input (\w+)", data, re.MULTILINE))
    (folder / "load.dl").write_text(data + sizes)
    return System("Soufflé, loading only", ["souffle", "load.dl"], folder, os.devnull, is_exact=False)


def systems(binary: Path, workload: Path, scratch: Path) -> list[System]:
    """Everything that is installed, set up to run. The built-in engine is the first."""
    inputs = [str(workload / "schema.eer"), str(workload / "queries.cq"), "--data", str(workload / "facts")]

    def run(name: str, *flags: str, is_exact: bool = True) -> System:
        return System(
            name, [str(binary), "run", *inputs, "--output-dir", "out", *flags], scratch, "out/{}.tsv", is_exact
        )

    found = [run("eer2dl builtin", "--engine", "builtin")]
    if workload.name.startswith("company"):
        subprocess.run([sys.executable, company.__file__, workload / "facts", scratch], check=True)
        for name, arguments in company.commands(workload, scratch).items():
            results = "out/{}.tsv" if arguments[0] == "run" else os.devnull
            found.append(System(name, [str(binary), *arguments], scratch, results, is_exact="mapped" in name))
    if shutil.which("souffle"):
        found.append(run("eer2dl on Soufflé", "--engine", "souffle"))
        for name, flags in (("Soufflé, emitted", []), ("Soufflé, unsimplified", ["--no-simplify"])):
            folder = scratch / f"emitted{len(flags)}"
            subprocess.run([str(binary), "emit", *inputs, "-o", str(folder / "out.dl"), *flags], check=True)
            found.append(System(name, ["souffle", "out.dl"], folder, "{}.csv"))
        if (typed := scratch / "integers").is_dir():
            sources: list[Path | str] = [typed / "schema.eer", workload / "queries.cq", "--data", typed / "facts"]
            subprocess.run([binary, "emit", *sources, "-o", typed / "out.dl"], check=True)
            found.append(System("Soufflé, emitted with integers", ["souffle", "out.dl"], typed, "{}.csv"))
        found.append(loading_only(scratch / "emitted0"))
    else:
        print("skipped: souffle is not on the PATH", file=sys.stderr)
    found.append(
        run("the paper's method", "--engine", "builtin", "--method", "paper", "--depth", PAPER_DEPTH, is_exact=False)
    )
    parsed = rivals.read(binary, workload)
    for name, module, script in (
        ("Nemo", "nmo_python", rivals.nemo_script),
        ("DuckDB, no reasoning", "duckdb", rivals.duckdb_script),
    ):
        if importlib.util.find_spec(module):
            (scratch / f"run_{module}.py").write_text(script(parsed))
            found.append(System(name, [sys.executable, f"run_{module}.py"], scratch, is_exact=False))
        else:
            print(f"skipped: the Python module {module} is not installed", file=sys.stderr)
    return found


def report(workload: Path, measured: list[System], expected: dict[str, int]) -> tuple[list[chart.Bar], bool]:
    """Prints one table. Returns its bars, and whether every count is as it must be."""
    facts = sum(map(lines, (workload / "facts").glob("*.facts")))
    print(f"\n### {workload.name}: {facts:,} facts\n")
    print("| system | seconds | ÷ builtin | peak MB | bytes a fact | answers found |\n|" + " --- |" * 6)
    bars: list[chart.Bar] = []
    is_right = True
    for system in measured:
        seconds = system.median()
        if seconds is None:
            print(f"| {system.name} | {system.failure} | | | | |")
            bars.append((system.name, None, str(system.failure)))
            is_right &= not system.is_exact
            continue
        has_too_many = any(system.counts[query] > count for query, count in expected.items())
        is_wrong = has_too_many or (system.is_exact and system.counts != expected)
        is_right &= not is_wrong
        share = sum(system.counts.values()) * 1000 // max(sum(expected.values()), 1) / 10
        found = f"WRONG: {system.counts}" if is_wrong else "" if system.results == os.devnull else f"{share:g}%"
        ratio, memory = seconds / (measured[0].median() or seconds), system.peak_bytes
        sizes = f"{memory / 1e6:.0f} | {memory / max(facts, 1):.0f}"
        print(f"| {system.name} | {seconds:.2f} | {ratio:.1f} | {sizes} | {found} |")
        bars.append((system.name, seconds, f"{seconds:.2f} s" + (found and f", {found} of the answers")))
    return bars, is_right


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("workloads", type=Path, nargs="*", help="workload folders; by default our three are generated")
    parser.add_argument("--size", type=int, default=1_000_000, help="of the generated workloads")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--timeout", type=float, default=30)
    parser.add_argument("--only", default="", help="run only systems whose names hold one of these, between commas")
    parser.add_argument("--chart", type=Path, help="write an SVG chart here")
    args = parser.parse_args()
    groups, is_right = {}, True
    with tempfile.TemporaryDirectory() as temporary:
        folders = [folder.resolve() for folder in args.workloads]
        for name in [] if folders else workloads.GENERATORS:
            size = args.size // 2 if name == "university" else args.size
            folders.append(Path(temporary) / f"{name}-{size}")
            # In a process of its own, since a child's peak memory counts that of its parent at the start.
            subprocess.run([sys.executable, workloads.__file__, name, str(size), folders[-1]], check=True)
        for folder in folders:
            expected = json.loads((folder / "counts.json").read_text())
            first, *others = systems(args.binary.resolve(), folder, Path(tempfile.mkdtemp(dir=temporary)))
            measured = [first, *(one for one in others if any(word in one.name for word in args.only.split(",")))]
            # The systems take turns, so that a slow spell of the machine falls on all of them.
            for system in measured * args.runs:
                if not system.failure and sum(system.seconds) < args.timeout:
                    system.measure(list(expected), args.timeout)
            groups[folder.name], is_exact = report(folder, measured, expected)
            is_right &= is_exact
    if args.chart:
        args.chart.write_text(chart.draw(groups))
    return 0 if is_right else 1


if __name__ == "__main__":
    sys.exit(main())
