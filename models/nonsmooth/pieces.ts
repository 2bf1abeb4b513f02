// Building blocks of the test problems: functions that give their value and a subgradient.

export interface Piece {
  readonly value: number;
  readonly subgradient: number[];
}

export type Formula = (x: ArrayLike<number>) => Piece;

/** `minimize({ oracle, start })` should reach `optimum`, which for a nonconvex problem is the best known minimum. */
export interface TestProblem {
  readonly name: string;
  readonly oracle: Formula;
  readonly start: number[];
  readonly optimum: number;
  readonly convex: boolean;
}

export const list = <T>(length: number, entry: (i: number) => T): T[] => Array.from({ length }, (_, i) => entry(i));

export const dot = (a: ArrayLike<number>, b: ArrayLike<number>): number => {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
};

export const piece = (value: number, ...subgradient: number[]): Piece => ({ value, subgradient });

/** A value that overflowed to NaN counts as the largest. */
export function largest(pieces: readonly Piece[]): Piece {
  return pieces.reduce((best, other) => (other.value > best.value || Number.isNaN(other.value) ? other : best));
}

/** The sum of pieces, each times its factor. */
export function weighted(pieces: readonly Piece[], factor: (piece: Piece, i: number) => number = () => 1): Piece {
  const subgradient = pieces[0].subgradient.map(() => 0);
  let value = 0;
  for (const [i, term] of pieces.entries()) {
    const weight = factor(term, i);
    value += weight * term.value;
    for (let j = 0; j < subgradient.length; j++) subgradient[j] += weight * term.subgradient[j];
  }
  return { value, subgradient };
}

export const sumOfMagnitudes = (pieces: readonly Piece[]): Piece => weighted(pieces, ({ value }) => Math.sign(value));

export function sumOfSquares(pieces: readonly Piece[]): Piece {
  const { value, subgradient } = weighted(pieces, (term) => 2 * term.value);
  return { value: value / 2, subgradient };
}

export function largestMagnitude(pieces: readonly Piece[]): Piece {
  const sizes = pieces.map(({ value }) => (Number.isNaN(value) ? Infinity : Math.abs(value)));
  return sumOfMagnitudes([pieces[sizes.indexOf(Math.max(...sizes))]]);
}

export const positivePart = (term: Piece): Piece => weighted([term], ({ value }) => Number(value > 0));

/** A polynomial as the sources print it, such as "3(x1 - 2)^2 + 4x1x2 - 7". Variables are numbered from 1. */
export function polynomial(text: string): Formula {
  const terms = [...text.replaceAll(" ", "").matchAll(/(?!$)([+-]?)([\d.]*)((?:(?:x\d+|\(.*?\))(?:\^\d)?)*)/g)].map(
    ([, sign, coefficient, factors]) => ({
      coefficient: Number(sign + (coefficient || "1")),
      factors: [...factors.matchAll(/(?:x(\d+)|\(x(\d+)(.*?)\))(?:\^(\d))?/g)].map(([, bare, inner, shift, power]) => ({
        index: Number(bare ?? inner) - 1,
        shift: Number(shift ?? 0),
        power: Number(power ?? 1),
      })),
    }),
  );
  return (x) => {
    const subgradient = new Array<number>(x.length).fill(0);
    let value = 0;
    for (const { coefficient, factors } of terms) {
      const values = factors.map(({ index, shift, power }) => (x[index] + shift) ** power);
      value += values.reduce((product, factor) => product * factor, coefficient);
      for (const [k, { index, shift, power }] of factors.entries()) {
        const derivative = coefficient * power * (x[index] + shift) ** (power - 1);
        subgradient[index] += values.reduce((product, factor, i) => (i === k ? product : product * factor), derivative);
      }
    }
    return { value, subgradient };
  };
}

/** The largest of some polynomials. */
export function maximum(...texts: string[]): Formula {
  const formulas = texts.map(polynomial);
  return (x) => largest(formulas.map((formula) => formula(x)));
}

/** objective + weight max(0, constraints). */
export function penalized(objective: string, weight: number, ...constraints: string[]): Formula {
  const [smooth, worst] = [polynomial(objective), maximum("0", ...constraints)];
  return (x) => weighted([smooth(x), worst(x)], (_, i) => (i === 0 ? 1 : weight));
}

/** A problem whose value is Infinity wherever the formula overflows. */
export function problem(
  name: string,
  start: number[],
  optimum: number,
  convex: boolean,
  formula: Formula,
): TestProblem {
  const oracle: Formula = (x) => {
    const answer = formula(x);
    return Number.isNaN(answer.value) || answer.subgradient.some(Number.isNaN) ? piece(Infinity) : answer;
  };
  return { name, oracle, start, optimum, convex };
}
