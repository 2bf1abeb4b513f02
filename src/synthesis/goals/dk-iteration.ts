// μ synthesis by D-K iteration: full-order H∞ designs for a scaled plant, alternating with fits of the scalings
// (Doyle, "Structured uncertainty in control system design", 1985). Real blocks are scaled as if they were complex.

import { type Job, relay } from "../../common/job.ts";
import type { LftModel } from "../../lft/model.ts";
import { clamp } from "../../linalg/vector.ts";
import type { StateSpace } from "../../lti/state-space.ts";
import { type FullOrderDesign, synthesizeFullOrder } from "../full-order/synthesize.ts";
import type { TuneProgress } from "../result.ts";
import { naturalUnits } from "../units.ts";
import { DScalings, exposed } from "./d-scalings.ts";
import type { Problem } from "./demand.ts";
import { finishDesign, isBetterDesign } from "./design.ts";
import type { Design } from "./goal.ts";
import { analyzer, inspect, prove, withValues } from "./inspection.ts";

const ITERATIONS = 15;

/**
 * For a model with one tunable block, used once. It leaves the scalings at those of the last design, and moves the
 * level towards the least that can be guaranteed, unless a `bound` fixes it.
 */
export function* iterateDK(
  model: LftModel,
  scalings: DScalings,
  bound: number | undefined,
  iterations: number,
): Job<TuneProgress, { designs: FullOrderDesign[]; level: number }> {
  const [{ name, rows: nu, columns: ny }] = model.blocks.filter(({ kind }) => kind === "tunable");
  const designs: FullOrderDesign[] = [];
  let level = bound ?? 1;
  for (let count = 1; ; count++) {
    const plant = { system: scalings.around(model, level, false).core, nu, ny };
    // A design at the very optimum has poles so fast that they only hinder the next fit.
    const design = yield* synthesizeFullOrder(plant, { objective: "hinf", tolerance: 1e-3 });
    designs.push(design);
    if (!design.stable || count === iterations || design.status === "time-limit" || design.status === "stopped") break;
    const closed = exposed(withValues(model, { [name]: design.controller })).core;
    if (bound === undefined && design.value > 0) level *= clamp(design.value, 1e-3, 1e3);
    scalings.fit(closed, level);
  }
  return { designs, level };
}

/** The best of the iteration's controllers, by its true worst-case gain. That is the one goal, of one loop. */
export function* synthesizeMu(problem: Problem, seed: number): Job<TuneProgress, Design> {
  const {
    loops,
    demands: [demand],
  } = problem;
  const [model] = demand.models.values();
  const [{ name }] = model.blocks.filter(({ kind }) => kind === "tunable");
  const units = naturalUnits(exposed(model));
  const { designs } = yield* iterateDK(model, new DScalings("D", model, units.band), demand.bound, ITERATIONS);
  const inspections = designs
    .map(({ controller }): Record<string, StateSpace> => ({ [name]: controller }))
    .map((blocks) => inspect(loops, [demand], blocks, seed));
  const best = inspections.reduce((a, b) => (isBetterDesign([demand], b, a) ? b : a));
  const evaluations = designs.reduce((sum, design) => sum + design.evaluations, 0);
  const { value } = best.cases[0][0];
  const proved = yield* relay(prove(loops, [demand], best, analyzer(seed)), () => ({
    stable: value < Infinity,
    value,
    starts: 1,
    evaluations,
  }));
  const { status } = designs[designs.length - 1];
  const improving = designs.length === ITERATIONS && value < 0.995 * inspections[ITERATIONS - 3].cases[0][0].value;
  const ending = status === "time-limit" || status === "stopped" ? status : improving ? "effort-limit" : "converged";
  const { warnings } = designs[inspections.indexOf(best)];
  return finishDesign({ ...problem, proved, frequency: units.frequency }, ending, {
    parameters: {},
    warnings,
    starts: 1,
    evaluations,
  });
}
