// One start of H∞ synthesis by the spectral bundle method. As in Apkarian, Noll and Prot, "A trust region spectral
// bundle method for nonconvex eigenvalue optimization", 2008, section 10.1.1, it is first stabilised by lowering its
// spectral abscissa.

import type { HinfMeasure } from "../../lft/criteria/hinf.ts";
import { identity, scaleSides } from "../../linalg/algebra.ts";
import { cholesky, solveUpper } from "../../linalg/solve.ts";
import { tabulate, zeros } from "../../linalg/vector.ts";
import type { SpectralPoint } from "../../sdp/spectral/function.ts";
import { spectralBundle } from "../../sdp/spectral/spectral-bundle.ts";
import { Descent, type Standing, type Task } from "../structured/descent.ts";
import { Merit, MeritPoint } from "../structured/merit.ts";
import type { Variables } from "../structured/variables.ts";
import { normPoint } from "./spectral-bundle-norm.ts";

/** A gain, with its norm if it is admissible, and otherwise its abscissa. */
export type Reached = Pick<Standing, "values" | "admissible" | "measured">;

/** A start has converged when a whole leg lowers the norm by less than this, relatively. */
const NEGLIGIBLE = 1e-5;
/** Real eigenvectors for each frequency. More make the tangent program dearer, and save few steps. */
const RANK = 4;

/** It descends in legs, each with a fresh metric, because a gain's good scaling changes on the way down. */
export class Start {
  best: Reached;
  /** Its serious steps, in order. */
  readonly trail: Reached[] = [];
  finished = false;
  evaluations = 0;
  /** Of the spectral bundle method, serious and null. */
  steps = 0;
  private readonly task: Task;
  private readonly work: Generator<void, void>;

  constructor(task: Task, variables: Variables) {
    const stabilizing = new Descent(task, variables, true);
    this.task = task;
    this.best = stabilizing.best;
    this.work = this.run(stabilizing);
  }

  step(): void {
    this.finished = this.work.next().done === true;
  }

  private *run(stabilizing: Descent): Generator<void, void> {
    while (!this.best.admissible) {
      if (stabilizing.finished) return;
      stabilizing.step();
      [this.best, this.evaluations] = [stabilizing.best, stabilizing.evaluations];
      yield;
    }
    for (let before = Infinity; this.best.measured < before * (1 - NEGLIGIBLE) && this.best.measured > 0; ) {
      before = this.best.measured;
      yield* this.leg();
    }
  }

  private *leg(): Generator<void, void> {
    const { space, goal } = this.task;
    const { values, measured: level } = this.best;
    const variables = space.around(values);
    const merit = new Merit(goal, variables, 0);
    const n = values.length;
    const sizes = variables.pushForward(values, zeros(n).fill(1));
    const first = merit.evaluate(variables.start, Infinity);
    if (!(first instanceof MeritPoint)) return;
    const pointOf = ({ values, measures }: MeritPoint): SpectralPoint =>
      normPoint(values, measures[0] as HinfMeasure, level);
    // The limits that keep a design well conditioned are the edge of the domain.
    const f = (gain: Float64Array, cutoff: number): SpectralPoint | undefined => {
      if (gain.some((entry, k) => entry < space.lower[k] || entry > space.upper[k])) return undefined;
      this.evaluations++;
      const point = merit.evaluate(
        tabulate(n, (k) => gain[k] / sizes[k]),
        Math.log(level * Math.sqrt(Math.max(0, cutoff))) + 1e-12,
      );
      return point instanceof MeritPoint && point.violation <= 1.01 * first.violation ? pointOf(point) : undefined;
    };
    const metric = first.metric();
    const root = (metric && cholesky(metric)) ?? identity(n);
    const units = scaleSides(solveUpper(root, identity(n)), sizes);
    const method = spectralBundle(f, pointOf(first), {
      tolerance: 1e-6,
      size: 0,
      rank: RANK,
      secondOrder: true,
      units,
    });
    for (let k = 0; k < 40 + 2 * n; k++) {
      const { value: iterate, done } = method.next();
      this.steps++;
      const measured = level * Math.sqrt(iterate.at.value);
      if (measured < this.best.measured) {
        this.best = { values: iterate.at.x, admissible: true, measured };
        this.trail.push(this.best);
      }
      yield;
      // A norm that has fallen tenfold needs a new metric.
      if (done || iterate.at.value < 0.01) return;
    }
  }
}
