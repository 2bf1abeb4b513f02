#!/usr/bin/env bash
# Installs the package outside the checkout, from a tarball and from a git URL, and uses every entry point.
# The arguments may name one of the two: tarball, git.
set -euo pipefail
root=$(pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# The declarations of the package and of its dependencies are checked too.
compile() { "$root/node_modules/.bin/tsc" --strict --skipLibCheck false --target es2022 "$@" use.ts; }

for kind in ${*:-tarball git}; do
  case $kind in
    tarball) source="$work/$(cd "$root" && npm pack --silent --pack-destination "$work" | tail -n 1)" ;;
    git) source="git+file://$root" ;;
    *) echo "The package comes from a tarball or from git, not from $kind." >&2 && exit 2 ;;
  esac
  cd "$(mktemp -d -p "$work")"
  echo '{ "type": "module" }' > package.json
  npm install --silent --no-audit --no-fund "$source"
  npx mudelta tune node_modules/mudelta/models/two-mass-spring.json --order full --plots plots > /dev/null
  test -s plots/nyquist.svg
  npx mudelta batch node_modules/mudelta/models/batch > /dev/null
  test -s results/load.result.json

  cp "$root/test/consumer/use.ts" .
  compile --module node16
  if [ "$kind" = tarball ]; then compile --module esnext --moduleResolution bundler --noEmit; fi
  node use.js
  test -s sigma.png
  echo "The package installs, type-checks and runs ($kind)."
done
