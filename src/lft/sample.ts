// Seeded random values of a model's uncertain blocks.

import { checkOptions, count as naturalNumber, positiveCount } from "../common/options.ts";
import { Random } from "../common/random.ts";
import { fromFunction, scale, shiftDiagonal } from "../linalg/algebra.ts";
import { Matrix } from "../linalg/matrix.ts";
import { eigenvalues } from "../linalg/schur.ts";
import { range } from "../linalg/vector.ts";
import { c2d } from "../lti/discretize.ts";
import { hinfNorm } from "../lti/norms.ts";
import { fromMatrices, type StateSpace } from "../lti/state-space.ts";
import { asContinuous, topFrequency } from "../lti/time-domain.ts";
import { isUncertain, type UncertainBlock } from "./block.ts";
import { type Model, substitute, toLft } from "./model.ts";

export interface SampleOptions {
  /** How many samples; 20 by default. A larger count only adds samples at the end. */
  count?: number;
  /** 0 by default. */
  seed?: number;
}

export interface Sample {
  /** In the user's units: a number for a real parameter, and a stable system for any other uncertain block. */
  readonly values: Record<string, number | StateSpace>;
  /** The model with these values. Tunable blocks stay in it. */
  readonly model: Model;
}

/** A stable system of order two, about as fast as `speed`, whose norm is uniform up to the block's radius. */
function randomSystem(
  { rows, columns, nominal, radius }: UncertainBlock & { radius: number },
  speed: number,
  dt: number | undefined,
  random: Random,
): StateSpace {
  const gaussian = (height: number, width: number): Matrix => fromFunction(height, width, () => random.normal());
  const rate = Math.min(speed * 10 ** random.uniform(-1, 1), topFrequency(dt));
  const a = new Matrix(2, 2).set(0, 1, 1).set(1, 0, -1).set(1, 1, -random.uniform(0.5, 4));
  const [b, c, d] = [gaussian(2, columns), gaussian(rows, 2), gaussian(rows, columns)];
  const gain = (radius * random.uniform()) / hinfNorm(fromMatrices(a, b, c, d)).value;
  const direct = nominal === 0 ? scale(d, gain) : shiftDiagonal(scale(d, gain), nominal);
  const system = fromMatrices(scale(a, rate), scale(b, rate), scale(c, gain), direct);
  return dt ? c2d(system, dt, { method: "tustin" }) : system;
}

/**
 * Random instances of an uncertain model. Real parameters are uniform in their range. Samples show what is typical,
 * and guarantee nothing: for the worst case, use `analyzeRobustness`.
 */
export function sample(model: Model, options: SampleOptions = {}): Sample[] {
  checkOptions("sample", options, { count: positiveCount, seed: naturalNumber });
  const { count = 20, seed = 0 } = options;
  const { blocks, core, dt } = toLft(model, "The model");
  const speeds = eigenvalues(core.A)
    .map((pole) => asContinuous(pole, dt))
    .map(({ re, im }) => Math.hypot(re, im));
  const moving = speeds.filter((speed) => speed > 1e-8 * Math.max(...speeds));
  return range(0, count).map((k) => {
    const random = new Random(seed, k);
    const draw = (block: UncertainBlock): number | StateSpace =>
      block.type === "real"
        ? random.uniform(...block.range)
        : randomSystem(block, moving[Math.floor(random.uniform(0, moving.length))] ?? 1 / (dt ?? 1), dt, random);
    const values = Object.fromEntries(blocks.filter(isUncertain).map((block) => [block.name, draw(block)]));
    return { values, model: substitute(model, values) };
  });
}
