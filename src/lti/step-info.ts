// The figures of a step response. A grid that resolves every mode still alive brackets each event, and root finding
// on the exact response then places it, so the figures do not depend on the grid.

import { MudeltaError } from "../common/errors.ts";
import { checkOptions, satisfying } from "../common/options.ts";
import { formatRoot } from "../common/text.ts";
import { add, identity, multiply, shiftDiagonal } from "../linalg/algebra.ts";
import { modulus } from "../linalg/complex.ts";
import { Matrix } from "../linalg/matrix.ts";
import { findSignChange } from "../linalg/roots.ts";
import { dcGain } from "./dc-gain.ts";
import { minimalRealization } from "./minimal.ts";
import { balanceStates } from "./scaling.ts";
import { classifyPoles } from "./stability.ts";
import { requireSingleLoop, type StateSpace } from "./state-space.ts";
import { asContinuous } from "./time-domain.ts";
import { stepperOf } from "./time-response.ts";

export interface StepInfoOptions {
  /** The response has settled once it stays within this fraction of the final value. 0.02 by default. */
  settlingBand?: number;
  /** The fractions of the final value between which the rise time is taken. [0.1, 0.9] by default. */
  riseLimits?: readonly [number, number];
}

/** Times are in seconds, and in discrete time they are those of samples. */
export interface StepInfo {
  readonly finalValue: number;
  /** Null if the final value is zero, like `overshoot` and `undershoot`. */
  readonly riseTime: number | null;
  /** If the final value is zero, the band is relative to the peak. */
  readonly settlingTime: number;
  /** In percent of the final value. */
  readonly overshoot: number | null;
  /** How far the response goes the wrong way, in percent of the final value. */
  readonly undershoot: number | null;
  /** The largest magnitude. */
  readonly peak: number;
  /** Infinity if the response only approaches its peak. */
  readonly peakTime: number;
}

interface Sample {
  readonly time: number;
  readonly state: Matrix;
  readonly value: number;
}

const MAX_SAMPLES = 500_000;
/** A mode has died once it has decayed by e to this power. */
const LIFETIMES = 20;

/** The rise time, overshoot and settling time of a stable system with one input and one output. */
export function stepInfo(original: StateSpace, options: StepInfoOptions = {}): StepInfo {
  const inside = (value: unknown): boolean => typeof value === "number" && value > 1e-6 && value < 1;
  checkOptions("stepInfo", options, {
    settlingBand: satisfying(inside, "a fraction between 1e-6 and 1"),
    riseLimits: satisfying(
      (value) => Array.isArray(value) && value.length === 2 && value[0] >= 0 && value[0] < value[1] && value[1] <= 1,
      "two rising fractions from 0 to 1",
    ),
  });
  const { settlingBand = 0.02, riseLimits = [0.1, 0.9] } = options;
  const system = balanceStates(minimalRealization(requireSingleLoop(original, "stepInfo")));
  const finalValue = dcGain(original).get(0, 0);
  const { samples, after } = trace(system, finalValue);
  /** When `level` first turns positive after sample k. */
  const crossing = (k: number, level: (value: number) => number): number =>
    k < 0
      ? 0
      : k + 1 >= samples.length
        ? Infinity
        : locate((time) => level(after(samples[k], time).value), samples[k].time, samples[k + 1].time, system.dt);
  const highest = samples.reduce((best, sample) => (Math.abs(sample.value) > Math.abs(best.value) ? sample : best));
  const approached =
    samples.length > 1 && Math.abs(highest.value) <= Math.abs(finalValue) * (1 + 1e-9) && highest.time > 0;
  const peak = Math.max(Math.abs(highest.value), Math.abs(finalValue));
  const vanishes = Math.abs(finalValue) <= 1e-12 * peak;
  const outside = (value: number): number =>
    Math.abs(value - finalValue) - settlingBand * (vanishes ? peak : Math.abs(finalValue));
  const settlingTime = crossing(
    samples.findLastIndex(({ value }) => outside(value) > 0),
    (value) => -outside(value),
  );
  const common = { finalValue, settlingTime, peak, peakTime: approached ? Infinity : highest.time };
  if (vanishes) return { ...common, riseTime: null, overshoot: null, undershoot: null };
  const [start, end] = riseLimits.map((fraction) => {
    const reached = samples.findIndex(({ value }) => value / finalValue >= fraction);
    return reached < 0 ? Infinity : crossing(reached - 1, (value) => value / finalValue - fraction);
  });
  const percent = (excess: (ratio: number) => number): number => {
    const most = samples.reduce((largest, { value }) => Math.max(largest, excess(value / finalValue)), 0);
    return most > 1e-9 ? 100 * most : 0;
  };
  return {
    ...common,
    riseTime: end - start,
    overshoot: percent((ratio) => ratio - 1),
    undershoot: percent((ratio) => -ratio),
  };
}

/** Samples until every mode has died, with the turning points among them. */
function trace(
  system: StateSpace,
  finalValue: number,
): { samples: Sample[]; after: (from: Sample, time: number) => Sample } {
  const { A, B, C, D, dt, order } = system;
  const poles = classifyPoles(system);
  const unsettled = poles.find((pole) => pole.side !== "stable");
  if (unsettled || !Number.isFinite(finalValue)) {
    throw new MudeltaError(
      "unstable",
      `The step response does not settle: the system has a pole at ${unsettled ? formatRoot(unsettled) : "zero frequency"}.`,
    );
  }
  const modes = poles.map((pole) => asContinuous(pole, dt));
  // A chain of equal poles lasts longer than one of them does.
  const lifetimes = LIFETIMES + 2 * order;
  if (modes.some((mode) => lifetimes * modulus(mode) > (-mode.re * MAX_SAMPLES) / 8)) {
    throw new MudeltaError(
      "too-large",
      "The step response rings for too many periods to be traced: a mode has a damping ratio below about 0.0005.",
    );
  }
  const [advance, one] = [stepperOf(system), identity(1)];
  const after = (from: Sample, time: number): Sample => {
    const state = advance(from.state, one, time - from.time);
    return { time, state, value: multiply(C, state).get(0, 0) + D.get(0, 0) };
  };
  const rate = dt ? shiftDiagonal(A, -1) : A;
  const slope = ({ state }: Sample): number => multiply(C, add(multiply(rate, state), B)).get(0, 0);
  const samples: Sample[] = [{ time: 0, state: new Matrix(order, 1), value: D.get(0, 0) }];
  for (let last = samples[0]; ; last = samples[samples.length - 1]) {
    const alive = modes.filter(({ re }) => -re * (last.time - order * (dt ?? 0)) < lifetimes);
    if (alive.length === 0) break;
    const length = 0.25 / Math.max(...alive.map(modulus));
    const next = after(
      last,
      last.time + (dt ? dt * 2 ** Math.max(0, Math.floor(Math.log2(length / dt))) : 2 ** Math.floor(Math.log2(length))),
    );
    const swing = Math.abs(last.value - finalValue) > 1e-10 * Math.abs(finalValue);
    const turn =
      swing && slope(last) * slope(next) < 0
        ? locate((time) => slope(after(last, time)), last.time, next.time, dt)
        : next.time;
    samples.push(...(turn > last.time && turn < next.time ? [after(last, turn), next] : [next]));
  }
  return { samples, after };
}

/** The time between two others at which f changes sign. In discrete time, the first sample after the change. */
function locate(f: (time: number) => number, low: number, high: number, dt: number | undefined): number {
  if (!dt) return findSignChange(f, low, high);
  let [before, beyond] = [Math.round(low / dt), Math.round(high / dt)];
  const positive = f(low) >= 0;
  while (beyond - before > 1) {
    const middle = Math.floor((before + beyond) / 2);
    if (f(middle * dt) >= 0 === positive) before = middle;
    else beyond = middle;
  }
  return beyond * dt;
}
