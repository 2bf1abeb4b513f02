import type { Matrix } from "./matrix.ts";
import { kernel, open, put, reserve, take, takeMatrix } from "./workspace.ts";

export interface Balanced {
  /** Entry (i, j) is that of the original times scales[j] / scales[i], with scales of 1 beyond the order. */
  readonly matrix: Matrix;
  /** Powers of two, so balancing is exact. */
  readonly scales: Float64Array;
}

/**
 * Evens out the first `order` rows and columns by a diagonal similarity. Entries that `diagonalWeight` times the
 * diagonal dwarfs are left as they are.
 */
export function balance(a: Matrix, order: number = a.rows, diagonalWeight = 1): Balanced {
  open();
  const address = put(a.data);
  const scales = reserve(order);
  kernel.balance(address, a.rows, a.columns, order, diagonalWeight, scales);
  return { matrix: takeMatrix(address, a.rows, a.columns), scales: take(scales, order) };
}
