.PHONY: all build test lint bless clean

all: lint test

build:
	cargo build --release --locked

# Needs only Rust. A test for an engine that is not installed prints SKIPPED.
test:
	cargo test --locked

lint:
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	RUSTDOCFLAGS="-D warnings" cargo doc --locked --no-deps --lib

# Rewrites souffle-tests/*/expected.dl.
bless:
	EER2DL_BLESS=1 cargo test --locked --test main programs_are_the_expected_ones

clean:
	cargo clean
