// A plant given as a function of s, such as the solution of a boundary-value problem.

import { Complex } from "complex.js";
import { MudeltaError } from "../common/errors.ts";
import { callback, checkArgument, checkOptions, listOf, positive, satisfying } from "../common/options.ts";
import { formatNumber, plural } from "../common/text.ts";
import type { FixedBlock } from "../lft/block.ts";
import type { LftModel } from "../lft/model.ts";
import { subtract } from "../linalg/algebra.ts";
import { complexAdd, conjugate } from "../linalg/complex-matrix.ts";
import type { ComplexMatrix, Matrix } from "../linalg/matrix.ts";
import { norm } from "../linalg/vector.ts";
import { pointAt, topFrequency } from "../lti/time-domain.ts";
import {
  boundaryFactor,
  continued,
  type FixedPlantOptions,
  fixedModel,
  fixedPlantRules,
  magnitude,
  type ResponseLike,
  timesScalar,
  toResponse,
} from "./fixed-block.ts";
import { nodeBelow } from "./lattice.ts";
import { survey } from "./survey.ts";

export interface FunctionPlantOptions extends FixedPlantOptions {
  /** The frequency in rad/s of each pair of poles on the stability boundary, other than at zero. */
  undampedPoles?: readonly number[];
  /** The frequencies at which the function may be called; from 1e-9 to 1e9 rad/s by default. It must have settled at the first. */
  band?: readonly [number, number];
}

const MAX_REMEMBERED = 50_000;
const interval = satisfying(
  (value) =>
    Array.isArray(value) && value.length === 2 && value[0] > 0 && 4 * value[0] < value[1] && value[1] < Infinity,
  "[lowest, highest], two positive frequencies more than a factor 4 apart",
);

/**
 * A plant from its transfer function, which gets s on the imaginary axis (with `dt`, z on the unit circle). It is called
 * some hundreds of times at once, to find its features, and its results are remembered.
 * @example functionPlant((s) => s.sqrt().neg().exp().div(s.add(1)), { unstablePoles: 0 })
 */
export function functionPlant(transfer: (s: Complex) => ResponseLike, options: FunctionPlantOptions = {}): LftModel {
  checkArgument("The plant", transfer, callback);
  checkOptions("functionPlant", options, { ...fixedPlantRules, undampedPoles: listOf(positive), band: interval });
  const { dt, unstablePoles, integrators = 0, undampedPoles = [] } = options;
  const poles = { dt, integrators, undampedPoles: [...undampedPoles] };
  const [low, wanted] = options.band ?? (dt ? [nodeBelow(1e-7 / dt), Infinity] : [nodeBelow(1e-9), nodeBelow(1e9)]);
  const high = Math.min(wanted, topFrequency(dt));
  const whole = remembered(transfer, poles);
  const smooth = (frequency: number): ComplexMatrix => timesScalar(whole(frequency), boundaryFactor(poles, frequency));
  requireSettled(smooth, low, integrators);
  requireUndamped(whole, undampedPoles, [low, high]);
  const { end, ...found } = survey(smooth, [low, high]);
  // A constant at high frequency goes into the core, so that the block itself rolls off.
  const direct = end === high && !dt ? limitOf(whole, high) : undefined;
  const at = (frequency: number): ComplexMatrix => {
    if (frequency < 0) return conjugate(at(-frequency));
    const { re, im } = whole(frequency);
    return { re: direct ? subtract(re, direct) : re, im };
  };
  const { rows, columns } = whole(low).re;
  const band = [low, end] as const;
  const block: FixedBlock = {
    ...{ kind: "fixed", type: "function", name: "function", rows, columns, unstablePoles, band },
    ...poles,
    ...found,
    at,
    extended: continued(at, band, poles),
  };
  return fixedModel(block, options, direct);
}

function remembered(
  transfer: (s: Complex) => ResponseLike,
  { dt, undampedPoles }: Pick<FixedBlock, "dt" | "undampedPoles">,
): (frequency: number) => ComplexMatrix {
  const known = new Map<number, ComplexMatrix>();
  let size: Matrix | undefined;
  return (frequency) => {
    const stored = known.get(frequency);
    if (stored) return stored;
    const beside = undampedPoles.includes(frequency) ? frequency * (1 + 1e-12) : frequency;
    const { re, im } = pointAt(beside, dt);
    const value = checked(transfer(new Complex(re, im)), frequency, size);
    size ??= value.re;
    if (known.size >= MAX_REMEMBERED) known.clear();
    known.set(frequency, value);
    return value;
  };
}

/** `size` is that of the responses so far. If there were some, the usual fault is an overflow in cosh or the like. */
function checked(response: ResponseLike, frequency: number, size: Matrix | undefined): ComplexMatrix {
  try {
    return toResponse(response, `The response at ${formatNumber(frequency)} rad/s`, size);
  } catch (error) {
    if (!(size && error instanceof MudeltaError && error.code === "not-finite")) throw error;
    const remedy = "If the function overflows there, end the option band at a lower frequency.";
    throw new MudeltaError(error.code, `${error.message} ${remedy}`, { cause: error });
  }
}

/** With its integrators taken out, a real system has a finite real gain at zero frequency. */
function requireSettled(smooth: (frequency: number) => ComplexMatrix, low: number, integrators: number): void {
  const [first, second] = [smooth(low), smooth(2 * low)];
  const power = Math.log2(magnitude(first) / magnitude(second));
  const shown = Math.max(0, integrators + Math.round(power));
  if (power < -0.8 && shown * channelsOf(first) < integrators) {
    throw new MudeltaError(
      "invalid-option",
      `The function is said to have ${plural(integrators, "integrator")}, but at ${formatNumber(low, 3)} rad/s it shows ${shown}. Correct that option, or start its band lower.`,
    );
  }
  if (!(power > 0.2) && (power < -0.2 || norm(first.im.data) <= 0.5 * norm(first.re.data))) return;
  const cause =
    power > 0.2
      ? `It still grows like 1 / s^${formatNumber(power, 2)}: count its poles at zero in the option integrators, or`
      : "It is not real there: check the function, or";
  throw new MudeltaError(
    "invalid-argument",
    `The function has not settled at ${formatNumber(low, 3)} rad/s. ${cause} start its band lower.`,
  );
}

/** One pole of the entries can be as many poles of the system as it has channels. */
const channelsOf = ({ re }: ComplexMatrix): number => Math.min(re.rows, re.columns);

/** A pole that is stated but is not there would count as a pole of every loop. */
function requireUndamped(
  whole: (frequency: number) => ComplexMatrix,
  poles: readonly number[],
  [low, high]: readonly [number, number],
): void {
  for (const pole of new Set(poles)) {
    const refuse = (cause: string): never => {
      throw new MudeltaError("invalid-option", `The option undampedPoles lists ${formatNumber(pole)} rad/s${cause}.`);
    };
    if (pole <= low || pole >= high) refuse(", which lies outside the function's band");
    const change = (gap: number): number =>
      magnitude(complexAdd(whole(pole * (1 - gap)), whole(pole * (1 - 2 * gap)), -1));
    const order = Math.round(Math.log10(change(1e-6) / change(1e-5)));
    if (!(order > 0)) refuse(", but the function has no pole there. Give its frequency to every digit, or remove it");
    if (order * channelsOf(whole(low)) < poles.filter((each) => each === pole).length)
      refuse(" more often than the function has that pole");
  }
}

function limitOf(whole: (frequency: number) => ComplexMatrix, high: number): Matrix | undefined {
  const last = whole(high);
  const steady = [1.37, 3].every(
    (ratio) => magnitude(complexAdd(whole(high / ratio), last, -1)) < 0.1 * magnitude(last),
  );
  return steady ? last.re : undefined;
}
