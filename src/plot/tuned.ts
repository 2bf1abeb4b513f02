// A result of tuning, with the loops and the goals that it was tuned for.

import type { BlockValues } from "../analysis/worst-values.ts";
import { MudeltaError } from "../common/errors.ts";
import { runOf } from "../common/job.ts";
import { lft, series } from "../lft/algebra.ts";
import { lazy } from "../lft/criteria/criterion.ts";
import { channelsOf, LftModel, toLft } from "../lft/model.ts";
import { tunableGain } from "../lft/tunable.ts";
import { Matrix } from "../linalg/matrix.ts";
import { pickSignals, sideBySide } from "../lti/interconnect.ts";
import { StateSpace, staticGain } from "../lti/state-space.ts";
import { type Loops, type Problem, toDemands } from "../synthesis/goals/demand.ts";
import { evidenceOfDesign } from "../synthesis/goals/design.ts";
import { plantGoals } from "../synthesis/goals/from-plant.ts";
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
  const { objective, value, controller } = result;
  const model = modelOfResult.get(result) as StateSpace | LftModel;
  const [nu, ny] = [controller.outputCount, controller.inputCount];
  const loop =
    model instanceof StateSpace ? lft(model, tunableGain("K", { rows: nu, columns: ny }), { nu, ny }) : model;
  const loops = new Map([["loop", loop]]);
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

export interface Cut {
  readonly block: string;
  /** Such as "the output of C". */
  readonly place: string;
  /** The L of 1 + L in each model that has the block, with all other blocks closed. A single one has no name. */
  readonly loops: Record<string, LftModel>;
}

function cutAt(loop: LftModel, blocks: Blocks, name: string, side: "input" | "output"): LftModel {
  const { [name]: block, ...others } = blocks;
  const open = withValues(loop, others);
  const channels = channelsOf(open);
  const [own, rest] = [true, false].map((is) => channels.filter((channel) => (channel.block.name === name) === is));
  const [outputs, inputs] = (["outputs", "inputs"] as const).map((key) =>
    [...own, ...rest].flatMap((channel) => channel[key]),
  );
  const core = pickSignals(open.core, outputs, inputs);
  const plant = new LftModel(
    new StateSpace(core.matrix, core.order, { dt: core.dt }),
    rest.map((channel) => channel.block),
  );
  const controller = sideBySide(own.map(() => block));
  return toLft(side === "output" ? series(plant, controller, -1) : series(controller, plant, -1), "The loop");
}

/** Each block is cut on the side with fewer signals. A square one with several loops is cut on both, which differ. */
export function cutsOf(loops: Loops, blocks: Blocks): Cut[] {
  return Object.entries(blocks).flatMap(([block, { inputCount, outputCount }]) => {
    const sides =
      outputCount > inputCount
        ? (["input"] as const)
        : outputCount === inputCount && inputCount > 1
          ? (["output", "input"] as const)
          : (["output"] as const);
    const using = [...loops].filter(([, loop]) => loop.blocks.some(({ name }) => name === block));
    return sides.map((side) => ({
      block,
      place: `the ${side} of ${block}`,
      loops: Object.fromEntries(
        using.map(([name, loop]) => [loops.size > 1 ? name : "", cutAt(loop, blocks, block, side)]),
      ),
    }));
  });
}
