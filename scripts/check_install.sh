#!/usr/bin/env bash
# Installs pdlab in every documented way and runs a campaign with each, outside the checkout.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# Unoptimised builds on a copy of the tests' dependencies keep this short.
built=${CARGO_TARGET_DIR:-$PWD/target}/debug
export CARGO_TARGET_DIR=$work/target
mkdir -p "$CARGO_TARGET_DIR/debug"
[ ! -d "$built" ] || tar -c --format=posix -C "$built" --exclude='*pdlab*' --exclude='product-*' .fingerprint build deps | tar -x -C "$CARGO_TARGET_DIR/debug"
# Cargo would take one copy of our crates for another.
forget_our_crates() { rm -rf "$CARGO_TARGET_DIR"/debug/.fingerprint/pdlab*; }
quick=(--debug --config profile.dev.package.pdlab-solver.opt-level=0 --config profile.dev.incremental=false)

# Runs the starter campaign with the binary under $1, and expects $2 in what it says.
campaign() {
    (cd "$work" && "$1/bin/pdlab" run demo/matrix.toml --time-scale 0.1 --seeds 1) >"$work/said" 2>&1 &&
        grep -q "$2" "$work/said" || { cat "$work/said"; exit 1; }
}

echo "From the checkout, as a release archive"
tar -xzf "$(scripts/release.sh "$work" "${quick[@]}")" -C "$work" --one-top-level=archive --strip-components=1
"$work/archive/bin/pdlab" init "$work/demo"
campaign "$work/archive" "0 stored, 11 to do"

echo "From a git URL, with the algorithm of docs/adding-an-algorithm.md"
first_block() { awk -v fence='```'"$1" '$0 == fence { on = 1; next } on && /^```/ { exit } on' docs/adding-an-algorithm.md; }
forget_our_crates
mkdir "$work/fork"
git archive HEAD | tar -x -C "$work/fork"
first_block rust >"$work/fork/solver/src/algorithms/noisy_neighbour.rs"
sed -i '/Add yours below/a noisy_neighbour::NoisyNeighbour,' "$work/fork/solver/src/algorithms/mod.rs"
(
    cd "$work/fork"
    git init --quiet && git add . && git -c user.name=pdlab -c user.email=pdlab@invalid commit --quiet --message "Add an algorithm"
    cargo test --quiet --package pdlab-solver --lib conformance
)
cargo install --quiet --locked --git "file://$work/fork" --root "$work/git" "${quick[@]}" pdlab
first_block toml >>"$work/demo/matrix.toml"
campaign "$work/git" "11 stored, 1 to do"
grep -q noisy-neighbour "$work/results/starter/report.html"

echo "From packaged crates"
forget_our_crates
cargo package --quiet --workspace --no-verify --allow-dirty --exclude-lockfile --target-dir "$work/packed"
patches=()
for crate in "$work"/packed/package/*.crate; do
    name=$(basename "${crate%-*}")
    tar -xzf "$crate" -C "$work" --one-top-level="$name" --strip-components=1
    [ "$name" = pdlab ] || patches+=(--config "patch.crates-io.$name.path='$work/$name'")
done
cp Cargo.lock "$work/pdlab"
cargo build --quiet --manifest-path "$work/pdlab/Cargo.toml" "${quick[@]:1}" "${patches[@]}"
cargo install --quiet --locked --path "$work/pdlab" --root "$work/crates" "${quick[@]}" "${patches[@]}"
rm -r "$work/demo" "$work/results"
"$work/crates/bin/pdlab" init "$work/demo"
campaign "$work/crates" "0 stored, 11 to do"
