// The H∞ norm of G(s) = D + Σ R / (s − λ) by branch and bound. Between two frequencies G is within h² max|G″| / 8 of its
// chord, and the largest singular value is convex, so it exceeds its values at the two ends by no more than that.

import { largestSingularValue } from "./gain";
import { decompose, Modes } from "./modal";
import { ABSENT, dotComplex, hypot, imaginaryPart, realPart, Vec } from "./vector";

const modes: Modes = changetype<Modes>(memory.data(offsetof<Modes>(), 8));
/** An open interval is its ends, the gains there, and the bound between them. */
const FIELDS = 5;

let direct: Vec = ABSENT;
let scratch: Vec = ABSENT;
let outputs = 0;
let inputs = 0;
let best: f64 = 0;
let bestFrequency: f64 = 0;

/**
 * Writes the norm of a continuous-time [A B; C D] and its frequency to `result`, to a relative `accuracy`. Returns false if
 * the poles cannot vouch for that, or if `budget` frequencies do not suffice, as for a flat curve.
 * `work` holds n (2 p m + 3) + 5 (n + p + m + 2)² + 5 (budget + 2).
 */
export function modalPeak(
  system: Vec,
  n: i32,
  p: i32,
  m: i32,
  accuracy: f64,
  budget: i32,
  result: Vec,
  work: Vec,
): bool {
  modes.n = n;
  modes.count = 0;
  modes.poleRe = work;
  modes.poleIm = work.from(n);
  modes.sizes = work.from(2 * n);
  modes.residueRe = work.from(3 * n);
  modes.residueIm = modes.residueRe.from(n * p * m);
  const open = modes.residueIm.from(n * p * m);
  scratch = open.from(FIELDS * (budget + 2));
  const error = decompose(system, n, p, m, modes, scratch);
  if (!(error < Infinity)) return false;
  direct = system.from(n * (n + m) + n);
  outputs = p;
  inputs = m;
  best = -1;
  let fastest: f64 = 0;
  for (let i = 0; i < n; i++) fastest = max(fastest, hypot(modes.poleRe[i], modes.poleIm[i]));
  const first = gain(0);
  const middle = gain(2 * fastest);
  keep(open, 0, first, 2 * fastest, middle);
  keep(open.from(FIELDS), 2 * fastest, middle, Infinity, gain(Infinity));
  for (let count = 2, used = 0; used < budget; used++) {
    let top = -1;
    for (let k = 0; k < count; k++) {
      const bound = open[FIELDS * k + 4];
      if (!(bound >= 0)) return false;
      if (bound <= best * (1 + accuracy)) {
        count--;
        for (let j = 0; j < FIELDS; j++) open[FIELDS * k + j] = open[FIELDS * count + j];
        k--;
      } else if (top < 0 || bound > open[FIELDS * top + 4]) top = k;
    }
    if (top < 0) {
      polish();
      result[0] = best;
      result[1] = bestFrequency;
      return error <= accuracy * best && best > 1e-40 && best < Infinity;
    }
    const interval = open.from(FIELDS * top);
    if (error > accuracy * interval[4]) return false;
    const low = interval[0];
    const high = interval[2];
    const at =
      high === Infinity ? 4 * low : low === 0 ? high / 4 : high > 4 * low ? sqrt(low * high) : 0.5 * (low + high);
    const value = gain(at);
    keep(open.from(FIELDS * count++), at, value, high, interval[3]);
    keep(interval, low, interval[1], at, value);
  }
  return false;
}

function keep(interval: Vec, low: f64, lowGain: f64, high: f64, highGain: f64): void {
  interval[0] = low;
  interval[1] = lowGain;
  interval[2] = high;
  interval[3] = highGain;
  interval[4] = max(lowGain, highGain) + (high === Infinity ? tailExcess(low) : excess(low, high));
}

/** Each term departs from its chord by at most h² / 4 d³ of its residue, and by at most 2 / d, at a distance d from its pole. */
function excess(low: f64, high: f64): f64 {
  const quarter = 0.25 * (high - low) * (high - low);
  let sum: f64 = 0;
  for (let i = 0; i < modes.n; i++) {
    const beside = max(0, max(low - modes.poleIm[i], modes.poleIm[i] - high));
    const squared = modes.poleRe[i] * modes.poleRe[i] + beside * beside;
    sum += (modes.sizes[i] * min(quarter, 2 * squared)) / (squared * sqrt(squared));
  }
  return sum;
}

/** The same in the variable 1 / ω, from a frequency at least twice that of any pole. */
function tailExcess(low: f64): f64 {
  let sum: f64 = 0;
  for (let i = 0; i < modes.n; i++) sum += modes.sizes[i] * hypot(modes.poleRe[i], modes.poleIm[i]);
  return (2 * sum) / (low * low);
}

function gain(frequency: f64): f64 {
  const n = modes.n;
  const entries = outputs * inputs;
  const weightRe = scratch;
  const weightIm = scratch.from(n);
  const re = scratch.from(2 * n);
  const im = re.from(entries);
  const terms = frequency < Infinity ? n : 0;
  for (let i = 0; i < terms; i++) {
    const gap = frequency - modes.poleIm[i];
    const reciprocal = -1 / (modes.poleRe[i] * modes.poleRe[i] + gap * gap);
    weightRe[i] = modes.poleRe[i] * reciprocal;
    weightIm[i] = gap * reciprocal;
  }
  for (let i = 0; i < outputs; i++) {
    for (let j = 0; j < inputs; j++) {
      const from = (i * inputs + j) * n;
      const sum = dotComplex(modes.residueRe.from(from), modes.residueIm.from(from), 1, weightRe, weightIm, terms);
      const to = outputs <= inputs ? i * inputs + j : j * outputs + i;
      re[to] = direct[i * (n + inputs) + j] + realPart(sum);
      im[to] = imaginaryPart(sum);
    }
  }
  const value = largestSingularValue(
    re,
    im,
    min(outputs, inputs),
    max(outputs, inputs),
    ABSENT,
    ABSENT,
    im.from(entries),
  );
  // Rounding must not move a peak off an end of the axis.
  if (value > best * (1 + 1e-14)) {
    best = value;
    bestFrequency = frequency;
  }
  return value;
}

/** One parabola sharpens the frequency. */
function polish(): void {
  const centre = bestFrequency;
  if (centre === 0 || centre === Infinity) return;
  let width = centre;
  for (let i = 0; i < modes.n; i++) width = min(width, hypot(modes.poleRe[i], centre - modes.poleIm[i]));
  const step = 1e-4 * width;
  const middle = best;
  const left = gain(centre - step) - middle;
  const right = gain(centre + step) - middle;
  if (left < 0 && right < 0) gain(centre + (0.5 * step * (left - right)) / (left + right));
}
