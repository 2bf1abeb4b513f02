import { pick, scaleSides } from "./algebra.ts";
import type { Matrix } from "./matrix.ts";
import { triangularGroups } from "./structure.ts";
import { tabulate } from "./vector.ts";
import { kernel, open, put, putScaled, reserve, take, takeMatrix, unitScale } from "./workspace.ts";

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

/** A square matrix balanced to convergence within each of its irreducible parts. It costs more than `balance`. */
export function balanceFully(a: Matrix): Balanced {
  const { matrix, scales } = balance(a);
  for (const group of triangularGroups(a).filter(({ length }) => length > 2)) {
    const { data } = pick(matrix, group, group);
    const n = group.length;
    open();
    const address = reserve(n);
    kernel.balanceFully(putScaled(data, unitScale(data)), n, Math.ceil(1e7 / n ** 2), address, reserve(n * (n + 1)));
    for (const [k, factor] of take(address, n).entries()) scales[group[k]] *= factor;
  }
  return {
    matrix: scaleSides(
      a,
      tabulate(a.rows, (i) => 1 / scales[i]),
      scales,
    ),
    scales,
  };
}
