// Both phases from each start (Tran Dinh, Gumussoy, Michiels and Diehl, 2011, sections 5.3 to 5.5). The starts are those
// of its phase 1: no feedback, then a state feedback and an observer gain, each projected on the signals that exist.

import { MudeltaError, unless } from "../../../common/errors.ts";
import { type Job, relay } from "../../../common/job.ts";
import {
  add,
  fromFunction,
  scale,
  shiftDiagonal,
  timesTranspose,
  transpose,
  transposeTimes,
} from "../../../linalg/algebra.ts";
import type { Matrix } from "../../../linalg/matrix.ts";
import { stabilizingSolution } from "../../../linalg/riccati.ts";
import { solveRight } from "../../../linalg/solve.ts";
import { hasStablePoles } from "../../../lti/stability.ts";
import type { TuneProgress, TuneStatus } from "../../result.ts";
import { closedLoop, type StaticProblem } from "../static-problem.ts";
import { isBeatenNearby } from "./challenge.ts";
import { criteria } from "./criteria.ts";
import { measure, type Task } from "./formulation.ts";
import { type Iterate, improve, type Run } from "./improve.ts";

/** How far a start has come. The value of its run is the abscissa, the limited norm or the objective, in that order. */
const [UNSTABLE, STABLE, ADMISSIBLE] = [0, 1, 2];

interface Attempt extends Run {
  readonly stage: number;
}

export interface Outcome {
  readonly status: TuneStatus;
  readonly gain: Matrix;
  /** Of phase 2, from the start that gave the gain. */
  readonly history: readonly Iterate[];
  readonly starts: number;
  readonly iterations: number;
}

export interface SearchSettings {
  /** More are tried, up to `MAX_STARTS`, while none is admissible. */
  readonly starts: number;
  /** One unit of the objective, for reports of progress. */
  readonly unit: number;
  /** Phase 2. By default it is the convex-concave method. */
  readonly improve?: typeof improve;
  /** It takes the place of the first start. */
  readonly first?: Matrix;
}

const MAX_STARTS = 10;
/** The Lyapunov matrix then has 1830 unknowns. */
const MAX_ORDER = 60;
/** Phase 1 ends at this decay rate, in natural units, and at this share of the limit. */
const DECAY = 0.01;
const SHARE = 0.9;
const MARGINAL = 1e-6;

/** A subproblem costs up to the sixth power of the order, so a large loop gets one start. So does a given controller. */
export function defaultStarts({ a }: StaticProblem, initial: unknown): number {
  return initial !== undefined || a.rows > 15 ? 1 : 3;
}

export function* search(problem: StaticProblem, task: Task, settings: SearchSettings): Job<TuneProgress, Outcome> {
  const { objective, limit, free } = task;
  if (problem.a.rows > MAX_ORDER)
    throw new MudeltaError(
      "too-large",
      `The loop has ${problem.a.rows} states, and a method with a Lyapunov matrix takes at most ${MAX_ORDER}. Reduce the plant, or use the default method of tune.`,
    );
  const attempts: Attempt[] = [];
  let iterations = 0;
  const isStable = (gain: Matrix): boolean => hasStablePoles(closedLoop(problem, gain));
  // Next to the boundary a norm is all but infinite, which is no place to start unless the user says so.
  const isStarted = (gain: Matrix): boolean =>
    isStable(gain) && (task.warm || criteria.abscissa.measure(closedLoop(problem, gain)) < -MARGINAL);
  const leaderOf = <A extends Pick<Attempt, "stage" | "best">>(list: readonly A[]): A =>
    list.reduce((a, b) => (b.stage > a.stage || (b.stage === a.stage && b.best.value < a.best.value) ? b : a));
  const isStopped = (run?: Run): boolean => run?.status === "stopped" || run?.status === "time-limit";

  const run = (stage: number, own: Task, gain: Matrix, target?: number): Job<TuneProgress, Run> =>
    relay((settings.improve ?? improve)(own, gain, target), (latest) => {
      const leader = leaderOf([...attempts, { stage, best: latest }]);
      const stable = leader.stage > UNSTABLE && (!objective.criterion.isRate || isStable(leader.best.gain));
      const value = leader.best.value * (leader.stage === UNSTABLE ? problem.frequency : settings.unit);
      return {
        stable,
        value: leader.stage === STABLE ? Infinity : value,
        starts: attempts.length + 1,
        evaluations: ++iterations,
      };
    });

  function* attempt(start: Matrix): Job<TuneProgress, Attempt> {
    let gain = fromFunction(start.rows, start.columns, (i, j) => (free[i][j] ? start.get(i, j) : 0));
    if ((limit || !objective.criterion.isRate) && !isStarted(gain)) {
      const found = yield* run(
        UNSTABLE,
        { objective: { criterion: criteria.abscissa, plant: problem }, free },
        gain,
        -DECAY,
      );
      gain = found.best.gain;
      if (!isStable(gain) || isStopped(found)) return { ...found, stage: UNSTABLE };
    }
    if (limit && measure(limit, gain) >= limit.bound) {
      const found = yield* run(STABLE, { objective: limit, free }, gain, SHARE * limit.bound);
      gain = found.best.gain;
      if (found.best.value >= limit.bound || isStopped(found)) return { ...found, stage: STABLE };
    }
    const found = yield* run(ADMISSIBLE, task, gain);
    return { ...found, stage: ADMISSIBLE };
  }

  const succeeded = ({ stage, status, best, history }: Attempt): boolean =>
    stage === ADMISSIBLE && isStable(best.gain) && (history.length > 0 || status === "converged");
  while (attempts.length < (attempts.some(succeeded) ? settings.starts : Math.max(settings.starts, MAX_STARTS))) {
    const index = attempts.length;
    attempts.push(yield* attempt((index === 0 && settings.first) || startFor(problem, index)));
    if (isStopped(attempts[index])) break;
  }
  const { stage, status, best, history } = leaderOf(attempts);
  const ending = ENDINGS[attempts.find(isStopped)?.status ?? status];
  const admissible = !limit || measure(limit, best.gain) < limit.bound;
  const claimed = !isStable(best.gain) ? "not-stabilized" : admissible ? ending : "infeasible";
  return {
    status: claimed === "converged" && isBeatenNearby(task, best.gain) ? "ill-conditioned" : claimed,
    gain: best.gain,
    history: stage === ADMISSIBLE ? history : [],
    starts: attempts.length,
    iterations,
  };
}

const ENDINGS: Record<Run["status"], TuneStatus> = {
  converged: "converged",
  stalled: "ill-conditioned",
  unbounded: "ill-conditioned",
  infeasible: "infeasible",
  "iteration-limit": "effort-limit",
  "time-limit": "time-limit",
  stopped: "stopped",
};

/** The share of the objective, and of its first value, that is given up for a certificate. */
const CONCESSION = [0.01, 1e-5];

/**
 * The result for the best gain. Towards an optimum at infinite gain the last digits cost the loop its conditioning, so
 * an earlier iterate that is nearly as good takes its place if only that one can be certified.
 */
export function certified<Result>(
  { gain, history }: Outcome,
  finish: (gain: Matrix) => Result,
  isProved: (result: Result) => boolean,
): Result {
  const result = finish(gain);
  if (isProved(result) || history.length === 0) return result;
  const least = Math.min(...history.map(({ value }) => value));
  const allowed = least + CONCESSION[0] * Math.abs(least) + CONCESSION[1] * Math.abs(history[0].value);
  for (const iterate of history.filter(({ value }) => value <= allowed).reverse()) {
    const milder = finish(iterate.gain);
    if (isProved(milder)) return milder;
  }
  return result;
}

function startFor(problem: StaticProblem, index: number): Matrix {
  const { a, b1, b2, c1, c2, d12, d21 } = problem;
  const drawn = problem.start(index);
  const dual = index === 2 ? projectedGain([a, c2, b1, d21, b2].map(transpose)) : undefined;
  const gain = index === 1 ? projectedGain([a, b2, c1, d12, c2]) : dual && transpose(dual);
  // The small random part couples the states of a dynamic controller.
  return gain ? add(gain, drawn, 0.01) : drawn;
}

/** K C⁺, for the state feedback K of least quadratic cost. */
function projectedGain([a, b, c1, d12, c]: Matrix[]): Matrix | undefined {
  const [q, r] = [c1, d12].map((weight) => shiftDiagonal(transposeTimes(weight, weight), 0.01));
  const solution = stabilizingSolution({ a, b, q, r, s: transposeTimes(c1, d12), discrete: false });
  if (typeof solution === "string") return undefined;
  const gram = timesTranspose(c, c);
  return unless(["singular"], () =>
    solveRight(scale(timesTranspose(solution.gain, c), -1), shiftDiagonal(gram, 1e-9 * gram.trace())),
  );
}
