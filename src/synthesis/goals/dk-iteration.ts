// μ synthesis by D-K iteration: full-order H∞ designs for a scaled plant, alternating with fits of the scalings
// (Doyle, "Structured uncertainty in control system design", 1985). Real blocks are scaled as if they were complex.

import { type Job, relay } from "../../common/job.ts";
import type { LftModel } from "../../lft/model.ts";
import { clamp } from "../../linalg/vector.ts";
import { hinfNorm } from "../../lti/norms.ts";
import { Transfer } from "../../lti/response.ts";
import { leadingChannel, type StateSpace } from "../../lti/state-space.ts";
import { topFrequency } from "../../lti/time-domain.ts";
import { type FullOrderDesign, synthesizeFullOrder } from "../full-order/synthesize.ts";
import type { TuneProgress } from "../result.ts";
import { naturalUnits } from "../units.ts";
import { analyzer } from "./analyzer.ts";
import { DScalings, exposed } from "./d-scalings.ts";
import type { Problem } from "./demand.ts";
import { finishDesign, isBetterDesign } from "./design.ts";
import type { Design } from "./goal.ts";
import { inspect, prove, withValues } from "./inspection.ts";

const ITERATIONS = 15;
const STRIDE = 3;
const MAX_STRIDES = 8;

const isCutShort = ({ status }: FullOrderDesign): boolean => status === "time-limit" || status === "stopped";

/** A first level in the user's units: the open loop's gain from w to z at the first of these frequencies where it has any. */
function typicalGain(model: LftModel, frequencies: readonly number[]): number {
  const transfer = new Transfer(leadingChannel(model.core, model.outputCount, model.inputCount), { direct: true });
  const gains = frequencies.map((each) => transfer.gain(Math.min(each, topFrequency(model.dt))));
  return gains.find((gain) => gain > 0 && gain < Infinity) ?? 1;
}

/** The design for the best common multiple of the scalings, at which they are left. D-K steps change that only slowly. */
function* searchSize(
  scalings: DScalings,
  synthesize: () => Job<TuneProgress, FullOrderDesign>,
): Job<TuneProgress, FullOrderDesign> {
  let design = yield* synthesize();
  for (const factor of [1 / STRIDE, STRIDE]) {
    const before = design;
    for (let step = 0; step < MAX_STRIDES && !isCutShort(design); step++) {
      scalings.amplify(factor);
      const trial = yield* synthesize();
      if (isCutShort(trial) || !(trial.value < 0.97 * design.value)) {
        scalings.amplify(1 / factor);
        if (isCutShort(trial)) return { ...design, status: trial.status };
        break;
      }
      design = trial;
    }
    if (design !== before) break;
  }
  return design;
}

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
  const { band, frequency } = naturalUnits(exposed(model));
  let level = bound ?? typicalGain(model, [band[1], frequency]);
  // A design at the very optimum has poles so fast that they only hinder the next fit.
  const synthesize = (): Job<TuneProgress, FullOrderDesign> =>
    synthesizeFullOrder(
      { system: scalings.around(model, level, false).core, nu, ny },
      { objective: "hinf", tolerance: 1e-3 },
    );
  scalings.guess(exposed(model).core, level);
  let design = yield* searchSize(scalings, synthesize);
  if (!isCutShort(design)) {
    const shaped = scalings.values;
    scalings.flatten(frequency);
    const flat = yield* searchSize(scalings, synthesize);
    if (flat.value < design.value) design = flat;
    else [design, scalings.values] = [isCutShort(flat) ? { ...design, status: flat.status } : design, shaped];
  }
  for (let count = 1; ; count++) {
    designs.push(design);
    if (!design.stable || count === iterations || isCutShort(design)) break;
    const closed = withValues(model, { [name]: design.controller });
    scalings.fit(exposed(closed).core, level);
    const norm = hinfNorm(scalings.around(closed, level, false).core).value;
    // The first design is too far from the optimum to tell the level.
    if (bound === undefined && count > 1 && norm > 0) {
      const factor = clamp(norm, 1e-3, 1e3);
      level *= factor;
      scalings.amplify(factor ** -0.5);
    }
    design = yield* synthesize();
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
