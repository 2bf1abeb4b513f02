// Views of doubles in linear memory, and the SIMD loops that every other kernel is built from.
// Matrices are row-major. Complex data is split into a real and an imaginary array.

export const EPSILON: f64 = 2.220446049250313e-16;

/** An address seen as an array of doubles. Address 0 stands for an array that was left out. */
@unmanaged
export class Vec {
  @inline
  @operator("[]")
  get(i: i32): f64 {
    return load<f64>(changetype<usize>(this) + (usize(i) << 3));
  }

  @inline
  @operator("[]=")
  set(i: i32, value: f64): void {
    store<f64>(changetype<usize>(this) + (usize(i) << 3), value);
  }

  @inline
  pair(i: i32): v128 {
    return v128.load(changetype<usize>(this) + (usize(i) << 3));
  }

  @inline
  setPair(i: i32, value: v128): void {
    v128.store(changetype<usize>(this) + (usize(i) << 3), value);
  }

  /** Entry i in both lanes. */
  @inline
  twice(i: i32): v128 {
    return v128.load64_splat(changetype<usize>(this) + (usize(i) << 3));
  }

  /** The view that starts at entry i. */
  @inline
  from(i: i32): Vec {
    return changetype<Vec>(changetype<usize>(this) + (usize(i) << 3));
  }

  @inline
  get present(): bool {
    return changetype<usize>(this) !== 0;
  }
}

export const ABSENT: Vec = changetype<Vec>(0);

export function sumLanes(v: v128): f64 {
  return f64x2.extract_lane(v, 0) + f64x2.extract_lane(v, 1);
}

/** a + b c, lane by lane. */
export function plusProduct(a: v128, b: v128, c: v128): v128 {
  return f64x2.add(a, f64x2.mul(b, c));
}

/** a - b c, lane by lane. */
export function minusProduct(a: v128, b: v128, c: v128): v128 {
  return f64x2.sub(a, f64x2.mul(b, c));
}

export function clear(x: Vec, n: i32): void {
  let i = 0;
  for (; i + 1 < n; i += 2) x.setPair(i, f64x2.splat(0));
  if (i < n) x[i] = 0;
}

/** y = factor x. The two may be the same array. */
export function assign(y: Vec, factor: f64, x: Vec, n: i32): void {
  const f = f64x2.splat(factor);
  let i = 0;
  for (; i + 1 < n; i += 2) y.setPair(i, f64x2.mul(f, x.pair(i)));
  if (i < n) y[i] = factor * x[i];
}

/** y += factor x. */
export function addScaled(y: Vec, factor: f64, x: Vec, n: i32): void {
  const f = f64x2.splat(factor);
  let i = 0;
  for (; i + 3 < n; i += 4) {
    y.setPair(i, plusProduct(y.pair(i), f, x.pair(i)));
    y.setPair(i + 2, plusProduct(y.pair(i + 2), f, x.pair(i + 2)));
  }
  for (; i < n; i++) y[i] += factor * x[i];
}

export function dot(x: Vec, y: Vec, n: i32): f64 {
  let even = f64x2.splat(0);
  let odd = even;
  let i = 0;
  for (; i + 3 < n; i += 4) {
    even = plusProduct(even, x.pair(i), y.pair(i));
    odd = plusProduct(odd, x.pair(i + 2), y.pair(i + 2));
  }
  let sum = sumLanes(f64x2.add(even, odd));
  for (; i < n; i++) sum += x[i] * y[i];
  return sum;
}

export function largestMagnitude(x: Vec, n: i32): f64 {
  let largest: f64 = 0;
  for (let i = 0; i < n; i++) if (abs(x[i]) > largest) largest = abs(x[i]);
  return largest;
}

export function swap(x: Vec, y: Vec, n: i32): void {
  for (let i = 0; i < n; i++) {
    const kept = x[i];
    x[i] = y[i];
    y[i] = kept;
  }
}

/** (x, y) = (c x + s y, c y - s x). */
export function rotate(x: Vec, y: Vec, c: f64, s: f64, n: i32): void {
  const cc = f64x2.splat(c);
  const ss = f64x2.splat(s);
  let i = 0;
  for (; i + 1 < n; i += 2) {
    const a = x.pair(i);
    const b = y.pair(i);
    x.setPair(i, plusProduct(f64x2.mul(cc, a), ss, b));
    y.setPair(i, minusProduct(f64x2.mul(cc, b), ss, a));
  }
  if (i < n) {
    const a = x[i];
    x[i] = c * a + s * y[i];
    y[i] = c * y[i] - s * a;
  }
}

/** The length of (a, b), safe from overflow and underflow. */
export function hypot(a: f64, b: f64): f64 {
  const squared = a * a + b * b;
  if (squared > 1e-290 && squared < 1e290) return sqrt(squared);
  const scale = abs(a) + abs(b);
  return scale === 0 ? 0 : scale * sqrt((a / scale) * (a / scale) + (b / scale) * (b / scale));
}

/** y += (re + j im) x for complex vectors, or for real ones when `yIm` is absent. */
export function addScaledComplex(yRe: Vec, yIm: Vec, re: f64, im: f64, xRe: Vec, xIm: Vec, n: i32): void {
  if (!yIm.present) {
    addScaled(yRe, re, xRe, n);
    return;
  }
  const fRe = f64x2.splat(re);
  const fIm = f64x2.splat(im);
  let i = 0;
  for (; i + 1 < n; i += 2) {
    const a = xRe.pair(i);
    const b = xIm.pair(i);
    yRe.setPair(i, minusProduct(plusProduct(yRe.pair(i), fRe, a), fIm, b));
    yIm.setPair(i, plusProduct(plusProduct(yIm.pair(i), fRe, b), fIm, a));
  }
  if (i < n) {
    const a = xRe[i];
    const b = xIm[i];
    yRe[i] += re * a - im * b;
    yIm[i] += re * b + im * a;
  }
}

/**
 * The sum of (xRe + j sign xIm) y, as the lanes (re, im): sign -1 gives the inner product.
 * The vectors are real when `yIm` is absent.
 */
export function dotComplex(xRe: Vec, xIm: Vec, sign: f64, yRe: Vec, yIm: Vec, n: i32): v128 {
  if (!yIm.present) return f64x2(dot(xRe, yRe, n), 0);
  let rr = f64x2.splat(0);
  let ii = rr;
  let ri = rr;
  let ir = rr;
  let i = 0;
  for (; i + 1 < n; i += 2) {
    const a = xRe.pair(i);
    const b = xIm.pair(i);
    const c = yRe.pair(i);
    const d = yIm.pair(i);
    rr = plusProduct(rr, a, c);
    ii = plusProduct(ii, b, d);
    ri = plusProduct(ri, a, d);
    ir = plusProduct(ir, b, c);
  }
  let re = sumLanes(rr) - sign * sumLanes(ii);
  let im = sumLanes(ri) + sign * sumLanes(ir);
  if (i < n) {
    re += xRe[i] * yRe[i] - sign * xIm[i] * yIm[i];
    im += xRe[i] * yIm[i] + sign * xIm[i] * yRe[i];
  }
  return f64x2(re, im);
}

export function realPart(z: v128): f64 {
  return f64x2.extract_lane(z, 0);
}

export function imaginaryPart(z: v128): f64 {
  return f64x2.extract_lane(z, 1);
}

/** The view from entry i of an array that may be absent. */
export function fromIfPresent(x: Vec, i: i32): Vec {
  return x.present ? x.from(i) : ABSENT;
}
