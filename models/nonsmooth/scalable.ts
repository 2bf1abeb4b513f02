// Problems of any size: those of Haarala, Miettinen and Mäkelä, "New limited memory bundle method for large-scale
// nonsmooth optimization", 2004, three of Lukšan and Vlček's, and Ferrier's polynomials.

import {
  dot,
  type Formula,
  largest,
  largestMagnitude,
  list,
  type Piece,
  piece,
  problem,
  sumOfMagnitudes,
  sumOfSquares,
  type TestProblem,
  weighted,
} from "./pieces.ts";

/** A function of two neighbouring variables. */
type Link = (a: number, b: number) => Piece;

function chained(link: Link): Formula {
  return (x) => {
    const subgradient = new Array<number>(x.length).fill(0);
    let value = 0;
    for (let i = 0; i + 1 < x.length; i++) {
      const term = link(x[i], x[i + 1]);
      value += term.value;
      subgradient[i] += term.subgradient[0];
      subgradient[i + 1] += term.subgradient[1];
    }
    return { value, subgradient };
  };
}

const sumOfMaxima = (links: Link[]): Formula => chained((a, b) => largest(links.map((link) => link(a, b))));
const maximumOfSums =
  (links: Link[]): Formula =>
  (x) =>
    largest(links.map((link) => chained(link)(x)));

const CB3: Link[] = [
  (a, b) => piece(a ** 4 + b * b, 4 * a ** 3, 2 * b),
  (a, b) => piece((2 - a) ** 2 + (2 - b) ** 2, 2 * a - 4, 2 * b - 4),
  (a, b) => piece(2 * Math.exp(b - a), -2 * Math.exp(b - a), 2 * Math.exp(b - a)),
];
const CRESCENT = [1, -1].map(
  (s): Link =>
    (a, b) =>
      piece(b + s * (a * a + (b - 1) ** 2 - 1), 2 * s * a, 1 + 2 * s * (b - 1)),
);
const LQ = [0, 1].map(
  (s): Link =>
    (a, b) =>
      piece(s * (a * a + b * b - 1) - a - b, 2 * s * a - 1, 2 * s * b - 1),
);
const MIFFLIN = [0.25, 3.75].map(
  (s): Link =>
    (a, b) =>
      piece(s * (a * a + b * b - 1) - a, 2 * s * a - 1, 2 * s * b),
);

const brown: Link = (a, b) => {
  const [p, q] = [Math.abs(a) ** (b * b + 1), Math.abs(b) ** (a * a + 1)];
  const slope = (own: number, other: number, power: number, otherPower: number): number =>
    (own === 0 ? 0 : ((other * other + 1) * power) / own) +
    (other === 0 ? 0 : 2 * own * otherPower * Math.log(Math.abs(other)));
  return piece(p + q, slope(a, b, p, q), slope(b, a, q, p));
};

/** The entry of largest `size`, as a function of x. */
function largestEntry(x: ArrayLike<number>, size: (entry: number) => Piece): Piece {
  let at = 0;
  for (let i = 1; i < x.length; i++) if (size(x[i]).value > size(x[at]).value) at = i;
  const { value, subgradient } = size(x[at]);
  return { value, subgradient: new Array<number>(x.length).fill(0).fill(subgradient[0], at, at + 1) };
}

const magnitude = (entry: number): Piece => piece(Math.abs(entry), Math.sign(entry));

/** Chained Mifflin 2 has no closed form, and is left out at other sizes. */
const MIFFLIN_OPTIMA: Record<number, number> = { 10: -6.5146142, 50: -34.795181, 100: -70.150188 };

export function scalableProblems(n: number): TestProblem[] {
  const all = (value: number): number[] => list(n, () => value);
  const alternating = (a: number, b: number): number[] => list(n, (i) => (i % 2 === 0 ? a : b));
  const split = list(n, (i) => (i + 1 <= n / 2 ? i + 1 : -i - 1));
  const hilbert = list(n, (i) => list(n, (j) => 1 / (i + j + 1)));
  const images = (x: ArrayLike<number>): Piece[] => hilbert.map((row) => ({ value: dot(row, x), subgradient: row }));
  const total = (x: ArrayLike<number>): Piece => ({ value: dot(all(1), x), subgradient: all(1) });
  return [
    problem("MAXQ", split, 0, true, (x) => largestEntry(x, (entry) => piece(entry * entry, 2 * entry))),
    problem("MAXL", split, 0, true, (x) => largestEntry(x, magnitude)),
    problem("MXHILB", all(1), 0, true, (x) => largestMagnitude(images(x))),
    problem("L1HILB", all(1), 0, true, (x) => sumOfMagnitudes(images(x))),
    problem(
      "Goffin",
      list(n, (i) => i - (n - 1) / 2),
      0,
      true,
      (x) => weighted([largestEntry(x, (entry) => piece(entry, 1)), total(x)], (_, i) => (i === 0 ? n : -1)),
    ),
    problem("Chained LQ", all(-0.5), -(n - 1) * Math.SQRT2, true, sumOfMaxima(LQ)),
    problem("Chained CB3 I", all(2), 2 * (n - 1), true, sumOfMaxima(CB3)),
    problem("Chained CB3 II", all(2), 2 * (n - 1), true, maximumOfSums(CB3)),
    problem("Active faces", all(1), 0, false, (x) => {
      const { value, subgradient } = largestMagnitude([total(x), largestEntry(x, magnitude)]);
      return { value: Math.log1p(value), subgradient: subgradient.map((entry) => entry / (1 + value)) };
    }),
    problem("Brown 2", alternating(-1, 1), 0, false, chained(brown)),
    problem("Chained Mifflin 2", all(-1), MIFFLIN_OPTIMA[n], true, sumOfMaxima(MIFFLIN)),
    problem("Chained crescent I", alternating(-1.5, 2), 0, false, maximumOfSums(CRESCENT)),
    problem("Chained crescent II", alternating(-1.5, 2), 0, false, sumOfMaxima(CRESCENT)),
  ].filter(({ optimum }) => optimum !== undefined);
}

/** The five functions of Hare, Sagastizábal and Solodov, 2016, section 6. */
export function ferrierProblems(n: number): TestProblem[] {
  const polynomials = (x: ArrayLike<number>): Piece[] => {
    const sum = Array.from(x).reduce((a, b) => a + b);
    return list(n, (i) => ({
      value: (i + 1) * x[i] ** 2 - 2 * x[i] + sum,
      subgradient: list(n, (j) => (i === j ? 2 * (i + 1) * x[i] - 1 : 1)),
    }));
  };
  const withNorm =
    (power: number): Formula =>
    (x) => {
      const size = Math.sqrt(dot(x, x));
      const subgradient = list(n, (j) => (size > 0 ? (power / 2) * size ** (power - 2) * x[j] : 0));
      return weighted([sumOfMagnitudes(polynomials(x)), { value: size ** power / 2, subgradient }]);
    };
  const plain = [sumOfMagnitudes, sumOfSquares, largestMagnitude].map(
    (outer): Formula =>
      (x) =>
        outer(polynomials(x)),
  );
  const start = list(n, (i) => (i + 1) ** -2);
  return [...plain, withNorm(2), withNorm(1)].map((formula, k) =>
    problem(`Ferrier ${k + 1}`, start, 0, false, formula),
  );
}
