import { runOf } from "../../common/job.ts";
import { lft } from "../../lft/algebra.ts";
import { tunableGain } from "../../lft/tunable.ts";
import type { Plant } from "../full-order/plant.ts";
import type { TuneResult } from "../result.ts";
import { analyzer } from "./analyzer.ts";
import { toProblem } from "./demand.ts";
import { finishDesign } from "./design.ts";
import type { Design, Goal } from "./goal.ts";
import { inspect, type Proved, prove } from "./inspection.ts";

/** The goals that the options for a plant stand for. */
export function plantGoals(norm: "hinf" | "h2", minDecay: number | undefined): Record<string, Goal> {
  return { gain: { norm }, ...(minDecay && { decay: { poles: { minDecay } } }) };
}

/** The result for a plant without uncertain blocks and a norm, as a design that can be stored. */
export function asDesign({ system, nu, ny }: Plant, result: TuneResult, minDecay?: number): Design {
  const loops = new Map([["loop", lft(system, tunableGain("K", { rows: nu, columns: ny }), { nu, ny })]]);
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
  const run = runOf.get(result);
  if (run) runOf.set(design, run);
  return design;
}
