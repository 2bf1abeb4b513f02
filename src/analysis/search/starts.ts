// Where the local searches begin: the perturbations that do most harm, to first order, to each mode and at each peak.

import { measureAbscissa } from "../../lft/criteria/abscissa.ts";
import { withPerformance } from "../../lft/structure.ts";
import { modulus } from "../../linalg/complex.ts";
import { complexPart } from "../../linalg/complex-matrix.ts";
import { eigenvalues } from "../../linalg/schur.ts";
import { spectralNorm } from "../../linalg/svd.ts";
import { sampleFrequencies } from "../../lti/peaks.ts";
import { applyScalings, balancingScalings } from "../proof/scalings.ts";
import type { Response } from "../response.ts";
import type { Perturbed } from "./perturbed.ts";
import { Polar } from "./polar.ts";
import { powerIteration } from "./singularity.ts";

const MAX_MODES = 8;
const MAX_PEAKS = 4;

/** The modes that the blocks move fastest towards the axis, for their distance from it, come first. */
export function modeStarts(perturbed: Perturbed): Float64Array[] {
  const { polar, structure } = perturbed;
  // A complex Δ of exactly zero would make every pole double.
  const loop = perturbed.close(
    polar.values(polar.upper.map((bound) => (bound === 1 ? (structure.allReal ? 0 : 1e-4) : 1))),
  );
  if (!loop || loop.poles.length === 0) return [];
  const measure = measureAbscissa(loop);
  return loop.poles
    .filter(({ im }) => im >= 0)
    .map((pole) => {
      const gradients = perturbed.gradients(measure.follow(pole).gradient);
      const speeds = gradients.map((gradient) => spectralNorm(gradient));
      return { gradients, danger: speeds.reduce((a, b) => a + b) / (Math.abs(pole.re) + 1e-12 * modulus(pole)) };
    })
    .filter(({ danger }) => danger > 0 && danger < Infinity)
    .sort((a, b) => b.danger - a.danger)
    .slice(0, MAX_MODES)
    .map(({ gradients }) => polar.steepest(gradients));
}

/** The power iteration at the highest peaks of the balanced gain of M. With `level`, z / level closes onto w too. */
export function peakStarts(response: Response, level: number | false): { x: Float64Array; gain: number }[] {
  const structure = level === false ? response.structure : withPerformance(response);
  const frequencies = sampleFrequencies({ poles: eigenvalues(response.system.A), band: [0, Infinity] }, [], 2);
  const samples = frequencies.map((frequency) => {
    const whole = complexPart(response.at(frequency), 0, 0, structure.columns, structure.rows);
    for (const { data } of [whole.re, whole.im])
      for (let k = response.structure.columns * structure.rows; k < data.length; k++) data[k] /= level || 1;
    const matrix = applyScalings(whole, structure, balancingScalings(whole, structure));
    return { matrix, gain: spectralNorm(matrix) };
  });
  const count = new Polar(response.structure).upper.length;
  return samples
    .filter(({ gain }, k) => gain >= (samples[k - 1]?.gain ?? 0) && gain > (samples[k + 1]?.gain ?? 0))
    .sort((a, b) => b.gain - a.gain)
    .slice(0, MAX_PEAKS)
    .map(({ matrix, gain }) => ({ x: powerIteration(matrix, structure).slice(0, count), gain }));
}
