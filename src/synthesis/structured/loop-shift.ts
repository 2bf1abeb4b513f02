// Loop shifting. With feedthrough D22 from u to y, the way to the best controller can lead through infinite gain.
// A free controller can subtract D22 u from its own input, so the search runs on the loop without it.

import { unless } from "../../common/errors.ts";
import type { TunableBlock } from "../../lft/block.ts";
import { LftModel } from "../../lft/model.ts";
import { part, place, scale } from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { maxNorm } from "../../linalg/vector.ts";
import { feedBackGain } from "../../lti/interconnect.ts";
import { StateSpace } from "../../lti/state-space.ts";

export interface LoopShift {
  readonly model: LftModel;
  /** The parameters that give the original model the loop that these give the shifted one. */
  restore(values: Float64Array): Float64Array;
}

/** Undefined unless the model has one free controller, with feedthrough around it. */
export function shiftLoop({ core, uses }: LftModel): LoopShift | undefined {
  const { unstructured, order, rows, columns } = uses[0] as TunableBlock;
  if (uses.length > 1 || !unstructured) return undefined;
  const [top, left] = [core.matrix.rows - columns, core.matrix.columns - rows];
  const d22 = part(core.matrix, top, left, columns, rows);
  if (maxNorm(d22.data) === 0) return undefined;
  const matrix = place(core.matrix.clone(), top, left, new Matrix(columns, rows));
  return {
    model: new LftModel(new StateSpace(matrix, core.order, core), uses),
    restore: (values) => {
      const controller = new StateSpace(new Matrix(order + rows, order + columns, values), order);
      const closed = (share: number): StateSpace => feedBackGain(controller, scale(d22, -share));
      // Where I + D22 K is singular, controllers only approach the loop.
      return (unless(["ill-posed"], () => closed(1)) ?? closed(1 - 1e-6)).matrix.data;
    },
  };
}
