#!/usr/bin/env bash
# Installs the package outside the checkout, from a tarball and from a git URL, and uses every entry point.
set -euo pipefail
root=$(pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

tarball=$(npm pack --silent --pack-destination "$work" | tail -n 1)
for source in "$work/$tarball" "git+file://$root"; do
  cd "$(mktemp -d -p "$work")"
  echo '{ "type": "module" }' > package.json
  npm install --silent --no-audit --no-fund "$source"
  npx mudelta tune node_modules/mudelta/models/two-mass-spring.json --order full --plots plots > /dev/null
  test -s plots/nyquist.svg
  npx mudelta batch node_modules/mudelta/models/batch > /dev/null
  test -s results/load.result.json
  cat > use.ts <<'SCRIPT'
import { feedback, hinfNorm, type LftModel, series, type StateSpace, tf, tunablePi, tune } from "mudelta";
import { boundedRealNorm } from "mudelta/lmi";
import { readModel } from "mudelta/node";
import { minimize } from "mudelta/nonsmooth";
import { renderSvg, sigmaPlot } from "mudelta/plot";

const G: StateSpace = series(tf(1, [1, 1]), 2);
const loop: LftModel = feedback(series(tunablePi("C", { kp: { range: [1, 2] } }), G));
const design = await tune(loop, { objective: "abscissa" });
const { model: system } = await readModel("node_modules/mudelta/models/two-mass-spring.json");
const { value } = minimize({ oracle: ([x]) => ({ value: Math.abs(x), subgradient: [Math.sign(x)] }), start: [1] });
const svg = await renderSvg(sigmaPlot({ system, loop: design.loop }));
if (!(hinfNorm(G).value === 2 && boundedRealNorm(G).value < 2.001 && design.value < 0 && value < 1e-6 && svg.startsWith("<svg"))) throw new Error("A result is wrong.");
SCRIPT
  "$root/node_modules/.bin/tsc" --strict --module nodenext --target es2022 --skipLibCheck use.ts
  node use.js
done
echo "The package installs and runs from a tarball and from a git URL."
