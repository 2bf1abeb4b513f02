// Uniform fits, which minimise the largest residual, from Lukšan and Vlček, "Test problems for nonsmooth unconstrained
// and linearly constrained optimization", 2000.

import { dot, largestMagnitude, list, type Piece, piece, problem, type TestProblem } from "./pieces.ts";

const { cos, exp, sin, sqrt } = Math;

type Residual = (x: number[], t: number, i: number) => Piece;

const grid = (count: number, low: number, high: number): number[] =>
  list(count, (i) => low + ((high - low) * i) / (count - 1));

function residuals(points: number[], residual: Residual): (x: ArrayLike<number>) => Piece[] {
  return (x) => {
    const entries = Array.from(x);
    return points.map((t, i) => residual(entries, t, i));
  };
}

function uniformFit(name: string, start: number[], optimum: number, points: number[], residual: Residual): TestProblem {
  const all = residuals(points, residual);
  return problem(name, start, optimum, name === "Davidon 2", (x) => largestMagnitude(all(x)));
}

/** A ratio of polynomials in t, less y. The first `count` variables are the numerator's, and the denominator starts with 1. */
function rational(x: number[], count: number, t: number, y: number): Piece {
  const powers = x.map((_, j) => t ** (j < count ? j : j - count + 1));
  const below = 1 + dot(x.slice(count), powers.slice(count));
  const ratio = dot(x.slice(0, count), powers) / below;
  return piece(ratio - y, ...powers.map((power, j) => ((j < count ? 1 : -ratio) * power) / below));
}

export const evd61Residuals = residuals(grid(51, 0, 5), ([a, b, c, d, e, f], t) => {
  const y =
    0.5 * exp(-t) - exp(-2 * t) + 0.5 * exp(-3 * t) + 1.5 * exp(-1.5 * t) * sin(7 * t) + exp(-2.5 * t) * sin(5 * t);
  const [even, odd, tail] = [exp(-b * t) * cos(c * t + d), exp(-b * t) * sin(c * t + d), exp(-f * t)];
  return piece(a * even + e * tail - y, even, -t * a * even, -t * a * odd, -a * odd, tail, -t * e * tail);
});

const WATSON_POWERS = list(29, (i) => list(20, (j) => ((i + 1) / 29) ** j));

export function watsonResiduals(x: ArrayLike<number>): Piece[] {
  const rest = list(x.length - 2, () => 0);
  const inner = WATSON_POWERS.map((powers) => {
    const sum = dot(x, powers);
    const subgradient = list(x.length, (j) => (j > 0 ? j * powers[j - 1] : 0) - 2 * sum * powers[j]);
    return { value: dot(x, subgradient) + sum ** 2 - 1, subgradient };
  });
  return [piece(x[0], 1, 0, ...rest), piece(x[1] - x[0] ** 2 - 1, -2 * x[0], 1, ...rest), ...inner];
}

const FILTER_POINTS = [...grid(6, 0, 0.05), ...grid(14, 0.07, 0.46), 0.5, ...grid(14, 0.54, 0.93), ...grid(6, 0.95, 1)];

const filter: Residual = (x, t) => {
  const [c, s] = [cos(Math.PI * t), sin(Math.PI * t)];
  const slopes: number[] = [];
  let gain = 1;
  for (let k = 0; k < 4; k++) {
    const [re, im] = [x[2 * k] + (1 + x[2 * k + 1]) * c, (1 - x[2 * k + 1]) * s];
    const [squared, sign] = [re * re + im * im, k % 2 === 0 ? 1 : -1];
    gain *= squared ** (sign / 2);
    slopes.push((sign * re) / (squared || 1), (sign * (re * c - im * s)) / (squared || 1));
  }
  return piece(x[8] * gain - Math.abs(1 - 2 * t), ...slopes.map((slope) => x[8] * gain * slope), gain);
};

const BARD = [0.14, 0.18, 0.22, 0.25, 0.29, 0.32, 0.35, 0.39, 0.37, 0.58, 0.73, 0.96, 1.34, 2.1, 4.39];
const KOWALIK_RATES = [0.1957, 0.1947, 0.1735, 0.16, 0.0844, 0.0627, 0.0456, 0.0342, 0.0323, 0.0235, 0.0246];
const KOWALIK_POINTS = [4, 2, 1, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0625];

export const fittingProblems: TestProblem[] = [
  uniformFit("PBC3", [1, 1, 1], 0.0042021427, grid(21, 0, 10), ([a, b, c], t) => {
    const y = 0.15 * exp(-t) + exp(-5 * t) / 52 - (exp(-2 * t) * (3 * sin(2 * t) + 11 * cos(2 * t))) / 65;
    const wave = (exp(-a * t) * sin(b * t)) / b;
    return piece(c * wave - y, -t * c * wave, (c * (t * exp(-a * t) * cos(b * t) - wave)) / b, wave);
  }),
  uniformFit("Bard", [1, 1, 1], 0.050816327, grid(15, 1, 15), ([a, b, c], t, i) => {
    const [v, w] = [16 - t, Math.min(t, 16 - t)];
    const below = v * b + w * c;
    return piece(BARD[i] - a - t / below, -1, (t * v) / below ** 2, (t * w) / below ** 2);
  }),
  uniformFit("Kowalik-Osborne", [0.25, 0.39, 0.415, 0.39], 0.0080843684, KOWALIK_POINTS, ([a, b, c, d], u, i) => {
    const below = u * u + c * u + d;
    const ratio = (u * (u + b)) / below;
    return piece(KOWALIK_RATES[i] - a * ratio, -ratio, (-a * u) / below, (a * ratio * u) / below, (a * ratio) / below);
  }),
  uniformFit("Davidon 2", [25, 5, -5, -1], 115.70644, grid(20, 0.2, 4), ([a, b, c, d], t) => {
    const [p, q] = [a + b * t - exp(t), c + d * sin(t) - cos(t)];
    return piece(p * p + q * q, 2 * p, 2 * p * t, 2 * q, 2 * q * sin(t));
  }),
  uniformFit("OET5", [1, 1, 1, 1], 0.0026359735, grid(21, 0.25, 1), ([a, b, c, d], t) => {
    const p = a * t * t + b * t + c;
    return piece(d - p * p - sqrt(t), -2 * p * t * t, -2 * p * t, -2 * p, 1);
  }),
  uniformFit("OET6", [1, 1, -3, -1], 0.0020160753, grid(21, -0.5, 0.5), ([a, b, c, d], t) => {
    const [p, q] = [exp(c * t), exp(d * t)];
    return piece(a * p + b * q - 1 / (1 + t), p, q, a * t * p, b * t * q);
  }),
  uniformFit("EXP", [0.5, 0, 0, 0, 0], 0.00012237125, grid(21, -1, 1), (x, t) => rational(x, 2, t, exp(t))),
  uniformFit("PBC1", [0, -1, 10, 1, 10], 0.022340496, grid(30, -1, 1), (x, t) =>
    rational(x, 3, t, (Math.hypot(8 * t - 1, 1) * Math.atan(8 * t)) / (8 * t)),
  ),
  problem("EVD61", [2, 2, 7, 0, -2, 1], 0.034904926, false, (x) => largestMagnitude(evd61Residuals(x))),
  uniformFit("Filter", [0, 1, 0, -0.15, 0, -0.68, 0, -0.72, 0.37], 0.0061852848, FILTER_POINTS, filter),
  problem(
    "Watson",
    list(20, () => 0),
    0,
    false,
    (x) => largestMagnitude(watsonResiduals(x)),
  ),
];

/**
 * The cubic that is nearest to sin 2t on [−π, π], from Maleknia and Soleimani-damaneh, 2023, section 6.3. The largest
 * residual on a grid of 2,000 points is refined by Newton's method.
 */
export const sineFit: TestProblem = problem("Cubic fit of sin 2t", [1, 1, 1, 1], 0.871835, true, (x) => {
  const errorAt = (t: number): number => x[0] + t * (x[1] + t * (x[2] + t * x[3])) - sin(2 * t);
  const points = SINE_POINTS.map((t) => Math.abs(errorAt(t)));
  const peaks = SINE_POINTS.filter((_, i) => !(points[i] < points[i - 1] || points[i] < points[i + 1])).map((start) => {
    let t = start;
    for (let k = 0; k < 3; k++)
      t -= (x[1] + t * (2 * x[2] + 3 * t * x[3]) - 2 * cos(2 * t)) / (2 * x[2] + 6 * t * x[3] + 4 * sin(2 * t));
    return Math.abs(t) <= Math.PI && Math.abs(errorAt(t)) > Math.abs(errorAt(start)) ? t : start;
  });
  return largestMagnitude(peaks.map((t) => piece(errorAt(t), 1, t, t * t, t ** 3)));
});
const SINE_POINTS = grid(2000, -Math.PI, Math.PI);
