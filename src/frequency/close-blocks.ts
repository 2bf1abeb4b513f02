// A system closed by the responses of its blocks at one point, as one bordered matrix. A pole of the system that the
// loop moves does no harm there, and the pivots give the characteristic function.

import type { FixedBlock } from "../lft/block.ts";
import type { ComplexNumber } from "../linalg/complex.ts";
import { type Elimination, eliminate } from "../linalg/complex-elimination.ts";
import type { ComplexMatrix } from "../linalg/matrix.ts";

export interface Size {
  readonly outputs: number;
  readonly inputs: number;
}

/** A value for each use. One without is left open, and its signals come first in the result. */
export type Values = readonly (ComplexMatrix | undefined)[];

let scratch = { re: new Float64Array(0), im: new Float64Array(0) };

/** Eliminates the states, and the inputs of the blocks that have values, from [A, B; C, D]. */
export function closeBlocks(
  source: ComplexMatrix,
  order: number,
  point: ComplexNumber,
  uses: readonly FixedBlock[],
  values: Values,
  { outputs, inputs }: Size,
): Elimination {
  let [count, rows, columns, ports] = [order, order + outputs, order + inputs, order];
  for (let k = 0; k < uses.length; k++) {
    if (values[k]) count += uses[k].columns;
    rows += uses[k].columns;
    columns += values[k] ? uses[k].columns : uses[k].rows;
    ports += uses[k].columns;
  }
  if (scratch.re.length < rows * columns)
    scratch = { re: new Float64Array(rows * columns), im: new Float64Array(rows * columns) };
  const { re, im } = scratch;
  const [sourceRe, sourceIm, stride] = [source.re.data, source.im.data, source.re.columns];
  const fill = (from: number, to: number): void => {
    let [i, closedAt, openAt] = [from * stride, to * columns, to * columns + count];
    for (let j = 0; j < order; j++, i++, closedAt++) {
      re[closedAt] = -sourceRe[i];
      im[closedAt] = -sourceIm[i];
    }
    for (let k = 0; k <= uses.length; k++) {
      const value = values[k];
      const height = k < uses.length ? uses[k].rows : inputs;
      for (let j = 0; !value && j < height; j++, openAt++) {
        re[openAt] = sourceRe[i + j];
        im[openAt] = sourceIm[i + j];
      }
      for (let j = 0; value && j < value.re.columns; j++, closedAt++) {
        let [sumRe, sumIm] = [0, 0];
        for (let l = 0, at = j; l < height; l++, at += value.re.columns) {
          sumRe += sourceRe[i + l] * value.re.data[at] - sourceIm[i + l] * value.im.data[at];
          sumIm += sourceRe[i + l] * value.im.data[at] + sourceIm[i + l] * value.re.data[at];
        }
        re[closedAt] = -sumRe;
        im[closedAt] = -sumIm;
      }
      i += height;
    }
    if (to < count) re[to * columns + to] += to < order ? point.re : 1;
    if (to < order) im[to * columns + to] += point.im;
  };
  for (let i = 0; i < order; i++) fill(i, i);
  let [from, closedRow, openRow] = [order, order, count];
  for (let k = 0; k < uses.length; k++)
    for (let j = 0; j < uses[k].columns; j++) fill(from++, values[k] ? closedRow++ : openRow++);
  for (let i = 0; i < outputs; i++) fill(ports + i, openRow + i);
  return eliminate(re, im, rows, columns, count);
}
