// A system in the complex Schur form of its balanced A. Backward stable.

import { balance } from "./balance";
import { hessenberg } from "./householder";
import { schurCarrying } from "./schur";
import { ABSENT, clear, dot, hypot, Vec } from "./vector";

@unmanaged
export class Poles {
  count: i32 = 0;
  re: Vec = ABSENT;
  im: Vec = ABSENT;
}

/**
 * Of [A B; C D], with n states, p outputs and m inputs, takes the k listed `states` to [T B; C 0] in (re, im), and adds the
 * diagonal of T to `poles`. Returns the size of their A, or infinity unless each pole decays at `margin` times that.
 * `work` holds 2 (k + p + m + 2)².
 */
export function triangularForm(
  system: Vec,
  n: i32,
  p: i32,
  m: i32,
  states: Vec,
  k: i32,
  margin: f64,
  poles: Poles,
  re: Vec,
  im: Vec,
  work: Vec,
): f64 {
  const columns = k + m;
  const h = work;
  const carried = h.from(k * k);
  const rest = carried.from(k * (m + p));
  for (let i = 0; i < k; i++)
    for (let j = 0; j < k; j++) h[i * k + j] = system[i32(states[i]) * (n + m) + i32(states[j])];
  balance(h, k, k, k, 1, rest);
  clear(re, (k + p) * columns);
  clear(im, (k + p) * columns);
  for (let i = 0; i < k; i++) {
    const state = i32(states[i]);
    for (let j = 0; j < k; j++) re[i * columns + j] = h[i * k + j];
    for (let j = 0; j < m; j++) re[i * columns + k + j] = system[state * (n + m) + n + j] / rest[i];
    for (let j = 0; j < p; j++) re[(k + j) * columns + i] = system[(n + j) * (n + m) + state] * rest[i];
  }
  const size = sqrt(dot(h, h, k * k));
  if (!(size > 1e-100 && size < 1e100)) return Infinity;
  hessenberg(re, k + p, columns, k, rest);
  exchange(re, h, carried, k, p, m, false);
  const poleRe = poles.re.from(poles.count);
  const poleIm = poles.im.from(poles.count);
  if (!schurCarrying(h, carried, m + p, k, poleRe, poleIm)) return Infinity;
  for (let i = 0; i < k; i++) if (!(poleRe[i] < -margin * size)) return Infinity;
  exchange(re, h, carried, k, p, m, true);
  for (let i = 0; i < k; i++) if (poleIm[i] > 0) splitPair(re, im, k + p, columns, i, poleRe[i], poleIm[i]);
  poles.count += k;
  return size;
}

/** Copies A to `h` and [B C'] to `carried`, or back. */
function exchange(whole: Vec, h: Vec, carried: Vec, k: i32, p: i32, m: i32, back: bool): void {
  for (let i = 0; i < k; i++) {
    for (let j = 0; j < k + m + p; j++) {
      const own = j < k + m ? whole.from(i * (k + m) + j) : whole.from((j - m) * (k + m) + i);
      const other = j < k ? h.from(i * k + j) : carried.from(i * (m + p) + j - k);
      if (back) own[0] = other[0];
      else other[0] = own[0];
    }
  }
}

/** Makes the 2 x 2 block at i triangular, by the unitary matrix whose first column is its eigenvector (c, s), with c real. */
function splitPair(re: Vec, im: Vec, rows: i32, columns: i32, i: i32, poleRe: f64, poleIm: f64): void {
  const corner = i * columns + i;
  const length = hypot(re[corner + 1], hypot(poleRe - re[corner], poleIm));
  const c = re[corner + 1] / length;
  const sRe = (poleRe - re[corner]) / length;
  const sIm = poleIm / length;
  for (let j = i; j < columns; j++) turn(re, im, i * columns + j, (i + 1) * columns + j, c, sRe, -sIm);
  for (let j = 0; j < rows; j++) turn(re, im, j * columns + i, j * columns + i + 1, c, sRe, sIm);
}

/** (x, y) = (c x + s y, c y − conj(s) x). */
function turn(re: Vec, im: Vec, x: i32, y: i32, c: f64, sRe: f64, sIm: f64): void {
  const xRe = re[x];
  const xIm = im[x];
  re[x] = c * xRe + sRe * re[y] - sIm * im[y];
  im[x] = c * xIm + sRe * im[y] + sIm * re[y];
  re[y] = c * re[y] - sRe * xRe - sIm * xIm;
  im[y] = c * im[y] - sRe * xIm + sIm * xRe;
}
