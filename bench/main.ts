// `npm run bench` runs every section, and `npm run bench -- NAME…` the named ones.

import { cpus } from "node:os";
import { batch } from "./batch.ts";
import { bmiMethods } from "./bmi-methods.ts";
import { constrained } from "./constrained.ts";
import { convexConcave } from "./convex-concave.ts";
import { delays } from "./delays.ts";
import { files } from "./files.ts";
import { fullOrder } from "./full-order.ts";
import { nonsmooth } from "./nonsmooth.ts";
import { nonsmoothDefaults, nonsmoothMemory } from "./nonsmooth-defaults.ts";
import { octave } from "./octave.ts";
import { plots } from "./plots.ts";
import { muSynthesis, studies } from "./robust-tuning.ts";
import { robustness, worstCase } from "./robustness.ts";
import { scale, workers } from "./scale.ts";
import { boundedRealLemma, sdp } from "./sdp.ts";
import { spectralBundle } from "./spectral-bundle.ts";
import { ssdp } from "./ssdp.ts";
import { rescaling, tuning } from "./tuning.ts";

const sections: Record<string, () => unknown> = {
  nonsmooth,
  "nonsmooth-defaults": nonsmoothDefaults,
  "nonsmooth-memory": nonsmoothMemory,
  constrained,
  tuning,
  rescaling,
  "full-order": fullOrder,
  sdp,
  lmi: boundedRealLemma,
  robustness,
  "worst-case": worstCase,
  "mu-synthesis": muSynthesis,
  studies,
  octave,
  scale,
  workers,
  "bmi-methods": bmiMethods,
  delays,
  "convex-concave": convexConcave,
  ssdp,
  "spectral-bundle": spectralBundle,
  files,
  batch,
  plots,
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(sections);
const unknown = names.find((name) => !Object.hasOwn(sections, name));
if (unknown) throw new Error(`There is no section "${unknown}". The sections are ${Object.keys(sections).join(", ")}.`);

console.log(`Node ${process.version} on ${cpus().length} cores of ${cpus()[0].model}`);
for (const name of names) {
  console.log(`\n## ${name}\n`);
  await sections[name]();
}
