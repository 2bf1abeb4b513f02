// The H∞ norm of a system whose poles have no sound residues, as in a cascade of equal lags. With R(ω) = (jω − T)⁻¹ for a
// triangular T, the departure of G from its chord between a and b is (ω − a)(ω − b) C R(a) R(ω) R(b) B. The comparison matrix
// of T bounds R(ω) entry by entry (Higham, "Accuracy and Stability of Numerical Algorithms", 2002, 8.3).

import { largestSingularValue } from "./gain";
import { searchPeak } from "./peak-search";
import { Poles, triangularForm } from "./triangular-form";
import {
  ABSENT,
  clear,
  dot,
  dotComplex,
  EPSILON,
  hypot,
  imaginaryPart,
  plusProduct,
  realPart,
  sumLanes,
  Vec,
} from "./vector";

const poles: Poles = changetype<Poles>(memory.data(offsetof<Poles>(), 8));

let n = 0;
let outputs = 0;
let inputs = 0;
let direct: Vec = ABSENT;
/** [T B; C 0], with the transpose of T in its lower triangle, so that both substitutions run along rows. */
let re: Vec = ABSENT;
let im: Vec = ABSENT;
let isReal = false;
/** The magnitudes of the entries of T. */
let magnitudes: Vec = ABSENT;
/** For each node, the lengths of the rows of R B, and then those of the columns of C R. */
let lengths: Vec = ABSENT;
let scratch: Vec = ABSENT;
/** The largest |C R| |R B| so far, by which a change of A is multiplied. */
let sensitivity: f64 = 0;

/** As `modalPeak`, but a frequency costs O(n²). `work` holds 3 n + 5 (n + p + m + 2)² + (2 n + 5) budget. */
export function triangularPeak(
  system: Vec,
  order: i32,
  p: i32,
  m: i32,
  accuracy: f64,
  budget: i32,
  result: Vec,
  work: Vec,
): bool {
  n = order;
  outputs = p;
  inputs = m;
  direct = system.from(n * (n + m) + n);
  poles.count = 0;
  poles.re = work;
  poles.im = work.from(n);
  const states = work.from(2 * n);
  const open = states.from(n);
  lengths = open.from(5 * budget);
  re = lengths.from(2 * n * budget);
  im = re.from((n + p) * (n + m));
  magnitudes = im.from((n + p) * (n + m));
  scratch = magnitudes.from(n * n);
  for (let i = 0; i < n; i++) states[i] = i;
  // Rounding scatters a multiple pole widely, so the poles need a wide margin.
  const size = triangularForm(system, n, p, m, states, n, 1e-7, poles, re, im, scratch);
  if (!(size < Infinity)) return false;
  isReal = true;
  for (let i = 0; i < n; i++) {
    isReal = isReal && poles.im[i] === 0;
    for (let j = i + 1; j < n; j++) {
      re[j * (n + m) + i] = re[i * (n + m) + j];
      im[j * (n + m) + i] = im[i * (n + m) + j];
      magnitudes[i * n + j] = hypot(re[i * (n + m) + j], im[i * (n + m) + j]);
    }
  }
  sensitivity = 0;
  return (
    searchPeak(gain, excess, poles, accuracy, 0, budget, result, open) &&
    EPSILON * size * sensitivity <= accuracy * result[0]
  );
}

function gain(frequency: f64, node: i32): f64 {
  const stride = n + inputs;
  const xRe = scratch;
  const xIm = xRe.from(n);
  const gRe = xIm.from(n);
  const gIm = gRe.from(outputs * inputs);
  const driven = lengths.from(2 * n * node);
  const seen = driven.from(n);
  // At infinity the lengths are those of B and C themselves.
  const finite = frequency < Infinity;
  clear(driven, 2 * n);
  for (let j = 0; j < inputs; j++) {
    for (let i = 0; i < n; i++) {
      xRe[i] = re[i * stride + n + j];
      xIm[i] = im[i * stride + n + j];
    }
    if (finite) for (let i = n - 1; i >= 0; i--) substitute(xRe, xIm, i, i + 1, n - i - 1, frequency);
    addSquares(driven, xRe, xIm);
    for (let i = 0; i < outputs; i++) {
      const sum = dotComplex(re.from((n + i) * stride), im.from((n + i) * stride), 1, xRe, xIm, finite ? n : 0);
      gRe[j * outputs + i] = direct[i * stride + j] + realPart(sum);
      gIm[j * outputs + i] = imaginaryPart(sum);
    }
  }
  for (let j = 0; j < outputs; j++) {
    for (let i = 0; i < n; i++) {
      xRe[i] = re[(n + j) * stride + i];
      xIm[i] = im[(n + j) * stride + i];
    }
    if (finite) for (let i = 0; i < n; i++) substitute(xRe, xIm, i, 0, i, frequency);
    addSquares(seen, xRe, xIm);
  }
  // The floor stands for a square that has underflowed.
  for (let i = 0; i < 2 * n; i++) driven[i] = sqrt(driven[i] + 1e-300);
  if (finite) sensitivity = max(sensitivity, sqrt(dot(driven, driven, n)) * sqrt(dot(seen, seen, n)));
  return largestSingularValue(gRe, gIm, inputs, outputs, ABSENT, ABSENT, gIm.from(outputs * inputs));
}

/** Solves for entry i of x, given the `count` entries from `first` on. */
function substitute(xRe: Vec, xIm: Vec, i: i32, first: i32, count: i32, frequency: f64): void {
  const row = re.from(i * (n + inputs) + first);
  const sum = isReal
    ? dotWithBoth(row, xRe.from(first), xIm.from(first), count)
    : dotComplex(row, im.from(i * (n + inputs) + first), 1, xRe.from(first), xIm.from(first), count);
  const gapRe = -poles.re[i];
  const gapIm = frequency - poles.im[i];
  const reciprocal = 1 / (gapRe * gapRe + gapIm * gapIm);
  const aRe = xRe[i] + realPart(sum);
  const aIm = xIm[i] + imaginaryPart(sum);
  xRe[i] = (aRe * gapRe + aIm * gapIm) * reciprocal;
  xIm[i] = (aIm * gapRe - aRe * gapIm) * reciprocal;
}

function dotWithBoth(row: Vec, xRe: Vec, xIm: Vec, count: i32): v128 {
  let sumRe = f64x2.splat(0);
  let sumIm = sumRe;
  let i = 0;
  for (; i + 1 < count; i += 2) {
    sumRe = plusProduct(sumRe, row.pair(i), xRe.pair(i));
    sumIm = plusProduct(sumIm, row.pair(i), xIm.pair(i));
  }
  const sums = f64x2(sumLanes(sumRe), sumLanes(sumIm));
  return i < count ? plusProduct(sums, row.twice(i), f64x2(xRe[i], xIm[i])) : sums;
}

function addSquares(sums: Vec, xRe: Vec, xIm: Vec): void {
  for (let i = 0; i < n; i++) sums[i] += xRe[i] * xRe[i] + xIm[i] * xIm[i];
}

/** Towards infinity, it is the departure C R(ω) B from D. */
function excess(low: f64, high: f64, lowNode: i32, highNode: i32): f64 {
  const driven = lengths.from(2 * n * highNode);
  const seen = lengths.from(2 * n * (high < Infinity ? lowNode : highNode) + n);
  const x = scratch;
  for (let i = n - 1; i >= 0; i--) {
    const distance = hypot(poles.re[i], max(0, max(low - poles.im[i], poles.im[i] - high)));
    x[i] = (driven[i] + dot(magnitudes.from(i * n + i + 1), x.from(i + 1), n - i - 1)) / distance;
  }
  return dot(seen, x, n) * (high < Infinity ? 0.25 * (high - low) * (high - low) : 1);
}
