// Phase 2: the convex-concave method from one admissible gain. Two things make it need far fewer steps than the plain
// method. It runs in rounds, each in states where the Lyapunov matrices start as the identity. And a step is followed
// further along its line while the true objective falls, with new Lyapunov matrices for the gain where it ends.

import type { Job } from "../../../common/job.ts";
import { add, subtract } from "../../../linalg/algebra.ts";
import type { Matrix } from "../../../linalg/matrix.ts";
import { maxNorm } from "../../../linalg/vector.ts";
import { type DescentOptions, descend } from "../../../sdp/bmi/descent.ts";
import { isFeasibleAt } from "../../../sdp/bmi/problem.ts";
import type { BmiStatus } from "../../../sdp/bmi/solver.ts";
import {
  costOf,
  type Formulation,
  formulate,
  measure,
  pointFor,
  priceOf,
  recentred,
  type Task,
} from "./formulation.ts";

export interface Iterate {
  readonly gain: Matrix;
  /** What the inequalities prove, and the true objective. */
  readonly bound: number;
  readonly value: number;
}

export interface Run {
  readonly status: BmiStatus;
  /** The iterate of least true objective. */
  readonly best: Iterate;
  readonly history: readonly Iterate[];
}

const ROUND = 8;
const MAX_ROUNDS = 40;
/** The relative progress that a step, and ten times that which a round, has to make. */
const TOLERANCE = 1e-4;
/** A norm is zero once it is this small, both in natural units and beside its first value. */
const NOTHING = 1e-9;

/** Many optima lie at infinite gain. Beyond this, in natural units, a gain is of no use and costs the loop its digits. */
const MAX_GAIN = 1e6;

/** Yields the best iterate so far. It ends early once the objective is below the target. */
export function* improve(task: Task, start: Matrix, target = -Infinity): Job<Iterate, Run> {
  const { isRate } = task.objective.criterion;
  const history: Iterate[] = [];
  let best: Iterate = { gain: start, bound: Infinity, value: costOf(task, start) };
  const end = (status: BmiStatus): Run => ({ status, best, history });
  const nothing = isRate ? -Infinity : NOTHING * Math.min(1, best.value);
  const suffices = (): boolean => best.value <= Math.max(target, nothing);
  const value = measure(task.objective, start);
  const slack =
    task.warm && value < (isRate ? 0 : Infinity) ? Math.abs(value) / 20 : Math.abs(value) / 2 + (isRate ? 1 : 0);
  const first = pointFor(task, start, value, value + slack);
  let frame = first && recentred(task, first);
  let pace: number | undefined;

  for (let round = 0; frame && round < MAX_ROUNDS; round++) {
    const formulation = formulate(frame.task);
    const { bmi, encode, decode } = formulation;
    const from = encode(frame.point);
    if (!isFeasibleAt(bmi, from)) return end("stalled");
    const leap = leaper(frame.task, formulation);
    const job = descend(bmi, from, { tolerance: TOLERANCE, maxIterations: ROUND, leap, pace });
    let step = job.next();
    for (; !step.done; step = job.next()) {
      const bound = bmi.cost(step.value);
      if (bound < (history.at(-1)?.bound ?? Infinity)) {
        const { gain } = decode(step.value);
        const iterate = { gain, bound, value: costOf(task, gain) };
        // The plant as it was given has the last word, since each change of states rounds it.
        if (!(iterate.value <= bound)) return end("stalled");
        history.push(iterate);
        if (iterate.value <= best.value) best = iterate;
      }
      const stop = yield best;
      if (!stop && maxNorm(best.gain.data) > MAX_GAIN) return end("unbounded");
      if (stop || suffices()) return end(stop ?? "converged");
    }
    const { status, x, iterations } = step.value;
    const progress = bmi.cost(from) - bmi.cost(x);
    if (progress <= 10 * TOLERANCE * Math.abs(bmi.cost(x))) return end(status === "stalled" ? status : "converged");
    pace = progress / iterations;
    frame = recentred(frame.task, decode(x));
  }
  return end(frame ? "iteration-limit" : suffices() ? "converged" : "stalled");
}

const MAX_LENGTH = 64;
/** Each doubling has to add this share to the progress, or the gain would run to infinity for next to nothing. */
const WORTH = 0.2;
/** The share of the leap's progress that is left as slack in the inequalities. */
const SLACK = 0.3;

/** It tries the line of the last step, and that of the last two, which follows a valley that the steps cross. */
function leaper(task: Task, { bmi, encode, decode }: Formulation): DescentOptions["leap"] {
  let origins: Matrix[] = [];
  return (from, to) => {
    const [before, after] = [bmi.cost(from), bmi.cost(to)];
    const reached = decode(to).gain;
    origins = [decode(from).gain, ...origins.slice(0, 1)];
    let [gain, cost] = [reached, costOf(task, reached)];
    for (const origin of origins) {
      for (let length = 1; length <= MAX_LENGTH; length *= 2) {
        const trial = add(reached, subtract(reached, origin), length);
        const found = costOf(task, trial);
        if (!(cost - found > WORTH * (before - cost))) break;
        [gain, cost] = [trial, found];
      }
    }
    if (!(after - cost > before - after)) return undefined;
    const value = cost - priceOf(task, gain);
    const point = pointFor(task, gain, value, value + SLACK * (after - cost));
    return point && encode(point);
  };
}
