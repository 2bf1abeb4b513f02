// The frequency interval on which one set of scalings stays valid. Its ends are imaginary eigenvalues of a Hamiltonian
// matrix. That is formed in the variable 1 / (s − j ω₀), so the crossings nearest to ω₀ are its largest and most
// accurate eigenvalues (Lawrence, Tits and Van Dooren, "A fast algorithm for the computation of an upper bound on the
// μ-norm", 2000).

import { modulus } from "../../linalg/complex.ts";
import { complexMultiply, complexScale, realify, resolvent, toComplex } from "../../linalg/complex-matrix.ts";
import { spectralNorm } from "../../linalg/svd.ts";
import { type Interval, middle } from "../../lti/intervals.ts";
import { levelRoots } from "../../lti/level-set.ts";
import type { Transfer } from "../../lti/response.ts";
import { fromMatrices } from "../../lti/state-space.ts";
import { mapMatrix, type ScalingMap } from "./scalings.ts";

/** Eigenvalues this much smaller than the largest may be lost in rounding, so no claim rests on them. */
const TRUSTED = 1e-6;

/**
 * The interval around `centre`, and inside `within`, on which the scaled gain stays below 1. With `slack` it stays that
 * fraction of its distance at the centre away from 1. Undefined if it fails at the centre.
 */
export function reach(
  transfer: Transfer,
  map: ScalingMap,
  centre: number,
  within: Interval,
  slack: number,
): Interval | undefined {
  const gain = (frequency: number): number => spectralNorm(mapMatrix(map, transfer.at(frequency)));
  const direct = mapMatrix(map, transfer.at(centre));
  const room = 1 - spectralNorm(direct);
  if (!(room > 1e-11)) return undefined;
  const level = 1 - slack * room;
  if (transfer.system.order === 0) return within;

  const [a, b, c] = [transfer.system.A, transfer.system.B, transfer.system.C].map(toComplex);
  const r = centre < Infinity ? resolvent(a, { re: 0, im: centre }) : undefined;
  const [input, output] = [complexMultiply(b, map.right), complexMultiply(map.left, c)];
  const [A, B, C] = (
    r
      ? [complexScale(r, -1), complexMultiply(r, input), complexScale(complexMultiply(output, r), -1)]
      : [a, input, output]
  ).map(realify);
  const roots = levelRoots(fromMatrices(A, B, C, realify(direct)), level);
  const horizon = (slack > 0 ? 10 : 1) * TRUSTED * Math.max(0, ...roots.map(modulus));
  // The real form has each root with its conjugate, so a root may be a crossing on either side.
  const suspects = roots
    .filter(({ re, im }) => im > Math.max(horizon, 3 * Math.abs(re)))
    .map(({ im }) => im)
    .sort((x, y) => y - x);

  const walk = (side: 1 | -1): number => {
    const end = within[(side + 1) / 2];
    if (centre === end) return end;
    const frequencyOf = (root: number): number => (r ? centre + side / root : root);
    const limit = side * Math.min(side * end, side * frequencyOf(horizon));
    let reached = centre;
    for (const next of [...suspects.map(frequencyOf).filter((frequency) => side * frequency < side * limit), limit]) {
      // Between two suspects the gain is on one side of the level throughout.
      const inside = middle(side > 0 ? [reached, next] : [next, reached]);
      if (!(gain(inside) <= level)) break;
      if (!(gain(next) <= (1 + level) / 2)) return bisect(inside, next);
      reached = next;
    }
    return reached;
  };
  /** Rounding put the suspect just past the crossing, so the end is found by bisection. */
  const bisect = (from: number, to: number): number => {
    let [good, bad] = [from, to];
    for (let step = 0; step < 40; step++) {
      const trial = middle(good < bad ? [good, bad] : [bad, good]);
      [good, bad] = gain(trial) <= level ? [trial, bad] : [good, trial];
    }
    return good;
  };
  return [walk(-1), walk(1)];
}
