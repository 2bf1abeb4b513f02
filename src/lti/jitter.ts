import { Random } from "../common/random.ts";
import { fromFunction } from "../linalg/algebra.ts";
import { StateSpace } from "./state-space.ts";

/** A copy with each entry changed by a few roundings. What differs between the two results of a computation is noise. */
export function jittered(system: StateSpace): StateSpace {
  const { matrix, order } = system;
  const random = new Random(0);
  const entry = (i: number, j: number): number => matrix.get(i, j) * (1 + 4 * Number.EPSILON * random.normal());
  return new StateSpace(fromFunction(matrix.rows, matrix.columns, entry), order, system);
}
