// Long computations are generators that yield between steps. This driver gives them all time limits, cancellation
// and progress. A job is told why it must stop through the value of its `yield`, and then returns its best result.

import manifest from "../../package.json" with { type: "json" };
import { callback, count, positive, type Rules, satisfying } from "./options.ts";
import { type Crew, type Workers, withCrew } from "./threads.ts";

/** A status that ends in "-limit" is named after the option or the budget that ran out. */
export type StopReason = "time-limit" | "stopped";

export type Job<Progress, Result> = Generator<Progress, Result, StopReason | undefined>;

export interface JobOptions<Progress> {
  /** Seed of all random choices; 0 by default. The same seed gives the same answer, unless the job is cut short. */
  seed?: number;
  /** Seconds after which the job returns its best result so far. No limit by default. */
  timeLimit?: number;
  /** Aborting it makes the job return its best result so far. */
  signal?: AbortSignal;
  /** Called at the first step, and then about twenty times a second. */
  onProgress?: (progress: Progress) => void;
  /** Threads that a long job may use, from `threads` of `mudelta/node`. They do not change its answer. */
  workers?: Workers;
}

/** For a job that runs on one thread. */
export const serialRules: Rules<Omit<JobOptions<unknown>, "workers">> = {
  seed: count,
  timeLimit: positive,
  signal: satisfying((value) => typeof (value as AbortSignal | null)?.aborted === "boolean", "an AbortSignal"),
  onProgress: callback,
};

export const jobRules: Rules<JobOptions<unknown>> = {
  ...serialRules,
  workers: satisfying(
    (value) => typeof (value as Workers | null)?.hire === "function",
    "the result of threads(count), from mudelta/node",
  ),
};

/** What is needed to repeat a job, and how it went. */
export interface Run {
  readonly version: string;
  /** Those that bear on the result, without the goals. */
  readonly options: Readonly<Record<string, unknown>>;
  /** Its progress at steps that lie ever farther apart, and at the last one. */
  readonly history: readonly unknown[];
}

/** The run behind each result, for its file and its report. */
export const runOf = new WeakMap<object, Run>();

const SLICE_MILLISECONDS = 50;

export async function runJob<Progress, Result extends object>(
  job: Job<Progress, Result>,
  options: JobOptions<Progress>,
): Promise<Result> {
  const hired = options.workers?.hire();
  try {
    return await drive(job, options, hired);
  } finally {
    await hired?.dismiss();
  }
}

async function drive<Progress, Result extends object>(
  job: Job<Progress, Result>,
  options: JobOptions<Progress>,
  hired: Crew | undefined,
): Promise<Result> {
  const deadline = performance.now() + 1000 * (options.timeLimit ?? Infinity);
  let nextPause = 0;
  const history: Progress[] = [];
  let [steps, kept] = [0, 0];
  let step = job.next();
  while (!step.done) {
    history[kept] = step.value;
    if (++steps >= 1.04 ** kept) kept++;
    const now = performance.now();
    if (now >= nextPause) {
      options.onProgress?.(step.value);
      // A turn of the event loop lets signals and messages in.
      await new Promise((resolve) => setTimeout(resolve));
      nextPause = performance.now() + SLICE_MILLISECONDS;
    }
    const stop = options.signal?.aborted ? "stopped" : now >= deadline ? "time-limit" : undefined;
    step = withCrew(hired, () => job.next(stop));
  }
  const { signal: _, onProgress: __, goals: ___, workers: ____, ...given } = options as Record<string, unknown>;
  runOf.set(step.value, { version: manifest.version, options: { ...given, seed: options.seed ?? 0 }, history });
  return step.value;
}

/** Runs a job inside another, with its progress put into the outer one's terms. */
export function* relay<Inner, Outer, Result>(
  job: Job<Inner, Result>,
  report: (progress: Inner) => Outer,
): Job<Outer, Result> {
  let step = job.next();
  while (!step.done) step = job.next(yield report(step.value));
  return step.value;
}
