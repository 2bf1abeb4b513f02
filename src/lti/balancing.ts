// A change of states that makes the two Gramians of a stable system nearly equal, and keeps every state.

import { blocks, identity, part, scaleSides, timesTranspose, transposeTimes } from "../linalg/algebra.ts";
import type { Matrix } from "../linalg/matrix.ts";
import { triangularize } from "../linalg/qr.ts";
import { svd } from "../linalg/svd.ts";
import { maxNorm } from "../linalg/vector.ts";
import { gramianFactors } from "./gramians.ts";
import { scaleStates, stateScales } from "./scaling.ts";
import type { StateSpace } from "./state-space.ts";

export interface BalancingBasis {
  /** The old state is `basis` times the new one. */
  readonly basis: Matrix;
  readonly inverse: Matrix;
  /** About the largest Hankel singular value. */
  readonly largest: number;
}

/** Each Gramian is first lifted by this share of its factor's size, so that hidden states keep the basis regular. */
const LIFT = 1e-4;

export function balancingBasis(system: StateSpace): BalancingBasis {
  const n = system.order;
  const scales = stateScales(system);
  const factors = gramianFactors(scaleStates(system, scales));
  const [r, s] = [factors.controllability, factors.observability].map((factor) => {
    const lifted = blocks([[factor], [identity(n, LIFT * maxNorm(factor.data) || 1)]]);
    return part(triangularize(lifted, n), 0, 0, n, n);
  });
  const { basis, inverse, largest } = equalizingBasis(r, s);
  return {
    basis: scaleSides(basis, scales),
    inverse: scaleSides(
      inverse,
      undefined,
      scales.map((value) => 1 / value),
    ),
    largest,
  };
}

/** The basis in which R'R, which changes as a controllability Gramian does, and S'S are equal and diagonal. */
export function equalizingBasis(r: Matrix, s: Matrix): BalancingBasis {
  const { u, values, v } = svd(timesTranspose(s, r));
  const weights = values.map((value) => 1 / Math.sqrt(value));
  return {
    basis: scaleSides(transposeTimes(r, v), undefined, weights),
    inverse: scaleSides(transposeTimes(u, s), weights),
    largest: values[0],
  };
}
