import { Complex } from "complex.js";
import { Matrix, solve } from "ml-matrix";
import { expect, test } from "vitest";
import { diffusionReactor, vanDeVusseReactor } from "../../models/reactors.ts";
import { frequencyResponse, ss } from "../../src/index.ts";
import { range } from "../../src/linalg/vector.ts";

/**
 * A tube by Chebyshev collocation, which shares nothing with the finite volumes of the model. With the end values
 * eliminated, transport is `inner` c + `inlet` g for the condition U c − D c′ = g.
 */
function collocated(length, dispersion, velocity, n = 48) {
  const z = range(0, n + 1).map((i) => (length * (1 - Math.cos((Math.PI * i) / n))) / 2);
  const weight = (i) => (i % n === 0 ? 2 : 1) * (-1) ** i;
  const first = new Matrix(z.map((a, i) => z.map((b, j) => (i === j ? 0 : weight(i) / weight(j) / (a - b)))));
  first.sub(Matrix.diag(first.sum("row")));
  const transport = first.mmul(first).mul(dispersion).sub(first.clone().mul(velocity));
  const conditions = Matrix.eye(n + 1)
    .setRow(
      0,
      first.getRow(0).map((entry, j) => (j === 0 ? velocity : 0) - dispersion * entry),
    )
    .setRow(n, first.getRow(n));
  // From [g, the inner values] to all values.
  const whole = solve(conditions, Matrix.eye(n + 1)).subMatrix(0, n, 0, n - 1);
  const rates = transport.mmul(whole).subMatrix(1, n - 1, 0, n - 1);
  const [inlet, inner] = [rates.subMatrix(0, n - 2, 0, 0), rates.subMatrix(0, n - 2, 1, n - 1)];
  const steady = (feed, rate, production) =>
    solve(
      Matrix.diag(rate).sub(inner),
      inlet
        .clone()
        .mul(velocity * feed)
        .add(Matrix.columnVector(production)),
    ).to1DArray();
  /** The columns of B and D for the velocity. */
  const driven = (values, feed) => {
    const all = whole.mmul(Matrix.columnVector([velocity * feed, ...values]));
    const g = feed - all.get(0, 0);
    return {
      b: inlet
        .clone()
        .mul(g)
        .sub(first.mmul(all).subMatrix(1, n - 1, 0, 0))
        .to2DArray(),
      d: g * whole.get(n, 0),
    };
  };
  return { inner, steady, driven, outlet: whole.getRow(n).slice(1), fill: (value) => new Array(n - 1).fill(value) };
}

function expectAgreement(transfer, system, frequencies) {
  for (const [k, [[expected]]] of frequencyResponse(system, frequencies).entries()) {
    const found = new Complex(transfer({ re: 0, im: frequencies[k] }));
    expect(found.sub(expected).abs()).toBeLessThan(1e-4 * expected.abs());
  }
}

test("the diffusion reactor agrees with collocation", () => {
  const { inner, steady, driven, outlet, fill } = collocated(6.36, 1.05, 1.24);
  const { b, d } = driven(steady(0.5, fill(0.25), fill(0)), 0.5);
  const system = ss(inner.clone().sub(Matrix.diag(fill(0.25))), b, [outlet], d);
  expectAgreement(diffusionReactor(), system, [0, 0.1, 1, 10, 30]);
});

test("the Van de Vusse reactor agrees with collocation", () => {
  const [k1, k2, k3] = [1.39e-2, 2.78e-2, 2.77e-4];
  const { inner, steady, driven, outlet, fill } = collocated(1, 3.33e-4, 6.175e-3);
  let a = fill(0);
  for (const _ of range(0, 20))
    a = steady(
      10,
      a.map((value) => k1 + k3 * value),
      fill(0),
    );
  const [first, second] = [
    driven(a, 10),
    driven(
      steady(
        0,
        fill(k2),
        a.map((value) => k1 * value),
      ),
      0,
    ),
  ];
  const n = a.length;
  const A = new Matrix(2 * n, 2 * n)
    .setSubMatrix(inner.clone().sub(Matrix.diag(a.map((value) => k1 + 2 * k3 * value))), 0, 0)
    .setSubMatrix(Matrix.diag(fill(k1)), n, 0)
    .setSubMatrix(inner.clone().sub(Matrix.diag(fill(k2))), n, n);
  const system = ss(A, [...first.b, ...second.b], [[...fill(0), ...outlet]], second.d);
  expectAgreement(vanDeVusseReactor(), system, [0, 0.01, 0.1, 1, 3]);
});
