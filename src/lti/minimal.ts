// Hidden modes and minimal realisations. The system is first split into clusters of poles, and each is tested by an
// orthogonal staircase of its own (Van Dooren, "The generalized eigenstructure problem in linear system theory", 1981).
// One staircase for the whole system would misjudge slow modes beside fast ones.

import { unless } from "../common/errors.ts";
import { checkOptions, positive } from "../common/options.ts";
import {
  blockDiagonal,
  fromFunction,
  identity,
  multiply,
  part,
  scale,
  scaleSides,
  transpose,
  transposeTimes,
} from "../linalg/algebra.ts";
import type { ComplexNumber } from "../linalg/complex.ts";
import { frobeniusNorm } from "../linalg/complex-matrix.ts";
import type { ComplexMatrix, Matrix } from "../linalg/matrix.ts";
import { eigenvalues } from "../linalg/schur.ts";
import { fullSvd } from "../linalg/svd.ts";
import { maxNorm, norm, range } from "../linalg/vector.ts";
import { jittered } from "./jitter.ts";
import { clusters, modalForm, sumOfParts } from "./modes.ts";
import { Transfer } from "./response.ts";
import { balanceStates, normalizeSignals, pickStates } from "./scaling.ts";
import { classifyPoles, isIntegrator, nearestPole, withoutNoise } from "./stability.ts";
import { fromMatrices, requireSystem, type StateSpace } from "./state-space.ts";

export interface MinimalRealizationOptions {
  /** A mode is hidden if the inputs or the outputs reach it more weakly than this, relatively. 1e-10 by default. */
  tolerance?: number;
}

interface Part {
  readonly a: Matrix;
  readonly b: Matrix;
  readonly c: Matrix;
}

/** The controllable part, and the poles that are cut off. */
interface Verdict {
  readonly kept: Part;
  readonly lost: ComplexNumber[];
}

const DEFAULT_TOLERANCE = 1e-10;
/** In awkward coordinates a mode that matters can look weak, so every cut is checked, and tried again more strictly. */
const STRICTER = [1, 1e-2, 1e-4];

const dualPart = ({ a, b, c }: Part): Part => ({ a: transpose(a), b: transpose(c), c: transpose(b) });

/** A link below its threshold counts as none. */
function staircase(start: Part, inputThreshold: number, stateThreshold: number): Verdict {
  let { a, b, c } = start;
  const n = a.rows;
  let reached = 0;
  for (let link = b; reached < n; ) {
    const { u, values } = fullSvd(link);
    const rank = values.filter((value) => value > (reached === 0 ? inputThreshold : stateThreshold)).length;
    if (rank === 0) break;
    const basis = blockDiagonal([identity(reached), u]);
    [a, b, c] = [multiply(transposeTimes(basis, a), basis), transposeTimes(basis, b), multiply(c, basis)];
    link = part(a, reached + rank, reached, n - reached - rank, rank);
    reached += rank;
  }
  const kept = {
    a: part(a, 0, 0, reached, reached),
    b: part(b, 0, 0, reached, b.columns),
    c: part(c, 0, 0, c.rows, reached),
  };
  return { kept, lost: eigenvalues(part(a, reached, reached, n - reached, n - reached)) };
}

/** A test for hidden modes of the clusters of a system whose B and C have unit size. */
function tester(system: StateSpace, tolerance: number): (piece: Part) => Verdict {
  return (piece) => staircase(piece, tolerance, tolerance * norm(piece.a.data) + roundingOf(system));
}

function roundingOf(system: StateSpace): number {
  return 100 * Number.EPSILON * norm(system.A.data);
}

/** A part's A with its poles put back at zero frequency, if the system has integrators and they are that near. */
function withoutRounding(a: Matrix, system: StateSpace): Matrix {
  const floor = roundingOf(system);
  const origin = system.dt ? 1 : 0;
  const drift = range(0, a.rows).reduce((sum, i) => sum + a.get(i, i), 0) / a.rows - origin;
  if (!(Math.abs(drift) <= floor && classifyPoles(system).some((pole) => isIntegrator(pole, system.dt)))) return a;
  return fromFunction(a.rows, a.rows, (i, j) =>
    Math.abs(a.get(i, j) - (i === j ? origin : 0)) > floor ? a.get(i, j) : i === j ? origin : 0,
  );
}

/** The poles outside the stable region, or on its boundary, that the inputs cannot move. One of each complex pair. */
export function unstabilizableModes(system: StateSpace): ComplexNumber[] {
  const poles = classifyPoles(system);
  if (poles.every((pole) => pole.side === "stable")) return [];
  const { A, B, dt } = normalizeSignals(system, 1).scaled;
  const states = fromMatrices(A, B, identity(A.rows), scale(B, 0), { dt });
  const parts = clusters(modalForm(states));
  for (const factor of STRICTER) {
    const test = tester(states, factor * DEFAULT_TOLERANCE);
    const verdicts = parts.map((piece) =>
      piece.values.some((value) => nearestPole(poles, value).side !== "stable")
        ? test(piece)
        : { kept: piece, lost: [] },
    );
    const lost = verdicts
      .flatMap((verdict) => verdict.lost)
      .filter(({ im }) => im >= 0)
      .map((mode) => nearestPole(poles, mode))
      .filter((pole) => pole.side !== "stable");
    if (
      lost.length === 0 ||
      respondAlike(
        states,
        sumOfParts(
          verdicts.map(({ kept }) => kept),
          states.D,
          { dt },
        ),
        1e-6,
      )
    )
      return lost.map(withoutNoise);
  }
  return [];
}

/** The system without its uncontrollable and unobservable states. If it has none, it is returned as it is. */
export function minimalRealization(system: StateSpace, options: MinimalRealizationOptions = {}): StateSpace {
  checkOptions("minimalRealization", options, { tolerance: positive });
  const connected = withoutDisconnectedStates(requireSystem(system, "minimalRealization"));
  const { tolerance = DEFAULT_TOLERANCE } = options;
  const { scaled, inputs, outputs } = normalizeSignals(connected, 1);
  const parts = clusters(modalForm(scaled));
  for (const factor of STRICTER) {
    const test = tester(scaled, factor * tolerance);
    const kept = parts.map((piece) => dualPart(test(dualPart(test(piece).kept)).kept));
    const restored = kept.map(({ a, b, c }) => ({
      a: withoutRounding(a, scaled),
      b: scaleSides(b, undefined, inputs),
      c: scaleSides(c, outputs),
    }));
    const minimal = sumOfParts(restored, system.D, system);
    if (minimal.order === connected.order) break;
    const alike = respondAlike(connected, minimal, Math.max(1e-6, 100 * tolerance));
    if (alike && (tolerance > DEFAULT_TOLERANCE || !losesPole(connected, minimal))) return minimal;
  }
  return connected;
}

/** The system without the states that no chain of nonzero entries links to an input, or to an output. */
function withoutDisconnectedStates(system: StateSpace): StateSpace {
  const { matrix, order } = system;
  const linked = (of: Matrix): Set<number> => {
    const found = new Set(range(order, of.columns));
    for (const from of found) for (let to = 0; to < order; to++) if (of.get(to, from) !== 0) found.add(to);
    return found;
  };
  const [reached, seen] = [linked(matrix), linked(transpose(matrix))];
  const states = range(0, order).filter((i) => reached.has(i) && seen.has(i));
  return states.length === order ? system : pickStates(system, states);
}

/**
 * Whether the response of the first system rises towards a pole that the second has lost. A fast pole far down a steep
 * roll-off, or an integrator beside slow zeros, has a residue as small as rounding, and is a pole all the same.
 */
function losesPole(first: StateSpace, second: StateSpace): boolean {
  const { dt } = first;
  const speedOf = ({ re, im }: ComplexNumber): number => Math.hypot(re - (dt ? 1 : 0), im);
  const [poles, kept] = [classifyPoles(first), classifyPoles(second)];
  const [exact, twin, reduced] = [first, jittered(first), second].map(
    (of) => new Transfer(balanceStates(of), { direct: first.order <= 60 }),
  );
  const sizeAt = (transfer: Transfer, pole: ComplexNumber, distance: number): number =>
    frobeniusNorm(transfer.atPoint({ re: pole.re + 0.6 * distance, im: pole.im + 0.8 * distance }));
  const standsOut = (pole: ComplexNumber, distance: number, level: number): boolean => {
    const near = sizeAt(exact, pole, distance);
    return near > 10 * level && Math.abs(near - sizeAt(twin, pole, distance)) < 1e-4 * near;
  };
  const moving = poles.filter((pole) => !isIntegrator(pole, dt));
  const lost = moving.filter(
    (pole) => pole.im >= 0 && !kept.some(({ re, im }) => Math.hypot(re - pole.re, im - pole.im) <= 0.1 * speedOf(pole)),
  );
  if (lost.some((pole) => standsOut(pole, 1e-3 * speedOf(pole), sizeAt(exact, pole, 0.03 * speedOf(pole)))))
    return true;
  if (moving.length === poles.length || moving.length === 0) return false;
  const origin = { re: dt ? 1 : 0, im: 0 };
  const slowest = Math.min(...moving.map(speedOf));
  // Rounding scatters the multiple integrators that were kept, and nearer than that they look lost.
  const scatter = Math.max(0, ...kept.map(speedOf).filter((speed) => speed < 1e-3 * slowest));
  return [1e-1, 1e-3, 1e-5, 1e-7]
    .map((share) => share * slowest)
    .some((distance) => distance > 10 * scatter && standsOut(origin, distance, sizeAt(reduced, origin, distance)));
}

/**
 * A realisation of a transfer matrix, without any copies of its poles that are not stable. They stem from realising the
 * entries one by one, and no feedback could move them.
 */
export function withoutUnstableCopies(system: StateSpace): StateSpace {
  const count = (of: StateSpace): number => classifyPoles(of).filter(({ side }) => side !== "stable").length;
  if (system.inputCount * system.outputCount === 1 || count(system) < 2) return system;
  const minimal = unless(["no-convergence", "not-finite"], () => minimalRealization(system)) ?? system;
  return count(minimal) < count(system) ? minimal : system;
}

/** Whether every entry of two transfer matrices agrees, beyond its rounding, at the speed of each pole of the first. */
function respondAlike(first: StateSpace, second: StateSpace, tolerance: number): boolean {
  const origin = first.dt ? 1 : 0;
  const speeds = classifyPoles(first)
    .filter((pole) => !isIntegrator(pole, first.dt))
    .map(({ re, im }) => 2 ** Math.round(Math.log2(Math.hypot(re - origin, im))));
  const transfers = [first, jittered(first), second, jittered(second)].map(
    (of) => new Transfer(balanceStates(of), { direct: first.order <= 60 }),
  );
  return [...new Set(speeds.length > 0 ? speeds : [1])].every((speed) => {
    const [a, noisyA, b, noisyB] = transfers.map((transfer) =>
      transfer.atPoint({ re: origin + 0.31 * speed, im: 0.93 * speed }),
    );
    const floor = 1e-6 * Math.max(maxNorm(a.re.data), maxNorm(a.im.data));
    return a.re.data.every((re, k) => {
      const gap = (x: ComplexMatrix, y: ComplexMatrix): number =>
        Math.hypot(x.re.data[k] - y.re.data[k], x.im.data[k] - y.im.data[k]);
      return gap(a, b) <= tolerance * (Math.hypot(re, a.im.data[k]) + floor) + 1e4 * (gap(a, noisyA) + gap(b, noisyB));
    });
  });
}
