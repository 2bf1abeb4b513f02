import eigen from "eigen";
import * as ml from "ml-matrix";
import { expect, test } from "vitest";
import {
  apply,
  applyTranspose,
  fromFunction,
  identity,
  multiply,
  part,
  scaleSides,
  timesTranspose,
  transposeTimes,
} from "../../src/linalg/algebra.ts";
import { accumulateComplex, complexNorm } from "../../src/linalg/complex.ts";
import { eigensystem } from "../../src/linalg/eigenvectors.ts";
import { toMatrix } from "../../src/linalg/matrix.ts";
import { qr } from "../../src/linalg/qr.ts";
import { eigenvalues, generalizedEigenvalues, generalizedSchur, reorderSchur, schur } from "../../src/linalg/schur.ts";
import { solve } from "../../src/linalg/solve.ts";
import { maxNorm } from "../../src/linalg/vector.ts";
import {
  awkward,
  expectClose,
  expectError,
  expectRelative,
  expectSameRoots,
  forRandom,
  gaussian,
  integer,
  orthogonal,
} from "../support/matrices.ts";

function expectSchur(a, { s, z }) {
  expectClose(transposeTimes(z, z), identity(a.rows), 1e-13);
  expectClose(timesTranspose(multiply(z, s), z), a);
  for (let i = 0; i < a.rows; i++) for (let j = 0; j < i - 1; j++) expect(s.get(i, j)).toBe(0);
  for (let i = 2; i < a.rows; i++) expect(s.get(i, i - 1) === 0 || s.get(i - 1, i - 2) === 0).toBe(true);
}

/** Q is not kept, but [AZ, BZ] = Q [S, T] exactly when the two have the same Gram matrices. */
function expectGeneralizedSchur(a, b, { s, t, z }) {
  const [az, bz] = [multiply(a, z), multiply(b, z)];
  expectClose(transposeTimes(z, z), identity(a.rows), 1e-13);
  expectClose(transposeTimes(s, s), transposeTimes(az, az));
  expectClose(transposeTimes(t, t), transposeTimes(bz, bz));
  expectClose(transposeTimes(s, t), transposeTimes(az, bz), 1e-11, maxNorm(a.data) * maxNorm(b.data));
  expect(t.isEmpty() || qr(t).q.isSymmetric()).toBe(true);
}

test("the Schur form rebuilds awkward matrices", () =>
  forRandom((random) => {
    const a = awkward(random);
    expectSchur(a, schur(a));
  }, 300));

test("eigenvalues agree with ml-matrix and Eigen, in any units", async () => {
  await eigen.ready;
  forRandom((random) => {
    const n = integer(random, 1, 30);
    const a = gaussian(random, n, n);
    const units = Array.from({ length: n }, () => 10 ** random.uniform(-8, 8));
    const ours = eigenvalues(
      scaleSides(
        a,
        units,
        units.map((unit) => 1 / unit),
      ),
    );
    const { realEigenvalues, imaginaryEigenvalues } = new ml.EigenvalueDecomposition(a.to2DArray());
    expectSameRoots(
      ours,
      realEigenvalues.map((re, i) => ({ re, im: imaginaryEigenvalues[i] })),
      1e-10,
    );
    const theirs = eigen.Solvers.eigenSolve(new eigen.Matrix(a.to2DArray()), true).eigenvalues;
    expectSameRoots(
      ours,
      ours.map((_, i) => ({ re: theirs.get(i, 0).real(), im: theirs.get(i, 0).imag() })),
      1e-10,
    );
    eigen.GC.flush();
  });
});

test("a slow eigenvalue keeps its digits beside a fast one", () => {
  const values = eigenvalues(
    toMatrix(
      [
        [-1e10 - 1e-6, -1e4],
        [1, 0],
      ],
      "A",
    ),
  ).map(({ re }) => re);
  expectRelative(Math.max(...values), -1e-6, 1e-12);
});

test("NaN is refused instead of iterated on", () => {
  expectError(() => eigenvalues(fromFunction(3, 3, () => NaN)), "not-finite", /NaN/);
});

test("reordering brings the chosen eigenvalues to the top", () =>
  forRandom((random) => {
    const n = integer(random, 0, 25);
    const a = gaussian(random, n, n);
    const form = reorderSchur(schur(a), ({ re }) => re < 0);
    expectSchur(a, form);
    expectSameRoots(
      eigenvalues(part(form.s, 0, 0, form.chosen, form.chosen)),
      eigenvalues(a).filter(({ re }) => re < 0),
      1e-9,
    );
  }));

test("left and right eigenvectors have small residuals, at defective eigenvalues too", () =>
  forRandom((random) => {
    const a = awkward(random);
    const { values, vectors } = eigensystem(a);
    for (const [i, { re, im }] of values.entries()) {
      const { left, right } = vectors(i);
      const residuals = [
        accumulateComplex({ re: apply(a, right.re), im: apply(a, right.im) }, { re: -re, im: -im }, right),
        accumulateComplex({ re: applyTranspose(a, left.re), im: applyTranspose(a, left.im) }, { re: -re, im }, left),
      ];
      for (const residual of residuals) expect(complexNorm(residual)).toBeLessThanOrEqual(1e-10 * maxNorm(a.data));
      expectRelative(complexNorm(left) * complexNorm(right), 1, 1e-12);
    }
  }, 200));

test("QZ reduces awkward pencils", () =>
  forRandom((random) => {
    const a = awkward(random);
    const b = awkward(random, a.rows);
    expectGeneralizedSchur(a, b, generalizedSchur(a, b));
  }, 300));

test("QZ finds the eigenvalues of B \\ A, and reorders them", () =>
  forRandom((random) => {
    const n = integer(random, 1, 20);
    const [a, b] = [gaussian(random, n, n), orthogonal(random, n)];
    const expected = eigenvalues(solve(b, a));
    expectSameRoots(generalizedEigenvalues(a, b), expected, 1e-9);
    const form = reorderSchur(generalizedSchur(a, b), ({ re }) => re < 0);
    expectGeneralizedSchur(a, b, form);
    const [s, t] = [form.s, form.t].map((matrix) => part(matrix, 0, 0, form.chosen, form.chosen));
    expectSameRoots(
      generalizedEigenvalues(s, t),
      expected.filter(({ re }) => re < 0),
      1e-9,
    );
  }));

test("a singular B gives eigenvalues at infinity", () => {
  const a = toMatrix(
    [
      [1, 2, 0],
      [3, 4, 1],
      [0, 1, 1],
    ],
    "A",
  );
  const values = generalizedEigenvalues(
    a,
    toMatrix(
      [
        [1, 0, 0],
        [0, 1, 0],
        [0, 0, 0],
      ],
      "B",
    ),
  );
  expect(values.filter(({ re }) => re === Infinity)).toHaveLength(1);
  expectSameRoots(
    values.filter(({ re }) => re < Infinity),
    eigenvalues(
      toMatrix(
        [
          [1, 2],
          [3, 3],
        ],
        "A",
      ),
    ),
    1e-12,
  );
});
