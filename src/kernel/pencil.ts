// The matrix or matrix pair that the QR, QZ and reordering kernels work on, and plane rotations of it.

import { ABSENT, EPSILON, hypot, rotate, Vec } from "./vector";

/** Holds Q'AZ and Q'BZ. For an ordinary eigenproblem B is absent and Q = Z. */
@unmanaged
export class Pencil {
  a: Vec = ABSENT;
  b: Vec = ABSENT;
  /** Z', so that a column of Z is contiguous. When absent, only the eigenvalues are kept right. */
  basis: Vec = ABSENT;
  n: i32 = 0;
  /** The length of a row of `basis`. */
  width: i32 = 0;
  /** The rows and columns that a transformation has to reach. */
  first: i32 = 0;
  last: i32 = 0;

  @inline
  atA(i: i32, j: i32): f64 {
    return this.a[i * this.n + j];
  }

  @inline
  atB(i: i32, j: i32): f64 {
    return this.b[i * this.n + j];
  }

  /** Narrows the work to the rows and columns low to high, if no Schur form is wanted. */
  focus(low: i32, high: i32): void {
    if (this.basis.present) return;
    this.first = low;
    this.last = high;
  }

  /** Rotates rows i and i + 1, from column `start` on, by the rotation that maps (x, y) to (r, 0). */
  rotateRows(i: i32, x: f64, y: f64, start: i32): void {
    if (y === 0) return;
    const r = hypot(x, y);
    const at = i * this.n + start;
    rotate(this.a.from(at), this.a.from(at + this.n), x / r, y / r, this.last - start + 1);
    if (this.b.present) rotate(this.b.from(at), this.b.from(at + this.n), x / r, y / r, this.last - start + 1);
  }

  /** Rotates columns j and j + 1, down to row `end`, by the rotation that maps (x, y) to (r, 0). */
  rotateColumns(j: i32, x: f64, y: f64, end: i32): void {
    if (y === 0) return;
    const r = hypot(x, y);
    const n = this.n;
    const at = this.first * n + j;
    rotateNeighbours(this.a.from(at), n, x / r, y / r, end - this.first + 1);
    if (this.b.present) rotateNeighbours(this.b.from(at), n, x / r, y / r, end - this.first + 1);
    if (this.basis.present)
      rotate(this.basis.from(j * this.width), this.basis.from((j + 1) * this.width), x / r, y / r, this.width);
  }

  /** The first row of the unreduced block of A that ends in row `high`. The entry that bounds it is set to zero. */
  blockStart(high: i32): i32 {
    let low = high;
    while (low > 0 && !this.decouples(low)) low--;
    if (low > 0) this.a[low * this.n + low - 1] = 0;
    return low;
  }

  private decouples(k: i32): bool {
    const below = abs(this.atA(k, k - 1));
    if (below < 1e-290) return true;
    let scale = abs(this.atA(k, k)) + abs(this.atA(k - 1, k - 1));
    if (scale === 0 && k > 1) scale += abs(this.atA(k - 1, k - 2));
    if (scale === 0 && k + 1 < this.n) scale += abs(this.atA(k + 1, k));
    if (below > EPSILON * scale) return false;
    if (this.b.present || below <= EPSILON * EPSILON * scale) return true;
    // Dropping the entry moves the last eigenvalue by about below * above / gap. In a graded matrix that
    // eigenvalue is tiny, and this second test keeps its digits.
    const gap = abs(this.atA(k, k) - this.atA(k - 1, k - 1));
    return below * abs(this.atA(k - 1, k)) <= EPSILON * abs(this.atA(k, k)) * gap;
  }
}

const shared: Pencil = changetype<Pencil>(memory.data(offsetof<Pencil>(), 8));

export function openPencil(a: Vec, b: Vec, basis: Vec, n: i32): Pencil {
  shared.a = a;
  shared.b = b;
  shared.basis = basis;
  shared.n = n;
  shared.width = n;
  shared.first = 0;
  shared.last = n - 1;
  return shared;
}

function rotateNeighbours(x: Vec, stride: i32, c: f64, s: f64, rows: i32): void {
  const cosine = f64x2.splat(c);
  const sine = f64x2(s, -s);
  for (let i = 0; i < rows; i++) {
    const pair = x.pair(i * stride);
    x.setPair(i * stride, f64x2.add(f64x2.mul(cosine, pair), f64x2.mul(sine, v128.shuffle<f64>(pair, pair, 1, 0))));
  }
}

/** Of [a b; c d]: negative when its eigenvalues are complex. They are (a + d) / 2 plus and minus its root. */
export function discriminant(a: f64, b: f64, c: f64, d: f64): f64 {
  return 0.25 * (a - d) * (a - d) + b * c;
}

/** For real eigenvalues of [a b; c d]: the one farther from d, less d. Nothing cancels in this form. */
export function farOffset(a: f64, b: f64, c: f64, d: f64): f64 {
  return 0.5 * (a - d) + copysign(sqrt(discriminant(a, b, c, d)), a - d);
}
