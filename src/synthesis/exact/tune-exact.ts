// Tuning of loops with delays, functions or data, without model reduction: Algorithm 1 of Apkarian, Noll and Ravanbod,
// "Non-smooth optimization for robust control of infinite-dimensional systems", 2018. The barrier c ‖S‖ of its section 4.1
// is lowered whenever it ends up active, so that it steers the search and does not shape the result.

import { MudeltaError } from "../../common/errors.ts";
import { type Job, relay, type StopReason } from "../../common/job.ts";
import { Random } from "../../common/random.ts";
import { formatNumber } from "../../common/text.ts";
import { isDelay } from "../../frequency/delay.ts";
import { DEFAULT_TOLERANCE, type GridReport } from "../../frequency/gain-grid.ts";
import { type FixedBlock, isFixed, isUncertain, type TunableBlock } from "../../lft/block.ts";
import { LftModel } from "../../lft/model.ts";
import { Parameterization } from "../../lft/parameterization.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { staticGain } from "../../lti/state-space.ts";
import { analyzer } from "../goals/analyzer.ts";
import { type Demand, type Problem, tunableBlocks } from "../goals/demand.ts";
import { finishDesign, isBetterDesign, scoreOf, unsearchedWarnings } from "../goals/design.ts";
import type { Design } from "../goals/goal.ts";
import {
  type Inspection,
  inspect,
  nominalValues,
  prove,
  valueAt,
  type WorstCase,
  withValues,
} from "../goals/inspection.ts";
import { isSameScenario } from "../goals/scenarios.ts";
import { initialHint } from "../goals/start.ts";
import type { GoalSettings } from "../goals/tune-goals.ts";
import type { TuneProgress } from "../result.ts";
import { TOLERATED } from "../structured/descent.ts";
import { Merit, MeritPoint, type MeritTerms } from "../structured/merit.ts";
import { ParameterSpace } from "../structured/parameter-space.ts";
import { parametersOf } from "../structured/run.ts";
import { search } from "../structured/search.ts";
import type { Units } from "../units.ts";
import type { Warning } from "../warning.ts";
import { Case } from "./case.ts";
import { padeDesign, stableDraws, unitsFor } from "./starts.ts";

const MAX_ROUNDS = 16;
const BARRIER = 0.2;
/** The barrier is not lowered for a loop whose sensitivity is already this high. */
const HIGHEST_SENSITIVITY = 1e3;
const PADE_ORDERS = [4, 10];

export function* tuneExact(problem: Problem, settings: GoalSettings): Job<TuneProgress, Design> {
  const tuner = new ExactTuner(problem, settings);
  let starts = yield* tuner.findStarts();
  let settled = false;
  for (let round = 0; round < MAX_ROUNDS && starts.length > 0 && !settled && !tuner.stop; round++) {
    const values = yield* tuner.optimize(starts);
    if (tuner.lowerBarrier(values)) starts = [values, ...starts.slice(round > 0 ? 1 : 0)];
    else {
      const [refined, learnt] = [tuner.verify(values), tuner.learn(tuner.consider(values))];
      settled = !refined && !learnt;
      starts = learnt ? yield* tuner.restart(values) : [values];
    }
  }
  return yield* tuner.finish(settled);
}

class ExactTuner {
  stop: StopReason | undefined;
  private readonly problem: Problem;
  private readonly settings: GoalSettings;
  private readonly blocks: readonly TunableBlock[];
  private readonly fixed: readonly FixedBlock[];
  private readonly units: Units;
  private readonly space: ParameterSpace;
  /** Of no model: it only turns values into blocks. */
  private readonly family: Parameterization;
  private readonly tolerance: number;
  private readonly cases: Case[] = [];
  private barrier = BARRIER;
  private best: { found: Inspection; values: Float64Array } | undefined;
  private last: Float64Array | undefined;
  private finished = false;
  private starts = 0;
  private evaluations = 0;

  constructor(problem: Problem, settings: GoalSettings) {
    const { loops, demands, grid } = problem;
    [this.problem, this.settings, this.tolerance] = [problem, settings, grid?.tolerance ?? DEFAULT_TOLERANCE];
    const uses = [loops, ...demands.map(({ models }) => models)]
      .flatMap((each) => [...each.values()])
      .flatMap((loop) => loop.uses);
    this.fixed = uses.filter(isFixed);
    if (uses.some(isUncertain) && !this.fixed.every(isDelay)) {
      throw new MudeltaError(
        "unsupported",
        "A loop with a function or data cannot have uncertain blocks. Give each case as a model of its own, or cover the uncertainty with a weighted goal.",
      );
    }
    this.blocks = tunableBlocks(loops);
    this.units = unitsFor(problem);
    this.space = new ParameterSpace(this.blocks, this.units);
    const [{ dt }] = loops.values();
    this.family = new Parameterization(new LftModel(staticGain(new Matrix(0, 0), { dt }), []), this.blocks);
    for (const [model, loop] of loops) this.addCase({ model, values: nominalValues(loop) });
  }

  /** The user's values if they stabilise. Otherwise the design for a Padé model if there is one, and random ones. */
  *findStarts(): Job<TuneProgress, Float64Array[]> {
    const { space, settings } = this;
    const hint = initialHint(this.blocks, settings.initial);
    const given = hint && space.near(hint, new Random(settings.seed));
    const first = given?.valuesAt(given.start);
    this.last = first;
    const starts = first && this.isStableAt(first) ? [first] : [];
    const wanted = settings.starts ?? (starts.length > 0 ? 1 : this.fixed.every(isDelay) ? 3 : 8);
    for (const order of this.fixed.every(isDelay) ? PADE_ORDERS : []) {
      if (starts.length > 0) break;
      const { parameters, goals, status, ...search } = yield* padeDesign(this.problem, order, settings);
      const values = Float64Array.from(this.blocks.flatMap(({ name }) => Object.values(parameters[name])));
      [this.last, this.starts, this.evaluations] = [
        values,
        this.starts + search.starts,
        this.evaluations + search.evaluations,
      ];
      if (status === "time-limit" || status === "stopped") this.stop = status;
      if (status === "not-stabilized") break;
      for (const { worstCase } of Object.values(goals)) this.addCase(worstCase);
      if (this.isStableAt(values)) starts.push(values);
    }
    if (starts[0]) this.consider(starts[0]);
    return [...starts, ...(yield* this.draws(wanted - starts.length))];
  }

  /** Step 5: the best point from these starts, on the present grids. */
  *optimize(starts: readonly Float64Array[]): Job<TuneProgress, Float64Array> {
    const { space, settings } = this;
    for (const channel of this.cases.flatMap(({ channels }) => channels))
      if (channel.nodes.length === 0) channel.draw(starts[0]);
    const goal = this.terms();
    const count = goal.objectives.length + goal.constraints.length;
    const effort = (2000 + 150 * space.parameters.length) / Math.sqrt(count) / (starts.length > 1 ? 1 : 3);
    const hints = starts.map((values) => [...values]);
    const outcome = yield* relay(
      search(
        { space, method: settings.method, goal },
        { seed: settings.seed, starts: hints.length, effort, hints, isHopeless: () => true },
      ),
      ({ best, evaluations }) => this.progress(best.best.measured, evaluations),
    );
    const { best, finished } = outcome.best;
    [this.stop, this.finished] = [outcome.stop, finished];
    this.starts += outcome.descents.length;
    this.evaluations += outcome.evaluations;
    this.last = best.admissible ? best.values : starts[0];
    return this.last;
  }

  /** Returns whether the barrier held the design back, and was lowered. */
  lowerBarrier(values: Float64Array): boolean {
    const variables = this.space.around(values);
    const terms = this.terms();
    const point = new Merit(terms, variables, 0).evaluate(variables.start, Infinity);
    const count = this.cases.length;
    if (!(point instanceof MeritPoint) || terms.objectives.length === count) return false;
    const sensitivity = Math.max(...point.measures.slice(0, count).map(({ value }) => value));
    const level = Math.exp(
      Math.max(
        ...terms.objectives.map((term, k) => (k < count ? -Infinity : term.rescale(point.measures[k].value)[0])),
      ),
    );
    if (this.barrier * sensitivity < 0.98 * level || sensitivity > HIGHEST_SENSITIVITY) return false;
    this.barrier = Math.min(this.barrier, level / sensitivity) / 10;
    return true;
  }

  /** Step 6. Returns whether a goal that matters is higher between the nodes than on them. */
  verify(values: Float64Array): boolean {
    const { slopeBound } = this.problem.grid ?? {};
    const blocks = this.blocksAt(values);
    const checks = this.cases
      .flatMap(({ goals }) => goals)
      .flatMap(({ demand: { bound }, measured, channel }) => {
        const closed = withValues(measured, blocks);
        const slope = slopeBound && ((low: number, high: number) => slopeBound(low, high, closed));
        return channel ? { bound, ...channel.verify(values, this.tolerance, slope) } : [];
      });
    const soft = Math.max(0, ...checks.filter(({ bound }) => bound === undefined).map(({ seen }) => seen));
    return checks.some(
      ({ bound, peak, seen }) =>
        peak > Math.max(seen, bound ? bound * this.tightening() : soft) * (1 + this.tolerance / 2),
    );
  }

  /** Measures these values on the true loops, and keeps them if they are the best. */
  consider(values: Float64Array): Inspection {
    const { loops, demands } = this.problem;
    const found = inspect(loops, demands, this.blocksAt(values), this.settings.seed);
    if (!this.best || isBetterDesign(demands, found, this.best.found)) this.best = { found, values };
    return found;
  }

  /** Adds the values of the uncertain blocks at which a design is unstable, or worst. Returns whether one was new. */
  learn(found: Inspection): boolean {
    const { demands } = this.problem;
    const { soft } = scoreOf(demands, found);
    const active = demands.flatMap(({ bound }, k) =>
      found.cases[k].filter(({ value }) => value >= 0.99 * (bound ?? soft)),
    );
    const worse = active.filter((each) => {
      const demand = demands[found.cases.findIndex((list) => list.includes(each))];
      const closed = withValues(demand.models.get(each.model) as LftModel, found.blocks);
      if (!closed.uses.some(isUncertain)) return false;
      const known = this.cases.filter(({ model }) => model === each.model);
      return known.every(({ values }) => each.value > 1.003 * valueAt(demand, closed, values));
    });
    return [...found.unstable, ...worse].filter((each) => this.addCase(each)).length > 0;
  }

  /** Starts that are stable in every case, after cases were added. */
  *restart(values: Float64Array): Job<TuneProgress, Float64Array[]> {
    const stable = [values, this.best?.values ?? values].find((each) => this.isStableAt(each));
    return stable ? [stable] : yield* this.draws(3);
  }

  *finish(settled: boolean): Job<TuneProgress, Design> {
    const { problem, space, cases, tolerance } = this;
    const { loops, demands, grid } = problem;
    const unclear = cases.find(({ undecided, decided }) => undecided && !decided);
    if (unclear) throw unclear.undecided;
    const drawn = space.draw(new Random(0), 1e-3, 0);
    if (!this.best || this.stop) this.consider(this.last ?? drawn.valuesAt(drawn.start));
    const { found, values } = this.best as NonNullable<typeof this.best>;
    const proved = yield* relay(prove(loops, demands, found, analyzer(this.settings.seed)), () =>
      this.progress(Infinity, 0),
    );
    const data = this.fixed.find(({ samples }) => samples);
    const report: GridReport = {
      nodes: new Set(cases.flatMap(({ channels }) => channels.flatMap(({ nodes }) => nodes))).size,
      tolerance: data ? null : tolerance,
      slopeBound: data ? "none" : grid?.slopeBound ? "supplied" : "estimated",
    };
    const warnings = [
      ...(data ? [sampledWarning(data)] : []),
      ...(proved.unstable.length > 0 ? [START_WARNING] : []),
      ...unsearchedWarnings(demands),
    ];
    const ending = this.stop ?? (settled && this.finished ? "converged" : "effort-limit");
    const { starts, evaluations } = this;
    const search = { parameters: parametersOf(this.family, values), warnings, starts, evaluations, grid: report };
    return finishDesign({ ...problem, proved, frequency: this.units.frequency }, ending, search);
  }

  private terms(): MeritTerms {
    const of = (unitOf: (demand: Demand) => number | undefined) =>
      this.cases.flatMap((each) => each.terms(unitOf, this.units.frequency));
    const soft = of(({ bound }) => (bound === undefined ? 1 : undefined));
    const hard = of(({ bound }) => (bound ? bound * this.tightening() : undefined));
    const limits = of(({ kind }) => (kind === "block" ? 1 : undefined));
    const barriers = this.cases.map((each) => each.barrier(this.barrier));
    // Without a goal to minimise, the constraints get as much room as can be had.
    return soft.length > 0
      ? { objectives: [...barriers, ...soft], constraints: [...hard, ...limits] }
      : { objectives: [...barriers, ...hard], constraints: limits };
  }

  /** A limit is kept with room for what lies between the nodes, and between the cases. */
  private tightening(): number {
    return 1 - 2 * TOLERATED - this.tolerance - (this.cases.length > this.problem.loops.size ? 0.01 : 0);
  }

  private addCase({ model, values: given }: Omit<WorstCase, "value">): boolean {
    const loop = this.problem.loops.get(model) as LftModel;
    const values = { ...nominalValues(loop), ...given };
    if (this.cases.some((known) => known.model === model && isSameScenario(loop, values, known.values))) return false;
    this.cases.push(new Case(model, loop, values, this.problem.demands, this.blocks));
    return true;
  }

  private draws(count: number): Job<TuneProgress, Float64Array[]> {
    const job = stableDraws(this.space, (values) => this.isStableAt(values), count, this.settings.seed);
    return relay(job, () => this.progress(Infinity, 0));
  }

  private isStableAt(values: Float64Array): boolean {
    return this.cases.every((each) => each.isStableAt(values));
  }

  private blocksAt(values: Float64Array): Inspection["blocks"] {
    return Object.fromEntries(this.blocks.map((block) => [block.name, this.family.realize(block, values)]));
  }

  private progress(now: number, evaluations: number): TuneProgress {
    const { soft, hard } = this.best ? scoreOf(this.problem.demands, this.best.found) : { soft: now, hard: now };
    return { stable: true, value: soft || hard, starts: this.starts, evaluations: this.evaluations + evaluations };
  }
}

const START_WARNING: Warning = {
  code: "needs-start",
  message:
    "No stabilising start was found. Give the blocks initial values that stabilise the plant, such as those of the controller that it runs with now.",
};

function sampledWarning({ band, samples = [] }: FixedBlock): Warning {
  const [low, high] = band.map((edge) => formatNumber(edge, 4));
  const message = `The plant is known at ${samples.length} frequencies from ${low} to ${high} rad/s. Nothing is known between them or beyond them, so the values hold on those samples only.`;
  return { code: "sampled", message };
}
