// The criticality measure of Apkarian, Noll and Prot, "A trust region spectral bundle method for nonconvex eigenvalue
// optimization", 2008, section 10.1.2: the distance from zero to the ε-enlarged subdifferential.

import { part } from "../../linalg/algebra.ts";
import { symmetricEigen } from "../../linalg/hermitian.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { maxNorm, norm } from "../../linalg/vector.ts";
import type { Block } from "./function.ts";
import { solveTangent } from "./tangent-program.ts";

export interface Criticality {
  /**
   * σ_ε: the least length of F'(x)* (Q Y Q') over Y ⪰ 0 of trace one, where Q holds the eigenvectors whose eigenvalues
   * are within ε of the largest. It is an upper bound, tight to 0.1% or to 1e-8 of the size of F'.
   */
  readonly measure: number;
  readonly epsilon: number;
  /** r_ε, the number of those eigenvalues. */
  readonly multiplicity: number;
}

export function criticalityOf(block: Block, epsilon: number): Criticality {
  const { values, vectors } = symmetricEigen(block.value);
  const multiplicity = values.filter((value) => value >= values[0] - epsilon).length;
  const rates = block.compressed(part(vectors, 0, 0, vectors.rows, multiplicity));
  const size = maxNorm(rates.data) || 1;
  // With no constant and H = I, the dual of the tangent program is this very problem.
  const { slope } = solveTangent([{ constant: new Matrix(multiplicity, multiplicity), rates }], {
    root: size,
    unit: 1,
    floor: 1e-17,
  });
  return { measure: norm(slope), epsilon, multiplicity };
}
