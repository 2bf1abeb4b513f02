// Procedure QN of the bundle quasi-Newton method (Tang, Chen, Jian and Liu, 2022, section 3.3): BFGS on the Moreau
// envelope, whose gradient at x is R (x − p) for the proximal point p.

import { accumulate, copy, dot, norm, plus, times } from "../../linalg/vector.ts";
import { advance, type Evaluation, isUsable, type Problem } from "../oracle.ts";

export interface Point {
  readonly x: Float64Array;
  readonly at: Evaluation;
}

/** m₂, c and γ. */
const DECREASE = 0.05;
const CONTRACTION = 0.99;
const BACKTRACK = 0.4;
const MAX_BACKTRACKS = 4;
const MEMORY = 50;

/**
 * The paper's B starts as (1 + R) I, whose 1 has units. Here it starts as R I, and is kept as its latest secant pairs
 * (Nocedal, "Updating quasi-Newton matrices with limited storage", 1980), so it follows R and its size is bounded.
 */
export class EnvelopeSteps {
  private readonly pairs: { s: Float64Array; t: Float64Array; curvature: number }[] = [];
  private last: { x: Float64Array; gradient: Float64Array } | undefined;
  /** β: the shortest gradient at a step that was taken untested. */
  private record = Infinity;
  private readonly problem: Problem;
  private readonly ceiling: number;

  /** No centre has a value above the `ceiling`. */
  constructor(problem: Problem, ceiling: number) {
    this.problem = problem;
    this.ceiling = ceiling;
  }

  /** The next centre after x, whose approximate proximal point is p. */
  next(centre: Point, p: Point, proximity: number, convexification: number): Point {
    const total = proximity + convexification;
    const gradient = times(total, plus(centre.x, -1, p.x));
    const size = norm(gradient);
    if (this.last) this.update(plus(centre.x, -1, this.last.x), plus(gradient, -1, this.last.gradient));
    else this.record = size;
    this.last = { x: centre.x, gradient };
    if (this.pairs.length === 0) return p;

    const direction = plus(times(1 / total, gradient), -1, this.solve(gradient, total));
    const rate = (DECREASE * (convexification + 2 * proximity) * size ** 2) / (2 * total ** 2);
    for (let j = 0; j < MAX_BACKTRACKS; j++) {
      // (3.15) and (3.16)
      const untested = j === 0 && size <= CONTRACTION * this.record;
      const cutoff = untested ? this.ceiling : centre.at.value - BACKTRACK ** j * rate;
      const x = advance(this.problem, p.x, BACKTRACK ** j, direction);
      const at = this.problem.evaluate(x, cutoff);
      if (!(at.value <= cutoff && isUsable(at))) continue;
      if (untested) this.record = size;
      return { x, at };
    }
    return p;
  }

  /** B⁻¹ v, by the two-loop recursion. */
  solve(v: Float64Array, total: number): Float64Array {
    const rest = copy(v);
    const shares = this.pairs.toReversed().map(({ s, t, curvature }) => {
      const share = dot(s, rest) / curvature;
      accumulate(rest, -share, t);
      return share;
    });
    const result = times(1 / total, rest);
    for (const { s, t, curvature } of this.pairs)
      accumulate(result, (shares.pop() as number) - dot(t, result) / curvature, s);
    return result;
  }

  /** (3.14). A pair without positive curvature is skipped, which keeps B positive definite. */
  update(s: Float64Array, t: Float64Array): void {
    const curvature = dot(s, t);
    if (!(curvature > 1e-8 * norm(s) * norm(t))) return;
    if (this.pairs.push({ s, t, curvature }) > MEMORY) this.pairs.shift();
  }
}
