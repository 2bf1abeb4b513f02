// One small plant with any mixture of features, and its response in closed form.

import assert from "node:assert";
import Complex from "complex.js";
import { inverse, Matrix, SingularValueDecomposition } from "ml-matrix";
import { m } from "./built.ts";

const { append, delay, frd, frequencyResponse, functionPlant, series, tf, tunableReal, uncertainReal } = m;

const MIXER = [
  [1, 0.4],
  [-0.2, 0.8],
];

/** A complex matrix as a real one of twice the size, which ml-matrix can invert and decompose. */
function embed(rows) {
  const [re, im] = ["re", "im"].map((part) => rows.map((row) => row.map((entry) => entry[part])));
  return new Matrix([
    ...re.map((row, i) => [...row, ...im[i].map((value) => -value)]),
    ...re.map((row, i) => [...im[i], ...row]),
  ]);
}

export const largest = (matrix) => new SingularValueDecomposition(matrix, { autoTranspose: true }).norm2;
export const above = (top, bottom) => new Matrix([...top.to2DArray(), ...bottom.to2DArray()]);

export const mixed = ({ S, K, W }) => above(S.clone().mul(W), K.mmul(S).mul(0.2));
export const rejection = ({ S, K, P }) => above(S.mmul(P), K.mmul(S).mmul(P));
export const balanced = ({ S, I }) => S.clone().sub(I.clone().mul(0.5));

export function near(actual, expected, tolerance = 0.01) {
  assert(Math.abs(actual - expected) <= tolerance * Math.abs(expected), `${actual} is not ${expected}`);
}

/** k e^(−0.3 s) / ((s + 1)(0.5 s + 1)), where k is 2, or from 1 to 3. In discrete time s is (z − 1) / dt. */
export function plantWith(features: string[]) {
  const has = (feature) => features.includes(feature);
  const dt = has("discrete") ? 0.2 : undefined;
  const size = has("MIMO") ? 2 : 1;
  const mixer = has("MIMO") ? MIXER : [[1]];
  const point = (frequency) => (dt ? new Complex(0, frequency * dt).exp() : new Complex(0, frequency));
  const toS = (x) => (dt ? x.sub(1).div(dt) : x);
  const lags = (x) => toS(x).add(1).mul(toS(x).mul(0.5).add(1)).inverse();
  const lag = (gain, time) => tf(gain, dt ? [time / dt, 1 - time / dt] : [time, 1], { dt });
  const top = dt ? Math.PI / dt : 300;
  const frequencies = [1, ...Array.from({ length: 120 }, (_, k) => top * (0.01 / top) ** (1 - k / 119))].sort(
    (a, b) => a - b,
  );
  const entries = (x) => mixer.map((row) => row.map((entry) => lags(x).mul(entry)));
  const facts = { unstablePoles: 0, dt };
  const core = has("measured")
    ? frd(frequencies, frequencies.map(point).map(entries), facts)
    : has("function")
      ? functionPlant(entries, facts)
      : series(lag(1, 1), lag(1, 0.5));
  const rational = !has("measured") && !has("function");
  const scalar = series(
    has("uncertain") ? uncertainReal("k", { nominal: 2, range: [1, 3] }) : 2,
    has("tunable") ? tunableReal("a", { initial: 1, range: [0.8, 1.2] }) : 1,
    has("delayed") ? delay(0.3) : 1,
    rational ? core : 1,
  );
  const G = series(size > 1 ? append(scalar, scalar) : scalar, rational ? mixer : core);

  /** The response of the plant, its sensitivity and that of a controller for negative feedback. */
  const at = (frequency, k, controller) => {
    const turn = new Complex(0, has("delayed") ? -0.3 * frequency : 0).exp().mul(k);
    const P = embed(entries(point(frequency)).map((row) => row.map((entry) => entry.mul(turn))));
    const I = Matrix.eye(2 * size);
    const K = controller ? embed(frequencyResponse(controller, [frequency])[0]) : I;
    const W = 0.5 / toS(point(frequency)).add(0.5).abs();
    return { P, K, I, W, S: inverse(P.mmul(K).add(I)) };
  };
  const worst = (measure, { blocks = {}, controller, gains = has("uncertain") ? [1, 2, 3] : [2] }) =>
    Math.max(...gains.map((k) => measure((w) => at(w, k * (blocks.a?.D.get(0, 0) ?? 1), controller))));
  return {
    name: features.join("-"),
    has,
    G,
    dt,
    size,
    weight: lag(1, 2),
    at,
    /** The worst peak of a function of the responses. */
    peak: (of, design = {}, [low, high] = [0, Infinity]) =>
      worst(
        (response) =>
          Math.max(...[...frequencies, low].filter((w) => w >= low && w <= high).map((w) => largest(of(response(w))))),
        design,
      ),
    /** Likewise its H2 norm, by the trapezoidal rule. */
    energy: (of, design = {}) =>
      worst((response) => {
        const heights = frequencies.map((w) => of(response(w)).norm("frobenius") ** 2 / 2);
        const areas = frequencies.map(
          (w, k) => ((w - (frequencies[k - 1] ?? 0)) * (heights[k] + (heights[k - 1] ?? heights[0]))) / 2,
        );
        return Math.sqrt((areas.reduce((a, b) => a + b) * (dt ?? 1)) / Math.PI);
      }, design),
  };
}
