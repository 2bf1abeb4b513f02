import * as ml from "ml-matrix";
import { expect, test } from "vitest";
import { kalman, lqr, solveLyapunov, solveRiccati, solveSylvester, ss } from "../../src/index.ts";
import { identity, scaleSides, transposeTimes } from "../../src/linalg/algebra.ts";
import { toMatrix } from "../../src/linalg/matrix.ts";
import { expectClose, expectError, expectRelative, forRandom, gaussian, integer } from "../support/matrices.ts";
import { plainPoles } from "../support/systems.ts";

test.each([false, true])(
  "Riccati solutions stabilise and solve the equation, in any units (discrete: %s)",
  (discrete) =>
    forRandom((random) => {
      const [n, m] = [integer(random, 1, 10), integer(random, 2, 4)];
      const [A, B, C, D] = [
        gaussian(random, n, n).mul(0.5),
        gaussian(random, n, m),
        gaussian(random, m + 2, n),
        gaussian(random, m + 2, m),
      ];
      const [Q, R, S] = [transposeTimes(C, C), transposeTimes(D, D), transposeTimes(C, D)];
      const { X, gain } = solveRiccati(A, B, Q, R, { S, discrete });
      const [At, Bt] = [A.transpose(), B.transpose()];
      const cross = (discrete ? At.mmul(X) : X).mmul(B).add(S);
      const linear = discrete ? At.mmul(X).mmul(A).sub(X) : At.mmul(X).add(X.mmul(A));
      const weight = discrete ? Bt.mmul(X).mmul(B).add(R) : R;
      expect(
        linear
          .add(Q)
          .sub(cross.mmul(ml.solve(weight, cross.transpose())))
          .norm(),
      ).toBeLessThan(1e-9 * (X.norm() + Q.norm()));
      for (const { re, im } of plainPoles(ss(A.clone().sub(B.mmul(gain)), B, C)))
        expect(discrete ? Math.hypot(re, im) - 1 : re).toBeLessThan(0);

      const units = Array.from({ length: n }, () => 10 ** random.uniform(-8, 8));
      const per = units.map((unit) => 1 / unit);
      const scaled = solveRiccati(scaleSides(A, per, units), scaleSides(B, per), scaleSides(Q, units, units), R, {
        S: scaleSides(S, units),
        discrete,
      });
      expectClose(scaleSides(scaled.X, per, per), X, 1e-7);
    }),
);

test("closed forms: the double integrator, cheap control, indefinite and singular R, and Q = 0", () => {
  const plant = ss(
    [
      [0, 1],
      [0, 0],
    ],
    [[0], [1]],
    [[1, 0]],
  );
  expectClose(lqr(plant, identity(2), 1).gain, toMatrix([[1, Math.sqrt(3)]], "K"));
  expectClose(
    lqr(
      plant,
      [
        [1, 0],
        [0, 0],
      ],
      1e-16,
    ).gain,
    toMatrix([[1e8, Math.SQRT2 * 1e4]], "K"),
    1e-10,
  );
  expectRelative(
    solveRiccati(-1, [[1, 1]], 1, [
      [1, 0],
      [0, -4],
    ]).X.get(0, 0),
    (2 / 3) * (Math.sqrt(7) - 2),
    1e-12,
  );
  expectRelative(solveRiccati(2, 1, 3, 0, { discrete: true }).X.get(0, 0), 3, 1e-12);
  expectRelative(solveRiccati(0, 1, 3, 1, { discrete: true }).X.get(0, 0), 3, 1e-12);
  expect(
    solveRiccati(
      [
        [-1, 2],
        [0, -3],
      ],
      [[1], [1]],
      identity(2, 0),
      1,
    ).X.norm(),
  ).toBeLessThan(1e-14);
  expectRelative(solveRiccati(1, 1, 0, 1).X.get(0, 0), 2, 1e-12);
});

test("Kalman gains match the scalar closed forms", () => {
  expectRelative(kalman(ss(0, 1, 1), 4, 0.25).gain.get(0, 0), 4, 1e-12);
  const golden = (1 + Math.sqrt(5)) / 2;
  const { covariance, updateGain, gain } = kalman(ss(1, 1, 1, 0, { dt: 1 }), 0.25, 1, { G: 2 });
  expectRelative(covariance.get(0, 0), golden, 1e-12);
  for (const matrix of [updateGain, gain]) expectRelative(matrix.get(0, 0), 1 / golden, 1e-12);
});

test("the linear equations follow their documented signs", () => {
  expect(solveSylvester(1, 2, 6).to2DArray()).toEqual([[-2]]);
  expect(solveLyapunov(0.5, 3, { discrete: true }).to2DArray()).toEqual([[4]]);
});

test("an equation without a solution says why", () => {
  expectError(
    () =>
      solveLyapunov(
        [
          [0, 1],
          [-1, 0],
        ],
        identity(2),
      ),
    "singular",
    /add up to 0/,
  );
  expectError(
    () =>
      solveRiccati(
        [
          [2, 0],
          [0, -1],
        ],
        [[0], [1]],
        identity(2),
        1,
      ),
    "no-solution",
    /not stabilizable: its mode at 2/,
  );
  expectError(
    () =>
      solveRiccati(
        [
          [0, 1],
          [-1, 0],
        ],
        [[0], [1]],
        identity(2, 0),
        1,
      ),
    "no-solution",
    /boundary/,
  );
  expectError(
    () =>
      kalman(
        ss(
          [
            [2, 0],
            [0, -1],
          ],
          [[1], [1]],
          [[0, 1]],
        ),
        identity(2),
        1,
      ),
    "no-solution",
    /not detectable/,
  );
  expectError(() => lqr(ss(1, 1, 1), -1, 1), "invalid-argument", /Q must be positive semidefinite/);
  expectError(
    () =>
      solveRiccati(
        identity(2),
        identity(2),
        [
          [1, 2],
          [0, 1],
        ],
        identity(2),
      ),
    "invalid-argument",
    /Q must be symmetric/,
  );
});
