// How near a real pole of a loop with delays, functions or data is to the origin. A zero can hide such a pole from every
// norm, as when an integral gain falls to zero, and a search that cannot see that edge stalls on it.

import { timesScalar } from "../../frequency/fixed-block.ts";
import type { ExactResponse } from "../../frequency/response.ts";
import { logCharacteristic } from "../../frequency/winding.ts";
import { lazy, type Measure, type Plane } from "../../lft/criteria/criterion.ts";
import { fromFunction } from "../../linalg/algebra.ts";
import { modulus, product } from "../../linalg/complex.ts";
import { complexAdd, complexPart } from "../../linalg/complex-matrix.ts";

/**
 * |χ(j rate) / χ(0) − 1| for the characteristic function χ. It is about `rate` times the sum of the loop's time constants,
 * so it passes 1 as a pole gets slower than that rate.
 */
export function measureSlowPole(response: ExactResponse, rate: number): Measure {
  const frequencies = [rate, 1e-3 * rate];
  const [high, low] = frequencies.map((frequency) => logCharacteristic(response, frequency));
  const size = Math.exp(high.re - low.re);
  const ratio = { re: size * Math.cos(high.im - low.im), im: size * Math.sin(high.im - low.im) };
  const value = modulus({ re: ratio.re - 1, im: ratio.im });
  const active = lazy((): Plane => {
    // d log χ = −trace(T22 dK), where T22 is the loop around the block matrix.
    const [first, second] = frequencies.map((frequency) => response.at(frequency));
    const { outputs, inputs } = response.own;
    const [rows, columns] = [first.re.rows - outputs, first.re.columns - inputs];
    const change = complexPart(complexAdd(second, first, -1), outputs, inputs, rows, columns);
    const { re } = timesScalar(change, product({ re: ratio.re - 1, im: -ratio.im }, ratio));
    return { value, gradient: fromFunction(columns, rows, (i, j) => re.get(j, i) / (value || 1)) };
  });
  return { value, active, planes: () => [active()], follow: active };
}
