#!/usr/bin/env python3
"""growth.py EER2DL [DIR]: how time and memory grow with ten times the data, on the chain and on TPC-H.

Needs tpchgen-cli. DIR keeps the generated files, 13 GB. The larger runs take 5 GB of memory.
"""

import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import tpch
import workloads


def compare(name: str, command: list[str], rounds: int, small: Path, large: Path) -> list[int]:
    """Prints a row of the table, and returns the number of answers in each folder."""
    # A small run on each side of a large one, so that both see the machine at the same speed.
    runs: dict[Path, list[tuple[float, float, int]]] = {small: [], large: []}
    for folder in [small, large] * rounds + [small]:
        seconds, peak = tpch.run(command, folder)
        with (folder / "rows.csv").open() as rows:
            runs[folder].append((seconds, peak, sum(1 for _ in rows) - 1))
    times, peaks, counts = (
        [statistics.median(run[at] for run in of_size) for of_size in runs.values()] for at in range(3)
    )
    print(
        f"| {name} | {times[0]:.1f} | {times[1]:.1f} | {times[1] / times[0]:.1f} "
        f"| {peaks[0]:,.0f} | {peaks[1]:,.0f} | {peaks[1] / peaks[0]:.1f} |",
        flush=True,
    )
    return [int(count) for count in counts]


def main() -> None:
    binary = str(Path(sys.argv[1]).resolve())
    with tempfile.TemporaryDirectory() as temporary:
        root = Path([*sys.argv, temporary][2]).resolve()
        chains, tables = [root / "chain-1", root / "chain-10"], [root / "tpch-1", root / "tpch-10"]
        for scale, chain, folder in zip((1, 10), chains, tables, strict=True):
            # A child's peak memory starts from its parent's, so this process must stay small.
            subprocess.run([sys.executable, workloads.__file__, "chain", str(scale * 1_000_000), chain], check=True)
            tpch.generate(binary, str(scale), folder)
        print("\n### Ten times the data\n")
        print("| work | seconds | at ten times | ratio | peak MB | at ten times | ratio |\n|" + " --- |" * 7)
        command = [binary, "run", "schema.eer", "queries.cq", "-d", "facts", "--engine", "builtin", "--format", "csv"]
        expected = [json.loads((chain / "counts.json").read_text())["reached"] for chain in chains]
        if compare("chain", command, 9, *chains) != expected:
            sys.exit("chain: the number of answers is wrong")
        for name, (rule, _) in tpch.QUERIES.items():
            if not all(compare(f"TPC-H, {name}", tpch.command_for(binary, rule), 3, *tables)):
                sys.exit(f"{name}: no answers")


if __name__ == "__main__":
    main()
