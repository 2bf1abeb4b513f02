// What is checked of a scheduled loop: the inequality that proves its bound, and its norm at frozen parameter values.

import { Random } from "../../common/random.ts";
import { physicalValue, type UncertainBlock } from "../../lft/block.ts";
import { type Model, substitute } from "../../lft/model.ts";
import {
  blockDiagonal,
  blocks,
  fromFunction,
  identity,
  magnitudes,
  multiply,
  pick,
  scale,
  subtract,
  symmetricPart,
  transpose,
  transposeTimes,
} from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { clamp, range } from "../../linalg/vector.ts";
import { hinfNorm } from "../../lti/norms.ts";
import type { StateSpace } from "../../lti/state-space.ts";
import { continuousTwin } from "../../lti/substitution.ts";
import { isDefinite } from "../../sdp/model/refine.ts";

/**
 * A proof of the bound γ. Along every motion of `system`, with p the outputs of its blocks and q their inputs,
 * d(x'Px)/dt + [p; q]' multiplier [p; q] + z'z / γ − γ w'w is negative, while the second term is never negative for
 * values of the blocks within their ranges. In discrete time the first term is the change of x'Px over a step.
 */
export interface ScheduleCertificate {
  /** A realisation of the closed loop, from [p, w] to [q, z], with normalised blocks. */
  readonly system: StateSpace;
  /** The name of each block on the diagonal of p = Δ q, once for each copy. */
  readonly blocks: readonly string[];
  readonly P: Matrix;
  readonly multiplier: Matrix;
}

/** A form [Q, S; S', R] whose first `inputs` rows are those of Q. */
interface Supply {
  readonly form: Matrix;
  readonly inputs: number;
}

/** The sum of forms in separate signals, with the inputs of all of them first. */
export function joined(supplies: readonly Supply[]): Supply {
  const [inputs, outputs]: number[][] = [[], []];
  for (const { form, inputs: count } of supplies) {
    const first = inputs.length + outputs.length;
    inputs.push(...range(first, first + count));
    outputs.push(...range(first + count, first + form.rows));
  }
  const order = [...inputs, ...outputs];
  return { form: pick(blockDiagonal(supplies.map(({ form }) => form)), order, order), inputs: inputs.length };
}

export function gainSupply(gamma: number, inputs: number, outputs: number): Supply {
  return { form: blockDiagonal([identity(inputs, -gamma), identity(outputs, 1 / gamma)]), inputs };
}

/** The form of a structured scaling M of real parameters. */
export function structuredSupply(m: Matrix): Supply {
  const r = symmetricPart(m);
  const s = subtract(m, r);
  return {
    form: blocks([
      [scale(r, -1), s],
      [transpose(s), r],
    ]),
    inputs: m.rows,
  };
}

const isPositive = (matrix: Matrix): boolean => matrix.rows === 0 || isDefinite(matrix, magnitudes(matrix));

/**
 * Whether P and the scheduling part M of the multiplier are definite, and the loop dissipates the supply, by more than
 * the rounding of the check. The part for the uncertain blocks was checked when it was found.
 */
export function dissipates(system: StateSpace, P: Matrix, scheduling: Matrix, supply: Supply): boolean {
  const { matrix, order } = continuousTwin(system);
  const none = new Matrix(order, order);
  const storage = blocks([
    [none, P],
    [P, none],
  ]);
  const { form } = joined([{ form: storage, inputs: order }, supply]);
  const signals = blocks([[identity(matrix.columns)], [matrix]]);
  const along = (middle: Matrix, outer: Matrix): Matrix => transposeTimes(outer, multiply(middle, outer));
  return (
    isPositive(P) &&
    isPositive(symmetricPart(scheduling)) &&
    isDefinite(scale(along(form, signals), -1), along(magnitudes(form), magnitudes(signals)))
  );
}

const MAX_POINTS = 256;

/** The largest norm on a grid of the real parameters, or at random vertices if there are too many. Other blocks are nominal. */
export function frozenGain(
  loop: Model,
  all: readonly UncertainBlock[],
  seed: number,
): { value: number; values: Record<string, number> } {
  const real = all.filter(({ type }) => type === "real");
  const nominal = all.map(({ name, rows, columns, nominal }) => [name, fromFunction(rows, columns, () => nominal)]);
  const side = clamp(Math.floor(MAX_POINTS ** (1 / Math.max(1, real.length))), 2, 9);
  const random = new Random(seed);
  const count = side ** real.length;
  let worst = { value: -Infinity, values: {} };
  for (let point = 0; point < Math.min(count, MAX_POINTS); point++) {
    const values = Object.fromEntries(
      real.map((block, k) => {
        const step = count > MAX_POINTS ? Math.round(random.uniform()) : Math.floor(point / side ** k) % side;
        return [block.name, physicalValue(block, (2 * step) / (side - 1) - 1)];
      }),
    );
    const { value } = hinfNorm(substitute(loop, { ...Object.fromEntries(nominal), ...values }) as StateSpace);
    if (value > worst.value) worst = { value, values };
  }
  return worst;
}
