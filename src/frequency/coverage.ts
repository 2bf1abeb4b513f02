// Whether a response that is known only in a band, or only at samples, can settle a count of encirclements.

import { MudeltaError } from "../common/errors.ts";
import { formatNumber } from "../common/text.ts";
import type { FixedBlock, Resonance } from "../lft/block.ts";
import { modulus } from "../linalg/complex.ts";
import { norm } from "../linalg/vector.ts";
import { boundaryFactor, magnitude, timesScalar } from "./fixed-block.ts";
import { indexAbove } from "./lattice.ts";
import { wrapped } from "./phases.ts";
import type { ExactResponse } from "./response.ts";

/** The error for data that cannot decide, which tuning tells from other faults. */
export class CoverageError extends MudeltaError {
  constructor(message: string) {
    super("invalid-argument", message);
  }
}

const radians = (frequency: number): string => `${formatNumber(frequency, 4)} rad/s`;

/** Throws unless it can. `nodes` resolve the loop. A `quick` check looks only at the samples next to them. */
export function requireEnoughData(response: ExactResponse, nodes: readonly number[], quick: boolean): void {
  for (const block of new Set(response.uses)) {
    const [low, high] = block.band;
    const isLoud = (frequency: number): boolean =>
      !(response.loopThrough(frequency, (other) => other === block).radius < 1);
    const loud = nodes.find((frequency) => frequency >= high && isLoud(frequency));
    if (loud !== undefined && high < nodes[nodes.length - 1]) {
      throw new CoverageError(
        `The ${block.type === "data" ? "data" : "function's band"} is too short to count encirclements: it ends at ${radians(high)}, and the loop gain is not below 1 at ${radians(loud)}. Extend it to higher frequencies.`,
      );
    }
    if (!block.samples) continue;
    const start = low > 0 ? startOf(block, block.samples) : "settled";
    if (
      start !== "settled" &&
      (start === "rising" || nodes.some((frequency) => frequency <= low && isLoud(frequency)))
    ) {
      throw new CoverageError(
        `The data is too short to count encirclements: it has not settled at its first frequency, ${radians(low)}. Extend it to lower frequencies${start === "rising" ? ", or state the plant's integrators (--integrators)" : ""}.`,
      );
    }
    requireFineSamples(response, block, quick ? nodes : block.samples);
    requireQuietResonances(response, block);
  }
}

/** How the gain behaves towards zero frequency, with the integrators taken out. */
function startOf(block: FixedBlock, samples: readonly number[]): "settled" | "rising" | "unclear" {
  const poles = { ...block, integrators: block.integrators / Math.min(block.rows, block.columns) };
  const frequencies = [samples[0], samples[Math.min(indexAbove(samples, 1.5 * samples[0]), samples.length - 1)]];
  const [first, second] = frequencies.map((each) => timesScalar(block.at(each), boundaryFactor(poles, each)));
  const power = Math.log(magnitude(first) / magnitude(second)) / Math.log(frequencies[1] / frequencies[0]);
  if (power > 0.5) return "rising";
  return power > -0.5 && norm(first.im.data) <= 0.7 * norm(first.re.data) ? "settled" : "unclear";
}

/** From one sample to the next, the plant alone must move the curve by less than a quarter turn around the critical point. */
function requireFineSamples(response: ExactResponse, block: FixedBlock, around: readonly number[]): void {
  const samples = block.samples as readonly number[];
  const firsts = new Set(around.map((frequency) => indexAbove(samples, frequency) - 1));
  for (const k of firsts) {
    if (k < 0 || k + 1 >= samples.length) continue;
    const [low, high] = [samples[k], samples[k + 1]];
    const own = response.valuesAt(high);
    const held = own.map((value, use) => (response.uses[use] === block ? block.at(low) : value));
    const turn = response.logDeterminant(high, own).im - response.logDeterminant(high, held).im;
    if (Math.cos(turn) > 0) continue;
    const gains = [low || high, high].map((each) => response.loopThrough(each, (other) => other === block).gains());
    if (gains.flat().every((gain) => modulus(gain) < 0.7)) continue;
    throw new CoverageError(
      `The data is too coarse to count encirclements: between ${radians(low)} and ${radians(high)} the loop turns more than a quarter of the way around −1. Measure more frequencies there.`,
    );
  }
}

function requireQuietResonances(response: ExactResponse, block: FixedBlock): void {
  for (const resonance of block.resonances ?? []) {
    if (isHarmless(response, block, resonance)) continue;
    const { between } = resonance;
    throw new CoverageError(
      `The data is too coarse to count encirclements: it steps over a resonance between ${between.map(radians).join(" and ")}, where the loop gain may pass 1. Measure more frequencies there.`,
    );
  }
}

function isHarmless(response: ExactResponse, block: FixedBlock, resonance: Resonance): boolean {
  return resonance.between.every((frequency) => {
    if ("factor" in resonance) {
      const gains = response.loopThrough(frequency, (other) => other === block).gains();
      return gains.every((gain) => resonance.factor * modulus(gain) < 1);
    }
    // Out along the mode and straight back, the determinant must not go around zero.
    const own = response.valuesAt(frequency);
    const phases = resonance.path.map(
      (value) =>
        response.logDeterminant(
          frequency,
          own.map((each, use) => (response.uses[use] === block ? value : each)),
        ).im,
    );
    return Math.abs(phases.reduce((sum, phase, k) => sum + wrapped(phase - (phases.at(k - 1) as number)), 0)) < Math.PI;
  });
}
