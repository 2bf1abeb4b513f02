// Responses in time. Each step uses the matrix exponential, so the values are exact to rounding at any step length.

import { MudeltaError } from "../common/errors.ts";
import { checkedLater, checkOptions, oneOf } from "../common/options.ts";
import { formatNumber } from "../common/text.ts";
import {
  add,
  fromFunction,
  identity,
  multiply,
  part,
  scale,
  shiftDiagonal,
  subtract,
  transpose,
} from "../linalg/algebra.ts";
import { modulus } from "../linalg/complex.ts";
import { isList, Matrix, type MatrixLike, requireSize, toMatrix, toVector } from "../linalg/matrix.ts";
import { doubleExponent } from "../linalg/matrix-functions.ts";
import { range } from "../linalg/vector.ts";
import { stepMatrices } from "./discretize.ts";
import { classifyPoles, isIntegrator } from "./stability.ts";
import { requireSystem, type StateSpace } from "./state-space.ts";
import { asContinuous } from "./time-domain.ts";

export interface TimeResponse {
  /** In seconds. */
  readonly times: number[];
  /** Indexed [time][output][input]. */
  readonly values: number[][][];
}

export interface ForcedResponseOptions {
  /** The state at the first time. Zero by default. */
  initialState?: ArrayLike<number>;
  /** Between the given times, the input is "linear" (the default) or "hold" (the only choice in discrete time). */
  interpolation?: "linear" | "hold";
}

export interface ForcedResponse {
  /** In seconds. */
  readonly times: number[];
  /** Indexed [time][output]. */
  readonly outputs: number[][];
  /** Indexed [time][state]. */
  readonly states: number[][];
}

/** Advances states, one in each column, by a time. The input starts at `u`, and changes linearly by `change`. */
export type Stepper = (x: Matrix, u: Matrix, time: number, change?: Matrix) => Matrix;

export function stepperOf({ A, B, dt }: StateSpace): Stepper {
  const known = new Map<number, { growth: Matrix; held: Matrix; ramp?: Matrix }>();
  return (x, u, time, change) => {
    // Evenly spaced times differ in their last digits, and should share one exponential.
    const key = dt ? Math.round(time / dt) : Number(time.toPrecision(12));
    if (known.size > 64) known.clear();
    const matrices = known.get(key) ?? (dt ? repeatSample(A, B, key) : stepMatrices(A, B, key));
    known.set(key, matrices);
    const next = add(x, add(multiply(matrices.growth, x), multiply(matrices.held, u)));
    return change && matrices.ramp ? add(next, multiply(matrices.ramp, change)) : next;
  };
}

/** `count` samples with a constant input as one step, by repeated doubling. */
function repeatSample(a: Matrix, b: Matrix, count: number): { growth: Matrix; held: Matrix; ramp?: Matrix } {
  if (count === 0) return { growth: scale(a, 0), held: scale(b, 0) };
  const half = repeatSample(a, b, Math.floor(count / 2));
  const growth = doubleExponent(half.growth);
  const held = add(multiply(half.growth, half.held), half.held, 2);
  return count % 2 === 0
    ? { growth, held }
    : { growth: add(shiftDiagonal(a, -1), multiply(a, growth)), held: add(b, multiply(a, held)) };
}

function checkTimes(system: StateSpace, given: ArrayLike<number>, origin?: number): number[] {
  const times = [...toVector(given, "times")];
  const start = origin ?? times[0];
  for (const [k, time] of times.entries()) {
    if (time < (times[k - 1] ?? start))
      throw new MudeltaError("invalid-argument", `times[${k}] is ${time}, but times must rise from ${start}.`);
    const samples = system.dt ? (time - start) / system.dt : 0;
    if (Math.abs(samples - Math.round(samples)) > 1e-6) {
      throw new MudeltaError(
        "invalid-argument",
        `times[${k}] is ${time}, which falls between the samples ${formatNumber(system.dt ?? 0)} s apart.`,
      );
    }
  }
  return times;
}

/** Even times that cover the slowest transient, and resolve oscillations as far as 5,000 points can. */
export function defaultTimes(system: StateSpace): number[] {
  const { dt } = system;
  const poles = classifyPoles(system).map((pole) => ({
    ...asContinuous(pole, dt),
    side: pole.side,
    still: isIntegrator(pole, dt),
  }));
  const moving = poles.filter((pole) => !pole.still);
  const lasting = moving.map((pole) => (pole.side === "boundary" ? 30 / modulus(pole) : 7 / Math.abs(pole.re)));
  const blowUp = moving.filter((pole) => pole.side === "unstable").map((pole) => 5 / pole.re);
  const end = Math.max(
    Math.min(Math.max(0, ...lasting) || (dt ? 20 * dt : 1), ...blowUp),
    (dt ?? 0) * (system.order + 5),
  );
  const count = Math.min(5000, Math.max(400, ...moving.map((pole) => 3 * end * pole.im)));
  const step = dt ? dt * Math.ceil(end / dt / 5000) : end / Math.ceil(count);
  return range(0, Math.round(end / step) + 1).map((k) => k * step);
}

/** The outputs from the states `start` at time `origin`, under the constant inputs `u`. */
function freeRun(system: StateSpace, times: number[], start: Matrix, u: Matrix, origin: number): number[][][] {
  const { C, D } = system;
  const [advance, direct] = [stepperOf(system), multiply(D, u)];
  let x = start;
  return times.map((time, k) => {
    x = advance(x, u, time - (times[k - 1] ?? origin));
    return add(multiply(C, x), direct).to2DArray();
  });
}

/** The response to a unit step in each input, at the given times or at ones that suit the system. */
export function stepResponse(system: StateSpace, times?: ArrayLike<number>): TimeResponse {
  const { order, inputCount } = requireSystem(system, "stepResponse");
  const grid = times ? checkTimes(system, times, 0) : defaultTimes(system);
  return { times: grid, values: freeRun(system, grid, new Matrix(order, inputCount), identity(inputCount), 0) };
}

/**
 * The response to a unit impulse in each input. In continuous time the impulse that D passes on is left out.
 * In discrete time the input is one sample of height 1.
 */
export function impulseResponse(system: StateSpace, times?: ArrayLike<number>): TimeResponse {
  const { B, D, dt = 0, inputCount } = requireSystem(system, "impulseResponse");
  const grid = times ? checkTimes(system, times, 0) : defaultTimes(system);
  const early = grid.filter((time) => time < dt / 2).map(() => D.to2DArray());
  return {
    times: grid,
    values: [...early, ...freeRun(system, grid.slice(early.length), B, identity(inputCount, 0), dt)],
  };
}

/** The response to inputs indexed [time][input]. For a single input, a flat list will do. */
export function forcedResponse(
  system: StateSpace,
  times: ArrayLike<number>,
  inputs: MatrixLike | ArrayLike<number>,
  options: ForcedResponseOptions = {},
): ForcedResponse {
  const { C, D, dt, order, inputCount } = requireSystem(system, "forcedResponse");
  checkOptions("forcedResponse", options, {
    initialState: checkedLater,
    interpolation: oneOf(dt ? ["hold"] : ["linear", "hold"]),
  });
  const grid = checkTimes(system, times);
  const flat = isList(inputs) && !isList(inputs[0]);
  const given = flat
    ? new Matrix(inputs.length, 1, toVector(inputs, "inputs"))
    : toMatrix(inputs as MatrixLike, "inputs");
  const signal = transpose(
    requireSize(given, "inputs", grid.length, inputCount, "to have a row for each time and a column for each input"),
  );
  const initial = options.initialState ? toVector(options.initialState, "initialState") : undefined;
  let x = initial
    ? requireSize(new Matrix(initial.length, 1, initial), "initialState", order, 1, "to match A")
    : fromFunction(order, 1, () => 0);
  const advance = stepperOf(system);
  const at = (k: number): Matrix => part(signal, 0, k, inputCount, 1);
  const states = grid.map((time, k) => {
    if (k > 0)
      x = advance(
        x,
        at(k - 1),
        time - grid[k - 1],
        options.interpolation === "hold" ? undefined : subtract(at(k), at(k - 1)),
      );
    return x;
  });
  const outputs = states.map((state, k) => [...add(multiply(C, state), multiply(D, at(k))).data]);
  return { times: grid, outputs, states: states.map((state) => [...state.data]) };
}
