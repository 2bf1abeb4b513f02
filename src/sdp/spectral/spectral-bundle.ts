// The spectral bundle method: Apkarian, Noll and Prot, "A trust region spectral bundle method for nonconvex eigenvalue
// optimization", 2008. This is the algorithm of section 6, with the reality check of section 9 for a function that has
// infinitely many blocks. The second-order term and the correction of a rejected step are our own additions.

import { apply, shiftDiagonal } from "../../linalg/algebra.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { cholesky } from "../../linalg/solve.ts";
import { dot, maxNorm, norm, plus } from "../../linalg/vector.ts";
import { updateHessian } from "../../nonsmooth/curvature.ts";
import { isNegligible } from "../../nonsmooth/stopping.ts";
import { largestEigenvalue, leadingVectors, type SpectralFunction, type SpectralPoint } from "./function.ts";
import type { TangentSettings } from "./tangent-program.ts";
import { inUnits, type Units } from "./units.ts";
import { type Multiplier, slopeOf, WorkingModel } from "./working-model.ts";

export interface SpectralSettings {
  /** For the slope times max(1, |x|), and for the predicted decrease, relative to `size` + |f|. */
  readonly tolerance: number;
  /** The size of f where it is near zero. */
  readonly size: number;
  /** The most columns in the basis of a block. */
  readonly rank: number;
  /** Whether the curvature of F is estimated and corrected for. */
  readonly secondOrder: boolean;
  /** The change of x that counts as one unit of each variable, for which f should change by about `size` + |f|. */
  readonly units: Units;
}

export interface SpectralIterate<Point> {
  readonly at: Point;
  /** G* of the last tangent program. */
  readonly multiplier: Multiplier;
}

/** γ♯, γ, γ̃ and Γ. */
const REALITY = 0.005;
const ACCEPTANCE = 0.01;
const AGREEMENT = 0.4;
const GOOD = 0.6;
const MAX_NULL_STEPS = 500;
const FIRST_STEP = 0.3;

export const DEFAULT_RANK = 24;
/** The estimate of the Hessian is dense, and is factorised at every step. */
export const MAX_SECOND_ORDER = 500;

/** Yields after every step, serious or null. Its caller sets the limits. */
export function* spectralBundle<Point extends SpectralPoint>(
  given: SpectralFunction<Point>,
  start: Point,
  { tolerance, size, rank, secondOrder, units }: SpectralSettings,
): Generator<SpectralIterate<Point>, SpectralIterate<Point> & { readonly ending: "stationary" | "stalled" }, unknown> {
  const { f, origin } = inUnits(given, start, units);
  let at = origin;
  const model = new WorkingModel(at, rank);
  // A penalty's slope says little about how far the first step may go, and a slope of zero says nothing.
  const usual = Math.max(1, size + Math.abs(at.value));
  const steepness = Math.min(norm(subgradient(at)), usual) || usual;
  let [proximity, unit] = [steepness / FIRST_STEP, steepness * FIRST_STEP];
  let hessian: Matrix | undefined;

  for (let nullSteps = 0; ; ) {
    const scale = size + Math.abs(at.value);
    const root = (hessian && cholesky(shiftDiagonal(hessian, proximity))) ?? Math.sqrt(proximity);
    const settings: TangentSettings = { root, unit, floor: Number.EPSILON * scale };
    const solution = model.solve(settings);
    const { step, predicted, attainable, slope } = solution;
    const multiplier = model.multiplier(solution);
    const lost = isNegligible(predicted, scale, step, at.x);
    // A slope changes a smooth function by its square, so rounding may end the descent before the slope is small.
    const flat = norm(slope) * Math.max(1, maxNorm(at.x)) <= (lost ? Math.sqrt(tolerance) : tolerance) * scale;
    if (flat && attainable <= tolerance * scale) return { at: at.given, multiplier, ending: "stationary" };
    if (lost || nullSteps > MAX_NULL_STEPS) return { at: at.given, multiplier, ending: "stalled" };
    unit = predicted;

    const ratio = (value = Infinity): number => (at.value - value) / predicted;
    const attempt = (move: Float64Array): typeof at | undefined =>
      f(plus(at.x, 1, move), at.value - REALITY * predicted);
    /** ρ, for the modelled blocks alone. */
    const modelled = (point: SpectralPoint | undefined): number =>
      ratio(point && largestEigenvalue(model.keys.map((key) => point.block(key).value)));
    let trial = attempt(step);
    let rho = modelled(trial);
    // The curvature of F can spoil a good step (Maratos, 1978), which one more tangent program repairs.
    if (secondOrder && trial && rho < GOOD && ratio(model.convexModel(step)) - rho > 1 - GOOD) {
      const corrected = attempt(model.solveCorrected(step, trial, settings).step);
      if (corrected && corrected.value < trial.value) [trial, rho] = [corrected, modelled(corrected)];
    }

    if (trial && rho >= ACCEPTANCE && ratio(trial.value) >= REALITY) {
      if (rho > GOOD) proximity /= 2;
      if (secondOrder)
        hessian = updateHessian(hessian, plus(trial.x, -1, at.x), plus(slopeOf(trial, multiplier), -1, slope));
      model.moveTo(trial, solution);
      [at, nullSteps] = [trial, 0];
    } else {
      model.tighten(solution);
      // The reality check has failed: the function is higher in a block that the model lacks.
      if (trial && rho >= ACCEPTANCE) model.extend(trial.keys);
      // Where the model agrees with the linearisation, only a shorter step can help. Its curvature is doubled.
      if (ratio(model.convexModel(step)) >= AGREEMENT)
        proximity = 2 * proximity + (hessian ? dot(step, apply(hessian, step)) / dot(step, step) : 0);
      nullSteps++;
    }
    yield { at: at.given, multiplier };
  }
}

function subgradient(at: SpectralPoint): Float64Array {
  const blocks = at.keys.map((key) => at.block(key));
  const levels = blocks.map(({ value }) => largestEigenvalue([value]));
  const block = blocks[levels.indexOf(levels.reduce((a, b) => Math.max(a, b)))];
  return block.compressed(leadingVectors(block.value, 1)).data;
}
