// The H∞ norm as the least γ of the bounded-real lemma, with the matrix that proves the bound.

import { checkOptions } from "../common/options.ts";
import { identity, multiply, scale, transposeTimes } from "../linalg/algebra.ts";
import { Matrix } from "../linalg/matrix.ts";
import { spectralNorm } from "../linalg/svd.ts";
import { balancingBasis } from "../lti/balancing.ts";
import { hasStablePoles } from "../lti/stability.ts";
import { fromMatrices, requireSystem, type StateSpace } from "../lti/state-space.ts";
import { constant, type Expression, type Operand, symmetricBlocks } from "../sdp/model/expression.ts";
import { solveLmi } from "../sdp/model/solve-lmi.ts";
import { scalarVariable, symmetricVariable } from "../sdp/model/variables.ts";
import { isSolved, type SdpOptions, type SdpStatus } from "../sdp/result.ts";
import { sdpRules } from "../sdp/solve.ts";

export interface BoundedRealResult {
  /** "primal-infeasible" for a system that is not stable. */
  readonly status: SdpStatus;
  /** An upper bound on the H∞ norm, to the tolerance. It is tight if the status is "optimal", and Infinity if none was found. */
  readonly value: number;
  /**
   * With γ the value, [A'P + PA, PB, C'; B'P, −γI, D'; C, D, −γI] is negative semidefinite. In discrete time it is
   * [A'PA − P, A'PB, C'; B'PA, B'PB − γI, D'; C, D, −γI]. Null if no bound was found.
   */
  readonly P: Matrix | null;
}

/** The matrix of the lemma, which has to be negative. The system's matrices may hold variables too. */
export function boundedRealMatrix(
  system: Readonly<Record<"A" | "B" | "C" | "D", Operand>> &
    Pick<StateSpace, "inputCount" | "outputCount"> & { readonly dt?: number },
  P: Expression,
  gamma: Expression,
): Expression {
  const [A, B, C, D] = [system.A, system.B, system.C, system.D].map(constant);
  const [onInputs, onOutputs] = [system.inputCount, system.outputCount].map((size) => gamma.times(identity(size, -1)));
  const [state, cross, input] = system.dt
    ? [A.transpose().times(P, A).minus(P), A.transpose().times(P, B), B.transpose().times(P, B).plus(onInputs)]
    : [P.times(A).plusTranspose(), P.times(B), onInputs];
  return symmetricBlocks([[state, cross, C.transpose()], [input, D.transpose()], [onOutputs]]);
}

/** The H∞ norm by an LMI. `hinfNorm` is much faster; this one comes with a certificate. */
export function boundedRealNorm(system: StateSpace, options: SdpOptions = {}): BoundedRealResult {
  checkOptions("boundedRealNorm", options, sdpRules);
  const { A, B, C, D, dt, order } = requireSystem(system, "boundedRealNorm");
  if (!hasStablePoles(system)) return { status: "primal-infeasible", value: Infinity, P: null };
  if (order === 0 || D.data.length === 0)
    return { status: "optimal", value: spectralNorm(D), P: new Matrix(order, order) };
  // In balanced states and at unit gain, P is of order one.
  const { basis, inverse, largest } = balancingBasis(system);
  const gain = largest + spectralNorm(D) || 1;
  const root = 1 / Math.sqrt(gain);
  const balanced = fromMatrices(
    multiply(inverse, A, basis),
    scale(multiply(inverse, B), root),
    scale(multiply(C, basis), root),
    scale(D, 1 / gain),
    { dt },
  );
  const [P, gamma] = [symmetricVariable("P", order), scalarVariable("gamma")];
  const { status, objective, value } = solveLmi(
    { minimize: gamma, constraints: { "bounded real": boundedRealMatrix(balanced, P, gamma).atMost(0) } },
    options,
  );
  if (!isSolved(status)) return { status, value: Infinity, P: null };
  return { status, value: gain * objective, P: transposeTimes(inverse, multiply(value(P), inverse)) };
}
