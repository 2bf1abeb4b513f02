// From a model and the user's wishes, to the terms that the search minimises.

import { MudeltaError, unless } from "../../common/errors.ts";
import { Random } from "../../common/random.ts";
import type { TunableBlock } from "../../lft/block.ts";
import { blockModel, LftModel } from "../../lft/model.ts";
import { Parameterization } from "../../lft/parameterization.ts";
import { scaleSides } from "../../linalg/algebra.ts";
import { range } from "../../linalg/vector.ts";
import { leadingChannel, staticGain } from "../../lti/state-space.ts";
import type { Objective } from "../result.ts";
import type { SignalSizes, Units } from "../units.ts";
import { type Task, TOLERATED, type TuningMethod } from "./descent.ts";
import type { MeritTerm, MeritTerms } from "./merit.ts";
import { ParameterSpace } from "./parameter-space.ts";
import { abscissaTerm, decayTerm, gainTerm, logTerm } from "./terms.ts";

export interface Wishes {
  readonly objective: Objective;
  readonly method: TuningMethod;
  readonly maxGain?: number;
  readonly minDecay?: number;
}

/** Decay rates relative to the plant's typical frequency: the least that is accepted, and that of the opening. */
const LEAST_DECAY = 1e-7;
const OPENING_DECAY = 0.1;

/**
 * The task, and the parameters that it holds at zero for the sake of a finite H2 norm. If the blocks' signals are not
 * in the user's units, `signals` gives theirs.
 */
export function buildTask(
  family: Parameterization,
  units: Units,
  { objective, method, maxGain, minDecay = 0 }: Wishes,
  signals?: SignalSizes,
): { task: Task; pinned: number[] } {
  const pinned = objective === "h2" && !family.model.dt ? feedthroughParameters(family, units) : [];
  const space = new ParameterSpace(family.blocks, units, pinned);
  const limits =
    maxGain === undefined
      ? []
      : family.blocks.map((block) => gainLimit(family, block, maxGain * (1 - 2 * TOLERATED), signals?.get(block.name)));
  if (objective === "abscissa")
    return {
      task: { space, method, goal: { objectives: [abscissaTerm(family, units.frequency)], constraints: limits } },
      pinned,
    };
  const terms = { objectives: [logTerm(family, { name: objective })], constraints: [], limits };
  return { task: stabilizedTask(space, method, [family], units.frequency, terms, minDecay), pinned };
}

/** A task whose terms need these families to be stable. The `limits` are constraints that hold on the way there too. */
export function stabilizedTask(
  space: ParameterSpace,
  method: TuningMethod,
  families: readonly Parameterization[],
  frequency: number,
  { objectives, constraints, limits }: MeritTerms & { limits: readonly MeritTerm[] },
  minDecay = 0,
): Task {
  const decay = Math.max(minDecay * (1 + 2 * TOLERATED), LEAST_DECAY * frequency);
  const decaying = (rate: number): MeritTerm[] => [
    ...families.map((family) => decayTerm(family, rate)),
    ...constraints,
    ...limits,
  ];
  const stabilization = {
    terms: { objectives: families.map((family) => abscissaTerm(family, frequency)), constraints: limits },
    target: -Math.max(1.05 * decay, 10 * LEAST_DECAY * frequency),
    constrained: constraints.length > 0 || minDecay > 0,
    opening: { objectives, constraints: decaying(Math.max(decay, OPENING_DECAY * frequency)) },
  };
  return { space, method, stabilization, goal: { objectives, constraints: decaying(decay) } };
}

function gainLimit(
  family: Parameterization,
  block: TunableBlock,
  bound: number,
  units?: { outputs: number[]; inputs: number[] },
): MeritTerm {
  if (block.integrates) {
    throw new MudeltaError(
      "unsupported",
      `maxGain cannot hold for "${block.name}", whose integrator has infinite gain. Give its parameters a range instead.`,
    );
  }
  const core = scaleSides(
    blockModel(block).core.matrix,
    units && [...units.outputs, ...units.inputs.map((unit) => 1 / unit)],
  );
  const alone = new LftModel(staticGain(core, { dt: family.model.dt }), [block]);
  return gainTerm(new Parameterization(alone, family.blocks), bound);
}

/** The parameters that have to be zero for the loop to have no direct feedthrough, found by trying each in turn. */
export function feedthroughParameters(family: Parameterization, units: Units): number[] {
  const { parameters, model } = family;
  const space = new ParameterSpace(family.blocks, units);
  const variables = space.draw(new Random(0), 0.1, 0);
  const generic = variables.valuesAt(variables.start);
  const feedsThrough = (zeroed: number[]): boolean => {
    const loop = unless(["ill-posed"], () => family.close(generic.map((value, k) => (zeroed.includes(k) ? 0 : value))));
    return (
      !loop || leadingChannel(loop.system, model.outputCount, model.inputCount).D.data.some((entry) => entry !== 0)
    );
  };
  let pinned = range(0, parameters.length).filter(
    (k) => parameters[k].unit.output !== undefined && parameters[k].lower <= 0 && parameters[k].upper >= 0,
  );
  if (feedsThrough(pinned)) {
    throw new MudeltaError(
      "unsupported",
      "The H2 norm is infinite, because the loop has direct feedthrough (D11) that zero gains do not remove. Filter the input or the output, or minimise the H∞ norm.",
    );
  }
  for (const k of [...pinned]) {
    const without = pinned.filter((other) => other !== k);
    if (!feedsThrough(without)) pinned = without;
  }
  return pinned.filter((k) => space.lower[k] < space.upper[k]);
}
