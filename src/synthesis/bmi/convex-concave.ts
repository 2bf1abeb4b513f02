import { certified } from "./convex-concave/certified.ts";
import { criteria } from "./convex-concave/criteria.ts";
import { improve } from "./convex-concave/improve.ts";
import { search } from "./convex-concave/search.ts";
import { defaultStarts } from "./convex-concave/starts.ts";
import { finishTuning } from "./finish.ts";
import type { BmiMethod } from "./method.ts";
import { staticProblem } from "./static-problem.ts";

/** The method of `tune` that has this as its phase 2. */
export const tuneWith = (descent: typeof improve): BmiMethod =>
  function* (plant, settings) {
    const { objective, initial } = settings;
    const problem = staticProblem(plant, settings);
    const { free, unit, warnings } = problem;
    const task = { objective: { criterion: criteria[objective], plant: problem }, free, warm: initial !== undefined };
    const found = yield* search(problem, task, {
      starts: settings.starts ?? defaultStarts(problem, initial),
      unit,
      improve: descent,
    });
    const { status, starts, iterations: evaluations } = found;
    return certified(
      found,
      (gain) => finishTuning(plant, objective, problem.controllerOf(gain), { status, warnings, starts, evaluations }),
      ({ certificate }) => certificate !== null,
    );
  };

export const tuneByConvexConcave: BmiMethod = tuneWith(improve);
