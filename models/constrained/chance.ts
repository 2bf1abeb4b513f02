// The chance-constrained problems of de Oliveira, "Proximal bundle methods for nonsmooth DC programming", 2019, section
// 6.2, for `minimizeDifference`. The probability is sampled and smoothed, so a run can only come near the exact optimum.
// The paper does not give the smoothing widths.

import { Random } from "../../src/common/random.ts";
import { largest, list, type Piece } from "../nonsmooth/pieces.ts";
import { affine, type Point, scaled, sum } from "./terms.ts";

const SCENARIOS = 10_000;

/** The value of c(x, ξ) in one scenario, and a function that adds its gradient to a sum. */
type Excess = (x: Point) => { values: Float64Array; addGradient(scenario: number, total: number[]): void };

/** (25): the penalty for P[c(x, ξ) ≤ 0] < p, with the step function replaced by a ramp of the given width. */
function penalized(
  costs: number[],
  excess: Excess,
  p: number,
  width: number,
): { plus(x: Point): Piece; minus(x: Point): Piece } {
  const penalty = 1e4 * costs.length;
  /** E[c + shift]⁺ for each shift. */
  const means = (x: Point, ...shifts: number[]): Piece[] => {
    const { values, addGradient } = excess(x);
    return shifts.map((shift) => {
      const subgradient = list(x.length, () => 0);
      let value = 0;
      for (const [k, entry] of values.entries()) {
        value += Math.max(0, entry + shift);
        if (entry + shift > 0) addGradient(k, subgradient);
      }
      return scaled(1 / SCENARIOS, { value, subgradient });
    });
  };
  return {
    plus(x) {
      const [shifted, plain] = means(x, width, 0);
      return sum(affine(x, costs), scaled(penalty, largest([scaled(1, shifted, -width * (1 - p)), plain])));
    },
    minus: (x) => scaled(penalty, means(x, 0)[0]),
  };
}

/** (26), with the variance 10.24 for the second demand. The start is a plan that meets the first month's demand. */
export function planToy(p: number, covariance: number) {
  const random = new Random(1);
  const demands = Array.from({ length: SCENARIOS }, () => {
    const [u, v] = [random.normal(), random.normal()];
    return [193 + 3 * u, 178 + (covariance / 3) * u + Math.sqrt(10.24 - covariance ** 2 / 9) * v];
  });
  const yields = [
    [2, 6],
    [3, 2.8],
  ];
  const excess: Excess = (x) => {
    const short = (k: number, fuel: number): number =>
      demands[k][fuel] - yields[fuel][0] * x[4] - yields[fuel][1] * x[5];
    return {
      values: Float64Array.from(demands, (_, k) => Math.max(short(k, 0), short(k, 1))),
      addGradient(k, total) {
        for (const j of [0, 1]) total[4 + j] -= yields[Number(short(k, 1) > short(k, 0))][j];
      },
    };
  };
  return {
    ...penalized([2, 3, 0.5, 12, 2, 3, 0.5, 12.5], excess, p, 0.05),
    equalities: {
      A: [
        [2, 6, 0, 0, 0, 0, 0, 0],
        [3, 2.8, 0, 0, 0, 0, 0, 0],
        [1, 1, 1, -1, 0, 0, 0, 0],
        [0, 0, -1, 0, 1, 1, 1, -1],
      ],
      b: [190, 168, 60, 47.16],
    },
    start: [38, 19, 3, 0, 45, 20, 0, 15],
    lower: list(8, () => 0),
    upper: list(8, (j) => (j === 2 || j === 6 ? 10 : Infinity)),
  };
}

/** (27): the largest sum of x ≥ 0 for which ten random weighted norms are all at most 10 with probability p. */
export function normProblem(n: number, p: number) {
  const random = new Random(1, n);
  const weights = new Float32Array(SCENARIOS * 10 * n);
  for (let i = 0; i < weights.length; i++) weights[i] = random.normal() ** 2;
  const excess: Excess = (x) => {
    const squared = Float64Array.from(x, (entry) => entry * entry);
    const [values, rows] = [new Float64Array(SCENARIOS).fill(-Infinity), new Int32Array(SCENARIOS)];
    for (let row = 0; row < 10 * SCENARIOS; row++) {
      let value = -100;
      for (let j = 0; j < n; j++) value += weights[row * n + j] * squared[j];
      const k = Math.floor(row / 10);
      if (value > values[k]) [values[k], rows[k]] = [value, row];
    }
    const addGradient = (k: number, total: number[]): void => {
      for (let j = 0; j < n; j++) total[j] += 2 * weights[rows[k] * n + j] * x[j];
    };
    return { values, addGradient };
  };
  return {
    ...penalized(
      list(n, () => -1),
      excess,
      p,
      0.5,
    ),
    start: list(n, () => 0.1),
    lower: list(n, () => 0),
  };
}
