// Exact delays, and the rational models that can take their place on request.

import { MudeltaError } from "../common/errors.ts";
import { checkArgument, positive } from "../common/options.ts";
import { gather, lft, parallel, series } from "../lft/algebra.ts";
import { type Block, type FixedBlock, isFixed } from "../lft/block.ts";
import { blockModel, exposeBlocks, LftModel, type Model, replaceBlocks, simplest, toLft } from "../lft/model.ts";
import { uncertainDynamics } from "../lft/uncertain.ts";
import { type ComplexMatrix, Matrix } from "../linalg/matrix.ts";
import { range } from "../linalg/vector.ts";
import { zpk } from "../lti/construct.ts";
import { pade as approximant } from "../lti/discretize.ts";
import { StateSpace } from "../lti/state-space.ts";

export function isDelay(block: Block): block is FixedBlock {
  return isFixed(block) && block.type === "delay";
}

export function delayBlock(seconds: number): FixedBlock {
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
  return simplest(withPade(toLft(value, "The model"), order));
}

export function withPade(model: LftModel, order: number): LftModel {
  if (!model.uses.some(isDelay)) return model;
  return replaceBlocks(model, (block) => (isDelay(block) ? approximant(block.lag, order) : undefined));
}

const COVER_ORDER = 8;
const WEIGHT_ORDER = 5;

/**
 * A rational model whose uncertainty includes the true delays, so that what is proved for it holds for them. Each becomes
 * its Padé approximant plus a weighted block. At x = ω τ the approximant of order n errs by at most c x^(2n+1), with
 * c = n!² / ((2n)! (2n+1)!), and by at most 2. A Butterworth high-pass of lower order that reaches 2 where these meet lies
 * above both.
 */
export function withDelaysCovered(model: LftModel): LftModel {
  const delays = model.uses.filter(isDelay);
  if (delays.length === 0) return model;
  const n = COVER_ORDER;
  const factorial = (k: number): number => range(1, k + 1).reduce((product, factor) => product * factor, 1);
  const c = factorial(n) ** 2 / (factorial(2 * n) * factorial(2 * n + 1));
  const meeting = (2 / c) ** (1 / (2 * n + 1));
  const ratio = 1.3;
  const covers = delays.map(({ lag, name }, use) => {
    const poles = range(0, WEIGHT_ORDER).map((k) => {
      const angle = (Math.PI * (k - (WEIGHT_ORDER - 1) / 2)) / WEIGHT_ORDER;
      const radius = meeting / ratio / lag;
      return { re: -radius * Math.cos(angle), im: radius * Math.sin(angle) };
    });
    const weight = zpk(new Array(WEIGHT_ORDER).fill(0), poles, 2 * Math.hypot(1, ratio ** -WEIGHT_ORDER));
    return parallel(approximant(lag, n), series(weight, uncertainDynamics(`${name} ${use + 1}`)));
  });
  const size = delays.length;
  return toLft(lft(gather(covers), exposeBlocks(model, isDelay), { nu: size, ny: size }), "The model");
}
