// Back substitution for Sylvester equations with quasi-triangular coefficients
// (Bartels and Stewart, "Solution of the matrix equation AX + XB = C", 1972).

import { solveSmall } from "./elimination";
import { addScaled, clear, dot, Vec } from "./vector";

const coefficients: Vec = changetype<Vec>(memory.data(16 * 8, 16));
const unknowns: Vec = changetype<Vec>(memory.data(4 * 8, 16));

function blockSizeEndingAt(t: Vec, n: i32, end: i32): i32 {
  return end > 1 && t[(end - 1) * n + end - 2] !== 0 ? 2 : 1;
}

/**
 * Overwrites the m x n matrix c with X, where S X + X T' = C, or S X T' - X = C if `discrete`, and S and T are
 * real Schur forms. `work` holds 2 n. Returns false if the equation is singular.
 */
export function solveSylvester(s: Vec, m: i32, t: Vec, n: i32, c: Vec, discrete: bool, work: Vec): bool {
  for (let bottom = m; bottom > 0; ) {
    const p = blockSizeEndingAt(s, m, bottom);
    const top = bottom - p;
    const x = c.from(top * n);
    // Row i of `work` is row i of S X, as far as X is known.
    clear(work, p * n);
    for (let i = 0; i < p; i++) {
      for (let k = bottom; k < m; k++) addScaled(work.from(i * n), s[(top + i) * m + k], c.from(k * n), n);
    }
    for (let end = n; end > 0; ) {
      const q = blockSizeEndingAt(t, n, end);
      const start = end - q;
      for (let i = 0; i < p; i++) {
        const known = work.from(i * n);
        for (let j = 0; j < q; j++) {
          const tRow = t.from((start + j) * n);
          const sum = discrete
            ? dot(known.from(start), tRow.from(start), n - start)
            : known[start + j] + dot(x.from(i * n + end), tRow.from(end), n - end);
          unknowns[i * q + j] = x[i * n + start + j] - sum;
        }
      }
      if (!solveBlock(s.from(top * m + top), m, p, t.from(start * n + start), n, q, discrete)) return false;
      for (let i = 0; i < p; i++) {
        for (let j = 0; j < q; j++) {
          x[i * n + start + j] = unknowns[i * q + j];
          for (let k = 0; k < p; k++) work[k * n + start + j] += s[(top + k) * m + top + i] * unknowns[i * q + j];
        }
      }
      end = start;
    }
    bottom = top;
  }
  return true;
}

/** The same equation for one p x p block of S and one q x q block of T, as a Kronecker system. */
function solveBlock(s: Vec, m: i32, p: i32, t: Vec, n: i32, q: i32, discrete: bool): bool {
  const count = p * q;
  for (let row = 0; row < count; row++) {
    for (let column = 0; column < count; column++) {
      const sEntry = s[(row / q) * m + column / q];
      const tEntry = t[(row % q) * n + (column % q)];
      coefficients[row * count + column] = discrete
        ? sEntry * tEntry - f64(row === column)
        : sEntry * f64(row % q === column % q) + tEntry * f64(row / q === column / q);
    }
  }
  return solveSmall(coefficients, count, unknowns);
}
