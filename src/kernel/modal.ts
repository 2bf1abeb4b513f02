// A stable system as a sum of residues over its poles, with a bound on what rounding has cost. Groups of states that A does
// not link are taken apart one by one, so a model that is already in modal form costs O(n²).

import { Poles, triangularForm } from "./triangular-form";
import { addScaledComplex, clear, dot, EPSILON, Vec } from "./vector";

/** Where the results go: for pole i, its place and the size of its residue, and entry e of that at e n + i. */
@unmanaged
export class Modes extends Poles {
  n: i32 = 0;
  sizes: Vec = changetype<Vec>(0);
  residueRe: Vec = changetype<Vec>(0);
  residueIm: Vec = changetype<Vec>(0);
}

const MAX_CONDITION: f64 = 1e6;

/**
 * Fills `modes` from [A B; C D], and returns a first-order bound on the error of the transfer matrix along the axis. That is
 * infinite unless every pole is clearly stable and well conditioned. `work` holds 5 (n + outputs + inputs + 2)².
 */
export function decompose(system: Vec, n: i32, outputs: i32, inputs: i32, modes: Modes, work: Vec): f64 {
  const stride = n + inputs;
  const states = work;
  const seen = work.from(n);
  clear(seen, n);
  let error: f64 = 0;
  for (let root = 0; root < n && error < Infinity; root++) {
    if (seen[root] !== 0) continue;
    seen[root] = root + 1;
    states[0] = root;
    let size = 1;
    for (let next = 0; next < size; next++) {
      const i = i32(states[next]);
      for (let j = root; j < n; j++) {
        if (seen[j] !== 0 || (system[i * stride + j] === 0 && system[j * stride + i] === 0)) continue;
        seen[j] = root + 1;
        states[size++] = j;
      }
    }
    // In their own order, the states keep any triangular form that A has.
    for (let j = root, next = 0; next < size; j++) if (seen[j] === root + 1) states[next++] = j;
    error += addGroup(system, n, outputs, inputs, states, size, modes, work.from(2 * n));
  }
  return error;
}

function addGroup(system: Vec, n: i32, p: i32, m: i32, states: Vec, k: i32, modes: Modes, work: Vec): f64 {
  const re = work;
  const im = re.from((k + p) * (k + m));
  const rest = im.from((k + p) * (k + m));
  const size = triangularForm(system, n, p, m, states, k, 1e-9, modes, re, im, rest);
  return size < Infinity ? diagonalize(re, im, k, p, m, size, modes, rest) : Infinity;
}

/** Overwrites the triangular [T B; C] with [Y, Y B; C Y⁻¹], where the rows of Y are left eigenvectors, and stores the residues. */
function diagonalize(re: Vec, im: Vec, k: i32, p: i32, m: i32, size: f64, modes: Modes, work: Vec): f64 {
  const columns = k + m;
  const first = modes.count - k;
  const poleRe = modes.re.from(first);
  const poleIm = modes.im.from(first);
  for (let i = 0; i < k; i++) {
    const rowRe = re.from(i * columns);
    const rowIm = im.from(i * columns);
    rowRe[i] = 1;
    rowIm[i] = 0;
    for (let j = i + 1; j < k; j++) {
      const gapIm = poleIm[i] - poleIm[j];
      const gapRe = poleRe[i] === poleRe[j] && gapIm === 0 ? EPSILON * size : poleRe[i] - poleRe[j];
      const squared = gapRe * gapRe + gapIm * gapIm;
      const yRe = (rowRe[j] * gapRe + rowIm[j] * gapIm) / squared;
      const yIm = (rowIm[j] * gapRe - rowRe[j] * gapIm) / squared;
      if (!(abs(yRe) + abs(yIm) < MAX_CONDITION)) return Infinity;
      rowRe[j] = yRe;
      rowIm[j] = yIm;
      const next = j * columns + j + 1;
      addScaledComplex(rowRe.from(j + 1), rowIm.from(j + 1), yRe, yIm, re.from(next), im.from(next), columns - j - 1);
    }
  }
  for (let i = k; i < k + p; i++) divide(re.from(i * columns), im.from(i * columns), 0, re, im, k, columns);
  // The squared lengths of the right eigenvectors, which are the columns of Y⁻¹.
  const lengths = work;
  const unit = work.from(k);
  clear(lengths, k);
  for (let i = 0; i < k; i++) {
    clear(unit, 2 * k);
    unit[i] = 1;
    divide(unit, unit.from(k), i, re, im, k, columns);
    for (let j = i; j < k; j++) lengths[j] += unit[j] * unit[j] + unit[k + j] * unit[k + j];
  }
  let seen: f64 = 0;
  let driven: f64 = 0;
  for (let i = 0; i < k; i++) {
    const at = i * columns;
    const left = sqrt(dot(re.from(at + i), re.from(at + i), k - i) + dot(im.from(at + i), im.from(at + i), k - i));
    const input = sqrt(dot(re.from(at + k), re.from(at + k), m) + dot(im.from(at + k), im.from(at + k), m));
    const condition = left * sqrt(lengths[i]);
    if (!(condition < MAX_CONDITION && -poleRe[i] > 1e-9 * condition * size)) return Infinity;
    let output: f64 = 0;
    for (let row = 0; row < p; row++) {
      const cRe = re[(k + row) * columns + i];
      const cIm = im[(k + row) * columns + i];
      output += cRe * cRe + cIm * cIm;
      for (let j = 0; j < m; j++) {
        const to = (row * m + j) * modes.n + first + i;
        modes.residueRe[to] = cRe * re[at + k + j] - cIm * im[at + k + j];
        modes.residueIm[to] = cRe * im[at + k + j] + cIm * re[at + k + j];
      }
    }
    // With these limits, and that on the norm, a square that underflows belongs to a negligible residue.
    if (!(output < 1e120 && input < 1e60)) return Infinity;
    modes.sizes[first + i] = sqrt(output) * input;
    seen += (sqrt(output) * left) / -poleRe[i];
    driven += (sqrt(lengths[i]) * input) / -poleRe[i];
  }
  return EPSILON * size * seen * driven;
}

/** Overwrites a row that is zero before `first` with row Y⁻¹. */
function divide(rowRe: Vec, rowIm: Vec, first: i32, re: Vec, im: Vec, k: i32, columns: i32): void {
  for (let j = first; j < k - 1; j++) {
    const next = j * columns + j + 1;
    addScaledComplex(
      rowRe.from(j + 1),
      rowIm.from(j + 1),
      -rowRe[j],
      -rowIm[j],
      re.from(next),
      im.from(next),
      k - j - 1,
    );
  }
}
