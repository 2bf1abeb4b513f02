// The second-order term of the trust-region method: a BFGS estimate of the Hessian of the Lagrangian, in which each
// smooth piece of the function counts with its multiplier. The kinks between the pieces are left to the cuts.

import { apply, identity } from "../linalg/algebra.ts";
import type { Matrix } from "../linalg/matrix.ts";
import { accumulate, dot, maxNorm, norm, plus, times, zeros } from "../linalg/vector.ts";
import { TangentPoint } from "./models.ts";
import type { Cut } from "./oracle.ts";

/** An active cut of the last tangent program, and its counterpart at the new point. */
export interface Followed {
  readonly cut: Cut;
  readonly weight: number;
  readonly recycled: Cut | undefined;
}

/** The estimate after an accepted step to x, where the subgradient is `slope`. Undefined until curvature shows. */
export function updateCurvature(
  hessian: Matrix | undefined,
  x: Float64Array,
  step: Float64Array,
  slope: Float64Array,
  followed: readonly Followed[],
): Matrix | undefined {
  return updateHessian(hessian, ...secantPair(x, step, slope, followed));
}

/** The damped BFGS update, in place, for a step s over which the gradient has changed by `change`. */
export function updateHessian(hessian: Matrix | undefined, s: Float64Array, change: Float64Array): Matrix | undefined {
  const measured = dot(s, change);
  if (!hessian && !(measured > 1e-8 * norm(s) * norm(change))) return undefined;
  const estimate = hessian ?? identity(s.length, measured / dot(s, s));
  const image = apply(estimate, s);
  const expected = dot(s, image);
  if (!(expected > 0)) return hessian;
  // Powell's damping keeps the estimate positive definite.
  const share = measured >= 0.2 * expected ? 1 : (0.8 * expected) / (expected - measured);
  const y = accumulate(times(share, change), 1 - share, image);
  const n = s.length;
  const along = dot(s, y);
  const { data } = estimate;
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) data[i * n + j] += (y[i] * y[j]) / along - (image[i] * image[j]) / expected;
  }
  return maxNorm(data) < Infinity ? estimate : undefined;
}

function secantPair(
  x: Float64Array,
  step: Float64Array,
  slope: Float64Array,
  followed: readonly Followed[],
): [Float64Array, Float64Array] {
  const change = zeros(x.length);
  let nearest: [Float64Array, Float64Array] | undefined;
  for (const { cut, weight, recycled } of followed) {
    if (cut.source instanceof TangentPoint) {
      // A plain oracle does not say which piece a subgradient belongs to. The most similar tangent is the best guess.
      const difference = plus(slope, -1, cut.slope);
      if (!nearest || norm(difference) < norm(nearest[1])) nearest = [plus(x, -1, cut.source.x), difference];
    } else if (recycled) {
      accumulate(accumulate(change, weight, recycled.slope), -weight, cut.slope);
    }
  }
  return nearest ?? [step, change];
}
