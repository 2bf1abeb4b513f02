// Perturbations as points of a box. A complex block can be taken of rank one, ρ v u*, with its two unit vectors in
// spherical coordinates (Apkarian and Noll, "Worst-case stability and performance with mixed parametric and dynamic
// uncertainties", 2017, section 3).

import type { Random } from "../../common/random.ts";
import type { Perturbation, Structure } from "../../lft/structure.ts";
import { type ComplexVector, complexTimes, inner, zeroVector } from "../../linalg/complex.ts";
import { complexScale, outerProduct, toComplex } from "../../linalg/complex-matrix.ts";
import { applyAdjoint, applyComplex, leadingTriples } from "../../linalg/leading.ts";
import { type ComplexMatrix, Matrix } from "../../linalg/matrix.ts";
import { spectralNorm } from "../../linalg/svd.ts";
import { clamp, range } from "../../linalg/vector.ts";

/** The unit vector with n − 1 angles and then n phases, or its derivative by the one with the index `by`. */
function unitVector(coordinates: ArrayLike<number>, by = -1): ComplexVector {
  const n = (coordinates.length + 1) / 2;
  const vector = zeroVector(n);
  const at = (k: number): number => coordinates[k] + (k === by ? Math.PI / 2 : 0);
  let rest = 1;
  for (let i = 0; i < n; i++) {
    const size = i < n - 1 ? rest * Math.cos(at(i)) : rest;
    if (i < n - 1) rest *= Math.sin(at(i));
    if (by >= n - 1 ? by !== n - 1 + i : by > i) continue;
    vector.re[i] = size * Math.cos(at(n - 1 + i));
    vector.im[i] = size * Math.sin(at(n - 1 + i));
  }
  return vector;
}

function coordinatesOf({ re, im }: ComplexVector): number[] {
  const sizes = Array.from(re, (value, i) => Math.hypot(value, im[i]));
  return [
    ...sizes.slice(1).map((_, i) => Math.atan2(Math.hypot(...sizes.slice(i + 1)), sizes[i])),
    ...sizes.map((_, i) => Math.atan2(im[i], re[i])),
  ];
}

export function sizeOfPerturbation(values: Perturbation): number {
  return Math.max(...values.map((value) => spectralNorm(value)));
}

export function scalePerturbation(values: Perturbation, factor: number): Perturbation {
  return values.map((value) => complexScale(value, factor));
}

/** A real block has one coordinate. A complex one has ρ, those of v, and those of u unless it is a single column. */
export class Polar {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  private readonly slots: { start: number; middle: number; end: number; real: boolean }[] = [];

  constructor({ groups }: Structure) {
    const bounds: number[][] = [];
    for (const { block } of groups) {
      const [start, real] = [bounds.length, block.type === "real"];
      const [left, right] = real ? [0, 0] : [2 * block.rows - 1, block.columns > 1 ? 2 * block.columns - 1 : 0];
      // Angles are periodic, so bounds on them would only make false optima.
      bounds.push([real ? -1 : 0, 1], ...range(0, left + right).map(() => [-Infinity, Infinity]));
      this.slots.push({ start, middle: start + 1 + left, end: bounds.length, real });
    }
    [this.lower, this.upper] = [0, 1].map((side) => Float64Array.from(bounds, (ends) => ends[side]));
  }

  values(x: Float64Array): Perturbation {
    return this.slots.map((slot) => {
      if (slot.real) return toComplex(new Matrix(1, 1, Float64Array.of(x[slot.start])));
      const [v, u] = this.sides(x, slot).map((side) => unitVector(side));
      return complexScale(outerProduct(v, u), x[slot.start]);
    });
  }

  /** From the G of dJ = Re tr(G* dΔ) for each block, to the gradient by the coordinates. */
  pullBack(x: Float64Array, gradients: readonly ComplexMatrix[]): Float64Array {
    const result = new Float64Array(x.length);
    for (const [k, slot] of this.slots.entries()) {
      const { start, middle, end, real } = slot;
      result[start] = gradients[k].re.data[0];
      if (real) continue;
      const [left, right] = this.sides(x, slot);
      const towardsV = applyComplex(gradients[k], unitVector(right));
      const towardsU = applyAdjoint(gradients[k], unitVector(left));
      result[start] = inner(towardsV, unitVector(left)).re;
      for (let i = start + 1; i < middle; i++)
        result[i] = x[start] * inner(towardsV, unitVector(left, i - start - 1)).re;
      for (let i = middle; i < end; i++) result[i] = x[start] * inner(towardsU, unitVector(right, i - middle)).re;
    }
    return result;
  }

  /** The point of the box that is nearest to these values. */
  nearest(values: Perturbation): Float64Array {
    return Float64Array.from(
      this.slots.flatMap(({ start, middle, end, real }, k) => {
        if (real) return clamp(values[k].re.data[0], -1, 1);
        const [{ value, left, right }] = leadingTriples(values[k]);
        if (!(value > 0)) return new Array(end - start).fill(0);
        const sides = end > middle ? [left, right] : [complexTimes({ re: right.re[0], im: -right.im[0] }, left)];
        return [Math.min(1, value), ...sides.flatMap(coordinatesOf)];
      }),
    );
  }

  /** The point at which a linear function with these gradients is largest. */
  steepest(gradients: readonly ComplexMatrix[]): Float64Array {
    const x = this.nearest(gradients);
    for (const { start } of this.slots) x[start] = x[start] < 0 ? -1 : 1;
    return x;
  }

  /** Most worst cases have most blocks at their limit, so most coordinates are drawn there. */
  random(random: Random): Float64Array {
    return this.lower.map((low) =>
      low === -Infinity ? random.uniform(-Math.PI, Math.PI) : low === 0 ? 1 : clamp(random.uniform(-3, 3), -1, 1),
    );
  }

  private sides(x: Float64Array, { start, middle, end }: Polar["slots"][number]): ArrayLike<number>[] {
    return [x.subarray(start + 1, middle), end > middle ? x.subarray(middle, end) : [0]];
  }
}
