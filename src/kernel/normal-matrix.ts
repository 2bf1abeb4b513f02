// One semidefinite block's share of the Schur complement of an interior-point method: M_ij = tr(F_i W F_j Z).
//
// Each F is a list of entries v (e_row e_column' + e_column e_row'), grouped by row. With r groups it has rank 2 r at
// most, and r is 2 for a term such as A'X + XA however dense A is. So W F Z is one product of depth 2 r. Where both
// matrices are very sparse, their entries are paired directly instead (Fujisawa, Kojima and Nakata, "Exploiting
// sparsity in primal-dual interior-point methods for semidefinite programming", 1997).

import { addProduct } from "./product";
import { addScaled, assign, clear, plusProduct, Vec } from "./vector";

const sums: Vec = changetype<Vec>(memory.data(4 * 8, 16));

/** An address seen as an array of 32-bit integers. */
@unmanaged
export class Indices {
  @inline
  @operator("[]")
  get(i: i32): i32 {
    return load<i32>(changetype<usize>(this) + (usize(i) << 2));
  }
}

/**
 * Adds to the upper triangle of the m x m `normal`. The block has order n and `count` matrices, densest first:
 * matrix k belongs to `variables[k]`, and has the entries from `starts[k]` to `starts[k + 1]`. `offsets` is
 * n rows + columns. `work` holds 9 n^2.
 */
export function addNormalMatrix(
  normal: Vec,
  m: i32,
  w: Vec,
  z: Vec,
  n: i32,
  count: i32,
  variables: Indices,
  starts: Indices,
  rows: Indices,
  columns: Indices,
  offsets: Indices,
  values: Vec,
  work: Vec,
): void {
  // Four products are interleaved, so that one pass over the entries of a matrix serves all of them.
  const products = work.from(5 * n * n);
  for (let j = 0; j < count; ) {
    const first = starts[j];
    const end = starts[j + 1];
    const remaining = f64(starts[count] - first);
    let groups = 1;
    for (let e = first + 1; e < end; e++) groups += i32(rows[e] !== rows[e - 1]);
    // Rough times in nanoseconds.
    const paired = 2 * f64(end - first) * remaining < (0.3 * groups + 1) * n * n + 0.4 * remaining;
    const lanes = paired ? 1 : min(4, count - j);
    for (let lane = 0; lane < lanes && !paired; lane++)
      formProduct(products.from(lane), w, z, n, starts[j + lane], starts[j + lane + 1], rows, columns, values, work);
    for (let i = j; i < count; i++) {
      if (paired) {
        let sum: f64 = 0;
        for (let e = first; e < end; e++) {
          const p = rows[e] * n;
          const q = columns[e] * n;
          sum +=
            values[e] *
            pairEntries(w.from(p), w.from(q), z.from(p), z.from(q), starts[i], starts[i + 1], rows, columns, values);
        }
        sums[0] = sum;
      } else {
        gather(products, starts[i], starts[i + 1], offsets, values);
      }
      for (let k = j; k < j + lanes && k <= i; k++)
        normal[min(variables[i], variables[k]) * m + max(variables[i], variables[k])] += sums[k - j];
    }
    j += lanes;
  }
}

function pairEntries(
  wP: Vec,
  wQ: Vec,
  zP: Vec,
  zQ: Vec,
  first: i32,
  end: i32,
  rows: Indices,
  columns: Indices,
  values: Vec,
): f64 {
  let sum: f64 = 0;
  for (let e = first; e < end; e++) {
    const k = rows[e];
    const l = columns[e];
    sum += values[e] * (wP[k] * zQ[l] + wP[l] * zQ[k] + (wQ[k] * zP[l] + wQ[l] * zP[k]));
  }
  return sum;
}

/** Sets `sums` to the inner products of one matrix with the four interleaved ones. */
function gather(products: Vec, first: i32, end: i32, offsets: Indices, values: Vec): void {
  let low = f64x2.splat(0);
  let high = low;
  for (let e = first; e < end; e++) {
    const entries = products.from(4 * offsets[e]);
    const value = values.twice(e);
    low = plusProduct(low, value, entries.pair(0));
    high = plusProduct(high, value, entries.pair(2));
  }
  sums.setPair(0, low);
  sums.setPair(2, high);
}

/** Writes G + G', for G = W F Z, to every fourth entry of `result`. */
function formProduct(
  result: Vec,
  w: Vec,
  z: Vec,
  n: i32,
  first: i32,
  end: i32,
  rows: Indices,
  columns: Indices,
  values: Vec,
  work: Vec,
): void {
  const left = work.from(n * n);
  const right = work.from(3 * n * n);
  let depth = 0;
  for (let e = first; e < end; e++) {
    if (e === first || rows[e] !== rows[e - 1]) {
      assign(left.from(depth * n), 1, w.from(rows[e] * n), n);
      clear(right.from(depth * n), n);
      clear(left.from(depth * n + n), n);
      assign(right.from(depth * n + n), 1, z.from(rows[e] * n), n);
      depth += 2;
    }
    addScaled(right.from((depth - 2) * n), values[e], z.from(columns[e] * n), n);
    addScaled(left.from((depth - 1) * n), values[e], w.from(columns[e] * n), n);
  }
  clear(work, n * n);
  addProduct(work, n, 1, left, 1, n, right, n, 1, n, depth, n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      const sum = work[i * n + j] + work[j * n + i];
      result[4 * (i * n + j)] = sum;
      result[4 * (j * n + i)] = sum;
    }
  }
}
