// Bounds on the peak over frequency of μ for independent complex scalars, one in each channel. The upper bound is
// the least σ(D M D⁻¹) over diagonal D, which equals μ for up to three channels (Doyle, "Analysis of feedback systems
// with structured uncertainties", 1982). Each D is proved valid on whole intervals by the level-set test
// (Lawrence, Tits and Van Dooren, "A fast algorithm for the computation of an upper bound on the μ-norm", 2000).

import { fromFunction, scaleSides } from "../linalg/algebra.ts";
import { modulus } from "../linalg/complex.ts";
import { leadingTriples, type SingularTriple } from "../linalg/leading.ts";
import type { ComplexMatrix } from "../linalg/matrix.ts";
import { complexEigenvalues } from "../linalg/schur.ts";
import { tabulate, zeros } from "../linalg/vector.ts";
import { minimize } from "../nonsmooth/minimize.ts";
import { type Interval, middle } from "./intervals.ts";
import { levelRoots, suspectFrequencies } from "./level-set.ts";
import { peakGains } from "./peak-gain.ts";
import { sampleFrequencies } from "./peaks.ts";
import { ReductionError, SPOILED } from "./reduction-error.ts";
import { Transfer } from "./response.ts";
import { balanceStates, scaleSignals } from "./scaling.ts";
import type { StateSpace } from "./state-space.ts";
import { asContinuous, topFrequency } from "./time-domain.ts";

export interface ScaledPeak {
  /** Holds at every frequency. */
  readonly upper: number;
  /** Reached by a perturbation at `frequency`. */
  readonly lower: number;
  readonly frequency: number;
}

const SLACK = 1e-4;
const MAX_SCALINGS = 300;

/** For a stable square system. */
export function scaledPeak(original: StateSpace): ScaledPeak {
  const system = balanceStates(original);
  if (system.inputCount === 1) {
    const [{ value, frequency }] = peakGains(system);
    return { upper: value, lower: value, frequency };
  }
  const [fast, direct] = [new Transfer(system), new Transfer(system, { direct: true })];
  const spectrum = fast.spectrum();
  const poles = spectrum.poles.map((pole) => asContinuous(pole, system.dt));
  const band = [0, topFrequency(system.dt)] as const;
  const error = new ReductionError(fast, direct, spectrum.size).within({ poles, band });
  const grid = sampleFrequencies({ poles, band }, [], 3);
  const spoiled = error > 0 && grid.every((frequency) => error > SPOILED * fast.gain(frequency));
  const transfer = spoiled ? direct : fast;
  let logs = zeros(system.inputCount);
  let peak = { upper: 0, lower: 0, frequency: 0 };
  const scaleAt = (frequency: number): StateSpace => {
    const { lower, upper, ...found } = scaledBounds(transfer.at(frequency), logs);
    logs = found.logs;
    peak = {
      ...(lower > peak.lower ? { lower, frequency } : peak),
      upper: Math.max(peak.upper, upper * (1 + SLACK)),
    };
    return scaleSignals(
      system,
      Array.from(logs, Math.exp),
      Array.from(logs, (value) => Math.exp(-value)),
    );
  };
  // A sweep first brings the level near its final value, so that each scaling covers a wide interval.
  for (const frequency of grid) scaleAt(frequency);
  // Where the reduction spoils the response, it spoils the level-set test too, so nothing is closed by that.
  let open: Interval[] = spoiled ? grid.slice(1).map((high, k) => [grid[k], high]) : [band];
  for (let count = 0; !spoiled && open.length > 0 && count < MAX_SCALINGS; count++) {
    const candidate = scaleAt(middle(open[0]));
    const gains = new Transfer(candidate);
    const cuts = suspectFrequencies(candidate, poles, (of) => levelRoots(of, peak.upper)).sort((a, b) => a - b);
    open = open.flatMap(([low, high]) => {
      const ends = [low, ...cuts.filter((cut) => cut > low && cut < high), high];
      const pieces = ends.slice(1).map((end, k): Interval => [ends[k], end]);
      return pieces.filter((piece) => gains.gain(middle(piece)) > peak.upper);
    });
  }
  // Whatever is left open is bounded with one scaling of its own.
  const rest = open.map((interval) => peakGains(scaleAt(middle(interval)), interval)[0].value);
  return { ...peak, upper: Math.max(peak.upper, ...rest) };
}

/** Both bounds for one matrix, and the logarithms of its scaling, which are sought from `start`. */
export function scaledBounds(
  matrix: ComplexMatrix,
  start: Float64Array,
): { lower: number; upper: number; logs: Float64Array } {
  const logs = bestScaling(matrix, start);
  const [triple] = leadingTriples(scaled(matrix, logs));
  return { lower: alignedRadius(matrix, triple), upper: triple.value, logs };
}

function scaled({ re, im }: ComplexMatrix, logs: Float64Array): ComplexMatrix {
  const [left, right] = [1, -1].map((sign) => tabulate(logs.length, (i) => Math.exp(sign * logs[i])));
  return { re: scaleSides(re, left, right), im: scaleSides(im, left, right) };
}

/** The logarithms of the best D. The problem is convex in them (Sezginer and Overton, 1990). */
function bestScaling(matrix: ComplexMatrix, start: Float64Array): Float64Array {
  const oracle = (logs: Float64Array): { value: number; subgradient: Float64Array } => {
    const [{ value, left, right }] = leadingTriples(scaled(matrix, logs));
    const subgradient = tabulate(
      logs.length,
      (i) => left.re[i] ** 2 + left.im[i] ** 2 - right.re[i] ** 2 - right.im[i] ** 2,
    );
    return value > 0 ? { value: Math.log(value), subgradient } : { value: 0, subgradient: zeros(logs.length) };
  };
  // A triangular matrix is best scaled without limit, and a mild scaling stays valid for longer.
  const [lower, upper] = [-12, 12].map((bound) => zeros(start.length).fill(bound));
  return Float64Array.from(
    minimize({
      oracle,
      start: start.map((value) => value / 2),
      lower,
      upper,
      radius: 1,
      tolerance: 1e-5,
      maxEvaluations: 300,
    }).x,
  );
}

/** The spectral radius after the phases that turn the leading output direction into the leading input direction. */
function alignedRadius({ re, im }: ComplexMatrix, { left, right }: SingularTriple): number {
  const angles = tabulate(re.rows, (i) => Math.atan2(right.im[i], right.re[i]) - Math.atan2(left.im[i], left.re[i]));
  const turned = {
    re: fromFunction(
      re.rows,
      re.rows,
      (i, j) => Math.cos(angles[i]) * re.get(i, j) - Math.sin(angles[i]) * im.get(i, j),
    ),
    im: fromFunction(
      re.rows,
      re.rows,
      (i, j) => Math.sin(angles[i]) * re.get(i, j) + Math.cos(angles[i]) * im.get(i, j),
    ),
  };
  return Math.max(...complexEigenvalues(turned).map(modulus));
}
