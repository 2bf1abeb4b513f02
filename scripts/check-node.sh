#!/usr/bin/env bash
# Runs on the later long-term versions of Node the tests that depend most on the engine: WebAssembly, rounding in the
# solvers, files and threads. The package must be built. Node comes from conda-forge where micromamba is installed, and
# otherwise from npm's `node` package, which is a third party's copy.
set -euo pipefail

tests=(
  node_modules/vitest/vitest.mjs run --project unit
  test/linalg test/field-cases test/sdp/solver test/nonsmooth/methods test/analysis/result-file
  test/io/versions test/io/binary-files test/cli/threads test/cli/robust
)
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT

for version in 24 26; do
  if command -v micromamba > /dev/null; then
    micromamba create --yes --quiet --prefix "$folder/$version" --override-channels --channel conda-forge "nodejs=$version"
    PATH="$folder/$version/bin:$PATH" node "${tests[@]}"
  else
    npx --yes "node@$version" "${tests[@]}"
  fi
done
