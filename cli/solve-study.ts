// The design that `plot` and `report` make of a study before they show it.

import { type Job, jobRules, relay, runJob } from "../src/common/job.ts";
import { checkOptions } from "../src/common/options.ts";
import { toLft } from "../src/lft/model.ts";
import { analyzer } from "../src/synthesis/goals/analyzer.ts";
import { type Problem, toProblem, tunableBlocks } from "../src/synthesis/goals/demand.ts";
import { finishDesign } from "../src/synthesis/goals/design.ts";
import type { Design } from "../src/synthesis/goals/goal.ts";
import { inspect, prove } from "../src/synthesis/goals/inspection.ts";
import type { TuneProgress } from "../src/synthesis/result.ts";
import { tune } from "../src/synthesis/tune.ts";
import { describeGoalProgress } from "./design-text.ts";
import type { Solver } from "./subject.ts";
import { type WatchFlags, watched } from "./watch.ts";

export interface RunFlags extends WatchFlags {
  seed?: number;
  timeLimit?: number;
}

/** Holds loops without a tunable block against their goals. */
function* assess(problem: Problem, seed: number): Job<undefined, Design> {
  const { loops, demands } = problem;
  const proved = yield* relay(
    prove(loops, demands, inspect(loops, demands, {}, seed), analyzer(seed)),
    () => undefined,
  );
  return finishDesign({ ...problem, proved, frequency: 1 }, "converged", {
    parameters: {},
    warnings: [],
    starts: 0,
    evaluations: 0,
  });
}

/** A study with tunable blocks is tuned. One without is held against its goals if it is to be `judged`. */
export function studySolver(flags: RunFlags, judged: boolean): Solver {
  const { seed, timeLimit } = flags;
  checkOptions("tune", { seed, timeLimit }, jobRules);
  return async ({ loops: models, goals }) => {
    const loops = new Map(Object.entries(models).map(([name, loop]) => [name, toLft(loop, name)]));
    if (tunableBlocks(loops).length > 0)
      return watched<TuneProgress, Design>(flags, describeGoalProgress, (watchers) =>
        tune(models, { goals, seed, timeLimit, ...watchers }),
      );
    if (!judged || Object.keys(goals).length === 0) return undefined;
    return runJob(assess(toProblem(loops, goals), seed ?? 0), { seed, timeLimit });
  };
}
