// The H∞ norm of G(s) = D + Σ R / (s − λ). A frequency costs O(n), and G is within h² max|G″| / 8 of a chord of length h.

import { largestSingularValue } from "./gain";
import { decompose, Modes } from "./modal";
import { searchPeak } from "./peak-search";
import { evaluateTransfer } from "./resolvent";
import { ABSENT, dotComplex, hypot, imaginaryPart, realPart, Vec } from "./vector";

const modes: Modes = changetype<Modes>(memory.data(offsetof<Modes>(), 8));

let direct: Vec = ABSENT;
let scratch: Vec = ABSENT;
let outputs = 0;
let inputs = 0;

/**
 * Writes the norm of a continuous-time [A B; C D] and its frequency to `result`, which holds 3, to a relative `accuracy`.
 * Returns false if the residues cannot vouch for that, or if `budget` frequencies do not suffice.
 * `work` holds n (2 p m + 3) + 5 (n + p + m + 2)² + 5 budget.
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
  modes.re = work;
  modes.im = work.from(n);
  modes.sizes = work.from(2 * n);
  modes.residueRe = work.from(3 * n);
  modes.residueIm = modes.residueRe.from(n * p * m);
  const open = modes.residueIm.from(n * p * m);
  scratch = open.from(5 * budget);
  const error = decompose(system, n, p, m, modes, scratch);
  direct = system.from(n * (n + m) + n);
  outputs = p;
  inputs = m;
  if (!(error < Infinity && searchPeak(gain, excess, modes, accuracy, 2 * error, budget, result, open))) return false;
  const allowed = accuracy * result[0];
  if (error <= allowed) return true;
  // The bound on the error is far too high for many states. The error changes by at most twice that bound over the distance
  // to a pole, so where only the top of one peak is in doubt, one exact value there measures it.
  return 4 * error * result[2] <= allowed && abs(exactGain(system, result[1]) - result[0]) <= allowed / 2;
}

function exactGain(system: Vec, frequency: f64): f64 {
  const re = scratch;
  const im = re.from(outputs * inputs);
  const rest = im.from(outputs * inputs);
  return evaluateTransfer(system, modes.n + inputs, modes.n, 0, frequency, outputs, inputs, re, im, rest)
    ? largestSingularValue(re, im, inputs, outputs, ABSENT, ABSENT, rest)
    : NaN;
}

/** Each term departs from its chord by at most h² / 4 d³ of its residue, and by at most 2 / d, at a distance d from its pole. */
function excess(low: f64, high: f64, _lowNode: i32, _highNode: i32): f64 {
  if (high === Infinity) return tailExcess(low);
  const quarter = 0.25 * (high - low) * (high - low);
  let sum: f64 = 0;
  for (let i = 0; i < modes.n; i++) {
    const beside = max(0, max(low - modes.im[i], modes.im[i] - high));
    const squared = modes.re[i] * modes.re[i] + beside * beside;
    sum += (modes.sizes[i] * min(quarter, 2 * squared)) / (squared * sqrt(squared));
  }
  return sum;
}

/** The same in the variable 1 / ω, from a frequency at least twice that of any pole. */
function tailExcess(low: f64): f64 {
  let sum: f64 = 0;
  for (let i = 0; i < modes.n; i++) sum += modes.sizes[i] * hypot(modes.re[i], modes.im[i]);
  return (2 * sum) / (low * low);
}

function gain(frequency: f64, _node: i32): f64 {
  const n = modes.n;
  const entries = outputs * inputs;
  const weightRe = scratch;
  const weightIm = scratch.from(n);
  const re = scratch.from(2 * n);
  const im = re.from(entries);
  const terms = frequency < Infinity ? n : 0;
  for (let i = 0; i < terms; i++) {
    const gap = frequency - modes.im[i];
    const reciprocal = -1 / (modes.re[i] * modes.re[i] + gap * gap);
    weightRe[i] = modes.re[i] * reciprocal;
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
  return largestSingularValue(re, im, min(outputs, inputs), max(outputs, inputs), ABSENT, ABSENT, im.from(entries));
}
