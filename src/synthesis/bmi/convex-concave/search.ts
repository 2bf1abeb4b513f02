// Both phases from each start (Tran Dinh, Gumussoy, Michiels and Diehl, 2011, sections 5.3 to 5.5).

import { MudeltaError } from "../../../common/errors.ts";
import { type Job, relay } from "../../../common/job.ts";
import { fromFunction } from "../../../linalg/algebra.ts";
import type { Matrix } from "../../../linalg/matrix.ts";
import { hasStablePoles } from "../../../lti/stability.ts";
import type { TuneProgress, TuneStatus } from "../../result.ts";
import { closedLoop, type StaticProblem } from "../static-problem.ts";
import { isCutShort, tuneStatusOf } from "../status.ts";
import { isBeatenNearby } from "./challenge.ts";
import { criteria } from "./criteria.ts";
import { measure, type Task } from "./formulation.ts";
import { type Iterate, improve, type Run } from "./improve.ts";
import { startFor } from "./starts.ts";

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
  const isStopped = ({ status }: Run): boolean => isCutShort(status);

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
  const ending = tuneStatusOf(attempts.find(isStopped)?.status ?? status);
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
