// When the constrained methods stop. A small predicted decrease proves nothing for a nonconvex function, since a cut from
// far away can happen to pass through the centre. So it only prompts a test: subgradients from within a small radius, as
// the oracles gave them, have to satisfy the KKT conditions in the sense of Goldstein. If they do not, the far cuts are
// dropped, and trial points stay near until the test passes or the centre moves on.

import { maxNorm, norm, times } from "../../linalg/vector.ts";
import { stepsFrom } from "../feasible-set.ts";
import { advance } from "../oracle.ts";
import { proximalStep } from "../proximal-step.ts";
import type { Proximity } from "../step-size.ts";
import { DEPTH, isNegligible, maxNullSteps } from "../stopping.ts";
import { compare } from "../tangents.ts";
import type { CertificateTerm, ConstrainedProblem } from "./constrained-problem.ts";
import { distance, type Sample, type SampleBundle, tangentOf } from "./samples.ts";
import type { SolveEnding } from "./solve.ts";

/** Times that the bundle is narrowed without progress in between. */
const MAX_NARROWINGS = 8;
/** A step that comes back this often is lost in the noise of the functions. */
const MAX_REPEATS = 12;

export class Termination {
  nullSteps = 0;
  private reach = Infinity;
  private narrowings = 0;
  private milestone = Infinity;
  /** The last predicted decrease, and the null steps in a row that have not changed it. */
  private last = Infinity;
  private repeats = 0;
  private readonly problem: ConstrainedProblem;
  private readonly bundle: SampleBundle;

  constructor(problem: ConstrainedProblem, bundle: SampleBundle) {
    [this.problem, this.bundle] = [problem, bundle];
  }

  /** A change of the objective that counts as small at the centre. */
  get allowance(): number {
    return this.problem.solve.scale.allowance(this.bundle.centre);
  }

  /** Whether a method can get no further with its present bundle. */
  isStuck(predicted: number, step: Float64Array): boolean {
    const { x, value } = this.bundle.centre;
    this.repeats =
      this.nullSteps > 0 && Math.abs(predicted / this.last - 1) < 1e-3 && predicted < DEPTH * this.allowance
        ? this.repeats + 1
        : 0;
    this.last = predicted;
    return (
      isNegligible(predicted, value, step, x) || this.repeats > MAX_REPEATS || this.nullSteps > maxNullSteps(x.length)
    );
  }

  /** Judges a step of a feasible centre, with the aggregate's slope. "again" if the bundle has changed. */
  judge(predicted: number, step: Float64Array, slope: number, proximity: Proximity): SolveEnding | "again" | undefined {
    const { bundle, allowance } = this;
    const { solve } = this.problem;
    const stuck = this.isStuck(predicted, step);
    solve.stationarity = slope;
    if (!stuck && predicted > DEPTH * allowance) return undefined;
    if (this.certify(stuck)) return "stationary";
    const farthest = Math.max(...bundle.active().map(({ cut }) => distance(cut.sample, bundle.centre)));
    const exhausted = slope * solve.scale.length <= (farthest > solve.scale.radius ? 1 : 0.01) * allowance;
    if (!stuck && !exhausted) return undefined;

    if (bundle.centre.value < this.milestone - allowance) [this.milestone, this.narrowings] = [bundle.centre.value, 0];
    const isLast = this.narrowings >= MAX_NARROWINGS;
    if ((isLast || (stuck && this.narrowings === 1)) && this.surround()) return "stationary";
    if (this.narrowings++ >= MAX_NARROWINGS) return "stalled";
    // A large μ can hide a slope by making the step too short to gain anything.
    if (!exhausted && this.nullSteps <= maxNullSteps(step.length)) proximity.weight /= 30;
    this.reach = Math.min(solve.scale.radius, exhausted ? farthest || Infinity : Infinity) / 4;
    bundle.narrow(2 * this.reach);
    this.nullSteps = 0;
    return "again";
  }

  /** The share of a step that is to be tried. */
  fraction(step: Float64Array): number {
    return Math.min(1, this.reach / norm(step));
  }

  afterSeriousStep(fraction: number): void {
    this.nullSteps = 0;
    if (fraction < 1) this.reach *= 4;
    const { x } = this.bundle.centre;
    this.problem.solve.scale.centre(x);
    if (this.reach > maxNorm(x)) this.reach = Infinity;
  }

  /**
   * When rounding hides every gain, subgradients can still be gathered. Each is taken a short way against the best
   * combination so far, as in Wolfe, "A method of conjugate subgradients for minimizing nondifferentiable functions", 1975.
   */
  private surround(): boolean {
    const { problem } = this;
    const { x } = this.bundle.centre;
    const around: Sample[] = [];
    for (let k = 0; k < Math.min(2 * x.length + 10, 100); k++) {
      const slope = this.test(true, around);
      if (!slope) return true;
      const sample = problem.evaluate(
        advance(problem.solve, x, (-0.03 * problem.solve.scale.radius) / (norm(slope) || 1), slope),
      );
      if (sample.value === Infinity) break;
      around.push(sample);
    }
    return false;
  }

  certify(lenient: boolean): boolean {
    return !this.test(lenient, []);
  }

  /**
   * Records the certificate if there is one, and otherwise gives the best combination. One program weighs its length
   * against how far it passes from the centre.
   */
  private test(lenient: boolean, more: readonly Sample[]): Float64Array | undefined {
    const { problem, bundle } = this;
    const { solve, constraints } = problem;
    const { centre } = bundle;
    const near = [...bundle.samples(), ...more].filter((sample) => distance(sample, centre) <= solve.scale.radius);
    const factor = 10 * (norm(centre.subgradient) || solve.scale.slope);
    const ofObjective = (sample: Sample) => {
      const { error, rounding } = compare(tangentOf(sample, "objective"), tangentOf(centre, "objective"));
      return { sample, index: undefined, offset: -Math.max(0, Math.abs(error) - rounding), slope: sample.subgradient };
    };
    const ofConstraint = (sample: Sample, index: number) => {
      const { value, subgradient, margin = 0 } = sample.at[index];
      const here = { ...tangentOf(centre, "constraint"), value: centre.at[index].value };
      const { error } = compare({ point: sample.x, value, slope: subgradient, scatter: 0 }, here);
      const slack = Math.abs(error) + Math.max(0, -here.value) + 10 * DEPTH * margin;
      const weight = factor * constraints.weights[index];
      return { sample, index, offset: -weight * slack, slope: times(weight, subgradient) };
    };
    const cuts = [
      ...near.map(ofObjective),
      ...centre.at.map((_, index) => ofConstraint(centre, index)),
      ...near.slice(1).flatMap((sample) => (sample.at.length > 0 ? ofConstraint(sample, sample.constraint.index) : [])),
    ];
    const proximity = this.allowance / (2 * (lenient ? 1 : DEPTH) * solve.scale.length ** 2);
    const { weights, aggregate } = proximalStep({ cuts, steps: stepsFrom(solve, centre.x), proximity });
    const share = near.reduce((sum, _, i) => sum + weights[i], 0);
    const residual = { slope: norm(aggregate.slope) / share, gap: -aggregate.offset / share };
    if (!(share > 0 && centre.feasible && solve.scale.passes(residual, centre, lenient))) return aggregate.slope;

    solve.stationarity = residual.slope;
    solve.certify(centre, "kkt");
    problem.certificate = cuts.flatMap(({ sample, index }, i): CertificateTerm | [] => {
      if (!(weights[i] > 0)) return [];
      const [x, weight] = [[...sample.x], weights[i] / share];
      if (index === undefined) return { x, weight, constraint: null, t: null };
      const { t } = sample.at[index];
      return { x, weight: weight * factor * constraints.weights[index], constraint: index, t: t ? [...t] : null };
    });
    return undefined;
  }
}
