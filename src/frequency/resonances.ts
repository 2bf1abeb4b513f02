// Resonances that data steps over, as far as they leave a trace in the samples.

import type { Resonance } from "../lft/block.ts";
import { type ComplexNumber, product, quotient } from "../linalg/complex.ts";
import { complexAdd, complexPairing, complexScale } from "../linalg/complex-matrix.ts";
import type { ComplexMatrix } from "../linalg/matrix.ts";
import { range } from "../linalg/vector.ts";
import { magnitude, timesScalar } from "./fixed-block.ts";

export function resonancesOf(samples: readonly number[], values: readonly ComplexMatrix[]): Resonance[] {
  const first = samples[0] === 0 ? 1 : 0;
  return [...byPhaseJumps(samples, values), ...byTails(samples.slice(first), values.slice(first))];
}

/**
 * At a mode that dominates, the gain rises before a step and falls after it, and the phase jumps there while
 * it runs evenly on both sides, which noise does not. Across a jump θ, one mode rises to 1 / cos(θ / 2) of its gain at the ends.
 */
function byPhaseJumps(samples: readonly number[], values: readonly ComplexMatrix[]): Resonance[] {
  const turns = range(1, values.length).map((k) => {
    const { re, im } = complexPairing(values[k - 1], values[k]);
    return Math.atan2(im, re);
  });
  const rise = (k: number): number => Math.log(magnitude(values[k + 1]) / magnitude(values[k]));
  return turns.flatMap((turn, k) => {
    if (k < 2 || k + 1 >= turns.length) return [];
    const drift = (turns[k - 1] + turns[k + 1]) / 2;
    const even = [k - 2, k - 1, k + 1, k + 2].every((side) => !(Math.abs(turns[side] - drift) > 0.8));
    const jump = Math.acos(Math.cos(turn - drift));
    if (!(even && jump > Math.PI / 2 && rise(k - 1) - rise(k + 1) > 0.4)) return [];
    // The jump itself is only known to about a tenth of a radian.
    return [{ between: [samples[k], samples[k + 1]] as const, factor: 1 / Math.max(0.02, Math.cos(jump / 2 + 0.1)) }];
  });
}

/** Differences of this order remove the smooth part of the response. */
const ORDER = 2;
/** The share of those differences that one pole may leave unexplained. */
const MISFIT = 0.2;
/** How well the damping of a fitted pole is known, relative to the step between the samples. */
const DOUBT = 0.05;
/** A difference counts if it is this many times the median of its neighbours, which noise hardly ever is. */
const PROMINENCE = 5;
const NEIGHBOURS = 20;
const PATH = 24;

/**
 * A weak mode, or one in a weak direction, shows only by its tails. In x = log ω it adds c / (x − p) to the response, and
 * that adds ±c / Π (xⱼ − p) to a divided difference, from which p and c are fitted.
 */
function byTails(samples: readonly number[], values: readonly ComplexMatrix[]): Resonance[] {
  const x = samples.map(Math.log);
  let differences = values;
  for (let order = 1; order <= ORDER; order++)
    differences = differences
      .slice(1)
      .map((next, i) => complexScale(complexAdd(next, differences[i], -1), 1 / (x[i + order] - x[i])));
  const sizes = differences.map(
    (each, i) => (magnitude(each) * (x[i + ORDER] - x[i]) ** ORDER) / (magnitude(values[i]) || 1),
  );
  return range(ORDER, Math.max(ORDER, differences.length - 1)).flatMap((k) => {
    const [step, middle] = [x[k + 1] - x[k], k - (ORDER >> 1)];
    const near = sizes.slice(Math.max(0, middle - NEIGHBOURS), middle + NEIGHBOURS).sort((a, b) => a - b);
    if (Math.max(sizes[middle], sizes[middle + 1]) < Math.max(1e-2, PROMINENCE * near[near.length >> 1])) return [];
    const fitted = fitPole(x.slice(k - ORDER, k + ORDER + 2), differences.slice(k - ORDER, k + 2));
    if (!fitted || fitted.re < x[k] || fitted.re > x[k + 1] || Math.abs(fitted.im) > step / 2) return [];
    const residue = timesScalar(
      differences[middle],
      x
        .slice(middle, middle + ORDER + 1)
        .reduce((all, at) => product(all, { re: fitted.re - at, im: fitted.im }), { re: -1, im: 0 }),
    );
    const side = fitted.im < -DOUBT * step ? -1 : 1;
    const pole = { re: fitted.re, im: side * Math.max(side * fitted.im - DOUBT * step, 1e-3 * step) };
    const mode = (at: number, { re, im } = pole): ComplexMatrix =>
      timesScalar(residue, quotient({ re: 1, im: 0 }, { re: at - re, im: -im }));
    const [left, right] = [k, k + 1].map((i) => complexAdd(values[i], mode(x[i]), -1));
    // Even steps of the angle from the pole are even steps around the mode's circle.
    const [from, to] = [k, k + 1].map((i) => Math.atan((x[i] - pole.re) / pole.im));
    const path = range(0, PATH + 1).map((i) => {
      const at = pole.re + pole.im * Math.tan(from + ((to - from) * i) / PATH);
      return complexAdd(complexAdd(left, complexAdd(right, left, -1), (at - x[k]) / step), mode(at));
    });
    return { between: [samples[k], samples[k + 1]] as const, path };
  });
}

/** Neighbouring differences obey (D − D') p = x D − x' D', where x and x' are the points that they do not share. */
function fitPole(x: readonly number[], differences: readonly ComplexMatrix[]): ComplexNumber | undefined {
  const equations = differences.slice(1).map((next, i) => ({
    left: complexAdd(differences[i], next, -1),
    right: complexAdd(complexScale(differences[i], x[i] - x[ORDER]), next, x[ORDER] - x[i + ORDER + 1]),
  }));
  const total = (of: (equation: (typeof equations)[0]) => number): number =>
    equations.reduce((sum, equation) => sum + of(equation), 0);
  const weight = total(({ left }) => magnitude(left) ** 2);
  const [re, im] = (["re", "im"] as const).map(
    (part) => total(({ left, right }) => complexPairing(left, right)[part]) / weight,
  );
  const misfit = total(({ left, right }) => magnitude(complexAdd(right, timesScalar(left, { re, im }), -1)) ** 2);
  return misfit < weight * (MISFIT * (x[ORDER + 1] - x[ORDER])) ** 2 ? { re: re + x[ORDER], im } : undefined;
}
