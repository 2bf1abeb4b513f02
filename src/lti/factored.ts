// The entries of a transfer matrix in factored form, for display and export. They are found from zeros and
// eigenvalues, and no computation goes on from them.

import { formatNumber } from "../common/text.ts";
import { type ComplexNumber, modulus, product, quotient } from "../linalg/complex.ts";
import { range } from "../linalg/vector.ts";
import { pickSignals } from "./interconnect.ts";
import { minimalRealization } from "./minimal.ts";
import { polynomialFromRoots } from "./polynomial.ts";
import { Transfer } from "./response.ts";
import { balanceStates } from "./scaling.ts";
import { classifyPoles, withoutNoise } from "./stability.ts";
import { requireSystem, type StateSpace } from "./state-space.ts";
import { invariantZeros } from "./zeros.ts";

interface Factored {
  readonly zeros: ComplexNumber[];
  readonly poles: ComplexNumber[];
  readonly gain: number;
}

const gap = (a: ComplexNumber, b: ComplexNumber): ComplexNumber => ({ re: a.re - b.re, im: a.im - b.im });

/** One entry, without the modes that are hidden from it. */
function factorEntry(system: StateSpace, output: number, input: number): Factored {
  const entry = balanceStates(pickSignals(system, [output], [input]));
  const minimal = minimalRealization(entry);
  const poles = classifyPoles(minimal).map(withoutNoise);
  // A zero this far beyond all poles stands for the rounding of a Markov parameter that should be zero.
  const reach = entry.D.get(0, 0) === 0 ? 1e11 * Math.max(0, ...poles.map(modulus)) : 0;
  const zeros = invariantZeros(minimal).filter((zero) => reach === 0 || modulus(zero) < reach);
  if (poles.length === 0) return { zeros, poles, gain: entry.D.get(0, 0) };
  // The gain is matched among the slow poles, where the response is largest and so most accurate.
  const radius = Math.min(...poles.map(modulus).filter((size) => size > 0));
  const point = { re: 0.6 * (radius < Infinity ? radius : 1), im: 0.7 * (radius < Infinity ? radius : 1) };
  const { re, im } = new Transfer(entry, { direct: true }).atPoint(point);
  let gain = { re: re.get(0, 0), im: im.get(0, 0) };
  for (const [k, pole] of poles.entries())
    gain = product(gain, zeros[k] ? quotient(gap(point, pole), gap(point, zeros[k])) : gap(point, pole));
  return { zeros, poles, gain: gain.re };
}

function factorAll(system: StateSpace): Factored[][] {
  return range(0, system.outputCount).map((i) => range(0, system.inputCount).map((j) => factorEntry(system, i, j)));
}

/**
 * The coefficients of every entry in lowest terms, in descending powers and indexed [output][input].
 * Polynomials of high order are ill-conditioned, so keep computing with the system itself.
 */
export function transferCoefficients(system: StateSpace): { num: number[][][]; den: number[][][] } {
  const entries = factorAll(requireSystem(system, "transferCoefficients"));
  return {
    num: entries.map((row) => row.map(({ zeros, gain }) => polynomialFromRoots(zeros).map((value) => gain * value))),
    den: entries.map((row) => row.map(({ poles }) => polynomialFromRoots(poles))),
  };
}

/** The transfer function as text, such as `2 (s + 1) / (s (s^2 + 0.4 s + 4))`. A matrix has a line for each entry. */
export function formatTransfer(system: StateSpace): string {
  const variable = requireSystem(system, "formatTransfer").dt ? "z" : "s";
  const digits = system.dt ? 8 : 6;
  const factors = (roots: ComplexNumber[]): string[] => {
    const powers = new Map<string, number>();
    for (const root of roots.filter(({ im }) => im >= 0).sort((a, b) => modulus(a) - modulus(b))) {
      const coefficients = polynomialFromRoots([root]).slice(1);
      const terms = coefficients.map((value, k) => {
        const monomial = k + 1 < coefficients.length ? ` ${variable}` : "";
        return value === 0 ? "" : ` ${value < 0 ? "-" : "+"} ${formatNumber(Math.abs(value), digits)}${monomial}`;
      });
      const text = modulus(root) === 0 ? variable : `(${variable}${root.im > 0 ? "^2" : ""}${terms.join("")})`;
      powers.set(text, (powers.get(text) ?? 0) + 1);
    }
    return [...powers].map(([text, power]) => (power > 1 ? `${text}^${power}` : text));
  };
  const describeEntry = ({ zeros, poles, gain }: Factored): string => {
    const [above, below] = [[formatNumber(gain, digits), ...factors(zeros)].join(" "), factors(poles)];
    return below.length === 0 ? above : `${above} / ${below.length > 1 ? `(${below.join(" ")})` : below[0]}`;
  };
  const single = system.inputCount * system.outputCount === 1 && !system.inputs && !system.outputs;
  const label = (i: number, j: number): string =>
    `${system.inputs?.[j] || `input ${j + 1}`} → ${system.outputs?.[i] || `output ${i + 1}`}: `;
  return factorAll(system)
    .flatMap((row, i) => row.map((entry, j) => (single ? "" : label(i, j)) + describeEntry(entry)))
    .join("\n");
}

/** With more poles than this in all its entries together, a formula cannot be read. */
const MAX_WRITTEN_POLES = 24;

/** The transfer function if it is short, and otherwise the matrices. */
export function formatSystem(system: StateSpace): string {
  const { order, inputCount, outputCount, dt } = system;
  const poles = order * inputCount * outputCount;
  if (poles === 0 || poles > MAX_WRITTEN_POLES) return system.toString();
  return formatTransfer(system) + (dt ? `\nsample time ${formatNumber(dt)} s` : "");
}
