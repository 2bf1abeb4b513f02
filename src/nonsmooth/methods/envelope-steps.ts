// Procedure QN of the bundle quasi-Newton method (Tang, Chen, Jian and Liu, 2022, section 3.3): BFGS on the Moreau
// envelope, whose gradient at x is R (x − p) for the proximal point p.

import { accumulate, copy, dot, norm, plus, times } from "../../linalg/vector.ts";
import { advance, isUsable, type Point, type Problem } from "../oracle.ts";

/** m₂, c and γ. */
const DECREASE = 0.05;
const CONTRACTION = 0.99;
const BACKTRACK = 0.4;
const MAX_TRIALS = 2;
const MEMORY = 10;
/** p is only a rough proximal point, so G is noisy. The step from p is held to this many times the step to it. */
const REACH = 30;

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
  private readonly ceiling: number | undefined;

  /**
   * In the paper, a step may rise to the `ceiling` while G keeps shrinking, which often undoes all progress. Without
   * a ceiling, such a step keeps half of what p gained, and any other has to improve on p.
   */
  constructor(problem: Problem, ceiling: number | undefined) {
    this.problem = problem;
    this.ceiling = ceiling;
  }

  /** The next centre after x, whose approximate proximal point is p, and the points that were passed over. */
  next(centre: Point, p: Point, proximity: number, convexification: number): { next: Point; passed: Point[] } {
    const total = proximity + convexification;
    const gradient = times(total, plus(centre.x, -1, p.x));
    const size = norm(gradient);
    if (this.last) this.update(plus(centre.x, -1, this.last.x), plus(gradient, -1, this.last.gradient));
    else this.record = size;
    this.last = { x: centre.x, gradient };

    const direction = plus(times(1 / total, gradient), -1, this.solve(gradient, total));
    const longest = Math.min(1, (REACH * size) / (total * norm(direction)));
    const rate = (DECREASE * (convexification + 2 * proximity) * size ** 2) / (2 * total ** 2);
    const gain = centre.at.value - p.at.value;
    const passed: Point[] = [];
    for (let j = 0; j < MAX_TRIALS && this.pairs.length > 0; j++) {
      // (3.15) and (3.16)
      const untested = j === 0 && size <= CONTRACTION * this.record;
      const cutoff = untested
        ? (this.ceiling ?? centre.at.value - gain / 2)
        : centre.at.value - Math.max(BACKTRACK ** j * rate, this.ceiling === undefined ? gain : 0);
      const x = advance(this.problem, p.x, longest * BACKTRACK ** j, direction);
      const at = this.problem.evaluate(x, cutoff);
      if (at.value <= cutoff && isUsable(at)) {
        if (untested) this.record = size;
        return { next: { x, at }, passed: [p, ...passed] };
      }
      // A point far up the slope says little about the centre.
      if (at.value < centre.at.value + 1e3 * gain && isUsable(at)) passed.push({ x, at });
    }
    return { next: p, passed };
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

  /** (3.14). A pair without clearly positive curvature is skipped, which keeps B positive definite. */
  update(s: Float64Array, t: Float64Array): void {
    const curvature = dot(s, t);
    if (!(curvature > 0.01 * norm(s) * norm(t))) return;
    if (this.pairs.push({ s, t, curvature }) > MEMORY) this.pairs.shift();
  }
}
