#!/usr/bin/env bash
# check_wheel.sh WHEEL: installs it in a fresh environment outside the checkout, and tests it there. PYTHON may name the interpreter.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

"${PYTHON:-python3}" -m venv "$scratch"
install() { "$scratch/bin/pip" install --quiet --disable-pip-version-check "$@"; }
install --no-index "$1"
cd "$scratch"
bin/python -c 'import eer2dl; assert eer2dl.run("entity A", "q(X) :- a(X)", {"a": [1]})["q"].rows == [("1",)]'

install pytest pandas pandas-stubs polars pyarrow "psycopg[binary]" "$(grep mypy "$checkout/scripts/requirements/lint.txt")"
bin/mypy --strict --package eer2dl
bin/python -m mypy.stubtest eer2dl._native
bin/pytest --quiet -p no:cacheprovider "$checkout/python/tests" "$checkout/tests/released"
