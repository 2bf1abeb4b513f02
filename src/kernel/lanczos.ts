// How far a positive definite matrix can move in a direction, from a few Lanczos steps
// (Toh, "A note on the calculation of step-lengths in interior-point methods for semidefinite programming", 2002).

import { diagonalize } from "./hermitian";
import { ABSENT, addScaled, assign, dot, Vec } from "./vector";

const STEPS = 24;

/**
 * The least eigenvalue of R^-T D R^-1, for an upper triangular R and a symmetric D. It is exact up to order 24, and
 * slightly too high beyond. `work` holds 27 n + 48.
 */
export function leastRelativeEigenvalue(r: Vec, d: Vec, n: i32, work: Vec): f64 {
  const diagonal = work;
  const offDiagonal = work.from(STEPS);
  const solved = work.from(2 * STEPS);
  const basis = solved.from(n);
  for (let i = 0; i < n; i++) basis[i] = f64(((i + 1) * 7919) % 101) / 101 - 0.43;
  assign(basis, 1 / sqrt(dot(basis, basis, n)), basis, n);
  let size: f64 = 0;
  let count = 0;
  while (count < min(n, STEPS)) {
    const v = basis.from(count * n);
    const w = v.from(n);
    for (let i = n - 1; i >= 0; i--)
      solved[i] = (v[i] - dot(r.from(i * n + i + 1), solved.from(i + 1), n - i - 1)) / r[i * n + i];
    for (let i = 0; i < n; i++) w[i] = dot(d.from(i * n), solved, n);
    for (let i = 0; i < n; i++) {
      w[i] /= r[i * n + i];
      addScaled(w.from(i + 1), -w[i], r.from(i * n + i + 1), n - i - 1);
    }
    diagonal[count] = dot(v, w, n);
    for (let k = count; k >= 0; k--) addScaled(w, -dot(basis.from(k * n), w, n), basis.from(k * n), n);
    const length = sqrt(dot(w, w, n));
    size = max(size, abs(diagonal[count]) + length);
    offDiagonal[count++] = length;
    if (!(length > 1e-7 * size)) break;
    assign(w, 1 / length, w, n);
  }
  if (!diagonalize(diagonal, offDiagonal, count, ABSENT, ABSENT)) return -size;
  let least = diagonal[0];
  for (let k = 1; k < count; k++) least = min(least, diagonal[k]);
  return least;
}
