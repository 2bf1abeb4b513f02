// The D and G scalings of mixed μ (Fan, Tits and Doyle, "Robustness in the presence of mixed parametric uncertainty and
// unmodeled dynamics", 1991), kept as D = R* R and G = R* diag(g) R. Any invertible R and real g will do:
// μ(M) < 1 if the largest singular value of (R M R⁻¹ − j g) (1 + g²)^(−1/2) is below 1.

import type { Structure } from "../../lft/structure.ts";
import { diagonal, fromFunction, scaleSides } from "../../linalg/algebra.ts";
import {
  complexAdd,
  complexBlockDiagonal,
  complexInverse,
  complexMultiply,
  mapParts,
  toComplex,
} from "../../linalg/complex-matrix.ts";
import type { ComplexMatrix } from "../../linalg/matrix.ts";
import { spectralNorm } from "../../linalg/svd.ts";
import { range, zeros } from "../../linalg/vector.ts";

export interface BlockScaling {
  /** It mixes the copies of a block, so it has as many rows as the block has repeats. */
  readonly R: ComplexMatrix;
  /** One for each copy of a real block, and none for a complex one. */
  readonly g: readonly number[];
}

export type Scalings = readonly BlockScaling[];

/** The scaled matrix is left M right + offset. */
export interface ScalingMap {
  readonly left: ComplexMatrix;
  readonly right: ComplexMatrix;
  readonly offset: ComplexMatrix;
}

/** One matrix for each block, spread over the inputs ("columns") or the outputs ("rows") of Δ. */
export function spread(
  matrices: readonly ComplexMatrix[],
  { groups }: Structure,
  side: "rows" | "columns",
): ComplexMatrix {
  return complexBlockDiagonal(
    groups.map(({ block: { [side]: size }, repeats }, k) =>
      mapParts(matrices[k], (a) =>
        fromFunction(repeats * size, repeats * size, (i, j) =>
          i % size === j % size ? a.get(Math.floor(i / size), Math.floor(j / size)) : 0,
        ),
      ),
    ),
  );
}

export function scalingMap(structure: Structure, scalings: Scalings): ScalingMap {
  const offset = toComplex(fromFunction(structure.columns, structure.rows, () => 0));
  const inverses = scalings.map(({ R, g }, k) => {
    const { top, left } = structure.groups[k];
    for (const [i, value] of g.entries()) offset.im.set(left + i, top + i, -value / Math.hypot(1, value));
    const weights = range(0, R.re.rows).map((i) => 1 / Math.hypot(1, g[i] ?? 0));
    return mapParts(complexInverse(R), (a) => scaleSides(a, undefined, weights));
  });
  return {
    left: spread(
      scalings.map(({ R }) => R),
      structure,
      "columns",
    ),
    right: spread(inverses, structure, "rows"),
    offset,
  };
}

export function mapMatrix({ left, right, offset }: ScalingMap, matrix: ComplexMatrix): ComplexMatrix {
  return complexAdd(complexMultiply(left, matrix, right), offset);
}

export function applyScalings(matrix: ComplexMatrix, structure: Structure, scalings: Scalings): ComplexMatrix {
  return mapMatrix(scalingMap(structure, scalings), matrix);
}

export function scaledGain(matrix: ComplexMatrix, structure: Structure, scalings: Scalings): number {
  return spectralNorm(applyScalings(matrix, structure, scalings));
}

/** Links below this are left as they are, which keeps the scalings of a triangular matrix finite. */
const NEGLIGIBLE = 1e-3;

/** Diagonal scalings that nearly minimise the Frobenius norm (Osborne, "On pre-conditioning of matrices", 1960). */
export function balancingScalings({ re, im }: ComplexMatrix, { groups }: Structure): Scalings {
  const copies = groups.flatMap(({ block, repeats }) => new Array<typeof block>(repeats).fill(block));
  const owner = (side: "rows" | "columns"): number[] => copies.flatMap((block, k) => new Array(block[side]).fill(k));
  const [ofRow, ofColumn, n] = [owner("columns"), owner("rows"), copies.length];
  const links = zeros(n * n);
  for (let i = 0; i < re.rows; i++)
    for (let j = 0; j < re.columns; j++) links[ofRow[i] * n + ofColumn[j]] += re.get(i, j) ** 2 + im.get(i, j) ** 2;
  const squares = zeros(n).fill(1);
  for (let sweep = 0, change = Infinity; sweep < 40 && change > 0.02; sweep++) {
    change = 0;
    for (let i = 0; i < n; i++) {
      let [row, column] = [NEGLIGIBLE, NEGLIGIBLE];
      for (let j = 0; j < n; j++) {
        if (j === i) continue;
        row += (links[i * n + j] * squares[i]) / squares[j];
        column += (links[j * n + i] * squares[j]) / squares[i];
      }
      squares[i] *= Math.sqrt(column / row);
      change = Math.max(change, Math.abs(Math.log(column / row)));
    }
  }
  let next = 0;
  return groups.map(({ repeats }) => ({
    R: toComplex(diagonal(range(0, repeats).map(() => Math.sqrt(squares[next++])))),
    g: [],
  }));
}
