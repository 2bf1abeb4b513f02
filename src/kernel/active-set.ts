// The primal active-set method for convex quadratic programs, from a feasible point
// (Nocedal and Wright, "Numerical Optimization", 2006, 16.5).

import { ABSENT, addScaled, assign, clear, dot, largestMagnitude, Vec } from "./vector";
import { WorkingSet } from "./working-set";

const ROUNDING: f64 = 1e-14;

const OPTIMAL = 0;
const UNBOUNDED = 1;
const ITERATION_LIMIT = 2;

/** The m rows, then the n upper bounds, then the n lower bounds, each as normal . x <= limit. */
@unmanaged
class Constraints {
  rows: Vec = ABSENT;
  limits: Vec = ABSENT;
  isActive: Vec = ABSENT;
  m: i32 = 0;
  n: i32 = 0;
  /** Set by `room`: the first constraint in the way, or -1. */
  blocking: i32 = -1;

  activity(i: i32, x: Vec): f64 {
    const j = i - this.m;
    return j < 0 ? dot(this.rows.from(i * this.n), x, this.n) : j < this.n ? x[j] : -x[j - this.n];
  }

  slack(i: i32, x: Vec): f64 {
    const slack = this.limits[i] - this.activity(i, x);
    return slack < ROUNDING * abs(this.limits[i]) ? 0 : slack;
  }

  activate(i: i32, scratch: Vec): void {
    const j = i - this.m;
    if (j >= 0) {
      clear(scratch, this.n);
      scratch[j % this.n] = j < this.n ? 1 : -1;
    }
    this.isActive[i] = f64(set.add(i, j < 0 ? this.rows.from(i * this.n) : scratch));
  }

  /** How far x can move along a step. */
  room(x: Vec, step: Vec, longest: f64): f64 {
    // A constraint that the step barely approaches depends on the active ones.
    const least = 1e-12 * sqrt(this.n * dot(step, step, this.n));
    let length = longest;
    this.blocking = -1;
    for (let i = 0; i < this.m + 2 * this.n; i++) {
      const rate = this.isActive[i] === 0 ? this.activity(i, step) : 0;
      if (rate <= least) continue;
      const distance = this.slack(i, x) / rate;
      if (distance < length) {
        length = distance;
        this.blocking = i;
      }
    }
    return length;
  }
}

const set: WorkingSet = changetype<WorkingSet>(memory.data(offsetof<WorkingSet>(), 8));
const constraints: Constraints = changetype<Constraints>(memory.data(offsetof<Constraints>(), 8));

/**
 * Minimises x' hessian x / 2 + linear . x, overwriting x and writing a multiplier for every constraint. The rows have
 * unit length, and the first `equalities` of them hold with equality. `limits` has those of all constraints (see
 * Constraints), infinite where there is none. `work` holds 3 n (n + 3) + m.
 * Returns 3 times the number of iterations, plus 1 if the program is unbounded or 2 if they ran out.
 */
export function activeSet(
  hessian: Vec,
  linear: Vec,
  n: i32,
  rows: Vec,
  m: i32,
  equalities: i32,
  limits: Vec,
  x: Vec,
  multipliers: Vec,
  work: Vec,
): i32 {
  const count = m + 2 * n;
  const gradient = work;
  const step = work.from(n);
  constraints.rows = rows;
  constraints.limits = limits;
  constraints.isActive = work.from(2 * n);
  constraints.m = m;
  constraints.n = n;
  clear(constraints.isActive, count);
  set.reset(n, hessian, work.from(2 * n + count));
  for (let i = 0; i < count; i++) if (i < equalities || constraints.slack(i, x) <= 0) constraints.activate(i, step);

  const hessianSize = hessian.present ? largestMagnitude(hessian, n * n) : 0;
  assign(gradient, 1, linear, n);
  let atMinimum = true;
  let moved = true;
  let stuck = 0;
  let ending = ITERATION_LIMIT;
  let iterations = 0;
  for (; iterations < 50 + 10 * (n + count); iterations++) {
    for (let i = 0; moved && hessian.present && i < n; i++) gradient[i] = linear[i] + dot(hessian.from(i * n), x, n);
    moved = false;
    const tolerance = ROUNDING * (largestMagnitude(linear, n) + hessianSize * largestMagnitude(x, n));
    if (atMinimum && !set.release(gradient, tolerance)) {
      // Bland's rule, which cannot cycle, takes over at a degenerate vertex.
      const position = chooseDrop(set.multipliers(gradient), equalities, 10 * tolerance, stuck > n + 5);
      if (position < 0) {
        ending = OPTIMAL;
        break;
      }
      constraints.isActive[i32(set.active[position])] = 0;
      set.drop(position);
      continue;
    }
    const length = constraints.room(x, step, set.direction(gradient, step) ? Infinity : 1);
    if (length === Infinity) {
      ending = UNBOUNDED;
      break;
    }
    addScaled(x, length, step, n);
    moved = length > 0;
    stuck = moved ? 0 : stuck + 1;
    atMinimum = constraints.blocking < 0;
    if (!atMinimum) constraints.activate(constraints.blocking, step);
  }

  clear(multipliers, count);
  const values = set.multipliers(gradient);
  for (let k = 0; k < set.size; k++) {
    const i = i32(set.active[k]);
    multipliers[i] = i < equalities ? values[k] : max(0, values[k]);
    if (i >= m) x[(i - m) % n] = i - m < n ? limits[i] : -limits[i];
  }
  return 3 * iterations + ending;
}

/** The position of the most negative multiplier or, if `cautious`, of the negative one numbered lowest. */
function chooseDrop(multipliers: Vec, equalities: i32, tolerance: f64, cautious: bool): i32 {
  let chosen = -1;
  for (let k = 0; k < set.size; k++) {
    if (set.active[k] < equalities || multipliers[k] >= -tolerance) continue;
    if (chosen < 0 || (cautious ? set.active[k] < set.active[chosen] : multipliers[k] < multipliers[chosen]))
      chosen = k;
  }
  return chosen;
}
