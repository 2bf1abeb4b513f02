// A point of the interior-point method, and how far it is from a solution or from a certificate.

import { add, apply, applyTranspose, subtract } from "../../linalg/algebra.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { dot, maxNorm, norm, plus, tabulate, zeros } from "../../linalg/vector.ts";
import type { SdpResiduals } from "../result.ts";
import type { ScaledProgram } from "./scaled-program.ts";

/** Also a direction. */
export interface Point {
  readonly x: Float64Array;
  readonly y: Float64Array;
  /** The slack of each block, which equals its value at x once x is feasible. */
  readonly s: readonly Matrix[];
  readonly z: readonly Matrix[];
}

export interface Iterate extends Point {
  /** constant + Σ x F − S for each block, values − E x, and the gradient of the Lagrangian. */
  readonly blockResiduals: readonly Matrix[];
  readonly equalityResidual: Float64Array;
  readonly dualResidual: Float64Array;
  /** S • Z. */
  readonly complementarity: number;
  /** In the scaled program. */
  readonly objective: number;
  readonly dualObjective: number;
  readonly residuals: SdpResiduals;
  /** The errors of (z, y) as a proof of infeasibility, and of x as a ray of unboundedness. Infinite if they are none. */
  readonly infeasibility: number;
  readonly unboundedness: number;
}

export function pairing(a: readonly Matrix[], b: readonly Matrix[]): number {
  return a.reduce((sum, matrix, k) => sum + dot(matrix.data, b[k].data), 0);
}

/** Σ F • Z + E' y. */
export function adjoint({ cones, equalities }: ScaledProgram, z: readonly Matrix[], y: Float64Array): Float64Array {
  const result = applyTranspose(equalities, y);
  for (const [k, cone] of cones.entries()) cone.addAdjoint(z[k], result);
  return result;
}

/** A function that measures points of a program. */
export function measurer(program: ScaledProgram): (point: Point) => Iterate {
  const { cones, objective: c, quadratic, equalities, values, scaling } = program;
  const constants = cones.map((cone) => cone.constant);
  const perRow = scaling.rows.map((rows) => tabulate(rows.length, (i) => 1 / rows[i]));
  const length = (matrices: readonly Matrix[]): number => Math.sqrt(pairing(matrices, matrices));
  const givenBlocks = (matrices: readonly Matrix[]): Matrix[] =>
    matrices.map((matrix, k) => cones[k].rescale(matrix, perRow[k]));
  const givenGradient = (gradient: Float64Array): Float64Array =>
    tabulate(c.length, (j) => (scaling.dual * gradient[j]) / scaling.variables[j]);
  const largest = (matrices: readonly Matrix[]): number =>
    matrices.reduce((most, { data }) => Math.max(most, maxNorm(data)), 0);
  const constantSize = 1 / scaling.primal + largest(givenBlocks(constants));

  return (point) => {
    const { x, y, s, z } = point;
    const images = cones.map((cone) => cone.apply(x));
    const blockResiduals = images.map((image, k) => subtract(add(image, constants[k]), s[k]));
    const activities = apply(equalities, x);
    const equalityResidual = plus(values, -1, activities);
    const curvature = quadratic ? apply(quadratic, x) : zeros(x.length);
    const gradient = plus(c, 1, curvature);
    const pull = adjoint(program, z, y);
    const dualResidual = plus(gradient, -1, pull);
    const [linear, bound] = [dot(c, x), dot(values, y) - pairing(constants, z)];
    const [objective, dualObjective] = [linear + dot(x, curvature) / 2, bound - dot(x, curvature) / 2];
    const complementarity = pairing(s, z);
    const floor = Math.min(1, 1 / (scaling.primal * scaling.dual));
    const residuals = {
      primal: Math.max(
        (length(blockResiduals) + norm(equalityResidual)) / 2,
        length(givenBlocks(blockResiduals)) / constantSize,
      ),
      dual: Math.max(
        norm(dualResidual) / (1 + norm(gradient)),
        norm(givenGradient(dualResidual)) / (1 + norm(givenGradient(gradient))),
      ),
      gap:
        Math.max(Math.abs(objective - dualObjective), complementarity) /
        (floor + Math.abs(objective) + Math.abs(dualObjective)),
    };
    const drift = (): number =>
      length(images.map((image, k) => subtract(image, s[k]))) + norm(activities) + norm(curvature);
    const infeasibility = bound > 0 ? norm(pull) / bound : Infinity;
    const unboundedness = linear < -1e3 ? drift() / -linear : Infinity;
    return {
      x,
      y,
      s,
      z,
      blockResiduals,
      equalityResidual,
      dualResidual,
      complementarity,
      objective,
      dualObjective,
      residuals,
      infeasibility,
      unboundedness,
    };
  };
}
