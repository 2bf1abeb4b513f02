// Lower bounds on μ of a constant matrix: a small Δ for which M Δ has the eigenvalue 1.

import { unless } from "../../common/errors.ts";
import type { Random } from "../../common/random.ts";
import type { Perturbation, Structure } from "../../lft/structure.ts";
import {
  type ComplexNumber,
  type ComplexVector,
  complexTimes,
  inner,
  modulus,
  normalized,
  product,
  quotient,
} from "../../linalg/complex.ts";
import { complexAdd, complexMultiply, complexScale, outerProduct, resolvent } from "../../linalg/complex-matrix.ts";
import { applyAdjoint, applyComplex, leadingTriples } from "../../linalg/leading.ts";
import type { ComplexMatrix } from "../../linalg/matrix.ts";
import { complexEigenvalues } from "../../linalg/schur.ts";
import { dot, plus, range, tabulate, times } from "../../linalg/vector.ts";
import { descend, type Piece } from "./descend.ts";
import { Polar, scalePerturbation, sizeOfPerturbation } from "./polar.ts";

const POWER_STEPS = 25;
const PENALTIES = [2, 30];

const distanceToOne = ({ re, im }: ComplexNumber): number => Math.hypot(re - 1, im);

/** The eigenvalue of M Δ that is nearest to 1. */
export function nearestToOne(matrix: ComplexMatrix, delta: ComplexMatrix): ComplexNumber {
  return complexEigenvalues(complexMultiply(matrix, delta)).reduce((a, b) =>
    distanceToOne(b) < distanceToOne(a) ? b : a,
  );
}

export function singularityError(matrix: ComplexMatrix, delta: ComplexMatrix): number {
  return distanceToOne(nearestToOne(matrix, delta));
}

/** The vectors of an eigenvalue, by inverse iteration, scaled so that d log λ = left* dA right. */
export function logEigenvectors(a: ComplexMatrix, value: ComplexNumber): { left: ComplexVector; right: ComplexVector } {
  const inverse = resolvent(a, product(value, { re: 1 + 1e-10, im: 1e-11 }));
  const [first] = leadingTriples(inverse);
  const [right, left] = [normalized(applyComplex(inverse, first.left)), normalized(applyAdjoint(inverse, first.right))];
  const factor = quotient({ re: 1, im: 0 }, product(value, inner(left, right)));
  return { left, right: complexTimes(factor, right) };
}

/**
 * A point at which M Δ has a large eigenvalue, by the power iteration with steps of limited length for the real blocks
 * (Young and Doyle, "Computation of μ with real and complex uncertainties", 1990).
 */
export function powerIteration(matrix: ComplexMatrix, structure: Structure): Float64Array {
  const polar = new Polar(structure);
  let [{ left: output, right: weight }] = leadingTriples(matrix);
  let x = polar.steepest(structure.collect(outerProduct(weight, output)));
  for (let step = 0; step < POWER_STEPS; step++) {
    const values = polar.values(x);
    const delta = structure.assemble(values);
    output = normalized(applyComplex(matrix, applyComplex(delta, output)));
    weight = normalized(applyAdjoint(matrix, applyAdjoint(delta, weight)));
    const pulls = structure.collect(outerProduct(weight, output)).map((pull) => {
      const size = Math.hypot(...pull.re.data, ...pull.im.data);
      return size > 1e-200 ? complexScale(pull, 1 / size) : pull;
    });
    const aligned = polar.values(polar.steepest(pulls));
    x = polar.nearest(
      structure.groups.map(({ block }, k) => (block.type === "real" ? complexAdd(values[k], pulls[k]) : aligned[k])),
    );
  }
  return x;
}

/** The singular perturbation that is found from a point of the box, by an exact penalty on the phase of the eigenvalue. */
export function singularFrom(
  matrix: ComplexMatrix,
  structure: Structure,
  start: Float64Array,
): Perturbation | undefined {
  const polar = new Polar(structure);
  const logarithm = (x: Float64Array, penalty: number): { sign: number; size: Piece; phase: Piece } | undefined => {
    const loop = complexMultiply(matrix, structure.assemble(polar.values(x)));
    const phaseOf = ({ re, im }: ComplexNumber): number => Math.atan(im / re);
    const merit = (value: ComplexNumber): number => Math.log(modulus(value)) - penalty * Math.abs(phaseOf(value));
    const values = complexEigenvalues(loop);
    const floor = 1e-7 * Math.max(...values.map(modulus));
    const [value] = values.filter((each) => modulus(each) > floor).sort((a, b) => merit(b) - merit(a));
    const vectors = value && unless(["singular", "no-convergence"], () => logEigenvectors(loop, value));
    if (!vectors) return undefined;
    const driven = applyAdjoint(matrix, vectors.left);
    const slope = (turn: ComplexNumber): Float64Array =>
      polar.pullBack(x, structure.collect(outerProduct(complexTimes(turn, driven), vectors.right)));
    return {
      sign: value.re < 0 ? -1 : 1,
      size: { value: Math.log(modulus(value)), slope: slope({ re: 1, im: 0 }) },
      phase: { value: phaseOf(value), slope: slope({ re: 0, im: 1 }) },
    };
  };
  const penalized =
    (penalty: number) =>
    (x: Float64Array): Piece[] => {
      const { size, phase } = logarithm(x, penalty) ?? {};
      if (!size || !phase) return [];
      return [penalty, -penalty].map((factor) => ({
        value: factor * phase.value - size.value,
        slope: plus(times(-1, size.slope), factor, phase.slope),
      }));
    };
  /** Newton steps that make the eigenvalue real. Coordinates at their bounds hardly move. */
  const restore = (from: Float64Array, penalty: number): Perturbation | undefined => {
    for (let step = 0, x = from; step < 8; step++) {
      const found = logarithm(x, penalty);
      if (!found) break;
      const { sign, size, phase } = found;
      const values = scalePerturbation(polar.values(x), sign * Math.exp(-size.value));
      if (Math.abs(phase.value) < 1e-11)
        return singularityError(matrix, structure.assemble(values)) < 1e-8 ? values : undefined;
      const move = tabulate(x.length, (i) => phase.slope[i] * (Math.abs(x[i]) === polar.upper[i] ? 1e-6 : 1));
      const length = -phase.value / dot(move, phase.slope);
      if (!(Math.abs(length) * Math.hypot(...move) < 0.5)) break;
      x = plus(x, length, move);
    }
    return undefined;
  };
  let [x, best]: [Float64Array, Perturbation | undefined] = [start, undefined];
  for (const penalty of PENALTIES) {
    x = descend(penalized(penalty), x, polar, 60);
    best = smallest([best, restore(x, penalty)]);
    if (Math.abs(logarithm(x, penalty)?.phase.value ?? 0) < 1e-5) break;
  }
  return best;
}

export function smallest(candidates: readonly (Perturbation | undefined)[]): Perturbation | undefined {
  return candidates
    .filter((values) => values !== undefined)
    .sort((a, b) => sizeOfPerturbation(a) - sizeOfPerturbation(b))[0];
}

/** The best of the power iteration and of some random starts. */
export function findSingular(
  matrix: ComplexMatrix,
  structure: Structure,
  random: Random,
  starts: number,
): Perturbation | undefined {
  if ([matrix.re, matrix.im].every(({ data }) => data.every((entry) => entry === 0))) return undefined;
  const polar = new Polar(structure);
  const points = [powerIteration(matrix, structure), ...range(0, starts).map(() => polar.random(random))];
  return smallest(points.map((x) => singularFrom(matrix, structure, x)));
}
