import { runOf } from "../../common/job.ts";
import { lft } from "../../lft/algebra.ts";
import { LftModel, type Model } from "../../lft/model.ts";
import { tunableGain } from "../../lft/tunable.ts";
import { modelOfResult, type TuneResult } from "../result.ts";
import { analyzer } from "./analyzer.ts";
import { toProblem } from "./demand.ts";
import { finishDesign } from "./design.ts";
import type { Design, Goal } from "./goal.ts";
import { inspect, type Proved, prove } from "./inspection.ts";

/** The goals that the options for a plant stand for. */
export function plantGoals(norm: "hinf" | "h2", minDecay: number | undefined): Record<string, Goal> {
  return { gain: { norm }, ...(minDecay && { decay: { poles: { minDecay } } }) };
}

/** The loop that a result is for, with its tunable blocks left open. */
export function loopOfResult(result: TuneResult): LftModel {
  const model = modelOfResult.get(result) as Model;
  const { outputCount: nu, inputCount: ny } = result.controller;
  return model instanceof LftModel ? model : lft(model, tunableGain("K", { rows: nu, columns: ny }), { nu, ny });
}

/** The result for a norm, as a design that can be stored. */
export function asDesign(result: TuneResult): Design {
  const run = runOf.get(result);
  const minDecay = run?.options.minDecay as number | undefined;
  const loops = new Map([["loop", loopOfResult(result)]]);
  const problem = toProblem(loops, plantGoals(result.objective as "hinf" | "h2", minDecay));
  const found = inspect(loops, problem.demands, result.blocks, 0);
  // With nothing uncertain, there is no analysis to wait for.
  const proved = prove(loops, problem.demands, found, analyzer(0)).next().value as Proved;
  const { status, parameters, warnings, starts, evaluations } = result;
  const design = finishDesign({ ...problem, proved, frequency: 1 }, status, {
    parameters,
    warnings,
    starts,
    evaluations,
  });
  if (run) runOf.set(design, run);
  return design;
}
