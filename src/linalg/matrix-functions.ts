// The matrix exponential and logarithm. Both work with the difference from the identity, so that slow modes keep
// their digits beside fast ones.

import { MudeltaError } from "../common/errors.ts";
import { add, identity, multiply, scale, scaleSides, shiftDiagonal, subtract } from "./algebra.ts";
import { balance } from "./balance.ts";
import type { Matrix } from "./matrix.ts";
import { inverse, solve } from "./solve.ts";
import { norm, tabulate } from "./vector.ts";

/** f(A), computed on the balanced matrix. */
function onBalanced(a: Matrix, f: (balanced: Matrix) => Matrix): Matrix {
  const { matrix, scales } = balance(a);
  return scaleSides(
    f(matrix),
    scales,
    tabulate(scales.length, (i) => 1 / scales[i]),
  );
}

/** exp(2A) − I from exp(A) − I. */
export function doubleExponent(e: Matrix): Matrix {
  return add(multiply(e, e), e, 2);
}

/**
 * exp(A) − I by scaling and squaring, with the [6/6] Padé approximant, which is exact to rounding for |A| ≤ 1/2
 * (Moler and Van Loan, "Nineteen dubious ways to compute the exponential of a matrix", 1978).
 */
export function exponentialMinusOne(a: Matrix): Matrix {
  return onBalanced(a, (balanced) => {
    const squarings = Math.max(0, Math.ceil(Math.log2(2 * norm(balanced.data))));
    if (!(squarings < 1000))
      throw new MudeltaError("not-finite", "A matrix is too large for its exponential to be computed.");
    const x = scale(balanced, 2 ** -squarings);
    const x2 = multiply(x, x);
    const x4 = multiply(x2, x2);
    const even = shiftDiagonal(add(add(scale(x2, 5 / 44), x4, 1 / 792), multiply(x4, x2), 1 / 665280), 1);
    const odd = multiply(x, shiftDiagonal(add(scale(x2, 1 / 66), x4, 1 / 15840), 1 / 2));
    let result = solve(subtract(even, odd), scale(odd, 2));
    for (let k = 0; k < squarings; k++) result = doubleExponent(result);
    return result;
  });
}

/**
 * The principal logarithm of I + E, which must have no eigenvalue on the closed negative real axis, by inverse scaling
 * and squaring (Cheng, Higham, Kenney and Laub, "Approximating the logarithm of a matrix to specified accuracy", 2001).
 */
export function logarithmOfOnePlus(e: Matrix): Matrix {
  return onBalanced(e, (balanced) => {
    let x = balanced;
    let roots = 0;
    for (; norm(x.data) > 0.25; roots++) {
      if (roots === 100) throw new MudeltaError("no-convergence", "The matrix logarithm did not converge.");
      x = solve(shiftDiagonal(squareRoot(shiftDiagonal(x, 1)), 1), x);
    }
    // log(I + X) = 2 artanh(T) for T = X / (2I + X), and |T| < 1/7.
    const t = solve(shiftDiagonal(x, 2), x);
    const t2 = multiply(t, t);
    let series = identity(x.rows, 1 / 19);
    for (let k = 17; k >= 1; k -= 2) series = shiftDiagonal(multiply(series, t2), 1 / k);
    return scale(multiply(t, series), 2 ** (roots + 1));
  });
}

/** The iteration of Denman and Beavers, "The matrix sign function and computations in systems", 1976. */
function squareRoot(a: Matrix): Matrix {
  let [root, reciprocal] = [a, identity(a.rows)];
  let close = false;
  for (let k = 0; k < 100; k++) {
    const next = scale(add(root, inverse(reciprocal)), 0.5);
    if (close) return next;
    close = norm(subtract(next, root).data) <= 1e-8 * norm(next.data);
    [root, reciprocal] = [next, scale(add(reciprocal, inverse(root)), 0.5)];
  }
  throw new MudeltaError("no-convergence", "The matrix square root did not converge.");
}
