// Singular triples of a complex matrix T, and their tangents where T is the first block of [T T12; T21 ·].
// A triple is its value, and then the real and the imaginary part of its left vector and of its right one.

import { copyBlock } from "./block";
import { largestSingularValue } from "./gain";
import { addProduct } from "./product";
import { ABSENT, addScaledComplex, assign, clear, dot, dotComplex, imaginaryPart, realPart, Vec } from "./vector";

/**
 * Writes up to `limit` triples in descending order, down to `fraction` of the largest value, and returns their number, or
 * -1 on failure. With a limit of 0 it writes the largest value alone. `work` holds 6 (rows + 1) (columns + 1).
 */
export function leadingTriples(
  re: Vec,
  im: Vec,
  stride: i32,
  rows: i32,
  columns: i32,
  limit: i32,
  fraction: f64,
  out: Vec,
  work: Vec,
): i32 {
  const wide = rows < columns;
  const count = min(rows, columns);
  const length = max(rows, columns);
  // The columns of T, or for a wide matrix those of T*.
  const linesRe = work;
  const linesIm = linesRe.from(count * length);
  const vectorsRe = linesIm.from(count * length);
  const vectorsIm = vectorsRe.from(count * count);
  const values = vectorsIm.from(count * count);
  copyBlock(linesRe, 1, re, wide ? stride : 1, wide ? 1 : stride, count, length);
  copyBlock(linesIm, wide ? -1 : 1, im, wide ? stride : 1, wide ? 1 : stride, count, length);
  const largest = largestSingularValue(
    linesRe,
    linesIm,
    count,
    length,
    limit > 0 ? vectorsRe : ABSENT,
    limit > 0 ? vectorsIm : ABSENT,
    values,
  );
  out[0] = largest;
  if (!(largest >= 0)) return -1;
  for (let found = 0; found < min(limit, count); found++) {
    let k = 0;
    for (let i = 1; i < count; i++) if (values[i] > values[k]) k = i;
    if (values[k] < fraction * largest) return found;
    const triple = out.from(found * (1 + 2 * (rows + columns)));
    const known = triple.from(wide ? 1 : 1 + 2 * rows);
    const other = triple.from(wide ? 1 + 2 * rows : 1);
    triple[0] = values[k];
    values[k] = -1;
    assign(known, 1, vectorsRe.from(k * count), count);
    assign(known.from(count), 1, vectorsIm.from(k * count), count);
    clear(other, 2 * length);
    for (let i = 0; i < count; i++) {
      const at = i * length;
      addScaledComplex(
        other,
        other.from(length),
        known[i],
        known[count + i],
        linesRe.from(at),
        linesIm.from(at),
        length,
      );
    }
    const size = sqrt(dot(other, other, 2 * length));
    if (size > 0) assign(other, 1 / size, other, 2 * length);
  }
  return min(limit, count);
}

/**
 * For a `rows` x `columns` matrix whose T is `outputs` x `inputs`: returns Re(left* T right), and writes its gradient with
 * respect to a real K in T + T12 K T21. `work` holds 2 columns.
 */
export function tangent(
  re: Vec,
  im: Vec,
  rows: i32,
  columns: i32,
  outputs: i32,
  inputs: i32,
  leftRe: Vec,
  leftIm: Vec,
  rightRe: Vec,
  rightIm: Vec,
  gradient: Vec,
  work: Vec,
): f64 {
  // left* [T T12].
  const seenRe = work;
  const seenIm = work.from(columns);
  clear(work, 2 * columns);
  for (let i = 0; i < outputs; i++)
    addScaledComplex(seenRe, seenIm, leftRe[i], -leftIm[i], re.from(i * columns), im.from(i * columns), columns);
  for (let j = outputs; j < rows; j++) {
    const driven = dotComplex(re.from(j * columns), im.from(j * columns), 1, rightRe, rightIm, inputs);
    for (let i = inputs; i < columns; i++)
      gradient[(i - inputs) * (rows - outputs) + j - outputs] =
        seenRe[i] * realPart(driven) - seenIm[i] * imaginaryPart(driven);
  }
  return realPart(dotComplex(seenRe, seenIm, 1, rightRe, rightIm, inputs));
}

/** For the same matrix, writes T + T12 K T21 to `moved`, the real part first. `work` holds 2 outputs (rows − outputs). */
export function moveResponse(
  re: Vec,
  im: Vec,
  rows: i32,
  columns: i32,
  outputs: i32,
  inputs: i32,
  k: Vec,
  moved: Vec,
  work: Vec,
): void {
  const width = rows - outputs;
  const firstIm = work.from(outputs * width);
  const movedIm = moved.from(outputs * inputs);
  const lastRe = re.from(outputs * columns);
  const lastIm = im.from(outputs * columns);
  clear(work, 2 * outputs * width);
  addProduct(work, width, 1, re.from(inputs), columns, 1, k, width, 1, outputs, columns - inputs, width);
  addProduct(firstIm, width, 1, im.from(inputs), columns, 1, k, width, 1, outputs, columns - inputs, width);
  copyBlock(moved, 1, re, columns, 1, outputs, inputs);
  copyBlock(movedIm, 1, im, columns, 1, outputs, inputs);
  addProduct(moved, inputs, 1, work, width, 1, lastRe, columns, 1, outputs, width, inputs);
  addProduct(moved, inputs, -1, firstIm, width, 1, lastIm, columns, 1, outputs, width, inputs);
  addProduct(movedIm, inputs, 1, work, width, 1, lastIm, columns, 1, outputs, width, inputs);
  addProduct(movedIm, inputs, 1, firstIm, width, 1, lastRe, columns, 1, outputs, width, inputs);
}
