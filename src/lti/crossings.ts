// Where a single loop crosses the unit circle and the negative real axis. Eigenvalues give every candidate, and each
// is then confirmed as a sign change and refined, so no crossing depends on a grid.

import { unless } from "../common/errors.ts";
import { blockDiagonal, blocks, scale } from "../linalg/algebra.ts";
import { type ComplexNumber, modulus } from "../linalg/complex.ts";
import { Matrix } from "../linalg/matrix.ts";
import { findSignChange } from "../linalg/roots.ts";
import { dcGain } from "./dc-gain.ts";
import { jittered } from "./jitter.ts";
import { levelRoots, suspectFrequencies } from "./level-set.ts";
import { sampleFrequencies } from "./peaks.ts";
import { Transfer } from "./response.ts";
import { balanceStates } from "./scaling.ts";
import { classifyPoles } from "./stability.ts";
import { fromMatrices, type StateSpace } from "./state-space.ts";
import { continuousTwin, moebius } from "./substitution.ts";
import { asContinuous, topFrequency } from "./time-domain.ts";
import { invariantZeros } from "./zeros.ts";

export interface Crossing {
  /** In rad/s. */
  readonly frequency: number;
  /** The loop's response there. */
  readonly value: ComplexNumber;
}

/** The crossings of the unit circle and of the negative real axis, each in ascending order. */
export function findCrossings(original: StateSpace): { circle: Crossing[]; axis: Crossing[] } {
  const loop = balanceStates(original);
  const { dt } = loop;
  const top = topFrequency(dt);
  const poles = classifyPoles(loop).map((pole) => asContinuous(pole, dt));
  const features = [...poles, ...invariantZeros(loop).map((zero) => asContinuous(zero, dt))];
  const sweep = resolvePhase(sampleFrequencies({ poles: features, band: [0, top] }, [], 1.5), features);
  const response = scalarResponse(loop);
  // Next to a multiple integrator, much of a value may be noise.
  const twin = scalarResponse(jittered(loop));

  const signChanges = (suspects: number[], measure: (value: ComplexNumber) => number): Crossing[] => {
    const marks = [...suspects, ...features.filter(({ re, im }) => im > 10 * Math.abs(re)).map(({ im }) => im)]
      .filter((mark) => mark < top)
      .sort((a, b) => a - b);
    const beside = marks.flatMap((mark, k) => [
      mark / 2,
      mark * (1 - 1e-6),
      mark,
      mark * (1 + 1e-6),
      2 * mark,
      (mark + (marks[k + 1] ?? Math.min(top, 100 * mark))) / 2,
    ]);
    const grid = [...beside, ...sweep, top * (1 - 1e-6)];
    const signed = grid
      .filter((frequency) => frequency > 0 && frequency < top)
      .sort((a, b) => a - b)
      .flatMap((frequency) => {
        const [value, other] = [response(frequency), twin(frequency)];
        const noise = 1e-14 + (10 * Math.hypot(value.re - other.re, value.im - other.im)) / modulus(value);
        return Math.abs(measure(value)) > noise ? [{ frequency, positive: measure(value) > 0 }] : [];
      });
    return signed
      .flatMap((sample, k) =>
        k > 0 && sample.positive !== signed[k - 1].positive ? [[signed[k - 1].frequency, sample.frequency]] : [],
      )
      .map(([low, high]) => findSignChange((frequency) => measure(response(frequency)), low, high))
      .map((frequency) => ({ frequency, value: response(frequency) }));
  };

  const circle = signChanges(
    suspectFrequencies(loop, poles, (system) => levelRoots(system, 1)),
    (value) => Math.log(modulus(value)),
  );
  // The phase also jumps at a pole or a zero on the boundary, where the response is not steady.
  const steady = ({ frequency, value }: Crossing): boolean =>
    [1 - 1e-11, 1 + 1e-11].every((side) => Math.abs(response(side * frequency).re / value.re - 1) < 0.1);
  const inner = signChanges(
    suspectFrequencies(loop, poles, realAxisRoots),
    (value) => value.im / modulus(value),
  ).filter(steady);
  // The two ends of the frequency range are always on the real axis.
  const ends = [0, top].map((frequency): Crossing => {
    const re = frequency === 0 ? dcGain(loop).get(0, 0) : response(top).re;
    return {
      frequency,
      value: {
        re: Math.abs(re - twin(frequency).re) > 0.01 * Math.abs(re) && Number.isFinite(response(frequency).re) ? 0 : re,
        im: 0,
      },
    };
  });
  return { circle, axis: [ends[0], ...inner, ends[1]].filter(({ value }) => value.re < 0 && value.re > -Infinity) };
}

/**
 * More frequencies, until the damped poles and zeros together turn the phase by less than a radian from one to the next.
 * This backs the eigenvalues up where they are ill-conditioned.
 */
function resolvePhase(frequencies: readonly number[], roots: readonly ComplexNumber[]): number[] {
  const damped = roots.filter(({ re, im }) => Math.abs(re) > 1e-6 * Math.abs(im));
  const between = (low: number, high: number, depth: number): number[] => {
    const turn = damped.reduce(
      (sum, { re, im }) => sum + Math.abs(Math.atan((high - im) / re) - Math.atan((low - im) / re)),
      0,
    );
    const middle = (low + high) / 2;
    return turn < 1 || depth === 0 || high === Infinity
      ? [high]
      : [...between(low, middle, depth - 1), ...between(middle, high, depth - 1)];
  };
  return frequencies.slice(1).flatMap((high, k) => between(frequencies[k], high, 6));
}

function scalarResponse(loop: StateSpace): (frequency: number) => ComplexNumber {
  const transfer = new Transfer(loop, { direct: true });
  return (frequency) => {
    const { re, im } = transfer.at(frequency);
    return { re: re.data[0], im: im.data[0] };
  };
}

/** The zeros of L(s) − L(−s), as in continuous time. */
function realAxisRoots(loop: StateSpace): ComplexNumber[] {
  const { dt } = loop;
  const oddPartZeros = ({ A, B, C }: StateSpace): ComplexNumber[] =>
    invariantZeros(
      fromMatrices(blockDiagonal([A, scale(A, -1)]), blocks([[B], [B]]), blocks([[C, C]]), new Matrix(1, 1)),
    );
  if (!dt) return oddPartZeros(loop);
  // The bilinear map puts the unit circle on the axis. If a pole at z = −1 is in its way, it is turned around.
  const plain = unless(["singular"], () => oddPartZeros(continuousTwin(loop)));
  const roots = plain ?? unless(["singular"], () => oddPartZeros(moebius(loop, [1, 1, 1, -1]))) ?? [];
  return roots
    .filter(({ re, im }) => im > 10 * Math.abs(re))
    .map(({ im }) => ({ re: 0, im: (2 * Math.atan(plain ? im : 1 / im)) / dt }));
}
