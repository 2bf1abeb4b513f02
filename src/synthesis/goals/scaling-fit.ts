// The fit of D scalings to a closed loop on a grid. A scaling is g Π (s² + a s + a c) / (s² + a' s + a' c'), which is
// stable with a stable inverse for all positive parameters. They are listed as g, the numerators' a and c, and then the
// denominators'.

import { balancingScalings } from "../../analysis/proof/scalings.ts";
import type { Structure } from "../../lft/structure.ts";
import { scaleSides } from "../../linalg/algebra.ts";
import { type ComplexNumber, type ComplexVector, product } from "../../linalg/complex.ts";
import { mapParts } from "../../linalg/complex-matrix.ts";
import { leadingTriples } from "../../linalg/leading.ts";
import type { ComplexMatrix } from "../../linalg/matrix.ts";
import { accumulate, clamp, logSpace, range, zeros } from "../../linalg/vector.ts";
import { minimize } from "../../nonsmooth/minimize.ts";
import type { Oracle } from "../../nonsmooth/oracle.ts";

export interface Sample {
  /** s, or in discrete time (z − 1) / dt. */
  readonly point: ComplexNumber;
  readonly matrix: ComplexMatrix;
}

/** This power of the gain is summed. A plain maximum would leave no room elsewhere for the next controller to use. */
const POWER = 4;

/** log |D| at a point, and its gradient, in the logarithms of the parameters. */
export function logMagnitude(x: Float64Array, point: ComplexNumber): { value: number; slopes: Float64Array } {
  const slopes = zeros(x.length).fill(1, 0, 1);
  const square = product(point, point);
  let value = x[0];
  for (let k = 1; k < x.length; k += 2) {
    const [sign, a, c] = [k < x.length / 2 ? 1 : -1, Math.exp(x[k]), Math.exp(x[k + 1])];
    const [re, im] = [square.re + a * (point.re + c), square.im + a * point.im];
    const size = re * re + im * im;
    value += (sign * Math.log(size)) / 2;
    slopes[k] = (sign * a * (re * (point.re + c) + im * point.im)) / size;
    slopes[k + 1] = (sign * a * c * re) / size;
  }
  return { value, slopes };
}

/** The last block of the structure is not scaled. `present` has the parameters of each of the others in turn. */
export function fitScalings(
  samples: readonly Sample[],
  structure: Structure,
  present: readonly number[],
  speeds: readonly [number, number],
): number[] {
  const scaled = structure.groups.slice(0, -1);
  const count = present.length / scaled.length;
  const [low, high] = speeds.map(Math.log);
  const least = (oracle: Oracle, start: number[], maxEvaluations: number): { x: number[]; value: number } => {
    const [lower, upper] = [
      [-60, low],
      [60, high],
    ].map(([gain, corner]) => start.map((_, k) => (k % count === 0 ? gain : corner)));
    const { x, value, error } = minimize({
      oracle,
      start: start.map((value, k) => clamp(value, lower[k], upper[k])),
      lower,
      upper,
      radius: 1,
      maxEvaluations,
    });
    // An overflow only ends the fit at its best point so far, and any scalings give a valid bound.
    if (error && error.code !== "not-finite" && error.code !== "no-convergence") throw error;
    return { x, value };
  };
  const bestOf = (fits: { x: number[]; value: number }[]): number[] =>
    fits.reduce((a, b) => (b.value < a.value ? b : a)).x;

  const targets = samples.map(({ matrix }) =>
    balancingScalings(matrix, structure).map(({ R }) => Math.log(R.re.data[0])),
  );
  const bySquares = scaled.flatMap((_, k) => {
    const oracle: Oracle = (x) => {
      const subgradient = zeros(count);
      let sum = 0;
      for (const [i, { point }] of samples.entries()) {
        const { value, slopes } = logMagnitude(x, point);
        const error = value - targets[i][k] + targets[i][scaled.length];
        sum += error ** 2;
        accumulate(subgradient, 2 * error, slopes);
      }
      return { value: sum, subgradient };
    };
    const corners = logSpace(speeds[0], speeds[1], (count - 1) / 2 + 2)
      .slice(1, -1)
      .reverse()
      .map(Math.log);
    const starts = [-1, 1].map((side) => [
      0,
      ...[side, -side].flatMap((shift) => corners.map((corner) => corner + shift)),
    ]);
    return bestOf(starts.map((start) => least(oracle, start, 150)));
  });

  const softPeak: Oracle = (x) => {
    const subgradient = zeros(x.length);
    const points = samples.map(({ point, matrix }) => {
      const sizes = scaled.map((_, k) => logMagnitude(x.subarray(k * count, (k + 1) * count), point));
      const side = (key: "rows" | "columns", sign: number): number[] =>
        structure.groups.flatMap(({ block }, k) => new Array(block[key]).fill(Math.exp(sign * (sizes[k]?.value ?? 0))));
      return {
        sizes,
        ...leadingTriples(mapParts(matrix, (a) => scaleSides(a, side("columns", 1), side("rows", -1))))[0],
      };
    });
    const peak = Math.max(...points.map(({ value }) => value)) || 1;
    const total = points.reduce((sum, { value }) => sum + (value / peak) ** POWER, 0) || 1;
    const share = ({ re, im }: ComplexVector, start: number, length: number): number =>
      range(start, start + length).reduce((sum, i) => sum + re[i] ** 2 + im[i] ** 2, 0);
    for (const { sizes, value, left, right } of points) {
      for (const [k, group] of scaled.entries()) {
        const pull = share(left, group.left, group.block.columns) - share(right, group.top, group.block.rows);
        accumulate(
          subgradient.subarray(k * count, (k + 1) * count),
          (pull * (value / peak) ** POWER) / total,
          sizes[k].slopes,
        );
      }
    }
    return { value: Math.log(peak) + Math.log(total) / POWER, subgradient };
  };
  const best = bestOf([bySquares, present.map(Math.log)].map((start) => least(softPeak, start, 150)));
  return best.map((value, k) => (k % count === 0 ? Math.exp(value) : clamp(Math.exp(value), ...speeds)));
}
