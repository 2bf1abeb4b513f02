// Hidden modes and minimal realisations. The system is first split into clusters of poles, and each is tested by an
// orthogonal staircase of its own (Van Dooren, "The generalized eigenstructure problem in linear system theory", 1981).
// One staircase for the whole system would misjudge slow modes beside fast ones.

import { checkOptions, positive } from "../common/options.ts";
import {
  blockDiagonal,
  fromFunction,
  identity,
  multiply,
  part,
  scaleSides,
  transpose,
  transposeTimes,
} from "../linalg/algebra.ts";
import type { ComplexNumber } from "../linalg/complex.ts";
import type { Matrix } from "../linalg/matrix.ts";
import { eigenvalues } from "../linalg/schur.ts";
import { fullSvd } from "../linalg/svd.ts";
import { norm, range } from "../linalg/vector.ts";
import { clusters, modalForm, sumOfParts } from "./modes.ts";
import { normalizeSignals } from "./scaling.ts";
import { classifyPoles, isIntegrator, nearestPole, withoutNoise } from "./stability.ts";
import { requireSystem, type StateSpace } from "./state-space.ts";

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

/** The clusters of a system with B and C of unit size, and a test of each for hidden modes. */
function examine(
  system: StateSpace,
  tolerance: number,
): { parts: Part[]; test: (part: Part) => Verdict; restore: (part: Part) => Part } {
  const { scaled, inputs, outputs } = normalizeSignals(system, 1);
  const floor = 100 * Number.EPSILON * norm(scaled.A.data);
  return {
    parts: clusters(modalForm(scaled)),
    test: (piece) => staircase(piece, tolerance, tolerance * norm(piece.a.data) + floor),
    restore: ({ a, b, c }) => ({
      a: withoutRounding(a, system, floor),
      b: scaleSides(b, undefined, inputs),
      c: scaleSides(c, outputs),
    }),
  };
}

/** A part's A with its poles put back at zero frequency, if the system has integrators and they are that near. */
function withoutRounding(a: Matrix, system: StateSpace, floor: number): Matrix {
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
  const { parts, test } = examine(system, DEFAULT_TOLERANCE);
  return parts
    .flatMap((piece) => test(piece).lost)
    .filter(({ im }) => im >= 0)
    .map((mode) => nearestPole(poles, mode))
    .filter((pole) => pole.side !== "stable")
    .map(withoutNoise);
}

/** The system without its uncontrollable and unobservable states. If it has none, it is returned as it is. */
export function minimalRealization(system: StateSpace, options: MinimalRealizationOptions = {}): StateSpace {
  checkOptions("minimalRealization", options, { tolerance: positive });
  const { parts, test, restore } = examine(
    requireSystem(system, "minimalRealization"),
    options.tolerance ?? DEFAULT_TOLERANCE,
  );
  const kept = parts.map((piece) => restore(dualPart(test(dualPart(test(piece).kept)).kept)));
  const minimal = sumOfParts(kept, system.D, system);
  return minimal.order === system.order ? system : minimal;
}
