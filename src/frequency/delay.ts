// Exact delays, and the rational models that can take their place on request.

import { MudeltaError } from "../common/errors.ts";
import { checkArgument, count, positive } from "../common/options.ts";
import { type Block, type FixedBlock, isFixed } from "../lft/block.ts";
import { blockModel, LftModel, type Model, replaceBlocks, simplest, toLft } from "../lft/model.ts";
import { type ComplexMatrix, Matrix } from "../linalg/matrix.ts";
import { pade as approximant } from "../lti/discretize.ts";
import { StateSpace } from "../lti/state-space.ts";

export function isDelay(block: Block): block is FixedBlock {
  return isFixed(block) && block.type === "delay";
}

function variableDelay(): MudeltaError {
  return new MudeltaError(
    "unsupported",
    "The time of a delay cannot be a block. Give tune a model for each of several delays, or write an approximant, such as (1 - tau s / 2) / (1 + tau s / 2).",
  );
}

export function delayBlock(seconds: number): FixedBlock {
  if ((seconds as unknown) instanceof LftModel) throw variableDelay();
  checkArgument("A delay", seconds, positive);
  const at = (frequency: number): ComplexMatrix => {
    if (frequency === Infinity)
      throw new MudeltaError("invalid-argument", "A delay has no limit at infinite frequency.");
    const [re, im] = [new Matrix(1, 1), new Matrix(1, 1)];
    re.data[0] = Math.cos(frequency * seconds);
    im.data[0] = -Math.sin(frequency * seconds);
    return { re, im };
  };
  return {
    kind: "fixed",
    type: "delay",
    name: `exp(-${seconds} s)`,
    rows: 1,
    columns: 1,
    dt: undefined,
    lag: seconds,
    unstablePoles: 0,
    integrators: 0,
    undampedPoles: [],
    band: [0, Infinity],
    activity: [1 / seconds, 1 / seconds],
    nodes: [],
    at,
    extended: at,
  };
}

/** The exact delay exp(−seconds s). */
export function delay(seconds: number): LftModel {
  return blockModel(delayBlock(seconds));
}

/** The all-pass Padé approximant of a delay in seconds, or a model with one in the place of each of its delays. */
export function pade(delay: number | StateSpace, order: number): StateSpace;
export function pade(model: Model, order: number): Model;
export function pade(value: number | Model, order: number): Model {
  if (!(value instanceof LftModel || value instanceof StateSpace)) return approximant(value, order);
  checkArgument("order", order, count);
  // A lone parameter is meant as the time of a delay, and must not come back as a gain.
  const scalar = value.inputCount * value.outputCount === 1;
  if (value instanceof LftModel && scalar && value.core.order === 0 && !value.uses.some(isFixed)) throw variableDelay();
  return simplest(withPade(toLft(value, "The model"), order));
}

export function withPade(model: LftModel, order: number): LftModel {
  if (!model.uses.some(isDelay)) return model;
  return replaceBlocks(model, (block) => (isDelay(block) ? approximant(block.lag, order) : undefined));
}
