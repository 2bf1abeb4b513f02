// A check of a user's subgradients against differences of the values.

import { callback, checkedLater, checkOptions, count, positive, type Rules } from "../common/options.ts";
import { Random } from "../common/random.ts";
import { toVector } from "../linalg/matrix.ts";
import { copy, maxNorm, tabulate } from "../linalg/vector.ts";
import type { Oracle } from "./oracle.ts";
import { Run, requireFiniteStart } from "./run.ts";

export interface SubgradientCheckOptions {
  oracle: Oracle;
  /** A point with a finite value. It may lie on a kink. */
  at: ArrayLike<number>;
  /** How many random points near it are checked too, to meet other pieces of the function. 10 by default. */
  samples?: number;
  /** How far those lie from it in each variable. By default a tenth of its largest entry, or 0.1 at the origin. */
  radius?: number;
  /** The `error` that still counts as consistent. 1e-4 by default. */
  tolerance?: number;
  /** Seed of the random points; 0 by default. */
  seed?: number;
}

export interface SubgradientCheck {
  readonly consistent: boolean;
  /** The largest mismatch of an entry, relative to the largest entry of its subgradient. The rest says where it is. */
  readonly error: number;
  readonly x: number[];
  readonly index: number;
  /** The entry that the oracle gave. */
  readonly given: number;
  /** The nearest slope that the values allow. */
  readonly expected: number;
}

const rules: Rules<SubgradientCheckOptions> = {
  oracle: callback,
  at: checkedLater,
  samples: count,
  radius: positive,
  tolerance: positive,
  seed: count,
};

/** Curvature spoils long differences and rounding short ones, so an entry has to fit only one of these. */
const STEPS = [1e-5, 1e-7];

/**
 * Compares an oracle's subgradients with differences of its values. Each entry has to lie between the slopes to the
 * left and to the right, so kinks raise no false alarm. It takes up to four calls for each variable and point.
 * @example checkSubgradients({ oracle: ([x]) => ({ value: x * x, subgradient: [x] }), at: [3] }).consistent // false
 */
export function checkSubgradients(options: SubgradientCheckOptions): SubgradientCheck {
  checkOptions("checkSubgradients", options, rules, ["oracle", "at"]);
  const centre = toVector(options.at, "at");
  const size = maxNorm(centre) || 1;
  const { oracle, samples = 10, radius = 0.1 * size, tolerance = 1e-4, seed = 0 } = options;
  const [run, random] = [new Run({}), new Random(seed)];
  let worst = { error: 0, x: [...centre], index: 0, given: 0, expected: 0 };

  for (let sample = 0; sample <= samples; sample++) {
    const x = tabulate(centre.length, (j) => centre[j] + (sample > 0 ? random.uniform(-radius, radius) : 0));
    const { value, subgradient } = run.ask(oracle, x);
    if (sample === 0) requireFiniteStart(value);
    if (!Number.isFinite(value)) continue;
    const slopeOver = (index: number, step: number): number => {
      const y = copy(x);
      y[index] += step;
      return (run.ask(oracle, y).value - value) / (y[index] - x[index]);
    };
    for (const [index, given] of subgradient.entries()) {
      let nearest = { error: Infinity, expected: given };
      for (const share of STEPS) {
        const step = share * (Math.abs(x[index]) + 0.01 * size);
        // A side that is outside the domain has an infinite slope, which allows anything on that side.
        const slopes = [slopeOver(index, -step), slopeOver(index, step)];
        const expected = Math.min(Math.max(given, Math.min(...slopes)), Math.max(...slopes));
        const mismatch = Math.abs(given - expected) - (8 * Number.EPSILON * Math.abs(value)) / step;
        const error = mismatch > 0 ? mismatch / Math.max(maxNorm(subgradient), Math.abs(expected)) : 0;
        if (error < nearest.error) nearest = { error, expected };
        if (error === 0) break;
      }
      if (nearest.error > worst.error || (sample === 0 && index === 0)) worst = { ...nearest, x: [...x], index, given };
    }
  }
  return { consistent: worst.error <= tolerance, ...worst };
}
