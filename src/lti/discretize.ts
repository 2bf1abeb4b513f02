// Between continuous and discrete time, and rational models of a delay.

import { MudeltaError } from "../common/errors.ts";
import {
  checkArgument,
  checkOptions,
  nonNegative,
  oneOf,
  positive,
  type Rules,
  satisfying,
} from "../common/options.ts";
import { formatNumber } from "../common/text.ts";
import {
  add,
  blocks,
  fromFunction,
  identity,
  multiply,
  part,
  place,
  scale,
  shiftDiagonal,
  subtract,
} from "../linalg/algebra.ts";
import { Matrix } from "../linalg/matrix.ts";
import { exponentialMinusOne, logarithmOfOnePlus } from "../linalg/matrix-functions.ts";
import { eigenvalues } from "../linalg/schur.ts";
import { solve } from "../linalg/solve.ts";
import { allFinite, maxNorm } from "../linalg/vector.ts";
import { fromMatrices, requireSystem, type StateSpace, staticGain } from "./state-space.ts";
import { moebius, reciprocal } from "./substitution.ts";

export interface ConversionOptions {
  /** "zoh", the default, holds the input between samples. "foh" joins the samples by lines. "tustin" is the bilinear map. */
  method?: "zoh" | "foh" | "tustin";
  /** For "tustin": the frequency in rad/s at which the two responses are equal. */
  prewarp?: number;
}

const rules: Rules<ConversionOptions> = { method: oneOf(["zoh", "foh", "tustin"]), prewarp: positive };

/** The k of s = k (z − 1) / (z + 1), or undefined for a hold. */
function tustinRate(owner: string, dt: number, options: ConversionOptions): number | undefined {
  checkOptions(owner, options, rules);
  const { method, prewarp } = options;
  if (prewarp === undefined) return method === "tustin" ? 2 / dt : undefined;
  if (method !== "tustin")
    throw new MudeltaError("invalid-option", `Option "prewarp" of ${owner} needs the method "tustin".`);
  if (prewarp * dt >= Math.PI) {
    throw new MudeltaError(
      "invalid-option",
      `Option "prewarp" of ${owner} must be below the Nyquist frequency, ${formatNumber(Math.PI / dt)} rad/s.`,
    );
  }
  return prewarp / Math.tan((prewarp * dt) / 2);
}

/**
 * Over one step, x changes by growth x + held u + ramp Δu, for an input that changes linearly by Δu
 * (Van Loan, "Computing integrals involving the matrix exponential", 1978).
 */
export function stepMatrices(a: Matrix, b: Matrix, step: number): { growth: Matrix; held: Matrix; ramp: Matrix } {
  const [n, m] = [b.rows, b.columns];
  // A large B would only add squarings.
  const size = step * maxNorm(b.data) || 1;
  const whole = place(new Matrix(n + 2 * m, n + 2 * m), 0, 0, blocks([[scale(a, step), scale(b, step / size)]]));
  const result = exponentialMinusOne(place(whole, n, n + m, identity(m)));
  return {
    growth: part(result, 0, 0, n, n),
    held: scale(part(result, 0, n, n, m), size),
    ramp: scale(part(result, 0, n + m, n, m), size),
  };
}

/** The discrete-time equivalent with sample time `dt`, in seconds. */
export function c2d(system: StateSpace, dt: number, options: ConversionOptions = {}): StateSpace {
  checkArgument("dt", dt, positive);
  const { A, B, C, D, inputs, outputs } = requireSystem(system, "c2d");
  if (system.dt)
    throw new MudeltaError(
      "sample-time-mismatch",
      "c2d needs a continuous-time system. To change a sample time, use d2c first.",
    );
  const rate = tustinRate("c2d", dt, options);
  if (rate) return moebius(system, [rate, -rate, 1, 1], { dt, inputs, outputs });
  const { growth, held, ramp } = stepMatrices(A, B, dt);
  if (!allFinite(growth.data))
    throw new MudeltaError("not-finite", "An unstable mode overflows within one sample. Choose a shorter sample time.");
  const [b, d] = options.method === "foh" ? [add(held, multiply(growth, ramp)), add(D, multiply(C, ramp))] : [held, D];
  return fromMatrices(shiftDiagonal(growth, 1), b, C, d, { dt, inputs, outputs });
}

/** The continuous-time system that `c2d`, with the same options, turns into this one. */
export function d2c(system: StateSpace, options: ConversionOptions = {}): StateSpace {
  const { A, B, C, D, dt, inputs, outputs } = requireSystem(system, "d2c");
  if (!dt) throw new MudeltaError("sample-time-mismatch", "d2c needs a discrete-time system.");
  const rate = tustinRate("d2c", dt, options);
  if (rate) return moebius(system, [1, rate, -1, rate], { inputs, outputs });
  const blocked = eigenvalues(A).find(({ re, im }) => Math.hypot(Math.max(re, 0), im) <= 1e-7 * Math.abs(re) + 1e-14);
  if (blocked) {
    throw new MudeltaError(
      "unsupported",
      `No continuous-time pole is held to z = ${formatNumber(blocked.re)}. Use the method "tustin".`,
    );
  }
  const a = scale(logarithmOfOnePlus(shiftDiagonal(A, -1)), 1 / dt);
  const { growth, held, ramp } = stepMatrices(a, identity(A.rows), dt);
  const b = solve(options.method === "foh" ? add(held, multiply(growth, ramp)) : held, B);
  return fromMatrices(a, b, C, options.method === "foh" ? subtract(D, multiply(C, ramp, b)) : D, { inputs, outputs });
}

/**
 * The all-pass Padé approximant of exp(−delay s). It is built from the continued fraction of tanh as a ladder network,
 * which stays well conditioned at orders where the polynomial coefficients do not.
 */
export function pade(delay: number, order: number): StateSpace {
  checkArgument("delay", delay, nonNegative);
  checkArgument(
    "order",
    order,
    satisfying(
      (value) => Number.isInteger(value) && (value as number) >= 0 && (value as number) <= 200,
      "a whole number from 0 to 200",
    ),
  );
  if (delay === 0 || order === 0) return staticGain(identity(1));
  const ladder = fromFunction(order, order, (i, j) =>
    i + j === 0 ? -1 : Math.abs(i - j) === 1 ? (i - j) / Math.sqrt((2 * i + 1) * (2 * j + 1)) : 0,
  );
  const end = (rows: number, columns: number, sign: number): Matrix =>
    new Matrix(rows, columns).set(0, 0, sign * Math.SQRT2);
  const { A, B, C, D } = reciprocal(fromMatrices(ladder, end(order, 1, 1), end(1, order, -1), identity(1)));
  return fromMatrices(scale(A, 2 / delay), scale(B, 2 / delay), C, D);
}
