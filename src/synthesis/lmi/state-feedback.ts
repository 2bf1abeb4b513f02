// State feedback for an H2 or H∞ objective with the poles in a region, in the variables X and Y = K X
// (Chilali and Gahinet, "H∞ design with pole placement constraints: an LMI approach", 1996).

import { toVertices } from "../../analysis/quadratic-stability.ts";
import { MudeltaError } from "../../common/errors.ts";
import {
  checkOptions,
  nonNegative,
  oneOf,
  positive,
  positiveCount,
  type Rules,
  satisfying,
} from "../../common/options.ts";
import { add, identity, multiply, scale, timesTranspose, transposeTimes } from "../../linalg/algebra.ts";
import { symmetricFunction } from "../../linalg/hermitian.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { cholesky, solveRight, solveUpper } from "../../linalg/solve.ts";
import { allFinite, maxNorm } from "../../linalg/vector.ts";
import { h2Norm, hinfNorm } from "../../lti/norms.ts";
import { fromMatrices, type StateSpace } from "../../lti/state-space.ts";
import { type Constraint, constant, type Expression, symmetricBlocks } from "../../sdp/model/expression.ts";
import { solveLmi } from "../../sdp/model/solve-lmi.ts";
import { fullVariable, scalarVariable, symmetricVariable } from "../../sdp/model/variables.ts";
import { isSolved, type SdpStatus } from "../../sdp/result.ts";
import { blocksOf, type PlantBlocks, requireSignals } from "../full-order/plant.ts";
import { type Frame, firstFrame, regulatorFrame } from "./frames.ts";

export interface StateFeedbackOptions {
  /** How many of the last inputs are controls. The other inputs are w, and all outputs are z. */
  nu: number;
  /** The norm from w to z that is minimised. Without it, any gain that meets the other wishes is returned. */
  objective?: "hinf" | "h2";
  /** A bound on the H∞ norm from w to z. */
  gamma?: number;
  /** The least decay rate of every pole, in 1/s. */
  minDecay?: number;
  /** The least damping ratio of every pole. For continuous time only. */
  minDamping?: number;
  /** The largest magnitude of any pole, in rad/s. For continuous time only. */
  maxFrequency?: number;
}

export interface StateFeedbackResult {
  /**
   * - "optimal", "near-optimal": the LMIs hold, and were solved as `solveLmi` means it.
   * - "infeasible": no one Lyapunov function proves all the wishes. A gain may exist all the same.
   * - "ill-conditioned": the solver could not decide, and there is no gain.
   */
  readonly status: "optimal" | "near-optimal" | "infeasible" | "ill-conditioned";
  /** K of u = K x, with a plus sign, unlike the gain of `lqr`. Null if none was found. */
  readonly gain: Matrix | null;
  /** The objective's bound that the LMIs guarantee, for every mix of the plants too. Null without an objective. */
  readonly bound: number | null;
  /** The largest norm among the closed loops, recomputed. Null without an objective, and infinite without a gain. */
  readonly value: number | null;
  /** The closed loop from w to z of each plant. Empty if there is no gain. */
  readonly loops: readonly StateSpace[];
  /** The matrix of the Lyapunov function x'Px, which all the loops share. Null if there is no gain. */
  readonly P: Matrix | null;
}

const rules: Rules<StateFeedbackOptions> = {
  nu: positiveCount,
  objective: oneOf(["hinf", "h2"]),
  gamma: positive,
  minDecay: nonNegative,
  minDamping: satisfying((value) => typeof value === "number" && value >= 0 && value < 1, "at least 0 and below 1"),
  maxFrequency: positive,
};

/** One gain for one plant, or for all plants in the polytope of several. */
export function stateFeedback(
  plants: StateSpace | readonly StateSpace[],
  options: StateFeedbackOptions,
): StateFeedbackResult {
  checkOptions("stateFeedback", options, rules, ["nu"]);
  const { nu, objective } = options;
  const vertices = toVertices(plants, "stateFeedback");
  const { dt, inputCount, outputCount } = vertices[0];
  requireSignals(vertices[0], nu, 0);
  const given = vertices.map((system) => blocksOf({ system, nu, ny: 0 }));
  if (dt && (options.minDamping || options.maxFrequency))
    throw new MudeltaError(
      "unsupported",
      "In discrete time, stateFeedback can bound the decay rate of the poles only.",
    );
  if ((objective || options.gamma) && (inputCount === nu || outputCount === 0))
    throw new MudeltaError("size-mismatch", "The plant has no input w or no output z, so it has no norm.");
  if (objective === "h2" && !dt && given.some(({ d11 }) => maxNorm(d11.data) > 0)) {
    throw new MudeltaError(
      "unsupported",
      "The H2 norm is infinite, because state feedback cannot cancel the direct feedthrough D11.",
    );
  }
  const loopsOf = (gain: Matrix): StateSpace[] =>
    given.map(({ a, b1, b2, c1, d11, d12 }) =>
      fromMatrices(add(a, multiply(b2, gain)), b1, add(c1, multiply(d12, gain)), d11, { dt }),
    );

  // The best states are those in which X is the identity, so a solution that is not accurate scales the next attempt.
  const refine = (frame: Frame): Solution => {
    let solution = solveIn(frame, given, dt, options);
    for (
      let pass = 0;
      pass < 2 && solution.status !== "optimal" && solution.status !== "primal-infeasible" && solution.next;
      pass++
    ) {
      const again = solveIn(solution.next, given, dt, options);
      if (isSolved(solution.status) && !(isSolved(again.status) && again.bound <= solution.bound)) break;
      solution = again;
    }
    return solution;
  };
  const first = firstFrame(vertices[0], given[0], options);
  let solution = refine(first);
  // In poor units a large solution passes for none, so a failure is checked in the units of a regulator's loop.
  const second = isSolved(solution.status) ? undefined : regulatorFrame(first, given[0], dt, options);
  if (second) solution = refine(second);
  const { status, design, bound } = solution;
  if (!isSolved(status) || !design)
    return {
      status: status === "primal-infeasible" ? "infeasible" : "ill-conditioned",
      gain: null,
      bound: objective ? Infinity : null,
      value: objective ? Infinity : null,
      loops: [],
      P: null,
    };
  const loops = loopsOf(design.gain);
  const value = objective
    ? Math.max(...loops.map((loop) => (objective === "h2" ? h2Norm(loop) : hinfNorm(loop).value)))
    : null;
  return {
    status: value === Infinity ? "ill-conditioned" : status,
    ...design,
    bound: value === null ? null : Math.max(bound, value),
    value,
    loops,
  };
}

interface Solution {
  readonly status: SdpStatus;
  readonly design: { readonly gain: Matrix; readonly P: Matrix } | undefined;
  readonly bound: number;
  readonly next: Frame | undefined;
}

function solveIn(
  { basis, inverse, level }: Frame,
  plants: readonly PlantBlocks[],
  dt: number | undefined,
  options: StateFeedbackOptions,
): Solution {
  const { nu, objective, gamma } = options;
  const n = basis.rows;
  const [X, Y, cost] = [symmetricVariable("X", n), fullVariable("Y", nu, n), scalarVariable("cost")];
  const outputs = plants[0].c1.rows;
  const W = symmetricVariable("W", Math.max(1, outputs));
  const constraints = [X.greaterThan(0)];
  for (const plant of plants) {
    // A X + B2 Y and C1 X + D12 Y are the closed loop's A and C, times X.
    const state = constant(multiply(inverse, plant.a, basis))
      .times(X)
      .plus(constant(multiply(inverse, plant.b2)).times(Y));
    constraints.push(...regionConstraints(state, X, dt, options));
    if (!objective && !gamma) continue;
    const output = constant(scale(multiply(plant.c1, basis), 1 / level))
      .times(X)
      .plus(constant(scale(plant.d12, 1 / level)).times(Y));
    const [b, d] = [multiply(inverse, plant.b1), scale(plant.d11, 1 / level)];
    /** That X bounds the Gramian and, with a `square`, that the squared H∞ norm is below it. */
    const dissipation = (square?: Expression | number): Constraint => {
      const drift = (dt ? X.times(-1) : state.plusTranspose()).plus(timesTranspose(b, b));
      if (square === undefined) return (dt ? symmetricBlocks([[drift, state], [X.times(-1)]]) : drift).lessThan(0);
      const corner = constant(timesTranspose(d, d)).minus(constant(square).times(identity(outputs)));
      const rows = dt
        ? [[drift, timesTranspose(b, d), state], [corner, output], [X.times(-1)]]
        : [[drift, output.transpose().plus(timesTranspose(b, d))], [corner]];
      return symmetricBlocks(rows).lessThan(0);
    };
    if (gamma) constraints.push(dissipation((gamma / level) ** 2));
    if (objective === "hinf") constraints.push(dissipation(cost));
    if (objective === "h2") {
      if (!gamma) constraints.push(dissipation());
      constraints.push(symmetricBlocks([[W.minus(timesTranspose(d, d)), output], [X]]).atLeast(0));
    }
  }
  const result = solveLmi({ constraints, minimize: objective && (objective === "h2" ? W.trace() : cost) });
  const x = result.value(X);
  const bound = level * Math.sqrt(Math.max(0, result.objective));
  const factor = cholesky(x);
  const [root, reciprocal] = factor ? [0.5, -0.5].map((power) => symmetricFunction(x, (value) => value ** power)) : [];
  return {
    status: result.status,
    design: factor && { gain: multiply(solveRight(result.value(Y), x), inverse), P: inverseGram(factor, inverse) },
    bound,
    next:
      factor && allFinite(root.data)
        ? {
            basis: multiply(basis, root),
            inverse: multiply(reciprocal, inverse),
            level: bound > 0 && bound < Infinity ? bound : level,
          }
        : undefined,
  };
}

/** T' (R'R)⁻¹ T. */
function inverseGram(r: Matrix, t: Matrix): Matrix {
  const half = solveUpper(r, t, true);
  return transposeTimes(half, half);
}

/** The closed loop's poles lie in the region if these hold, where `state` is its A times X. */
function regionConstraints(
  state: Expression,
  X: Expression,
  dt: number | undefined,
  { minDecay = 0, minDamping, maxFrequency }: StateFeedbackOptions,
): Constraint[] {
  const disk = (radius: number): Constraint =>
    symmetricBlocks([[X.times(radius), state], [X.times(radius)]]).greaterThan(0);
  if (dt) return [disk(Math.exp(-minDecay * dt))];
  const both = state.plusTranspose();
  const sector = (damping: number): Constraint => {
    const along = both.times(Math.sqrt(1 - damping ** 2));
    return symmetricBlocks([[along, state.minus(state.transpose()).times(damping)], [along]]).lessThan(0);
  };
  return [
    both.plus(X.times(2 * minDecay)).lessThan(0),
    ...(minDamping ? [sector(minDamping)] : []),
    ...(maxFrequency ? [disk(maxFrequency)] : []),
  ];
}
