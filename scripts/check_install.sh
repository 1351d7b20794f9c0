#!/usr/bin/env bash
# Packages the crate, installs it from that package, and runs the main job outside the checkout.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

cargo package --manifest-path "$checkout/Cargo.toml" --locked --no-verify --allow-dirty --target-dir "$scratch"
cd "$scratch"
tar -xzf package/eer2dl-*.crate
# The dependencies are built already; only the crate itself is compiled again.
cargo install --path eer2dl-*/ --locked --root installed --target-dir "$checkout/target"
rm -r eer2dl-*/

echo 'entity A participates(>=1): R entity B relationship R among A, B' > schema.eer
echo 'a(x).' > facts.dl
answers=$(installed/bin/eer2dl run schema.eer 'q(X) :- r(X, _)' --data facts.dl --format csv)
test "$answers" = $'X\nx'
installed/bin/eer2dl emit schema.eer 'q(X) :- r(X, _)' | grep -F 'q(X) :- a(X).'
echo "the installed binary works"
