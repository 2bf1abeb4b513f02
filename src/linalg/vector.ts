// Arithmetic on plain vectors.

const SLAB = 8192;
let slab = new ArrayBuffer(8 * SLAB);
let used = 0;

/**
 * A vector of zeros. Beyond 8 entries, V8 gives every typed array a buffer of its own outside the heap, which costs
 * more than most arithmetic on small matrices, so short vectors are cut from a shared buffer instead.
 */
export function zeros(length: number): Float64Array {
  if (length <= 8 || length > SLAB / 4) return new Float64Array(length);
  if (used + length > SLAB) [slab, used] = [new ArrayBuffer(8 * SLAB), 0];
  used += length;
  return new Float64Array(slab, 8 * (used - length), length);
}

export function copy(x: ArrayLike<number>): Float64Array {
  const result = zeros(x.length);
  result.set(x);
  return result;
}

export function tabulate(length: number, entry: (i: number) => number): Float64Array {
  const result = zeros(length);
  for (let i = 0; i < length; i++) result[i] = entry(i);
  return result;
}

export function dot(x: ArrayLike<number>, y: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0, n = x.length; i < n; i++) sum += x[i] * y[i];
  return sum;
}

export function norm(x: ArrayLike<number>): number {
  return Math.sqrt(dot(x, x));
}

export function maxNorm(x: ArrayLike<number>): number {
  let largest = 0;
  for (let i = 0, n = x.length; i < n; i++) largest = Math.max(largest, Math.abs(x[i]));
  return largest;
}

/** Several times faster than `every` on a typed array. */
export function allFinite(x: Float64Array): boolean {
  for (let i = 0, n = x.length; i < n; i++) if (!Number.isFinite(x[i])) return false;
  return true;
}

/** y += factor x, in place. */
export function accumulate(y: Float64Array, factor: number, x: ArrayLike<number>): Float64Array {
  for (let i = 0, n = x.length; i < n; i++) y[i] += factor * x[i];
  return y;
}

/** x + factor y. */
export function plus(x: Float64Array, factor: number, y: ArrayLike<number>): Float64Array {
  return accumulate(copy(x), factor, y);
}

export function times(factor: number, x: ArrayLike<number>): Float64Array {
  return accumulate(zeros(x.length), factor, x);
}

/** The integers from `start` up to, but without, `end`. */
export function range(start: number, end: number): number[] {
  const integers: number[] = [];
  for (let i = start; i < end; i++) integers.push(i);
  return integers;
}

/** `count` numbers from `low` to `high`, evenly spaced in logarithm. */
export function logSpace(low: number, high: number, count: number): number[] {
  return range(0, count).map((i) => (i === count - 1 ? high : low * (high / low) ** (i / (count - 1))));
}

export function clamp(value: number, low: number, high: number): number {
  return Math.min(high, Math.max(low, value));
}
