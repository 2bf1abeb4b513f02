// Checks of a robustness result that share nothing with the analysis but the model algebra.

import { expect } from "vitest";
import { formatResult, isStable, ss, substitute, verifyResult } from "../../src/index.ts";
import { isUncertain, physicalValue } from "../../src/lft/block.ts";
import { scale } from "../../src/linalg/algebra.ts";
import { hinfNorm } from "../../src/lti/norms.ts";
import { expectRelative } from "./matrices.ts";
import { plainPoles, randomSystem } from "./systems.ts";

/** Values of at most this normalised size, many of them at the edge. */
export function randomValues(model, random, size) {
  const value = (block) => {
    if (block.type === "real") return physicalValue(block, size * Math.max(-1, Math.min(1, random.uniform(-1.5, 1.5))));
    const system = randomSystem(random, {
      order: 1,
      inputs: block.columns,
      outputs: block.rows,
      direct: true,
      dt: model.dt,
    });
    const factor = (size * block.radius) / hinfNorm(system).value;
    return ss(system.A, system.B, scale(system.C, factor), scale(system.D, factor), { dt: model.dt });
  };
  return Object.fromEntries(model.blocks.filter(isUncertain).map((block) => [block.name, value(block)]));
}

/** The perturbations give what is reported, no sample contradicts a guarantee, and the result file verifies. */
export async function expectSound(model, result, random, samples) {
  const { stabilityMargin: margin, worstCaseGain: gain } = result;
  const { dt } = model;
  if (margin.values && margin.frequency < Infinity) {
    const point = dt ? [Math.cos(margin.frequency * dt), Math.sin(margin.frequency * dt)] : [0, margin.frequency];
    const poles = plainPoles(substitute(model, margin.values));
    const miss = Math.min(...poles.map(({ re, im }) => Math.hypot(re - point[0], im - point[1])));
    expect(miss).toBeLessThan(1e-6 * (Math.hypot(...point) || Math.max(...poles.map(({ re }) => Math.abs(re)), 1)));
  }
  if (gain?.lower < Infinity) expectRelative(hinfNorm(substitute(model, gain.values)).value, gain.lower, 1e-4);
  for (let k = 0; k < samples; k++) {
    expect(isStable(substitute(model, randomValues(model, random, margin.lower)))).toBe(true);
    if (gain?.upper < Infinity)
      expect(hinfNorm(substitute(model, randomValues(model, random, 1))).value).toBeLessThanOrEqual(gain.upper);
  }
  expect((await verifyResult(await formatResult(result))).faults).toEqual([]);
}
