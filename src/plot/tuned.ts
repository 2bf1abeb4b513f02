// A result of tuning, with the loops and the goals that it was tuned for.

import type { BlockValues } from "../analysis/worst-values.ts";
import { MudeltaError } from "../common/errors.ts";
import { runOf } from "../common/job.ts";
import { lazy } from "../lft/criteria/criterion.ts";
import { type LftModel, toLft } from "../lft/model.ts";
import { Matrix } from "../linalg/matrix.ts";
import { staticGain } from "../lti/state-space.ts";
import { type Loops, type Problem, toDemands } from "../synthesis/goals/demand.ts";
import { evidenceOfDesign } from "../synthesis/goals/design.ts";
import { loopOfResult, plantGoals } from "../synthesis/goals/from-plant.ts";
import type { Design, GoalResult } from "../synthesis/goals/goal.ts";
import { inspect, withValues, worstOf } from "../synthesis/goals/inspection.ts";
import { startingBlocks } from "../synthesis/goals/start.ts";
import { modelOfResult, type TuneResult } from "../synthesis/result.ts";

type Blocks = Design["blocks"];

export interface Tuned extends Problem {
  readonly result: Design | TuneResult;
  readonly outcomes: Readonly<Record<string, GoalResult>>;
  /** The blocks before tuning, if they had values. */
  readonly start: Blocks | undefined;
  /** The worst value found of each demand at `start`, or else with every block at zero. */
  readonly before: () => number[];
}

/** The one goal of a result for an objective. The abscissa makes none. */
function problemOf(result: TuneResult, options: Readonly<Record<string, unknown>>): Problem & Pick<Tuned, "outcomes"> {
  const { objective, value } = result;
  const loops = new Map([["loop", loopOfResult(result)]]);
  if (objective === "abscissa") return { loops, goals: {}, demands: [], outcomes: {} };
  const goals = plantGoals(objective, options.minDecay as number | undefined);
  const demands = toDemands(loops, goals);
  const outcomes = demands.map(({ name, bound, exact }): [string, GoalResult] => {
    const reached = bound === undefined || value === Infinity ? value : exact(toLft(result.loop, "The loop"));
    const met = reached < Infinity && reached <= (bound ?? Infinity);
    const active = reached >= 0.98 * (bound ?? 0);
    const worstCase = { model: "loop", values: {} };
    return [name, { value: reached, met, active, limit: bound ?? null, guarantee: met ? reached : null, worstCase }];
  });
  return { loops, goals, demands, outcomes: Object.fromEntries(outcomes) };
}

export function isTuned(value: unknown): value is Design | TuneResult {
  return evidenceOfDesign.has(value as Design) || modelOfResult.has(value as TuneResult);
}

export function toTuned(result: Design | TuneResult, owner: string): Tuned {
  if (!isTuned(result))
    throw new MudeltaError("invalid-argument", `${owner} needs the very object that tune returned.`);
  const options = runOf.get(result)?.options ?? {};
  const evidence = evidenceOfDesign.get(result as Design);
  const problem = evidence
    ? { ...evidence, outcomes: (result as Design).goals }
    : problemOf(result as TuneResult, options);
  const { loops, goals, demands, outcomes } = problem;
  const start = evidence?.start ?? startingBlocks(loops, options.initial);
  const zero = Object.entries(result.blocks).map(([name, { outputCount, inputCount }]) => [
    name,
    staticGain(new Matrix(outputCount, inputCount)),
  ]);
  const before = lazy(() =>
    inspect(loops, demands, start ?? Object.fromEntries(zero), 0).cases.map((cases) => worstOf(cases).value),
  );
  return { result, loops, goals, demands, outcomes, start, before };
}

/** Each model with the blocks in it. A single one has no name. */
export function closedModels(models: Loops, blocks: Blocks): [string, LftModel][] {
  return [...models].map(([name, model]) => [models.size > 1 ? name : "", withValues(model, blocks)]);
}

/** For `membersOf`: the worst case of a goal, in the model where it occurs. */
export function worstCaseOf({ worstCase }: GoalResult): (name: string) => BlockValues | false {
  return (name) => (name === "" || name === worstCase.model) && worstCase.values;
}
