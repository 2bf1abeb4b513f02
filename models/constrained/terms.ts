// More building blocks, for the problems with structure.

import { largest, list, type Piece, piece, weighted } from "../nonsmooth/pieces.ts";

export type Point = ArrayLike<number> & Iterable<number>;

/** constant + coefficients·x. */
export const affine = (x: Point, coefficients: readonly number[], constant = 0): Piece => ({
  value: coefficients.reduce((total, coefficient, i) => total + coefficient * x[i], constant),
  subgradient: list(x.length, (i) => coefficients[i] ?? 0),
});

/** Σ weight (x − centre)². */
export const squares = (
  x: Point,
  centre: (i: number) => number = () => 0,
  weight: (i: number) => number = () => 1,
): Piece => ({
  value: list(x.length, (i) => weight(i) * (x[i] - centre(i)) ** 2).reduce((a, b) => a + b, 0),
  subgradient: list(x.length, (i) => 2 * weight(i) * (x[i] - centre(i))),
});

export const scaled = (factor: number, { value, subgradient }: Piece, shift = 0): Piece => ({
  value: factor * value + shift,
  subgradient: subgradient.map((entry) => factor * entry),
});

export const sum = (...terms: Piece[]): Piece => weighted(terms);

export const absolute = (inner: Piece): Piece => scaled(inner.value < 0 ? -1 : 1, inner);

export const oneNorm = (x: Point): Piece => ({
  value: [...x].reduce((total, entry) => total + Math.abs(entry), 0),
  subgradient: [...x].map(Math.sign),
});

/** The sum of a function of `width` neighbouring variables, over all its places. */
export function chain(x: Point, width: number, link: (...neighbours: number[]) => Piece): Piece {
  const subgradient = list(x.length, () => 0);
  let value = 0;
  for (let i = 0; i + width <= x.length; i++) {
    const part = link(...list(width, (j) => x[i + j]));
    value += part.value;
    for (let j = 0; j < width; j++) subgradient[i + j] += part.subgradient[j];
  }
  return { value, subgradient };
}

export const box = (n: number, low: number, high: number): { lower: number[]; upper: number[] } => ({
  lower: list(n, () => low),
  upper: list(n, () => high),
});

/** The function of Charalambous and Bandler, with the powers p and q in its first piece. */
export const charalambous = ([a, b]: Point, p: number, q: number): Piece =>
  largest([
    piece(a ** p + b ** q, p * a ** (p - 1), q * b ** (q - 1)),
    squares([a, b], () => 2),
    scaled(2 * Math.exp(b - a), piece(1, -1, 1)),
  ]);
