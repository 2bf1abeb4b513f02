import { constant } from "../../src/lmi.ts";

/** The matrix of Goh, Safonov and Papavassilopoulos in two scalar variables. Its largest eigenvalue is least at −0.9565. */
export function gohMatrix(x, y) {
  return constant([
    [-10, -0.5, -2],
    [-0.5, 4.5, 0],
    [-2, 0, 0],
  ]).plus(
    x.times([
      [9, 0.5, 0],
      [0.5, 0, -3],
      [0, -3, -1],
    ]),
    y.times([
      [-1.8, -0.1, -0.4],
      [-0.1, 1.2, -1],
      [-0.4, -1, 0],
    ]),
    x.times(y, [
      [0, 0, 2],
      [0, -5.5, 3],
      [2, 3, 0],
    ]),
  );
}
