// One start of the tuning search. It stabilises the loop, and then descends in legs. Each leg begins with fresh
// variables and a fresh metric, because a controller's good scaling changes by decades on the way down.

import { bundleQuasiNewton } from "../../nonsmooth/methods/bundle-quasi-newton.ts";
import { descentSubgradient } from "../../nonsmooth/methods/descent-subgradient.ts";
import { discreteGradientMethod } from "../../nonsmooth/methods/discrete-gradient.ts";
import { inexactBundle } from "../../nonsmooth/methods/inexact-bundle.ts";
import { proximalBundle } from "../../nonsmooth/methods/proximal-bundle.ts";
import type { Iterate, Method, Problem } from "../../nonsmooth/oracle.ts";
import { proximityControl } from "../../nonsmooth/proximity-control.ts";
import { trustRegion } from "../../nonsmooth/trust-region.ts";
import { Merit, MeritPoint, type MeritTerms } from "./merit.ts";
import type { ParameterSpace } from "./parameter-space.ts";
import type { Variables } from "./variables.ts";

export type TuningMethod =
  | "trust-region"
  | "proximity-control"
  | "proximity-control-ideal"
  | "proximal-bundle"
  | "inexact-bundle"
  | "bundle-quasi-newton"
  | "descent-subgradient"
  | "discrete-gradient";

const solvers: Record<TuningMethod, (problem: Problem, start: Iterate, tolerance: number) => Method> = {
  "trust-region": trustRegion,
  "proximity-control": proximityControl,
  "proximity-control-ideal": proximityControl,
  "proximal-bundle": proximalBundle,
  "inexact-bundle": inexactBundle,
  "bundle-quasi-newton": bundleQuasiNewton,
  "descent-subgradient": descentSubgradient,
  "discrete-gradient": discreteGradientMethod,
};

export const tuningMethods = Object.keys(solvers) as TuningMethod[];

/** The line-search methods begin each leg at a coarse scale, so their legs are this many times as long and patient. */
const PATIENCE: Partial<Record<TuningMethod, number>> = { "descent-subgradient": 8, "discrete-gradient": 30 };

export interface Task {
  readonly space: ParameterSpace;
  readonly method: TuningMethod;
  readonly goal: MeritTerms;
  /** Left out if the goal is finite for an unstable loop too. */
  readonly stabilization?: {
    /** Its objectives are abscissae, which are lowered until they are below `target`. */
    readonly terms: MeritTerms;
    readonly target: number;
    /** The goal with a wish for well-damped poles, which is followed lightly at first. */
    readonly opening: MeritTerms;
    /** Whether the goal has constraints beside stability. */
    readonly constrained: boolean;
  };
}

/** A point that a start has reached. */
export interface Standing {
  readonly values: Float64Array;
  /** Whether the goal is finite here. If not, `objective` and `measured` are those of the abscissa. */
  readonly admissible: boolean;
  readonly objective: number;
  readonly violation: number;
  /** The criterion of the worst objective, unscaled. */
  readonly measured: number;
}

/** A constraint counts as met within this. Bounds are tightened by more, so that a met one truly holds. */
export const TOLERATED = 1e-6;

/** Merits are logarithms, so these are relative improvements: over a window of steps, and over a leg. */
const SLOW = { stabilizing: 1e-3, opening: 1e-3, descending: 1e-5 };
const NEGLIGIBLE_LEG = 1e-4;
const STATIONARY = 1e-7;
/** Without the opening, many starts slide into a false minimum where a pole reaches the axis and a zero hides it. */
const OPENING_WEIGHTS = [0.05, 0.005];
/** A leg is undone if it adds this much violation, in logarithm. */
const ASTRAY = 0.5;
const PENALTIES = [4, 40, 400, 4000];
/** The index of the penalty under which a start first seeks its constraints. */
const FIRM = 2;
const MAX_LEGS = 1000;
/** Of the points that a leg accepts, this many in a row go without the costly proof that no peak was missed. */
const PRESUMED = 7;

/** One number that ranks standings: admissible before not, and feasible before not. */
export function rank({ admissible, objective, violation }: Standing): number {
  return admissible ? objective + (violation > TOLERATED ? 10 * violation : 0) : 1e6 + objective;
}

/** The standing of a start before its first evaluation. */
export function untried(variables: Variables): Standing {
  return {
    values: variables.valuesAt(variables.start),
    admissible: false,
    objective: 1e3,
    violation: 0,
    measured: Infinity,
  };
}

export class Descent {
  best: Standing;
  /** Whether progress has died out. */
  finished = false;
  evaluations = 0;
  private readonly task: Task;
  private variables: Variables;
  /** Once a peak has been missed, every point is confirmed. */
  private wary = false;
  private readonly steps: Generator<void, void>;

  /** A start that is `trusted` to be near its optimum skips the opening. */
  constructor(task: Task, variables: Variables, trusted: boolean) {
    this.task = task;
    this.variables = variables;
    this.best = untried(variables);
    this.steps = this.run(trusted);
  }

  /** Takes one step of whichever phase it is in. */
  step(): void {
    this.finished = this.steps.next().done === true;
  }

  private *run(trusted: boolean): Generator<void, void> {
    const { stabilization, goal, method } = this.task;
    let level = 0;
    if (stabilization) {
      const { terms, target, opening, constrained } = stabilization;
      yield* this.leg("trust-region", terms, PENALTIES[0], SLOW.stabilizing, target);
      if (!(this.best.measured < 0)) return;
      // The logarithm of a norm can fall without limit as the gain vanishes, so the constraints have to be met first.
      if (constrained && !trusted) {
        yield* this.leg(method, goal, PENALTIES[FIRM], SLOW.opening, undefined, () => this.best.violation <= TOLERATED);
        if (this.best.violation > ASTRAY) level = FIRM;
      }
      for (const weight of trusted || level > 0 ? [] : OPENING_WEIGHTS) {
        const before = this.best;
        const { end } = yield* this.leg(method, opening, weight, SLOW.opening);
        if (this.undoes(before, end)) break;
      }
    }
    for (let leg = 0; leg < MAX_LEGS && level < PENALTIES.length; leg++) {
      const before = this.best;
      const { gain, end } = yield* this.leg(method, goal, PENALTIES[level], SLOW.descending);
      if (!this.undoes(before, end)) {
        if (gain > NEGLIGIBLE_LEG) continue;
        if (!end || end.violation <= TOLERATED) return;
      }
      level++;
    }
  }

  /** Goes back to the best point if the objective has pulled a leg far from the constraints. */
  private undoes(before: Standing, end: MeritPoint | undefined): boolean {
    if (!this.task.stabilization?.constrained || !end || !before.admissible) return false;
    if (this.violationAt(end) <= before.violation + ASTRAY) return false;
    if (this.best.violation > before.violation + TOLERATED) this.best = before;
    this.variables = this.task.space.around(this.best.values);
    return true;
  }

  /**
   * Runs a method until it ends, its steps become `slow`, or the leg is long enough. With a `target`, it runs until
   * the abscissa is below that instead. It also ends at a confirmed point that `isDone` accepts.
   */
  private *leg(
    method: TuningMethod,
    terms: MeritTerms,
    penalty: number,
    slow: number,
    target?: number,
    isDone?: () => boolean,
  ): Generator<void, { gain: number; end?: MeritPoint }> {
    const merit = new Merit(terms, this.variables, penalty, method === "proximity-control-ideal");
    const x = this.variables.start;
    const first = merit.evaluate(x, Infinity);
    this.evaluations++;
    if (!(first instanceof MeritPoint)) return { gain: 0 };
    const spent = this.evaluations - 1;
    const patience = PATIENCE[method] ?? 1;
    const window = patience * (10 + 2 * x.length);
    const length = patience * (target === undefined && first.hasMetric ? 1 : 10) * (40 + 2 * x.length);
    const run = solvers[method](merit, { x, at: first, stationarity: Infinity }, target === undefined ? STATIONARY : 0);
    const history = [first.value];
    let point = first;
    let sure = first;
    merit.surprised = false;
    for (let ended = x.length === 0; ; ) {
      ended ||= merit.evaluations >= length || point.measured < (target ?? -Infinity);
      if (ended && !point.confirmed) point = merit.confirm(point) ?? sure;
      this.evaluations = spent + merit.evaluations;
      if (merit.surprised && !this.wary) {
        this.wary = true;
        // The points since the last confirmed one may have missed that peak too.
        if (!(point.confirmed && point.value <= sure.value)) point = sure;
        this.record(point, target === undefined);
        this.variables = this.task.space.around(point.values);
        return yield* this.leg(method, terms, penalty, slow, target, isDone);
      }
      if (point.confirmed) {
        if (point !== sure || point === first) merit.credit = this.wary ? 0 : PRESUMED;
        sure = point;
        this.record(point, target === undefined);
      }
      yield;
      if (ended || (point.confirmed && isDone?.())) break;
      const step = run.next();
      point = step.value.at as MeritPoint;
      history.push(point.value);
      const size = target === undefined ? 1 : Math.min(1, Math.abs(point.value));
      ended = step.done || (history.length > window && (history.shift() as number) - point.value < slow * size);
    }
    if (point !== first) this.variables = this.task.space.around(point.values);
    return { gain: first.value - point.value, end: point };
  }

  /** The worst excess over a constraint of the goal. */
  private violationAt({ measures }: MeritPoint): number {
    const { objectives, constraints } = this.task.goal;
    return Math.max(0, ...constraints.map((term, k) => term.rescale(measures[objectives.length + k].value)[0]));
  }

  /** Keeps the best point as the goal sees it, whatever the present leg minimises. */
  private record(point: MeritPoint, admissible: boolean): void {
    const { values, objective, measured } = point;
    const standing = { values, admissible, objective, violation: admissible ? this.violationAt(point) : 0, measured };
    if (isBetter(standing, this.best)) this.best = standing;
  }
}

export function isBetter(a: Standing, b: Standing): boolean {
  const aMeets = a.admissible && a.violation <= TOLERATED;
  const bMeets = b.admissible && b.violation <= TOLERATED;
  return aMeets === bMeets ? rank(a) < rank(b) : aMeets;
}
