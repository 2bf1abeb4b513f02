// What every public solver shares: limits on calls and time, the callback, and the guard around a user's functions.

import { MudeltaError } from "../common/errors.ts";
import { callback, positive, positiveCount, type Rules } from "../common/options.ts";
import { describe } from "../common/text.ts";
import { isList, toVector } from "../linalg/matrix.ts";
import { maxNorm, zeros } from "../linalg/vector.ts";
import type { Evaluation, Oracle } from "./oracle.ts";

export interface RunOptions<Progress> {
  /** The most points at which the function is evaluated. 10,000 by default, unless a method says otherwise. */
  maxEvaluations?: number;
  /** Seconds after which the run ends. No limit by default. */
  timeLimit?: number;
  /** Called after every step. Returning false stops the run. */
  onProgress?: (progress: Progress) => unknown;
}

export const runRules: Rules<RunOptions<unknown>> = {
  maxEvaluations: positiveCount,
  timeLimit: positive,
  onProgress: callback,
};

/**
 * How a run ends before its method does. "unbounded": the value fell, or x grew, 1e30 times beyond its size at the
 * start. "oracle-error": a function threw or gave an unusable answer, and the result's `error` says which.
 */
export type InterruptedStatus = "unbounded" | "evaluation-limit" | "time-limit" | "stopped" | "oracle-error";

export interface Outcome<Ending extends string> {
  readonly status: Ending | InterruptedStatus;
  /** What went wrong if the status is "oracle-error", and otherwise null. Its `cause` is whatever the function threw. */
  readonly error: MudeltaError | null;
}

/** Thrown through a method's loop, so that limits hold inside line searches too. */
class Interruption {
  readonly outcome: Outcome<never>;

  constructor(outcome: Outcome<never>) {
    this.outcome = outcome;
  }
}

const FAR = 1e30;

/** One solve. Before `drive` nothing is worth keeping, so a bad answer at the start is thrown as an error. */
export class Run<Progress> {
  evaluations = 0;
  private readonly options: RunOptions<Progress>;
  private readonly maxEvaluations: number;
  private readonly deadline: number;
  private origin: { value: number; size: number } | undefined;
  private driving = false;

  constructor(options: RunOptions<Progress>, defaultEvaluations = 10_000) {
    this.options = options;
    this.maxEvaluations = options.maxEvaluations ?? defaultEvaluations;
    this.deadline = performance.now() + 1000 * (options.timeLimit ?? Infinity);
  }

  /** Counts a point that is about to be evaluated, or ends the run if a limit forbids it. */
  count(): void {
    if (this.evaluations >= this.maxEvaluations) this.interrupt("evaluation-limit");
    this.checkTime();
    this.evaluations++;
  }

  /** Runs a user's function, with the checks on its answer. Whatever that throws ends the run. */
  guard<T>(name: string, compute: () => T): T {
    try {
      return compute();
    } catch (cause) {
      if (cause instanceof Interruption) throw cause;
      const reason = cause instanceof Error ? cause.message : describe(cause);
      const error =
        cause instanceof MudeltaError ? cause : new MudeltaError("oracle-error", `${name} threw: ${reason}`, { cause });
      throw this.driving ? new Interruption({ status: "oracle-error", error }) : error;
    }
  }

  /** Calls an oracle on a copy of x, and checks and copies its answer. It does not count the call. */
  ask(oracle: Oracle, x: Float64Array, name = "The oracle"): Evaluation {
    return this.guard(name, () => readAnswer(oracle(x.slice()), x.length, name));
  }

  /** Ends the run if an acceptable point shows the problem to be unbounded. The first point sets the sizes. */
  checkBounded(x: Float64Array, value: number): void {
    this.origin ??= { value: Math.abs(value), size: maxNorm(x) };
    if (value < -FAR * (1 + this.origin.value) || maxNorm(x) > FAR * (1 + this.origin.size))
      this.interrupt("unbounded");
  }

  /** Runs a method, which yields after every step and returns how it ended, until it or a limit ends it. */
  drive<Ending extends string>(steps: Iterator<unknown, Ending>, progress: () => Progress): Outcome<Ending> {
    this.driving = true;
    try {
      for (;;) {
        const step = steps.next();
        if (step.done) return { status: step.value, error: null };
        if (this.options.onProgress?.(progress()) === false) return { status: "stopped", error: null };
        this.checkTime();
      }
    } catch (thrown) {
      if (thrown instanceof Interruption) return thrown.outcome;
      throw thrown;
    } finally {
      this.driving = false;
    }
  }

  private checkTime(): void {
    if (this.deadline < Infinity && performance.now() >= this.deadline) this.interrupt("time-limit");
  }

  private interrupt(status: InterruptedStatus): void {
    if (this.driving) throw new Interruption({ status, error: null });
  }
}

/** A value from a user's function, which may be infinite. */
export function readValue(value: unknown, name: string): number {
  if (typeof value === "number" && !Number.isNaN(value)) return value;
  throw new MudeltaError(
    "not-finite",
    `${name}'s value must be a number, not ${describe(value)}. Return Infinity outside the domain.`,
  );
}

/** A subgradient that overflows marks its point as outside the domain, as an infinite value does. */
export function readAnswer(answer: unknown, length: number, name: string): Evaluation {
  if (typeof answer !== "object" || answer === null)
    throw new MudeltaError("invalid-argument", `${name} must return { value, subgradient }, not ${describe(answer)}.`);
  if (answer instanceof Promise)
    throw new MudeltaError("invalid-argument", `${name} must not be async, since the methods do not wait for it.`);
  const { value: given, subgradient: slope } = answer as { value?: unknown; subgradient?: unknown };
  const value = readValue(given, name);
  if (!Number.isFinite(value)) return { value, subgradient: zeros(length) };
  if (isList(slope) && Array.prototype.some.call(slope, (entry) => entry === Infinity || entry === -Infinity))
    return { value: Infinity, subgradient: zeros(length) };
  const subgradient = toVector(slope, `${name}'s subgradient`);
  if (subgradient.length !== length) {
    throw new MudeltaError(
      "size-mismatch",
      `${name}'s subgradient has length ${subgradient.length}, but x has length ${length}.`,
    );
  }
  return { value, subgradient };
}

/** A checked copy of the option `start`. */
export function readStart(start: ArrayLike<number>): Float64Array {
  const x = toVector(start, "start");
  if (x.length === 0) throw new MudeltaError("invalid-argument", "start must have at least one entry.");
  return x;
}

/** Throws unless the value at the start is finite. */
export function requireFiniteStart(value: number): void {
  if (Number.isFinite(value)) return;
  throw new MudeltaError(
    "not-finite",
    `The value and the subgradient at the start must be finite, but one is ${value}.`,
  );
}
