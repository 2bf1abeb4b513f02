// Tuning of loops with delays, functions or data, without model reduction: Algorithm 1 of Apkarian, Noll and Ravanbod,
// "Non-smooth optimization for robust control of infinite-dimensional systems", 2018. Its sensitivity barrier is that of section 4.1.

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
import { modelsOf, type Problem, tunableBlocks } from "../goals/demand.ts";
import { finishDesign, isBetterDesign, SLOW_POLE_WARNING, scoreOf, unsearchedWarnings } from "../goals/design.ts";
import type { Design } from "../goals/goal.ts";
import { type Inspection, inspect, prove } from "../goals/inspection.ts";
import { initialHint } from "../goals/start.ts";
import type { GoalSettings } from "../goals/tune-goals.ts";
import type { TuneProgress } from "../result.ts";
import { ParameterSpace } from "../structured/parameter-space.ts";
import { parametersOf } from "../structured/run.ts";
import { search } from "../structured/search.ts";
import type { Units } from "../units.ts";
import type { Warning } from "../warning.ts";
import { Cases } from "./cases.ts";
import { padeDesign, stableDraws, unitsFor } from "./starts.ts";

const MAX_ROUNDS = 16;
const PADE_ORDERS = [4, 10];

export function* tuneExact(problem: Problem, settings: GoalSettings): Job<TuneProgress, Design> {
  const tuner = new ExactTuner(problem, settings);
  const { cases, space } = tuner;
  let starts = yield* tuner.findStarts();
  let settled = false;
  for (let round = 0; round < MAX_ROUNDS && starts.length > 0 && !settled && !tuner.stop; round++) {
    const values = yield* tuner.optimize(starts);
    if (cases.lowerBarrier(space.around(values))) starts = [values, ...starts.slice(round > 0 ? 1 : 0)];
    else {
      const [refined, learnt] = [cases.verify(values, tuner.blocksAt(values)), cases.learn(tuner.consider(values))];
      settled = !refined && !learnt;
      starts = learnt ? yield* tuner.restart(values) : [values];
    }
  }
  return yield* tuner.finish(settled);
}

class ExactTuner {
  stop: StopReason | undefined;
  readonly cases: Cases;
  private readonly problem: Problem;
  private readonly settings: GoalSettings;
  private readonly blocks: readonly TunableBlock[];
  private readonly fixed: readonly FixedBlock[];
  private readonly units: Units;
  readonly space: ParameterSpace;
  /** Of no model: it only turns values into blocks. */
  private readonly family: Parameterization;
  private best: { found: Inspection; values: Float64Array } | undefined;
  private last: Float64Array | undefined;
  private finished = false;
  private starts = 0;
  private evaluations = 0;

  constructor(problem: Problem, settings: GoalSettings) {
    const { loops } = problem;
    [this.problem, this.settings] = [problem, settings];
    const models = modelsOf(problem);
    this.fixed = models.flatMap(({ uses }) => uses.filter(isFixed));
    if (models.some(({ uses }) => uses.some(isUncertain) && !uses.filter(isFixed).every(isDelay))) {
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
    this.cases = new Cases(problem, this.blocks, this.units.frequency);
  }

  /** The user's values if they stabilise. Otherwise the design for a Padé model if there is one, and random ones. */
  *findStarts(): Job<TuneProgress, Float64Array[]> {
    const { space, settings } = this;
    const hint = initialHint(this.blocks, settings.initial);
    const given = hint && space.near(hint, new Random(settings.seed));
    const first = given?.valuesAt(given.start);
    this.last = first;
    const starts = first && this.cases.isStableAt(first) ? [first] : [];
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
      for (const { worstCase } of Object.values(goals)) this.cases.add(worstCase);
      if (this.cases.isStableAt(values)) starts.push(values);
    }
    if (starts[0]) this.consider(starts[0]);
    return [...starts, ...(yield* this.draws(wanted - starts.length))];
  }

  /** Step 5: the best point from these starts, on the present grids. */
  *optimize(starts: readonly Float64Array[]): Job<TuneProgress, Float64Array> {
    const { space, settings } = this;
    this.cases.draw(starts[0]);
    const goal = this.cases.terms();
    const count = goal.objectives.length + goal.constraints.length;
    const effort = (2000 + 150 * space.parameters.length) / Math.sqrt(count) / (starts.length > 1 ? 1 : 3);
    const hints = starts.map((values) => [...values]);
    const constraints = [...goal.constraints, ...this.cases.decayLimits(starts)];
    const outcome = yield* relay(
      search(
        { space, method: settings.method, goal: { ...goal, constraints } },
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

  /** Measures these values on the true loops, and keeps them if they are the best. */
  consider(values: Float64Array): Inspection {
    const { loops, demands } = this.problem;
    const found = inspect(loops, demands, this.blocksAt(values), this.settings.seed);
    if (!this.best || isBetterDesign(demands, found, this.best.found)) this.best = { found, values };
    return found;
  }

  /** Starts that are stable in every case, after cases were added. */
  *restart(values: Float64Array): Job<TuneProgress, Float64Array[]> {
    const stable = [values, this.best?.values ?? values].find((each) => this.cases.isStableAt(each));
    return stable ? [stable] : yield* this.draws(3);
  }

  *finish(settled: boolean): Job<TuneProgress, Design> {
    const { problem, space, cases } = this;
    const { loops, demands, grid } = problem;
    cases.requireDecided();
    const drawn = space.draw(new Random(0), 1e-3, 0);
    if (!this.best || this.stop) this.consider(this.last ?? drawn.valuesAt(drawn.start));
    const { found, values } = this.best as NonNullable<typeof this.best>;
    const proved = yield* relay(prove(loops, demands, found, analyzer(this.settings.seed)), () =>
      this.progress(Infinity, 0),
    );
    const stable = proved.unstable.length === 0;
    // A job that was stopped while it looked for a start has no grids yet.
    if (stable) cases.draw(values);
    const data = this.fixed.find(({ samples }) => samples);
    const report: GridReport = {
      nodes: cases.nodeCount,
      tolerance: data ? null : (grid?.tolerance ?? DEFAULT_TOLERANCE),
      slopeBound: data ? "none" : grid?.slopeBound ? "supplied" : "estimated",
    };
    const warnings = [
      ...(data ? [sampledWarning(data)] : []),
      ...(!stable ? [START_WARNING] : cases.isBarelyStable(values) ? [SLOW_POLE_WARNING] : []),
      ...unsearchedWarnings(demands),
    ];
    const ending = this.stop ?? (settled && this.finished ? "converged" : "effort-limit");
    const { starts, evaluations } = this;
    const search = {
      parameters: parametersOf(this.family, values),
      warnings,
      starts,
      evaluations,
      grid: stable ? report : null,
    };
    return finishDesign({ ...problem, proved, frequency: this.units.frequency }, ending, search);
  }

  private draws(count: number): Job<TuneProgress, Float64Array[]> {
    const job = stableDraws(this.space, (values) => this.cases.isStableAt(values), count, this.settings.seed);
    return relay(job, () => this.progress(Infinity, 0));
  }

  blocksAt(values: Float64Array): Inspection["blocks"] {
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
