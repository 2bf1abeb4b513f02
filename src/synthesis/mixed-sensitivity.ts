// The plant of the mixed-sensitivity problem (Skogestad and Postlethwaite, "Multivariable Feedback Control", 2005, 3.4).

import { MudeltaError } from "../common/errors.ts";
import { checkedLater, checkOptions } from "../common/options.ts";
import { formatRoot, plural } from "../common/text.ts";
import { gather, wire } from "../lft/algebra.ts";
import { type LftModel, type Model, type ModelLike, simplest, toLft } from "../lft/model.ts";
import { blocks, identity } from "../linalg/algebra.ts";
import type { MatrixLike } from "../linalg/matrix.ts";
import { Matrix } from "../linalg/matrix.ts";
import { range } from "../linalg/vector.ts";
import { type Polynomial, tf } from "../lti/construct.ts";
import { classifyPoles, withoutNoise } from "../lti/stability.ts";
import type { StateSpace } from "../lti/state-space.ts";

/** A stable system, a gain, or the coefficients of a transfer function. A single-loop weight acts on every channel. */
export type Weight = StateSpace | MatrixLike | { readonly num: Polynomial; readonly den: Polynomial };

export interface SensitivityWeights {
  /** On the error: it bounds the sensitivity S. */
  W1?: Weight;
  /** On the control: it bounds K S. */
  W2?: Weight;
  /** On the output: it bounds the complementary sensitivity T. */
  W3?: Weight;
}

/** A checked weight with `size` inputs. Errors call it `name`. */
export function toWeight(value: Weight, name: string, size: number, dt: number | undefined): LftModel {
  let given: ModelLike;
  try {
    given = typeof value === "object" && value !== null && "num" in value ? tf(value.num, value.den, { dt }) : value;
  } catch (error) {
    if (!(error instanceof MudeltaError)) throw error;
    const message =
      error.code === "improper" ? `${name} is improper. Add a fast pole to it.` : `In ${name}: ${error.message}`;
    throw new MudeltaError(error.code, message, { cause: error });
  }
  const weight = toLft(given, name);
  if (weight.inputCount === 1 && weight.outputCount === 1) return gather(range(0, size).map(() => weight));
  if (weight.inputCount === size) return weight;
  throw new MudeltaError(
    "size-mismatch",
    `${name} has ${plural(weight.inputCount, "input")}, but must have 1 or ${size}.`,
  );
}

/**
 * The plant from [r, u] to [W1 e, W2 u, W3 y, e], where y = G u and e = r − y. Closed by u = K e, it is
 * [W1 S; W2 K S; W3 T], so `tune` it with `nu` and `ny` those of G, at any order. K is for negative feedback.
 * @example await tune(mixedSensitivityPlant(G, { W1, W2: 0.1 }), { nu: 1, ny: 1, order: "full" })
 */
export function mixedSensitivityPlant<M extends Model>(G: M, weights: SensitivityWeights): M {
  checkOptions("mixedSensitivityPlant", weights, { W1: checkedLater, W2: checkedLater, W3: checkedLater });
  const plant = toLft(G, "G");
  const { inputCount: m, outputCount: p, dt } = plant;
  const parts = (["W1", "W2", "W3"] as const).map((name) => {
    const size = name === "W2" ? m : p;
    const weight =
      weights[name] === undefined ? toLft(new Matrix(0, size), name) : toWeight(weights[name], name, size, dt);
    const pole = classifyPoles(weight.core).find(({ side }) => side !== "stable");
    if (!pole) return weight;
    const place =
      pole.side === "unstable" ? "in the unstable region" : dt ? "on the unit circle" : "on the imaginary axis";
    throw new MudeltaError(
      "unstable",
      `${name} has a pole ${place}, at ${formatRoot(withoutNoise(pole))}. No controller can move a weight's pole, so make it slightly stable, as in 1 / (s + 0.001).`,
    );
  });
  const all = gather(parts);
  if (all.outputCount === 0)
    throw new MudeltaError("invalid-option", "mixedSensitivityPlant needs at least one of the weights W1, W2 and W3.");
  const [one, minus, control] = [identity(p), identity(p, -1), identity(m)];
  const error = [one, 0, minus, 0] as const;
  // From [r, u, y, z] to [z, e], the input of G, and those of the weights.
  const wiring = blocks([
    [0, 0, 0, identity(all.outputCount)],
    error,
    [0, control, 0, 0],
    error,
    [0, control, 0, 0],
    [0, 0, one, 0],
  ]);
  return simplest(wire([plant, all], wiring)) as M;
}
