// Reordering of a real or generalised Schur form by direct swaps of neighbouring blocks
// (Bai and Demmel, "On swapping diagonal blocks in real Schur form", 1993).

import { solveSmall } from "./elimination";
import { openPencil, Pencil } from "./pencil";
import { clear, hypot, rotate, Vec } from "./vector";

const coefficients: Vec = changetype<Vec>(memory.data(64 * 8, 16));
const unknowns: Vec = changetype<Vec>(memory.data(8 * 8, 16));
const span: Vec = changetype<Vec>(memory.data(8 * 8, 16));

/** A swap may leave this much, relative to the two blocks, where it should leave zeros. */
const SWAP_TOLERANCE: f64 = 1e-10;

/**
 * Moves to the top every diagonal block whose first row is marked nonzero in `chosen`, keeping their order.
 * Returns false if two blocks were too close to swap, and the form is then spoilt.
 */
export function reorder(a: Vec, b: Vec, basis: Vec, n: i32, chosen: Vec): bool {
  const pencil = openPencil(a, b, basis, n);
  let placed = 0;
  for (let k = 0; k < n; ) {
    const size = k + 1 < n && pencil.atA(k + 1, k) !== 0 ? 2 : 1;
    if (chosen[k] !== 0) {
      for (let at = k; at > placed; ) {
        const above = at - 2 >= placed && pencil.atA(at - 1, at - 2) !== 0 ? 2 : 1;
        at -= above;
        if (!swapBlocks(pencil, at, above, size)) return false;
      }
      placed += size;
    }
    k += size;
  }
  return true;
}

/** Writes the equations M11 R - L M22 = M12 from row `firstRow` on. R leads the unknowns; L starts at `left`. */
function writeEquations(m: Vec, n: i32, p: i32, q: i32, firstRow: i32, left: i32, count: i32): void {
  for (let i = 0; i < p; i++) {
    for (let j = 0; j < q; j++) {
      const row = coefficients.from((firstRow + i * q + j) * count);
      for (let k = 0; k < p; k++) row[k * q + j] += m[i * n + k];
      for (let k = 0; k < q; k++) row[left + i * q + k] -= m[(p + k) * n + p + j];
      unknowns[firstRow + i * q + j] = m[i * n + p + j];
    }
  }
}

/** Rotates the rows or the columns of the pencil at k so that the span of [-X; I] comes first. */
function rotateToFront(pencil: Pencil, k: i32, p: i32, q: i32, x: Vec, rows: bool): void {
  for (let i = 0; i < p + q; i++)
    for (let j = 0; j < q; j++) span[i * q + j] = i < p ? -x[i * q + j] : f64(i - p === j);
  for (let j = 0; j < q; j++) {
    for (let i = p + j - 1; i >= j; i--) {
      const upper = span[i * q + j];
      const lower = span[(i + 1) * q + j];
      if (lower === 0) continue;
      const r = hypot(upper, lower);
      rotate(span.from(i * q), span.from(i * q + q), upper / r, lower / r, q);
      if (rows) pencil.rotateRows(k + i, upper, lower, k);
      else pencil.rotateColumns(k + i, upper, lower, k + p + q - 1);
    }
  }
}

/** Clears the p x q corner below the swapped blocks. Returns false if it was not small. */
function clearCorner(m: Vec, n: i32, p: i32, q: i32): bool {
  let whole: f64 = 0;
  let corner: f64 = 0;
  for (let i = 0; i < p + q; i++) {
    for (let j = 0; j < p + q; j++) {
      whole += abs(m[i * n + j]);
      if (i < q || j >= q) continue;
      corner += abs(m[i * n + j]);
      m[i * n + j] = 0;
    }
  }
  return corner <= SWAP_TOLERANCE * whole;
}

function retriangularize(pencil: Pencil, k: i32): void {
  pencil.rotateRows(k, pencil.atB(k, k), pencil.atB(k + 1, k), k);
  pencil.b[(k + 1) * pencil.n + k] = 0;
}

/** Swaps the block of size p at k with the block of size q that follows it. */
function swapBlocks(pencil: Pencil, k: i32, p: i32, q: i32): bool {
  const n = pencil.n;
  const at = k * n + k;
  const left = pencil.b.present ? p * q : 0;
  const count = left + p * q;
  clear(coefficients, count * count);
  writeEquations(pencil.a.from(at), n, p, q, 0, left, count);
  if (pencil.b.present) writeEquations(pencil.b.from(at), n, p, q, p * q, left, count);
  if (!solveSmall(coefficients, count, unknowns)) return false;
  rotateToFront(pencil, k, p, q, unknowns.from(left), true);
  rotateToFront(pencil, k, p, q, unknowns, false);
  if (!clearCorner(pencil.a.from(at), n, p, q)) return false;
  if (!pencil.b.present) return true;
  if (!clearCorner(pencil.b.from(at), n, p, q)) return false;
  if (q === 2) retriangularize(pencil, k);
  if (p === 2) retriangularize(pencil, k + q);
  return true;
}
