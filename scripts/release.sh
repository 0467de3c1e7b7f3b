#!/usr/bin/env bash
# Builds DIR/pdlab-VERSION-SYSTEM.tar.gz with the binary, completions, docs and experiments.
# Usage: scripts/release.sh DIR [options for cargo install]
set -euo pipefail
out=$(mkdir -p "${1:?give the folder for the archive}" && cd "$1" && pwd)
shift
cd "$(dirname "$0")/.."
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT

cargo install --quiet --locked --no-track --path cli --root "$stage/root" "$@"
name=$("$stage/root/bin/pdlab" --version | tr ' ' -)-$(rustc --print host-tuple)
mv "$stage/root" "$stage/$name"
mkdir "$stage/$name/completions"
for shell in bash fish zsh; do
    "$stage/$name/bin/pdlab" completions "$shell" >"$stage/$name/completions/pdlab.$shell"
done
git archive HEAD README.md LICENSE docs experiments scripts | tar -x -C "$stage/$name"
tar -czf "$out/$name.tar.gz" -C "$stage" "$name"
echo "$out/$name.tar.gz"
