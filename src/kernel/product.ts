// Matrix product on packed panels with a 4 x 4 register tile
// (Goto and van de Geijn, "Anatomy of high-performance matrix multiplication", 2008).

import { plusProduct, Vec } from "./vector";

const DEPTH = 256;
const HEIGHT = 128;
const packedLeft: Vec = changetype<Vec>(memory.data(HEIGHT * DEPTH * 8, 16));
const packedRight: Vec = changetype<Vec>(memory.data(4 * DEPTH * 8, 16));
const edgeTile: Vec = changetype<Vec>(memory.data(16 * 8, 16));

/** Interleaves up to four lines of `depth` entries, padded with zeros. */
function pack(to: Vec, from: Vec, lineStep: i32, entryStep: i32, lines: i32, depth: i32, factor: f64): void {
  if (lines >= 4) {
    for (let k = 0; k < depth; k++) {
      const source = from.from(k * entryStep);
      to[4 * k] = factor * source[0];
      to[4 * k + 1] = factor * source[lineStep];
      to[4 * k + 2] = factor * source[2 * lineStep];
      to[4 * k + 3] = factor * source[3 * lineStep];
    }
    return;
  }
  for (let k = 0; k < depth; k++) {
    for (let i = 0; i < 4; i++) to[4 * k + i] = i < lines ? factor * from[i * lineStep + k * entryStep] : 0;
  }
}

function addToRow(row: Vec, low: v128, high: v128): void {
  row.setPair(0, f64x2.add(row.pair(0), low));
  row.setPair(2, f64x2.add(row.pair(2), high));
}

function addTile(c: Vec, stride: i32, left: Vec, right: Vec, depth: i32): void {
  let low0 = f64x2.splat(0);
  let low1 = low0;
  let low2 = low0;
  let low3 = low0;
  let high0 = low0;
  let high1 = low0;
  let high2 = low0;
  let high3 = low0;
  for (let k = 0; k < depth; k++) {
    const column = changetype<usize>(left.from(4 * k));
    const row = changetype<usize>(right.from(4 * k));
    const low = v128.load(row);
    const high = v128.load(row, 16);
    let entry = v128.load64_splat(column);
    low0 = plusProduct(low0, entry, low);
    high0 = plusProduct(high0, entry, high);
    entry = v128.load64_splat(column, 8);
    low1 = plusProduct(low1, entry, low);
    high1 = plusProduct(high1, entry, high);
    entry = v128.load64_splat(column, 16);
    low2 = plusProduct(low2, entry, low);
    high2 = plusProduct(high2, entry, high);
    entry = v128.load64_splat(column, 24);
    low3 = plusProduct(low3, entry, low);
    high3 = plusProduct(high3, entry, high);
  }
  addToRow(c, low0, high0);
  addToRow(c.from(stride), low1, high1);
  addToRow(c.from(2 * stride), low2, high2);
  addToRow(c.from(3 * stride), low3, high3);
}

function addEdgeTile(c: Vec, stride: i32, left: Vec, depth: i32, rows: i32, columns: i32): void {
  for (let i = 0; i < 16; i++) edgeTile[i] = 0;
  addTile(edgeTile, 4, left, packedRight, depth);
  for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) c[i * stride + j] += edgeTile[4 * i + j];
}

/**
 * C += factor A B, where C is `rows` x `columns` and A has `inner` columns. Entry (i, j) of A is at
 * i aRowStep + j aColumnStep, and likewise for B, so either may be a transpose or part of a larger matrix.
 */
export function addProduct(
  c: Vec,
  stride: i32,
  factor: f64,
  a: Vec,
  aRowStep: i32,
  aColumnStep: i32,
  b: Vec,
  bRowStep: i32,
  bColumnStep: i32,
  rows: i32,
  inner: i32,
  columns: i32,
): void {
  for (let k = 0; k < inner; k += DEPTH) {
    const depth = min(DEPTH, inner - k);
    for (let top = 0; top < rows; top += HEIGHT) {
      const height = min(HEIGHT, rows - top);
      for (let i = 0; i < height; i += 4) {
        const lines = a.from((top + i) * aRowStep + k * aColumnStep);
        pack(packedLeft.from(i * depth), lines, aRowStep, aColumnStep, height - i, depth, factor);
      }
      for (let j = 0; j < columns; j += 4) {
        pack(packedRight, b.from(k * bRowStep + j * bColumnStep), bColumnStep, bRowStep, columns - j, depth, 1);
        for (let i = 0; i < height; i += 4) {
          const tile = c.from((top + i) * stride + j);
          const left = packedLeft.from(i * depth);
          if (i + 4 <= height && j + 4 <= columns) addTile(tile, stride, left, packedRight, depth);
          else addEdgeTile(tile, stride, left, depth, min(4, height - i), min(4, columns - j));
        }
      }
    }
  }
}
