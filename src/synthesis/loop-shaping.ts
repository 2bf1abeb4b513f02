// Loop shaping with robust stabilisation of normalised coprime factors
// (McFarlane and Glover, "A loop-shaping design procedure using H∞ synthesis", 1992).

import { MudeltaError } from "../common/errors.ts";
import { checkedLater, checkOptions, satisfying } from "../common/options.ts";
import { wire } from "../lft/algebra.ts";
import { toLft, toSystem } from "../lft/model.ts";
import { blocks, identity, multiply } from "../linalg/algebra.ts";
import { modulus } from "../linalg/complex.ts";
import { sizeOf } from "../linalg/matrix.ts";
import { eigenvalues } from "../linalg/schur.ts";
import { rightGraph } from "../lti/coprime.ts";
import { cascade, closeLoop } from "../lti/interconnect.ts";
import { hinfNorm } from "../lti/norms.ts";
import { balanceStates } from "../lti/scaling.ts";
import { dual, requireSystem, type StateSpace } from "../lti/state-space.ts";
import { centralController } from "./full-order/central.ts";
import { toWeight, type Weight } from "./mixed-sensitivity.ts";

export interface LoopShapingOptions {
  /** The square weight before the plant. It may have integrators. */
  W1?: Weight;
  /** The square weight after the plant. */
  W2?: Weight;
  /** The design is for this multiple of the optimal γ. 1.1 by default; nearer to 1, the controller gets faster poles. */
  factor?: number;
}

export interface LoopShapingResult {
  /** W1 K∞ W2, for negative feedback around G: u = −K y, where `tune` has u = K y. */
  readonly controller: StateSpace;
  /** K∞, for negative feedback around `shapedPlant`. */
  readonly shapedController: StateSpace;
  /** W2 G W1. */
  readonly shapedPlant: StateSpace;
  /** The γ that the controller achieves, recomputed. Below about 4, the loop shape is sound. */
  readonly value: number;
  /** The least γ of any controller. */
  readonly lowerBound: number;
  /** 1 / value. Every plant within this ν-gap of the shaped one is stabilised too. */
  readonly margin: number;
}

/** Makes the loop shape W2 G W1 stable and robust, and changes it as little as it can. */
export function loopShaping(G: StateSpace, options: LoopShapingOptions = {}): LoopShapingResult {
  const above = satisfying((value) => typeof value === "number" && value > 1 && value < Infinity, "a number above 1");
  checkOptions("loopShaping", options, { W1: checkedLater, W2: checkedLater, factor: above });
  const { inputCount: m, outputCount: p, dt } = requireSystem(G, "loopShaping");
  const [before, after] = (
    [
      ["W1", m],
      ["W2", p],
    ] as const
  ).map(([name, size]) => {
    const weight = toSystem(toWeight(options[name] ?? 1, name, size, dt), name);
    if (weight.outputCount === size) return weight;
    throw new MudeltaError("size-mismatch", `${name} is ${sizeOf(weight.D)}, but must be square.`);
  });
  const shapedPlant = cascade(cascade(before, G), after);
  const shaped = balanceStates(shapedPlant);
  const { x } = rightGraph(shaped, "the shaped plant is not stabilizable");
  const { x: z } = rightGraph(dual(shaped), "the shaped plant is not detectable");
  const lowerBound = Math.sqrt(1 + Math.max(0, ...eigenvalues(multiply(x, z)).map(modulus)));
  // From [output disturbance, input disturbance, u, the output of G] to [y, u, −y, the input of G].
  const [y, u, minus] = [identity(p), identity(m), identity(p, -1)];
  const system = wire(
    [toLft(shaped, "G")],
    blocks([
      [y, 0, 0, y],
      [0, 0, u, 0],
      [minus, 0, 0, minus],
      [0, u, u, 0],
    ]),
  ).core;
  const level = (options.factor ?? 1.1) * lowerBound;
  const shapedController = centralController({ system, nu: m, ny: p }, level);
  const value = shapedController ? hinfNorm(closeLoop(system, shapedController)).value : Infinity;
  if (!shapedController || !(value <= level * (1 + 1e-6))) {
    throw new MudeltaError(
      "no-solution",
      "The loop-shaping controller failed its check, because the problem is ill-conditioned this near to its optimum. Choose a larger factor.",
    );
  }
  return {
    controller: cascade(cascade(after, shapedController), before),
    shapedController,
    shapedPlant,
    value,
    lowerBound,
    margin: 1 / value,
  };
}
