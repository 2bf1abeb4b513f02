// The factorisations behind the active-set method, updated by plane rotations in O(n^2) per change.
//
// An orthonormal basis is split into three parts. The *free* directions keep the active constraints, and the Hessian
// on them has a Cholesky factor. The *held* directions keep them too, but are not searched yet. The rest span the
// constraint normals. Freeing one direction at a time leaves at most one without curvature, which is how a
// semidefinite Hessian is handled (Gill, Murray, Saunders and Wright, "Inertia-controlling methods for general
// quadratic programming", 1991).

import { ABSENT, addScaled, assign, clear, dot, hypot, largestMagnitude, rotate, swap, Vec } from "./vector";

/** Curvature below this, relative to the largest entry of the Hessian, is rounding. */
const FLAT: f64 = 1e-15;

function rotateEntries(x: Vec, c: f64, s: f64): void {
  const a = x[0];
  x[0] = c * a + s * x[1];
  x[1] = c * x[1] - s * a;
}

@unmanaged
export class WorkingSet {
  /** The number of active constraints. */
  size: i32 = 0;
  /** Their numbers. */
  active: Vec = ABSENT;
  private n: i32 = 0;
  private free: i32 = 0;
  private flat: f64 = 0;
  private hessian: Vec = ABSENT;
  /** One direction in each row. */
  private basis: Vec = ABSENT;
  /** The upper triangular Cholesky factor. */
  private factor: Vec = ABSENT;
  /** Row k is the normal of active constraint k in the basis, and ends in k + 1 nonzero entries. */
  private normals: Vec = ABSENT;
  private scratch: Vec = ABSENT;

  /** Starts with no constraint active and every direction held. `work` holds 3 n (n + 1). */
  reset(n: i32, hessian: Vec, work: Vec): void {
    this.n = n;
    this.size = 0;
    this.free = 0;
    this.hessian = hessian;
    this.flat = hessian.present ? FLAT * n * largestMagnitude(hessian, n * n) : 0;
    this.basis = work;
    this.factor = work.from(n * n);
    this.normals = work.from(2 * n * n);
    this.active = work.from(3 * n * n);
    this.scratch = this.active.from(n);
    clear(work, 2 * n * n);
    for (let i = 0; i < n; i++) work[i * n + i] = 1;
  }

  /** Adds a constraint with a unit normal. Returns false, and adds nothing, if the active ones imply it. */
  add(index: i32, normal: Vec): bool {
    const n = this.n;
    const nullity = n - this.size;
    if (nullity === 0) return false;
    const w = this.normals.from(this.size * n);
    for (let i = 0; i < n; i++) w[i] = dot(this.basis.from(i * n), normal, n);
    if (largestMagnitude(w, nullity) < 1e-13) return false;
    for (let i = 0; i < nullity - 1; i++) {
      if (w[i] === 0) continue;
      const r = hypot(w[i], w[i + 1]);
      const c = w[i + 1] / r;
      const s = -w[i] / r;
      rotateEntries(w.from(i), c, s);
      rotate(this.basis.from(i * n), this.basis.from(i * n + n), c, s, n);
      if (i + 1 < this.free) this.rotateFactor(i, c, s);
    }
    const kept = this.free - 1;
    this.free = 0;
    while (this.free < kept && abs(this.factor[this.free * (n + 1)]) > sqrt(this.flat)) this.free++;
    this.active[this.size++] = f64(index);
    return true;
  }

  /** Follows a rotation of the free directions i and i + 1, and makes the factor triangular again. */
  private rotateFactor(i: i32, c: f64, s: f64): void {
    const n = this.n;
    for (let k = 0; k <= i + 1; k++) rotateEntries(this.factor.from(k * n + i), c, s);
    const corner = this.factor.from(i * n + i);
    const r = hypot(corner[0], corner[n]);
    if (r > 0) rotate(corner, corner.from(n), corner[0] / r, corner[n] / r, this.free - i);
    corner[n] = 0;
  }

  /** Removes the constraint at a position in `active`. The direction that this opens is held. */
  drop(position: i32): void {
    const n = this.n;
    this.size--;
    for (let k = position; k < this.size; k++) {
      this.active[k] = this.active[k + 1];
      assign(this.normals.from(k * n), 1, this.normals.from(k * n + n), n);
    }
    for (let k = position; k < this.size; k++) {
      const i = n - 2 - k;
      const w = this.normals.from(k * n + i);
      const r = hypot(w[0], w[1]);
      const c = w[1] / r;
      const s = -w[0] / r;
      for (let j = k; j < this.size; j++) rotateEntries(this.normals.from(j * n + i), c, s);
      rotate(this.basis.from(i * n), this.basis.from(i * n + n), c, s, n);
    }
  }

  /**
   * Frees the held direction of steepest slope, if that exceeds the tolerance, and then the others for as long as
   * they have curvature. Returns whether any was freed.
   */
  release(gradient: Vec, tolerance: f64): bool {
    const n = this.n;
    let steepest = -1;
    let slope = tolerance;
    for (let i = this.free; i < n - this.size; i++) {
      const candidate = abs(dot(this.basis.from(i * n), gradient, n));
      if (candidate > slope) {
        steepest = i;
        slope = candidate;
      }
    }
    if (steepest < 0) return false;
    swap(this.basis.from(this.free * n), this.basis.from(steepest * n), n);
    if (!this.extend()) return true;
    while (this.free < n - this.size) {
      if (this.extend()) continue;
      this.free--;
      break;
    }
    return true;
  }

  /** Frees the next direction. Returns whether it has curvature of its own. */
  private extend(): bool {
    const n = this.n;
    const k = this.free++;
    const direction = this.basis.from(k * n);
    const image = this.scratch.from(n);
    clear(image, n);
    for (let i = 0; this.hessian.present && i < n; i++) {
      if (direction[i] !== 0) addScaled(image, direction[i], this.hessian.from(i * n), n);
    }
    const column = this.solveTransposed(image, k);
    for (let i = 0; i < k; i++) this.factor[i * n + k] = column[i];
    const curvature = dot(direction, image, n) - dot(column, column, k);
    clear(this.factor.from(k * n), n);
    if (curvature > this.flat) this.factor[k * n + k] = sqrt(curvature);
    return curvature > this.flat;
  }

  /** Solves R' y = Z' v on the first `count` free directions. */
  private solveTransposed(v: Vec, count: i32): Vec {
    const n = this.n;
    const y = this.scratch;
    for (let i = 0; i < count; i++) y[i] = dot(this.basis.from(i * n), v, n);
    for (let i = 0; i < count; i++) {
      y[i] /= this.factor[i * n + i];
      addScaled(y.from(i + 1), -y[i], this.factor.from(i * n + i + 1), count - i - 1);
    }
    return y;
  }

  /**
   * Writes the step to the minimum on the free directions. If one of them has no curvature, it writes a descent ray
   * instead and returns true.
   */
  direction(gradient: Vec, step: Vec): bool {
    const n = this.n;
    const ray = this.free > 0 && this.factor[(this.free - 1) * (n + 1)] === 0;
    const count = ray ? this.free - 1 : this.free;
    const y = ray ? this.scratch : this.solveTransposed(gradient, count);
    clear(step, n);
    if (ray) {
      for (let i = 0; i < count; i++) y[i] = this.factor[i * n + count];
      assign(step, 1, this.basis.from(count * n), n);
    }
    for (let i = count - 1; i >= 0; i--) {
      y[i] = (y[i] - dot(this.factor.from(i * n + i + 1), y.from(i + 1), count - i - 1)) / this.factor[i * n + i];
      addScaled(step, -y[i], this.basis.from(i * n), n);
    }
    if (ray && dot(step, gradient, n) > 0) assign(step, -1, step, n);
    return ray;
  }

  /** The multipliers, in the order of `active`, with which the normals cancel the gradient. */
  multipliers(gradient: Vec): Vec {
    const n = this.n;
    const result = this.scratch;
    for (let k = this.size - 1; k >= 0; k--) {
      const i = n - 1 - k;
      let sum = dot(this.basis.from(i * n), gradient, n);
      for (let j = k + 1; j < this.size; j++) sum += result[j] * this.normals[j * n + i];
      result[k] = -sum / this.normals[k * n + i];
    }
    return result;
  }
}
