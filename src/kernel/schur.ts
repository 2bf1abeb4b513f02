// Real Schur form of a Hessenberg matrix by implicit double-shift QR sweeps
// (Francis, "The QR transformation, part 2", 1962). Backward stable.

import { discriminant, farOffset, openPencil, Pencil } from "./pencil";
import { ABSENT, minusProduct, plusProduct, Vec } from "./vector";

const MAX_SWEEPS_PER_EIGENVALUE = 300;

/**
 * Overwrites h with its Schur form and updates `basis` (see Pencil). A 2 x 2 block is left only for a complex pair.
 * Returns false if the sweeps did not converge.
 */
export function schur(h: Vec, basis: Vec, n: i32, re: Vec, im: Vec): bool {
  return schurCarrying(h, basis, n, n, re, im);
}

/** The same, with any n x `width` matrix W in the place of the basis. It becomes Z'W. */
export function schurCarrying(h: Vec, carried: Vec, width: i32, n: i32, re: Vec, im: Vec): bool {
  const pencil = openPencil(h, ABSENT, carried, n);
  pencil.width = width;
  let high = n - 1;
  let sweeps = 0;
  while (high >= 0) {
    const low = pencil.blockStart(high);
    pencil.focus(low, high);
    if (high - low >= 2) {
      if (++sweeps > MAX_SWEEPS_PER_EIGENVALUE) return false;
      sweep(pencil, low, high, sweeps);
      continue;
    }
    const frequency = low < high ? splitIfReal(pencil, low) : 0;
    const mean = 0.5 * (pencil.atA(low, low) + pencil.atA(high, high));
    re[low] = frequency > 0 ? mean : pencil.atA(low, low);
    re[high] = frequency > 0 ? mean : pencil.atA(high, high);
    im[high] = 0 - frequency;
    im[low] = frequency;
    high = low - 1;
    sweeps = 0;
  }
  return true;
}

/** Makes the 2 x 2 block at k triangular if its eigenvalues are real. Returns their imaginary part. */
function splitIfReal(pencil: Pencil, k: i32): f64 {
  const a = pencil.atA(k, k);
  const b = pencil.atA(k, k + 1);
  const c = pencil.atA(k + 1, k);
  const d = pencil.atA(k + 1, k + 1);
  const squared = discriminant(a, b, c, d);
  if (squared < 0) return sqrt(-squared);
  const offset = farOffset(a, b, c, d);
  pencil.rotateRows(k, offset, c, k);
  pencil.rotateColumns(k, offset, c, k + 1);
  // The closed forms keep the digits of a small eigenvalue beside a large one.
  const shift = offset === 0 ? 0 : (b * c) / offset;
  pencil.a[k * pencil.n + k] = a + shift;
  pencil.a[(k + 1) * pencil.n + k + 1] = d - shift;
  pencil.a[(k + 1) * pencil.n + k] = 0;
  return 0;
}

function sweep(pencil: Pencil, low: i32, high: i32, count: i32): void {
  const h = pencil.a;
  const n = pencil.n;
  // The shifts are the eigenvalues of a matrix with the diagonal (p, q) and the off-diagonal product `coupling`.
  let p = pencil.atA(high - 1, high - 1);
  let q = pencil.atA(high, high);
  const above = pencil.atA(high - 1, high);
  const below = pencil.atA(high, high - 1);
  let coupling = above * below;
  if (count % 8 === 0) {
    // Symmetric spectra can make the usual shifts cycle. Any unrelated pair of the right size breaks that.
    const size = abs(below) + abs(pencil.atA(high - 1, high - 2));
    p = q + (count % 16 === 0 ? -0.4 : 0.9) * size;
    q = p;
    coupling = -0.3 * size * size;
  } else if (discriminant(p, above, below, q) >= 0) {
    const offset = farOffset(p, above, below, q);
    if (offset !== 0) q -= coupling / offset;
    p = q;
    coupling = 0;
  }
  const corner = pencil.atA(low, low);
  const next = pencil.atA(low + 1, low);
  let x = (corner - p) * (corner - q) - coupling + pencil.atA(low, low + 1) * next;
  let y = next * (corner - p + (pencil.atA(low + 1, low + 1) - q));
  let z = next * pencil.atA(low + 2, low + 1);

  for (let k = low; k < high - 1; k++) {
    const scale = abs(x) + abs(y) + abs(z);
    if (scale > 1e-300) {
      const inverse = 1 / scale;
      x *= inverse;
      y *= inverse;
      z *= inverse;
      const norm = copysign(sqrt(x * x + y * y + z * z), x);
      if (k > low) {
        h[k * n + k - 1] = -norm * scale;
        h[(k + 1) * n + k - 1] = 0;
        h[(k + 2) * n + k - 1] = 0;
      }
      const head = x + norm;
      const tau = head / norm;
      reflectRows(h.from(k * n + k), n, pencil.last - k + 1, tau, y / head, z / head);
      reflectColumns(h.from(pencil.first * n + k), n, min(k + 3, high) - pencil.first + 1, tau, y / head, z / head);
      if (pencil.basis.present)
        reflectRows(pencil.basis.from(k * pencil.width), pencil.width, pencil.width, tau, y / head, z / head);
    }
    x = h[(k + 1) * n + k];
    y = h[(k + 2) * n + k];
    z = k + 3 <= high ? h[(k + 3) * n + k] : 0;
  }
  pencil.rotateRows(high - 1, x, y, high - 2);
  pencil.rotateColumns(high - 1, x, y, high);
  h[high * n + high - 2] = 0;
}

/** Applies I - tau v v', v = (1, v1, v2), to three rows. */
function reflectRows(top: Vec, stride: i32, length: i32, tau: f64, v1: f64, v2: f64): void {
  const middle = top.from(stride);
  const bottom = middle.from(stride);
  const t = f64x2.splat(tau);
  const w1 = f64x2.splat(v1);
  const w2 = f64x2.splat(v2);
  let j = 0;
  for (; j + 1 < length; j += 2) {
    const a = top.pair(j);
    const b = middle.pair(j);
    const c = bottom.pair(j);
    const sum = f64x2.mul(t, plusProduct(plusProduct(a, w1, b), w2, c));
    top.setPair(j, f64x2.sub(a, sum));
    middle.setPair(j, minusProduct(b, w1, sum));
    bottom.setPair(j, minusProduct(c, w2, sum));
  }
  if (j < length) {
    const sum = tau * (top[j] + v1 * middle[j] + v2 * bottom[j]);
    top[j] -= sum;
    middle[j] -= v1 * sum;
    bottom[j] -= v2 * sum;
  }
}

/** Applies the same reflector to three columns. */
function reflectColumns(left: Vec, stride: i32, rows: i32, tau: f64, v1: f64, v2: f64): void {
  const step = usize(stride) << 3;
  let row = changetype<usize>(left);
  for (let i = 0; i < rows; i++, row += step) {
    const a = load<f64>(row);
    const b = load<f64>(row, 8);
    const c = load<f64>(row, 16);
    const sum = tau * (a + v1 * b + v2 * c);
    store<f64>(row, a - sum);
    store<f64>(row, b - v1 * sum, 8);
    store<f64>(row, c - v2 * sum, 16);
  }
}
