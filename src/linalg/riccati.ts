// Algebraic Riccati equations, from the stable deflating subspace of the extended pencil, so that neither R nor A is
// inverted (Van Dooren, "A generalized eigenvalue approach for solving Riccati equations", 1981). The pencil is
// balanced first, and Newton steps refine the solution (Kleinman, 1968).

import { unless } from "../common/errors.ts";
import {
  add,
  blocks,
  fromFunction,
  identity,
  magnitudes,
  multiply,
  part,
  scale,
  scaleSides,
  subtract,
  symmetricPart,
  transpose,
  transposeTimes,
} from "./algebra.ts";
import { balance, balanceFully } from "./balance.ts";
import { type ComplexNumber, modulus } from "./complex.ts";
import { Matrix } from "./matrix.ts";
import { triangularize } from "./qr.ts";
import { generalizedSchur, reorderSchur, type Schur, schur } from "./schur.ts";
import { inverseIfRegular, solve, solveRight } from "./solve.ts";
import { solveLyapunovForm, transposedForm, triangularForm } from "./sylvester.ts";
import { maxNorm, norm, tabulate } from "./vector.ts";

/**
 * A'X + XA + Q = (XB + S) R⁻¹ (XB + S)', or in discrete time A'XA − X + Q = (A'XB + S)(R + B'XB)⁻¹(A'XB + S)'.
 * R may be indefinite.
 */
export interface RiccatiEquation {
  readonly a: Matrix;
  readonly b: Matrix;
  readonly q: Matrix;
  readonly r: Matrix;
  readonly s: Matrix;
  readonly discrete: boolean;
}

export interface RiccatiSolution {
  readonly x: Matrix;
  /** A − B gain is stable. */
  readonly gain: Matrix;
  /** R, or in discrete time R + B'XB. */
  readonly weight: Matrix;
  /** The norm of the residual over that of the equation's terms, in balanced states. */
  readonly residual: number;
}

/** "boundary": the pencil has eigenvalues on the stability boundary. "unbounded": the solution is infinite. */
export type RiccatiFailure = "boundary" | "unbounded";

const MAX_PASSES = 4;

export function stabilizingSolution(equation: RiccatiEquation): RiccatiSolution | RiccatiFailure {
  const { a, b, q, r, s, discrete } = equation;
  const inputs = tabulate(r.rows, (j) => 2 ** -Math.round(Math.log2(Math.abs(r.get(j, j)) || 1) / 2));
  const [perInput, reciprocal] = [inputs, inputs.map((value) => 1 / value)];
  const even = {
    a,
    b: scaleSides(b, undefined, perInput),
    q,
    r: scaleSides(r, perInput, perInput),
    s: scaleSides(s, undefined, perInput),
    discrete,
  };
  let states = stateScales(even);
  let best: RiccatiSolution | RiccatiFailure = "unbounded";
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    const perState = states.map((value) => 1 / value);
    const solution = solveBalanced({
      ...even,
      a: scaleSides(a, perState, states),
      b: scaleSides(even.b, perState),
      q: scaleSides(q, states, states),
      s: scaleSides(even.s, states),
    });
    if (typeof solution === "string") return pass === 0 ? solution : best;
    const { x, gain, weight, residual } = solution;
    if (residual < (typeof best === "string" ? 1e-4 : best.residual)) {
      best = {
        x: scaleSides(x, perState, perState),
        gain: scaleSides(gain, inputs, perState),
        weight: scaleSides(weight, reciprocal, reciprocal),
        residual,
      };
    }
    if (residual < 1e-11 || maxNorm(x.data) < 1e4) break;
    // The subspace loses as many digits as X is large, so the states are scaled to make it moderate.
    states = states.map((value, i) => value * 2 ** -Math.round(Math.log2(Math.max(1, Math.abs(x.get(i, i)))) / 2));
  }
  return best;
}

/** Balances the pattern of the Hamiltonian matrix, in such a way that it stays Hamiltonian (Benner, 2001). */
function stateScales({ a, b, q, s }: RiccatiEquation): Float64Array {
  const n = a.rows;
  const [input, cross] = [magnitudes(b), transpose(magnitudes(s))];
  const state = add(magnitudes(a), multiply(input, cross));
  const { matrix, scales } = balance(
    blocks([
      [state, multiply(input, transpose(input))],
      [magnitudes(q), transpose(state)],
    ]),
    2 * n,
    1e-3,
  );
  // Along a chain of states, as in a companion form, the slack that `balance` leaves at each one multiplies up.
  if (Math.max(...scales) > 2 ** 20 * Math.min(...scales)) {
    const offDiagonal = fromFunction(2 * n, 2 * n, (i, j) => (i === j ? 0 : matrix.get(i, j)));
    for (const [i, factor] of balanceFully(offDiagonal).scales.entries()) scales[i] *= factor;
  }
  return tabulate(n, (i) => 2 ** Math.round(Math.log2(scales[i] / scales[n + i]) / 2));
}

function pencilForm({ a, b, q, r, s, discrete }: RiccatiEquation): Schur {
  const [n, m] = [b.rows, b.columns];
  const [at, bt, st, one] = [transpose(a), transpose(b), transpose(s), identity(n)];
  const reciprocal = !discrete && inverseIfRegular(r);
  if (reciprocal && norm(reciprocal.data) * norm(r.data) < 1e3 * m) {
    // With so tame an R, the Hamiltonian matrix is as accurate and three times faster.
    const state = subtract(a, multiply(b, reciprocal, st));
    return schur(
      blocks([
        [state, scale(multiply(b, reciprocal, bt), -1)],
        [subtract(multiply(s, reciprocal, st), q), scale(transpose(state), -1)],
      ]),
    );
  }
  const none = new Matrix(m, n);
  const left = blocks([
    [a, 0],
    [scale(q, -1), discrete ? one : scale(at, -1)],
    [st, discrete ? none : bt],
  ]);
  const right = blocks([
    [one, 0],
    [0, discrete ? at : one],
    [none, discrete ? scale(bt, -1) : none],
  ]);
  const reduced = triangularize(blocks([[blocks([[b], [scale(s, -1)], [r]]), left, right]]), m);
  return generalizedSchur(part(reduced, m, m, 2 * n, 2 * n), part(reduced, m, m + 2 * n, 2 * n, 2 * n));
}

function solveBalanced(equation: RiccatiEquation): RiccatiSolution | RiccatiFailure {
  const { a, b, discrete } = equation;
  const n = a.rows;
  const excess = (value: ComplexNumber): number => (discrete ? modulus(value) - 1 : value.re);
  const form = pencilForm(equation);
  // An eigenvalue off the boundary has a mirror image, which is nearer to the image's place than it is itself.
  const mirrored = form.values.every((value) => {
    const size = modulus(value);
    if (!(Math.abs(excess(value)) < 1e-3 * size)) return size > 0 || discrete;
    const image = discrete ? { re: value.re / size ** 2, im: value.im / size ** 2 } : { re: -value.re, im: value.im };
    return form.values.some(
      (other) => Math.hypot(other.re - image.re, other.im - image.im) < 0.5 * Math.abs(excess(value)),
    );
  });
  const ordered = mirrored
    ? unless(["no-convergence"], () => reorderSchur(form, (value) => excess(value) < 0))
    : undefined;
  if (ordered?.chosen !== n) return "boundary";
  const solution = unless(["singular", "not-finite"], () => {
    let best = evaluate(equation, symmetricPart(solveRight(part(ordered.z, n, 0, n, n), part(ordered.z, 0, 0, n, n))));
    for (let step = 0; step < 4 && best.residual > 1e-14; step++) {
      const closed = transposedForm(triangularForm(subtract(a, multiply(b, best.gain))));
      const next = unless(["singular"], () =>
        evaluate(equation, add(best.x, solveLyapunovForm(closed, best.defect, discrete))),
      );
      if (!(next && next.residual < best.residual / 2 && closed.values.every((value) => excess(value) < 0))) break;
      best = next;
    }
    return best;
  });
  return solution && Number.isFinite(solution.residual) ? solution : "unbounded";
}

function evaluate({ a, b, q, r, s, discrete }: RiccatiEquation, x: Matrix): RiccatiSolution & { defect: Matrix } {
  const xa = multiply(x, a);
  const weight = discrete ? add(r, transposeTimes(b, multiply(x, b))) : r;
  const cross = add(transposeTimes(b, discrete ? xa : x), transpose(s));
  const gain = solve(weight, cross);
  const terms = [
    q,
    scale(transposeTimes(cross, gain), -1),
    ...(discrete ? [transposeTimes(a, xa), scale(x, -1)] : [xa, transpose(xa)]),
  ];
  const defect = symmetricPart(terms.reduce((sum, term) => add(sum, term)));
  const size = terms.reduce((sum, term) => sum + norm(term.data), 0);
  // A solution that is zero but for rounding has nothing to be relative to but A.
  return { x, gain, weight, defect, residual: norm(defect.data) / (size + 1e-6 * norm(a.data) || 1) };
}
