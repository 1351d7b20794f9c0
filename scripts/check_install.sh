#!/usr/bin/env bash
# Packages the crate, installs it from that package into target/installed, and runs the main job outside the checkout.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

cargo package --manifest-path "$checkout/Cargo.toml" --locked --no-verify --allow-dirty --target-dir "$scratch"
cd "$scratch"
# The packaged files all have one old date, with which cargo would keep an earlier build.
tar -xzmf package/eer2dl-*.crate
cargo install --path eer2dl-*/ --locked --force --root "$checkout/target/installed" --target-dir "$checkout/target"
rm -r eer2dl-*/
installed=$checkout/target/installed/bin/eer2dl

echo 'entity A participates(>=1): R entity B relationship R among A, B' > schema.eer
echo 'a(x).' > facts.dl
answers=$("$installed" run schema.eer 'q(X) :- r(X, _)' --data facts.dl --format csv)
test "$answers" = $'X\nx'
"$installed" emit schema.eer 'q(X) :- r(X, _)' | grep -F 'q(X) :- a(X).'
echo "the installed binary works"
