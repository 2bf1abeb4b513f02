// The rules for the quadratic coefficient α of the one-point model: Wang and Petra, "A simplified nonsmooth nonconvex
// bundle method with applications to security-constrained ACOPF problems", 2022, section 3.3.

import { add, apply, diagonal, fromFunction, identity, shiftDiagonal } from "../../linalg/algebra.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { clamp, dot, maxNorm, norm, tabulate } from "../../linalg/vector.ts";
import { updateHessian } from "../curvature.ts";
import type { Evaluation, Problem } from "../oracle.ts";

export const COEFFICIENT_RULES = [
  "quasi-newton",
  "monotone",
  "adaptive",
  "barzilai-borwein",
  "value",
  "diagonal",
] as const;

export type CoefficientRule = (typeof COEFFICIENT_RULES)[number];

/** η_α. */
const GROWTH = 2;

/**
 * The BFGS update, kept safe for functions with linear pieces, along which the change of gradient is only noise. A first
 * estimate needs a curvature above `least`, and a small shift keeps each one definite in spite of rounding.
 */
export function updateMetric(
  metric: Matrix | undefined,
  step: Float64Array,
  change: Float64Array,
  least: number,
): Matrix | undefined {
  if (!metric && !(dot(step, change) > least * dot(step, step))) return undefined;
  const updated = updateHessian(metric, step, change);
  return updated && shiftDiagonal(updated, 1e-14 * step.length * maxNorm(updated.data));
}

export class Coefficient {
  alpha: number;
  private matrix: Matrix | undefined;
  /** 1 − η of (86): the share of the value that the model may promise to remove. */
  private share = 1;
  private readonly rule: CoefficientRule;
  private readonly bounds: Pick<Problem, "lower" | "upper">;

  constructor(rule: CoefficientRule, alpha: number, bounds: Pick<Problem, "lower" | "upper">) {
    [this.rule, this.alpha, this.bounds] = [rule, alpha, bounds];
  }

  metric(x: Float64Array): Matrix {
    const { lower, upper } = this.bounds;
    if (this.rule !== "diagonal") return this.matrix ?? identity(x.length, this.alpha);
    return diagonal(tabulate(x.length, (i) => this.alpha * (x[i] <= lower[i] || x[i] >= upper[i] ? 10 : 1)));
  }

  /** After a step along which the function rose above its tangent by `rise`, which the model had underrated. */
  raise(step: Float64Array, rise: number): void {
    this.share /= GROWTH;
    const image = this.matrix ? apply(this.matrix, step) : undefined;
    const expected = image ? dot(step, image) : this.alpha * dot(step, step);
    const factor = this.rule === "quasi-newton" ? clamp((2.2 * rise) / expected || 0, GROWTH, 100) : GROWTH;
    if (!this.matrix || !image) this.alpha *= factor;
    else {
      const along = fromFunction(step.length, step.length, (i, j) => image[i] * image[j]);
      this.matrix = add(this.matrix, along, (factor - 1) / expected);
    }
  }

  /** After an accepted step to `at`, over which the gradient changed by `change`. */
  adapt(step: Float64Array, change: Float64Array, at: Evaluation, pessimistic: boolean): void {
    const { rule, alpha } = this;
    if (rule === "monotone") return;
    if (rule === "quasi-newton") this.matrix = updateMetric(this.matrix, step, change, 0.01 * alpha);
    if (rule === "barzilai-borwein") {
      // (85) prints a step length, the inverse of α. The curvature is often negative, hence the limits.
      this.alpha = clamp(dot(step, change) / dot(step, step) || 0, alpha / 10, alpha * 1e3);
    } else if (rule === "value" && at.value > 0 && norm(at.subgradient) > 0) {
      if (pessimistic) this.share = Math.min(1, GROWTH * this.share);
      this.alpha = dot(at.subgradient, at.subgradient) / (2 * this.share * at.value);
    } else if (pessimistic) {
      this.alpha /= GROWTH;
    }
  }
}
