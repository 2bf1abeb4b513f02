// Tuning for several goals and models. It alternates a design on a few scenarios with a search for the worst case, which
// then joins them (Apkarian, Dao and Noll, "Parametric robust structured control design", 2015), and ends with a proof.

import { type Job, relay, type StopReason } from "../../common/job.ts";
import { abscissaOf } from "../../lft/criteria/abscissa.ts";
import { Parameterization } from "../../lft/parameterization.ts";
import { clamp } from "../../linalg/vector.ts";
import type { TuneProgress } from "../result.ts";
import { type Standing, TOLERATED, type TuningMethod } from "../structured/descent.ts";
import { fixedModeWarning, fixedUnstableModes, pinnedWarning } from "../structured/diagnosis.ts";
import type { Hint } from "../structured/parameter-space.ts";
import { parametersOf, tuneStructured } from "../structured/run.ts";
import { defaultEffort, search } from "../structured/search.ts";
import { analyzer } from "./analyzer.ts";
import { type Demand, type Loops, type Problem, withoutSignals } from "./demand.ts";
import { finishDesign, isBetterDesign, SLOW_POLE_WARNING, scoreOf, unsearchedWarnings } from "./design.ts";
import { iterateDK } from "./dk-iteration.ts";
import type { Design } from "./goal.ts";
import { type Inspection, inspect, nominalValues, type Proved, prove, withValues } from "./inspection.ts";
import { Scenarios } from "./scenarios.ts";
import { initialHint } from "./start.ts";

export interface GoalSettings {
  readonly method: TuningMethod;
  readonly seed: number;
  readonly starts: number | undefined;
  readonly initial?: Design["parameters"];
}

const MAX_ROUNDS = 30;
/** A decay rate near the least that the search accepts, relative to the typical frequency of the plant. */
const BARELY_STABLE = 1e-6;
/** Rounds in which the D scalings are only fitted, and the most in which they are tuned with the controller. */
const FITTED_ROUNDS = 2;
const JOINT_ROUNDS = 6;

export function* tuneGoals(problem: Problem, settings: GoalSettings): Job<TuneProgress, Design> {
  const { loops, demands } = problem;
  const tuner = new Tuner(loops, demands, settings);
  const { scenarios } = tuner;
  let round = (yield* tuner.open()) ? FITTED_ROUNDS : 0;
  let proved: Proved | undefined;
  let settled = false;
  for (; round < MAX_ROUNDS && !settled && !(tuner.stop && tuner.best); round++) {
    const scaled = scenarios.scalings.length > 0;
    const before = tuner.best && scoreOf(demands, tuner.best.found);
    const found = yield* tuner.design(scaled && round >= FITTED_ROUNDS);
    if (!tuner.stable) break;
    const now = scoreOf(demands, found);
    if (scenarios.learn(demands, found, now.soft) || tuner.stop) {
      if (scaled) tuner.rescale(found, round);
      continue;
    }
    const improving =
      !before ||
      now.soft === Infinity ||
      now.soft < before.soft * (1 - 3e-3) ||
      (before.hard > 1 && now.hard < before.hard * (1 - 3e-3));
    if (scaled && (round <= FITTED_ROUNDS || (improving && round < FITTED_ROUNDS + JOINT_ROUNDS))) {
      tuner.rescale(found, round);
      continue;
    }
    proved = yield* tuner.prove();
    settled = !scenarios.learn(demands, proved, scoreOf(demands, proved).soft);
  }
  const { found, values } = tuner.best as Candidate;
  if (proved?.blocks !== found.blocks) proved = yield* tuner.prove();
  const family = tuner.nominalFamily();
  const { pinned, units } = scenarios;
  const warnings = tuner.stable
    ? []
    : fixedUnstableModes(family, scenarios.task(settings.method, false).space, units).map(fixedModeWarning);
  const slowest = tuner.stable ? abscissaOf(family.close(values).poles, family.model.dt) : -Infinity;
  if (slowest > -BARELY_STABLE * units.frequency) warnings.push(SLOW_POLE_WARNING);
  if (pinned.length > 0) warnings.push(pinnedWarning([...new Set(pinned)].map((k) => family.parameters[k].name)));
  warnings.push(...unsearchedWarnings(demands));
  const ending = tuner.stop ?? (settled && tuner.finished ? "converged" : "effort-limit");
  const { starts, evaluations } = tuner;
  const evidence = { ...problem, proved: proved as Proved, frequency: units.frequency };
  return finishDesign(evidence, ending, { parameters: parametersOf(family, values), warnings, starts, evaluations });
}

interface Candidate {
  readonly found: Inspection;
  readonly values: Float64Array;
}

class Tuner {
  readonly scenarios: Scenarios;
  best: Candidate | undefined;
  stop: StopReason | undefined;
  /** Whether the last search stabilised all the scenarios, and whether it ran to its end. */
  stable = true;
  finished = false;
  starts = 0;
  evaluations = 0;
  private last: Hint | undefined;
  private readonly loops: Loops;
  private readonly demands: readonly Demand[];
  private readonly settings: GoalSettings;

  constructor(loops: Loops, demands: readonly Demand[], settings: GoalSettings) {
    [this.loops, this.demands, this.settings] = [loops, demands, settings];
    this.scenarios = new Scenarios(loops, demands);
    this.last = initialHint(this.scenarios.blocks, settings.initial);
  }

  nominalFamily(): Parameterization {
    const [loop] = this.loops.values();
    return new Parameterization(withValues(withoutSignals(loop), nominalValues(loop)), this.scenarios.blocks);
  }

  /**
   * For one free controller under one scaled goal, D-K iteration gives good scalings, and the search for a single norm
   * a good start. Returns whether it was used.
   */
  *open(): Job<TuneProgress, boolean> {
    const { entries, blocks } = this.scenarios;
    const [entry] = entries;
    const once = entry.model.uses.filter((block) => block === blocks[0]).length === 1;
    if (this.last || entries.length > 1 || !entry.scalings || blocks.length > 1 || !blocks[0].unstructured || !once)
      return false;
    const [scenario] = entry.scenarios;
    this.scenarios.fitted = true;
    const iterated = yield* iterateDK(withValues(entry.model, scenario), entry.scalings, entry.demand.bound, 6);
    this.scenarios.level = iterated.level;
    const model = this.scenarios.modelOf(entry, scenario, false);
    const { parameters, starts, evaluations } = yield* tuneStructured(model, {
      ...this.settings,
      objective: "hinf",
      starts: this.settings.starts ?? 2,
    });
    [this.last, this.starts, this.evaluations] = [Object.values(parameters[blocks[0].name]), starts, evaluations];
    return true;
  }

  /** One design on the present scenarios, from the last one if there is any. */
  *design(free: boolean): Job<TuneProgress, Inspection> {
    const { scenarios, settings, last } = this;
    const task = scenarios.task(settings.method, free);
    const family = this.nominalFamily();
    const count = family.parameters.length;
    const hints = last ? [[...last, ...(free ? scenarios.scalings.flatMap(({ values }) => values) : [])]] : [];
    const effort = defaultEffort(task.goal.objectives[0].family) / Math.sqrt(task.goal.objectives.length);
    // A design for fewer scenarios can be a poor start, so fresh ones race it while that is cheap.
    const starts = this.best ? (free || count > 30 ? 1 : 4) : (settings.starts ?? (last && 1));
    const isHopeless = (): boolean => free || fixedUnstableModes(family, task.space, scenarios.units).length > 0;
    const outcome = yield* relay(
      search(task, { seed: settings.seed + this.starts, starts, effort, hints, isHopeless }),
      ({ evaluations, best }) => this.progress(evaluations, best.best),
    );
    const { best, finished } = outcome.best;
    [this.stop, this.stable, this.finished] = [outcome.stop, best.admissible, finished];
    this.starts += outcome.descents.length;
    this.evaluations += outcome.evaluations;
    const values = best.values.slice(0, count);
    this.last = [...values];
    const rest = [...best.values.subarray(count)];
    if (free) for (const scalings of scenarios.scalings) scalings.values = rest.splice(0, scalings.values.length);
    const blocks = Object.fromEntries(family.blocks.map((block) => [block.name, family.realize(block, values)]));
    const found = inspect(this.loops, this.demands, blocks, settings.seed);
    if (!this.best || isBetterDesign(this.demands, found, this.best.found)) this.best = { found, values };
    return found;
  }

  /** Moves the level towards the one at which the scaled norm is 1, and in the first rounds fits the scalings afresh. */
  rescale(found: Inspection, round: number): void {
    const { scenarios } = this;
    const { soft } = scoreOf(this.demands, found);
    if (round < FITTED_ROUNDS) {
      const level = soft < Infinity || scenarios.fitted ? soft : scenarios.scaledNorm(found.blocks);
      if (level > 0 && level < Infinity) scenarios.level = level;
      scenarios.fitScalings(found.blocks);
    }
    const norm = scenarios.scaledNorm(found.blocks);
    if (norm > 0 && norm < Infinity && (round >= FITTED_ROUNDS || soft === Infinity))
      scenarios.level *= clamp(norm ** 1.5, 1e-3, 1e3);
  }

  *prove(): Job<TuneProgress, Proved> {
    const { found, values } = this.best as Candidate;
    const job = prove(this.loops, this.demands, found, analyzer(this.settings.seed));
    let step = job.next();
    while (!step.done) {
      const stop = yield this.progress(0);
      this.stop ??= stop;
      step = job.next(stop);
    }
    const proved = step.value;
    this.best = { found: proved, values };
    return proved;
  }

  /** Without uncertain blocks, a point of the search that keeps the limits needs no inspection to be worth telling. */
  private progress(evaluations: number, point?: Standing): TuneProgress {
    const certain = [...this.loops.values()].every(({ blocks }) => blocks.every(({ kind }) => kind === "tunable"));
    const minimised = this.demands.some(({ bound }) => bound === undefined);
    const reached =
      certain && minimised && point?.admissible && point.violation <= TOLERATED ? point.measured : Infinity;
    const { soft, hard } = this.best ? scoreOf(this.demands, this.best.found) : { soft: Infinity, hard: Infinity };
    return {
      stable: this.stable,
      value: Math.min(soft || hard, reached),
      starts: this.starts,
      evaluations: this.evaluations + evaluations,
    };
  }
}
