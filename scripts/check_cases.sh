#!/usr/bin/env bash
# check_cases.sh EER2DL FOLDER: runs a collection of cases with known answers, on every engine present.
# FOLDER has `conformance/` and `sql/`, each with its `run.py`.
set -euo pipefail
scripts=$(cd "$(dirname "$0")" && pwd)
binary=$1
collection=$(cd "$2" && pwd)
conformance=$collection/conformance
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

for engine in builtin souffle clingo; do
  if [ "$engine" != builtin ] && ! command -v "$engine" >/dev/null; then
    echo "SKIPPED: the cases on $engine, which is not on the PATH"
    continue
  fi
  echo "cases on $engine"
  "$scripts/pick_cases.py" "$engine" "$conformance"/{examples,large,ontop,random,repairs,partial,unique}.jsonl > "$scratch/picked.jsonl"
  python3 "$conformance/run.py" "$binary" "$scratch/picked.jsonl" -- --engine "$engine"
  for set in corners spider; do
    picked=$scratch/$set-$engine
    mkdir "$picked"
    ln -s "$collection/sql/$set"/*.sql* "$picked"
    "$scripts/pick_cases.py" "$engine" "$collection/sql/$set/cases.jsonl" > "$picked/cases.jsonl"
    python3 "$collection/sql/run.py" "$binary" "$picked" -- --engine "$engine"
  done
done
"$scripts/compare_methods.py" "$binary" builtin "$conformance"/{examples,large,random,ontop}.jsonl
