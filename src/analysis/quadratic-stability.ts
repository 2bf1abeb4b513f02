// One quadratic Lyapunov function for a whole polytope of systems
// (Boyd, El Ghaoui, Feron and Balakrishnan, "Linear Matrix Inequalities in System and Control Theory", 1994, 5.1).

import { MudeltaError } from "../common/errors.ts";
import { checkOptions, nonNegative } from "../common/options.ts";
import { plural } from "../common/text.ts";
import { add, magnitudes, scaleSides, shiftDiagonal, transpose } from "../linalg/algebra.ts";
import { balanceFully } from "../linalg/balance.ts";
import type { Matrix } from "../linalg/matrix.ts";
import { classifyPoles } from "../lti/stability.ts";
import { commonSampleTime, requireSystem, type StateSpace } from "../lti/state-space.ts";
import { asContinuous } from "../lti/time-domain.ts";
import { constant } from "../sdp/model/expression.ts";
import { solveLmi } from "../sdp/model/solve-lmi.ts";
import { symmetricVariable } from "../sdp/model/variables.ts";
import { isSolved, type SdpStatus } from "../sdp/result.ts";

export interface QuadraticStabilityOptions {
  /** The state has to decay at least this fast, in 1/s. 0 by default. */
  minDecay?: number;
}

export interface QuadraticStabilityResult {
  /** False if no such function exists, which does not show instability. Null if the solver could not decide. */
  readonly stable: boolean | null;
  /** The P of the Lyapunov function x'Px, if one was found. */
  readonly P: Matrix | null;
  readonly status: SdpStatus;
}

/** One system or several, which must agree in their sizes and their sample time. */
export function toVertices(systems: StateSpace | readonly StateSpace[], owner: string): StateSpace[] {
  const vertices = [systems].flat().map((system) => requireSystem(system, owner));
  const [first] = vertices;
  if (!first?.order) throw new MudeltaError("invalid-argument", `${owner} needs a system with at least one state.`);
  const other = vertices.findIndex(
    ({ order, inputCount, outputCount }) =>
      order !== first.order || inputCount !== first.inputCount || outputCount !== first.outputCount,
  );
  if (other >= 0) {
    const sizes = [first, vertices[other]].map(
      (system) =>
        `${plural(system.order, "state")}, ${plural(system.inputCount, "input")} and ${plural(system.outputCount, "output")}`,
    );
    throw new MudeltaError(
      "size-mismatch",
      `In ${owner}, system 1 has ${sizes[0]}, but system ${other + 1} has ${sizes[1]}.`,
    );
  }
  commonSampleTime(vertices);
  return vertices;
}

/**
 * Whether one function x'Px decreases along all the systems. If so, every mix of them is stable, however fast it changes.
 */
export function quadraticStability(
  systems: StateSpace | readonly StateSpace[],
  options: QuadraticStabilityOptions = {},
): QuadraticStabilityResult {
  checkOptions("quadraticStability", options, { minDecay: nonNegative });
  const vertices = toVertices(systems, "quadraticStability");
  const { minDecay = 0 } = options;
  const { order, dt } = vertices[0];
  // At fast sampling A is nearly the identity, which would hide the sizes of the states.
  const rates = vertices.map(({ A }) => magnitudes(shiftDiagonal(A, dt ? -1 : 0)));
  const { scales } = balanceFully(rates.reduce((a, b) => add(a, b)));
  const perState = scales.map((value) => 1 / value);
  const P = symmetricVariable("P", order);
  const decreases = vertices.map(({ A }) => {
    const a = scaleSides(A, perState, scales);
    const change = dt
      ? constant(transpose(a))
          .times(P, a)
          .minus(P.times(Math.exp(-2 * minDecay * dt)))
      : P.times(a)
          .plusTranspose()
          .plus(P.times(2 * minDecay));
    return change.lessThan(0);
  });
  const { status, value } = solveLmi({ constraints: [P.greaterThan(0), ...decreases] });
  // One system that decays fast enough always has such a function, however ill-conditioned.
  const exists =
    vertices.length === 1 &&
    classifyPoles(vertices[0]).every((pole) => pole.side === "stable" && asContinuous(pole, dt).re < -minDecay);
  const stable = isSolved(status) ? true : status === "primal-infeasible" && !exists ? false : null;
  return { stable, P: stable ? scaleSides(value(P), perState, perState) : null, status };
}
