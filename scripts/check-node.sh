#!/usr/bin/env bash
# Runs on the later long-term versions of Node, from npm's `node` package, the tests that depend most on the engine:
# WebAssembly, rounding in the solvers, files and threads. The package must be built.
set -euo pipefail

for version in 24 26; do
  npx --yes "node@$version" node_modules/vitest/vitest.mjs run --project unit \
    test/linalg test/field-cases test/sdp/solver test/nonsmooth/methods test/analysis/result-file \
    test/io/versions test/io/binary-files test/cli/threads test/cli/robust
done
