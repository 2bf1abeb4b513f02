// The nonsmooth test collection, and how a run on it is scored.

import { fittingProblems, sineFit } from "../models/nonsmooth/fitting.ts";
import { penaltyProblems } from "../models/nonsmooth/penalties.ts";
import type { Formula, TestProblem } from "../models/nonsmooth/pieces.ts";
import { ferrierProblems, scalableProblems } from "../models/nonsmooth/scalable.ts";
import { smallProblems } from "../models/nonsmooth/small.ts";
import type { Random } from "../src/common/random.ts";
import { type MinimizeOptions, type MinimizeResult, minimize } from "../src/nonsmooth/index.ts";

export const fixedProblems: TestProblem[] = [...smallProblems, ...penaltyProblems, ...fittingProblems, sineFit];

/** The problems of fixed size, and the others with 10 variables. */
export const smallCollection: TestProblem[] = [...fixedProblems, ...scalableProblems(10), ...ferrierProblems(10)];

/** A problem by its name, and by its size if it has any. */
export function named(name: string, n?: number): TestProblem {
  const found = (n ? scalableProblems(n) : fixedProblems).find((problem) => problem.name === name);
  if (!found) throw new Error(`There is no problem "${name}".`);
  return found;
}

export function errorOf({ optimum }: TestProblem, value: number): number {
  return Math.abs(value - optimum) / (1 + Math.abs(optimum));
}

export interface Attempt extends MinimizeResult {
  readonly miss: number;
  /** The first call whose value was within the accuracy, or Infinity. */
  readonly reached: number;
}

export interface Conditions {
  /** 1e-4 by default. */
  readonly accuracy?: number;
  /** Ends the run once the accuracy is reached. */
  readonly early?: boolean;
  /** The method sees the values times the first factor, and the variables times the second. */
  readonly units?: readonly [number, number];
}

export function attempt(
  problem: TestProblem,
  options: Partial<MinimizeOptions>,
  { accuracy = 1e-4, early = false, units: [height, width] = [1, 1] }: Conditions = {},
): Attempt {
  let [calls, reached] = [0, Infinity];
  const result = minimize({
    start: problem.start.map((entry) => entry * width),
    oracle(x: Float64Array) {
      const { value, subgradient } = problem.oracle(width === 1 ? x : x.map((entry) => entry / width));
      calls++;
      if (errorOf(problem, value) <= accuracy) reached = Math.min(reached, calls);
      return { value: value * height, subgradient: subgradient.map((entry) => (entry * height) / width) };
    },
    ...(early && { onProgress: () => reached === Infinity }),
    ...options,
  } as MinimizeOptions);
  return { ...result, miss: errorOf(problem, result.value / height), reached };
}

/** Table 2 of Tang, Chen, Jian and Liu: the problem, its size if it has any, and the calls with their method. */
export const quasiNewtonTable: readonly (readonly [string, number | undefined, number])[] = [
  ["Crescent", undefined, 53],
  ["Colville 1", undefined, 102],
  ["HS78", undefined, 193],
  ["El-Attar", undefined, 172],
  ["Gill", undefined, 402],
  ["Steiner 2", undefined, 288],
  ["EVD52", undefined, 67],
  ["Wong 1", undefined, 215],
  ["Active faces", 2, 12],
  ["Brown 2", 2, 17],
  ["Chained crescent I", 2, 53],
  ["Chained crescent II", 2, 53],
  ["Active faces", 10, 27],
  ["Brown 2", 10, 66],
  ["Chained crescent I", 10, 220],
  ["Chained crescent II", 10, 225],
  ["Active faces", 100, 71],
  ["Brown 2", 100, 71],
  ["Chained crescent I", 100, 242],
  ["Chained crescent II", 100, 534],
];

/** The values at which that paper's method stops without its quasi-Newton step, by row of the table. */
export const fingerprints: readonly (readonly [number, number])[] = [
  [0, 0.914173],
  [6, 3.599921],
  [14, 0.635473],
  [18, 6.751946],
];

/** That paper's parameters, with its own exception for EVD52. */
export function quasiNewtonParameters({ name, oracle, start }: TestProblem): Partial<MinimizeOptions> {
  const { value, subgradient } = oracle(start);
  const proximity = name === "EVD52" ? 3 : Math.hypot(...subgradient) / (0.2 * Math.abs(value));
  return { method: "bundle-quasi-newton", proximity, maxIncrease: 10, minDecrease: 1e-5 };
}

/** The problem's oracle with uniform errors: at most `noise` in the value, and in the length of the subgradient's. */
export function noisy({ oracle }: TestProblem, noise: number, random: Random): Formula {
  return (x) => {
    const { value, subgradient } = oracle(x);
    const draw = (): number => random.uniform(-noise, noise);
    return { value: value + draw(), subgradient: subgradient.map((entry) => entry + draw() / Math.sqrt(x.length)) };
  };
}
