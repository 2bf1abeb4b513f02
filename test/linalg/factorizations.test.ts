import * as ml from "ml-matrix";
import { expect, test } from "vitest";
import { Random } from "../../src/common/random.ts";
import {
  add,
  blocks,
  diagonal,
  identity,
  multiply,
  scale,
  scaleSides,
  shiftDiagonal,
  subtract,
  symmetricPart,
  timesTranspose,
  transpose,
  transposeTimes,
} from "../../src/linalg/algebra.ts";
import { hermitianEigen, symmetricEigen } from "../../src/linalg/hermitian.ts";
import { toMatrix } from "../../src/linalg/matrix.ts";
import { qr } from "../../src/linalg/qr.ts";
import { cholesky, inverseIfRegular, solve, solveUpper } from "../../src/linalg/solve.ts";
import { fullSvd, singularValues, svd } from "../../src/linalg/svd.ts";
import { solveLyapunovForm, solveSylvesterForms, transposedForm, triangularForm } from "../../src/linalg/sylvester.ts";
import { maxNorm } from "../../src/linalg/vector.ts";
import {
  awkward,
  expectClose,
  expectError,
  expectRelative,
  forRandom,
  gaussian,
  integer,
} from "../support/matrices.ts";

const embed = ({ re, im }) =>
  blocks([
    [re, scale(im, -1)],
    [im, re],
  ]);
const expectOrthonormal = (q) => expectClose(transposeTimes(q, q), identity(q.columns), 1e-13);

test("products agree with ml-matrix, across tile and panel edges", () => {
  const random = new Random(1);
  for (const [rows, inner, columns] of [
    [1, 1, 1],
    [3, 5, 7],
    [4, 4, 4],
    [131, 259, 9],
    [2, 0, 3],
  ]) {
    const [a, b] = [gaussian(random, rows, inner), gaussian(random, inner, columns)];
    const expected = toMatrix(a.mmul(b), "product");
    expectClose(multiply(a, b), expected);
    expectClose(transposeTimes(transpose(a), b), expected);
    expectClose(timesTranspose(a, transpose(b)), expected);
  }
});

test("LU solves systems whose rows and columns are 16 decades apart", () =>
  forRandom((random) => {
    const n = integer(random, 0, 70);
    const units = () => Array.from({ length: n }, () => 10 ** random.uniform(-8, 8));
    const [left, right] = [units(), units()];
    const a = shiftDiagonal(gaussian(random, n, n), 2 * Math.sqrt(n) + 2);
    const x = gaussian(random, n, integer(random, 1, 6));
    expectClose(scaleSides(solve(scaleSides(a, left, right), scaleSides(multiply(a, x), left)), right), x, 1e-8);
  }));

test("a matrix that is singular to rounding has no inverse, a badly scaled one has", () => {
  expect(
    inverseIfRegular(
      toMatrix(
        [
          [0.1, 0.2, 0.3],
          [0.4, 0.5, 0.6],
          [0.7, 0.8, 0.9],
        ],
        "A",
      ),
    ),
  ).toBeUndefined();
  expect(
    inverseIfRegular(
      toMatrix(
        [
          [1e-20, 1],
          [0, 1e20],
        ],
        "A",
      ),
    ),
  ).toBeDefined();
  expectError(() => solve(identity(2, 0), identity(2)), "singular", /singular/);
});

test("Cholesky factors positive definite matrices only", () =>
  forRandom((random) => {
    const n = integer(random, 1, 150);
    const x = gaussian(random, n + 3, n);
    const a = transposeTimes(x, x);
    const r = cholesky(a);
    expectClose(transposeTimes(r, r), a);
    expectClose(solveUpper(r, a, true), r, 1e-10);
    expectClose(solveUpper(r, r), identity(n), 1e-10);
    expect(cholesky(shiftDiagonal(a, -1.01 * a.get(n - 1, n - 1)))).toBeUndefined();
  }, 20));

test("QR has an orthogonal Q and a triangular R", () =>
  forRandom((random) => {
    const a = random.uniform() < 0.5 ? awkward(random) : gaussian(random, integer(random, 0, 9), integer(random, 0, 9));
    const { q, r } = qr(a);
    expectOrthonormal(q);
    expectClose(multiply(q, r), a);
    for (let i = 0; i < r.rows; i++) for (let j = 0; j < Math.min(i, r.columns); j++) expect(r.get(i, j)).toBe(0);
  }));

test("symmetric and Hermitian eigenvectors rebuild the matrix", () =>
  forRandom((random) => {
    const a = awkward(random);
    const re = symmetricPart(a);
    const real = symmetricEigen(re);
    expectOrthonormal(real.vectors);
    expectClose(timesTranspose(scaleSides(real.vectors, undefined, real.values), real.vectors), re);
    expect([...real.values]).toEqual([...real.values].sort((x, y) => y - x));

    const hermitian = { re, im: subtract(a, transpose(a)) };
    const { values, vectors } = hermitianEigen(hermitian);
    const basis = embed(vectors);
    expectOrthonormal(basis);
    expectClose(timesTranspose(scaleSides(basis, undefined, [...values, ...values]), basis), embed(hermitian));
  }));

test("real and complex SVDs rebuild the matrix from orthonormal factors", () =>
  forRandom((random) => {
    const square = awkward(random);
    const re = multiply(square, gaussian(random, square.rows, integer(random, 0, 12)));
    for (const a of [square, re]) {
      const { u, values, v } = svd(a);
      expectClose(timesTranspose(multiply(u, diagonal(values)), v), a);
      expectOrthonormal(fullSvd(a).u);
      expectOrthonormal(fullSvd(a).v);
    }
    const a = { re, im: multiply(square, gaussian(random, re.rows, re.columns)) };
    const doubled = [...singularValues(a)].flatMap((value) => [value, value]);
    expectClose(diagonal(doubled), diagonal(singularValues(embed(a))));
  }));

test("singular values and symmetric eigenvalues agree with ml-matrix", () =>
  forRandom((random) => {
    const a = gaussian(random, integer(random, 6, 12), integer(random, 1, 6));
    const expected = new ml.SingularValueDecomposition(a.to2DArray()).diagonal;
    for (const [i, value] of singularValues(a).entries()) expectRelative(value, expected[i], 1e-11);
    const gram = transposeTimes(a, a);
    const theirs = new ml.EigenvalueDecomposition(gram.to2DArray(), {
      assumeSymmetric: true,
    }).realEigenvalues.reverse();
    expectClose(diagonal(symmetricEigen(gram).values), diagonal(theirs));
  }));

test.each([false, true])("Sylvester and Lyapunov equations leave small residuals (discrete: %s)", (discrete) =>
  forRandom((random) => {
    const [m, n] = [integer(random, 0, 15), integer(random, 0, 15)];
    const [a, b, c] = [gaussian(random, m, m), gaussian(random, n, n), gaussian(random, m, n)];
    const operator = (left, x, right) =>
      discrete ? subtract(multiply(left, x, right), x) : add(multiply(left, x), multiply(x, right));
    const x = solveSylvesterForms(triangularForm(a), transposedForm(triangularForm(b)), c, discrete);
    expectClose(operator(a, x, b), scale(c, -1), 1e-12, maxNorm(x.data));
    const q = timesTranspose(c, c);
    const y = solveLyapunovForm(triangularForm(a), q, discrete);
    expectClose(operator(a, y, transpose(a)), scale(q, -1), 1e-11, maxNorm(y.data));
  }),
);

test("bad matrices are named with the offending entry", () => {
  expectError(() => toMatrix([[1, 2], [3]], "B"), "size-mismatch", /B\[1\] has length 1/);
  expectError(() => toMatrix([[1, NaN]], "C"), "not-finite", /C\[0\]\[1\].*NaN/);
  expectError(() => toMatrix([1, 2], "D"), "invalid-argument", /D must be an array of rows/);
});
