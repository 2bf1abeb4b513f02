// Where to look, and what to split, when a box has no scalings.

import type { Perturbation, Structure } from "../../lft/structure.ts";
import { fromFunction, shiftDiagonal } from "../../linalg/algebra.ts";
import { complexScale, toComplex } from "../../linalg/complex-matrix.ts";
import type { Box } from "./proof.ts";

/** A perturbation of the boxed system as one of the original. Without one, the middle of the box. */
export function inBox({ groups }: Structure, box: Box, values: Perturbation | undefined): Perturbation {
  return groups.map(({ block }, k) => {
    const [low, high] = box[k];
    const value = complexScale(
      values?.[k] ?? toComplex(fromFunction(block.rows, block.columns, () => 0)),
      (high - low) / 2,
    );
    return block.type === "real" ? toComplex(shiftDiagonal(value.re, (low + high) / 2)) : value;
  });
}

/** The index of the real block whose split promises most. */
export function loosest({ groups }: Structure, box: Box, looseness: readonly number[] | undefined): number {
  const scores = groups.map(({ block }, k) => (block.type === "real" ? (looseness?.[k] ?? box[k][1] - box[k][0]) : -1));
  return scores.indexOf(Math.max(...scores));
}

/** The region with its real blocks drawn tight around a perturbation: what splitting would come to at best. */
export function shrunk({ groups }: Structure, region: Box, box: Box, values: Perturbation): Box {
  return groups.map(({ block }, k) => {
    const at = values[k].re.data[0];
    return block.type === "real" ? [at + 1e-3 * (box[k][0] - at), at + 1e-3 * (box[k][1] - at)] : region[k];
  });
}
