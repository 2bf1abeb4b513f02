// The convex, piecewise affine function of Apkarian, Noll and Ravanbod, "Nonsmooth bundle trust-region algorithm with
// applications to robust stability", 2016, section 5.5. Its minimum is −100, but steepest descent stalls at the origin.

const PIECES = [
  [0, 0, -100],
  [2, 3, 0],
  [-2, 3, 0],
  [5, 2, 0],
  [-5, 2, 0],
];

function oracle(x: ArrayLike<number>): { value: number; subgradient: number[] } {
  const values = PIECES.map(([a, b, c]) => a * x[0] + b * x[1] + c);
  const value = Math.max(...values);
  return { value, subgradient: PIECES[values.indexOf(value)].slice(0, 2) };
}

/**
 * Options for `minimize`, with a start inside the paper's diamond. The paper asks for an acceptance threshold above
 * 198/234. With that the steps shrink so fast that the classical method stalls on the kink x₁ = 0 before it gets to the
 * origin. It is drawn all the way there for thresholds from 5/13 to about 9/13.
 */
export const kinkedValley = { oracle, start: [Math.SQRT1_2, 3], acceptance: 0.5, expansion: 1 };
