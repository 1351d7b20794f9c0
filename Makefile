.PHONY: all build wheel test test-python test-spark test-exhaustive test-mutants fuzz test-install lint bless bench bench-views bench-sql bench-growth bench-owl clean

VENV := target/venv
BINARY ?= target/release/eer2dl
WHEEL_PROFILE ?= release

all: lint test

build:
	cargo build --release --locked

target/release/eer2dl: build

wheel: $(VENV)/wheel
	rm -rf target/wheels
	$(VENV)/bin/maturin build --profile $(WHEEL_PROFILE) --manifest-path python/Cargo.toml

# Needs only Rust. A test of a program that is not installed is skipped, unless EER2DL_REQUIRE names it.
test:
	@mkdir -p target && : > target/skipped.txt
	EER2DL_SKIPPED="$(CURDIR)/target/skipped.txt" cargo test --locked
	@sort target/skipped.txt
	@echo "$$(grep -c . target/skipped.txt) checks were skipped"

lint: $(VENV)/lint
	cargo fmt --all --check
	rustfmt --check --edition 2024 tests/fuzz/target.rs
	cargo clippy --locked --workspace --all-targets -- -D warnings
	cargo clippy --locked --no-default-features -- -D warnings
	RUSTDOCFLAGS="-D warnings" cargo doc --locked --no-deps --lib
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy --strict --ignore-missing-imports scripts/*.py
	$(VENV)/bin/mypy --strict --ignore-missing-imports scripts/bench
	$(VENV)/bin/mypy --strict --ignore-missing-imports python/package/eer2dl

test-python: wheel
	scripts/check_wheel.sh target/wheels/*.whl

# SPARK_CASES picks among souffle-tests, and SPARK_INPUTS may name more cases and workloads; see the script.
SPARK_CASES ?= $(filter-out %/key-names-the-department/,$(wildcard souffle-tests/*/))
test-spark: $(BINARY) $(VENV)/spark
	$(VENV)/bin/python scripts/check_spark.py $(BINARY) \
		souffle-tests/key-names-the-department $(SPARK_CASES) $(SPARK_INPUTS)

test-exhaustive:
	cargo test --locked --test main -- --ignored --nocapture exhaustive::

test-mutants:
	scripts/mutants.py

FUZZ_SECONDS ?= 600
fuzz:
	scripts/fuzz.sh $(FUZZ_SECONDS)

# Installs the packaged crate in target/installed, and runs the main job with it.
test-install:
	scripts/check_install.sh

# Rewrites souffle-tests/*/expected.dl, and the outputs and the picture in the manual.
bless:
	EER2DL_BLESS=1 cargo test --locked --test main -- programs_are_the_expected_ones manual::

clean:
	cargo clean

# WORKLOADS names folders to use in place of the generated ones; BENCH_FLAGS go to the script.
bench: build $(VENV)/bench
	$(VENV)/bin/python scripts/bench/bench.py target/release/eer2dl $(WORKLOADS) $(BENCH_FLAGS)
	$(if $(WORKLOADS),,$(VENV)/bin/python scripts/bench/tpch.py target/release/eer2dl 1)

bench-views: build $(VENV)/bench
	scripts/servers.sh $(VENV)/bin/python scripts/bench/completed.py target/release/eer2dl

# BENCH_FLAGS are the number of queries and a seed.
bench-sql: build
	scripts/bench/cliffs.py target/release/eer2dl $(BENCH_FLAGS)

# BENCH_DIR keeps the generated files.
bench-growth: build $(VENV)/bench
	$(VENV)/bin/python scripts/bench/growth.py target/release/eer2dl $(BENCH_DIR)

# ONTOLOGIES is the folder that holds them; BENCH_FLAGS go to their script.
bench-owl: build
	$(if $(ONTOLOGIES),scripts/bench/ontologies.py target/release/eer2dl $(ONTOLOGIES) $(BENCH_FLAGS))
	scripts/bench/triples.py target/release/eer2dl

# A Python environment with the packages of scripts/requirements/NAME.txt.
$(VENV)/%: scripts/requirements/%.txt
	test -x $(VENV)/bin/python || python3 -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --disable-pip-version-check -r $<
	touch $@

# dbt and mypy need different versions of one package, so dbt has an environment of its own.
$(VENV)/dbt: scripts/requirements/dbt.txt $(VENV)/engines
	python3 -m venv target/dbt
	target/dbt/bin/pip install --quiet --disable-pip-version-check -r $<
	ln -sf $(CURDIR)/target/dbt/bin/dbt $(VENV)/bin/dbt
	touch $@
