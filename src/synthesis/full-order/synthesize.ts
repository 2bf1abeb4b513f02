// Full-order H∞ and H2 synthesis that always ends. Every candidate is closed around the true plant and measured, and
// only that measurement counts. A singular problem is regularised less and less for as long as the true value improves.

import { unless } from "../../common/errors.ts";
import type { Job, StopReason } from "../../common/job.ts";
import { formatNumber } from "../../common/text.ts";
import { scale } from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { maxNorm } from "../../linalg/vector.ts";
import { closeLoop } from "../../lti/interconnect.ts";
import { jittered } from "../../lti/jitter.ts";
import { fromMatrices, type StateSpace, staticGain } from "../../lti/state-space.ts";
import { type LoopFigures, measureLoop, type TuneProgress, type TuneStatus } from "../result.ts";
import type { Warning } from "../warning.ts";
import { obstructions, requireCancellable, type Singularity, singularities } from "./assumptions.ts";
import { centralController } from "./central.ts";
import { type Conditioned, condition, regularize, type Weights } from "./conditioning.ts";
import { blocksOf, type Plant } from "./plant.ts";

export interface FullOrderSettings {
  readonly objective: "hinf" | "h2";
  /** Design for this H∞ level, instead of the least one. */
  readonly gamma?: number;
  /** How near to the optimum is near enough, relatively. */
  readonly tolerance: number;
}

export interface FullOrderDesign extends LoopFigures {
  readonly status: TuneStatus;
  readonly controller: StateSpace;
  readonly loop: StateSpace;
  readonly lowerBound: number | null;
  readonly warnings: Warning[];
  readonly evaluations: number;
}

interface Candidate extends LoopFigures {
  readonly controller: StateSpace;
  readonly loop: StateSpace;
  /** The regularisation that it was designed with. */
  readonly amount: number;
}

const AMOUNTS = [2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 16, 18, 21, 24, 28, 32].map((digits) => Number(`1e-${digits}`));
/** Used when the problem seems regular but its Riccati equations fail all the same. */
const EVERYTHING: Singularity = { signals: true, states: true, reasons: [] };
const REPRODUCIBLE = 1e-6;
const FAILURES = ["ill-posed", "not-finite", "no-convergence"] as const;
/** A regular problem is solved if a sound controller comes this near to its lower bound. */
const BACK_OFF = 0.005;
const MAX_BISECTIONS = 60;

export function* synthesizeFullOrder(plant: Plant, settings: FullOrderSettings): Job<TuneProgress, FullOrderDesign> {
  const search = new Search(plant, settings);
  const warnings = obstructions(plant);
  if (warnings.length > 0) return search.design("not-stabilized", null, warnings);
  if (settings.objective === "h2" && !plant.system.dt) requireCancellable(search.conditioned.plant);
  const found = singularities(search.conditioned.plant);
  const reasons = found.flatMap((side) => side.reasons);
  const singular = reasons.length > 0;
  if (!singular) {
    const { bound, closed } = yield* search.optimize(found, { amount: 0, onModes: 0 });
    if (closed || search.stop) return search.design("converged", bound, []);
  }
  let settled = false;
  for (const sides of singular ? [found, [EVERYTHING, EVERYTHING]] : [[EVERYTHING, EVERYTHING]]) {
    settled ||= yield* descend(
      search,
      sides,
      AMOUNTS.map((amount) => ({ amount, onModes: amount })),
    );
    if (settled || !sides.some((side) => side.states)) continue;
    // An undamped mode only moves off the boundary by as much as it is weighed, and may have drowned in rounding.
    // So that weight is kept large while the others fall, and is lowered last.
    const rest = AMOUNTS.filter((amount) => amount <= (search.best?.amount || 1));
    const levelled = yield* descend(
      search,
      sides,
      rest.map((amount) => ({ amount, onModes: 1 })),
    );
    const amount = search.best?.amount || AMOUNTS[0];
    const lowered = yield* descend(
      search,
      sides,
      [0.1, ...AMOUNTS].map((onModes) => ({ amount, onModes })),
    );
    settled = search.meetsLevel || (levelled && lowered);
  }
  if (!settled) {
    search.sizeAtTop();
    const earlier = search.value;
    const schedule = AMOUNTS.map((amount) => ({ amount, onModes: amount }));
    // Only a descent that gets as far as the first ones says anything about having settled.
    settled = (yield* descend(search, singular ? found : [EVERYTHING, EVERYTHING], schedule)) && search.value < earlier;
  }
  const cause =
    reasons.length > 0
      ? `The problem is singular (${reasons.join("; ")})`
      : "The Riccati equations are ill-conditioned";
  const amount = formatNumber(search.best?.amount ?? 0);
  const message = search.best
    ? `${cause}, so it was regularised with extra weights of relative size ${amount}. The value is that of the true plant, and the optimum may need unbounded gain.${settled || search.stop ? "" : " Rounding ended the descent early, so a much lower value may exist."}`
    : `${cause}, and no regularisation gave a controller that stabilises the true plant.`;
  return search.design(
    settled ? "converged" : "ill-conditioned",
    null,
    search.best?.amount === 0 ? [] : [{ code: "regularized", message }],
  );
}

/** Tries ever smaller weights. Returns whether the value has settled, and false if rounding got in the way first. */
function* descend(
  search: Search,
  sides: readonly Singularity[],
  schedule: readonly Weights[],
): Job<TuneProgress, boolean> {
  let [failures, stalls, last] = [0, 0, Infinity];
  search.forgetLevel();
  for (const weights of schedule) {
    if (failures === 3 || search.stop || search.meetsLevel) break;
    const before = search.value;
    const { bound, closed } = yield* search.optimize(sides, weights);
    // H2 designs that still improve on one another have not stalled, even while an earlier descent did better.
    const falling =
      search.settings.objective === "h2" && bound !== null && bound < last * (1 - 10 * search.settings.tolerance);
    last = bound ?? last;
    failures = closed || search.value < before ? 0 : failures + 1;
    // One stall may only mean that the extra weights still keep the controller idle.
    stalls = !falling && search.value > before * (1 - 10 * search.settings.tolerance) ? stalls + Number(closed) : 0;
    if (stalls === 2 || search.value <= 1e-8 * search.first) return true;
  }
  return search.meetsLevel;
}

/** The loop with D set to zero if it is only what rounding leaves when the controller cancels D11. */
function withoutFeedthrough(loop: StateSpace, d11: Matrix): StateSpace {
  const { A, B, C, D } = loop;
  return maxNorm(D.data) <= 1e-13 * maxNorm(d11.data) ? fromMatrices(A, B, C, scale(D, 0), loop) : loop;
}

class Search {
  best: Candidate | undefined;
  stop: StopReason | undefined;
  conditioned: Conditioned;
  /** The value of the first stabilising controller. */
  first = 0;
  private evaluations = 0;
  private atTop = false;
  /** The optimum with the last, larger, weights. */
  private previous = Infinity;
  private readonly plant: Plant;
  readonly settings: FullOrderSettings;

  constructor(plant: Plant, settings: FullOrderSettings) {
    this.plant = plant;
    this.settings = settings;
    this.conditioned = condition(plant, settings.gamma ?? 0, settings.objective === "h2");
  }

  get value(): number {
    return this.best?.value ?? Infinity;
  }

  sizeAtTop(): void {
    this.atTop = true;
    this.conditioned = condition(this.plant, this.settings.gamma ?? 0, this.settings.objective === "h2", true);
  }

  forgetLevel(): void {
    this.previous = Infinity;
  }

  get meetsLevel(): boolean {
    return this.value <= (this.settings.gamma ?? 0);
  }

  /**
   * Finds the least level for one regularisation. `bound` is the highest level at which the Riccati equations had no
   * solution, and `closed` says that a verified controller comes within the tolerance of it.
   */
  *optimize(
    sides: readonly Singularity[],
    weights: Weights,
  ): Job<TuneProgress, { bound: number | null; closed: boolean }> {
    const { objective, gamma, tolerance } = this.settings;
    const { amount } = weights;
    if (this.value > 0 && this.value < Infinity)
      this.conditioned = condition(this.plant, this.value, objective === "h2", this.atTop);
    const { gain, restore } = this.conditioned;
    const problem = amount > 0 ? regularize(this.conditioned.plant, sides, weights) : this.conditioned.plant;
    const design = (level: number): StateSpace | undefined => {
      const controller = centralController(problem, level / gain);
      return controller && restore(controller);
    };
    if (gamma !== undefined) this.consider(design(gamma), amount);
    if (this.meetsLevel) return { bound: null, closed: true };
    const start = objective === "h2" || !this.best ? this.consider(design(Infinity), amount) : this.best.value;
    this.stop = yield this.progress();
    if (objective === "h2" || start === Infinity || start === 0)
      return { bound: start < Infinity ? start : null, closed: start < Infinity };

    // The bracket widens faster and faster from the best value so far, and is then halved in logarithm.
    let [low, high, reach] = [0, Infinity, 1 + 8 * tolerance];
    const feasible: [number, StateSpace][] = [];
    let level = this.value * reach;
    const isOpen = (): boolean => high > low * (1 + tolerance / 2) && high > 1e-12 * start && low < 1e12 * start;
    for (let k = 0; k < MAX_BISECTIONS && !this.stop && isOpen(); k++) {
      const controller = design(level);
      if (controller) feasible.unshift([level, controller]);
      [low, high] = controller ? [low, level] : [level, high];
      reach = Math.min(reach ** 4, 10);
      level = high === Infinity ? low * reach : low === 0 ? high / reach : Math.sqrt(low * high);
      this.evaluations++;
      this.stop = yield this.progress();
    }
    // At the optimum a pole of the controller runs off to infinity, so the level is backed off a little.
    const preferred = this.stop ? undefined : design(high * (1 + tolerance / 2));
    if (preferred) feasible.unshift([high * (1 + tolerance / 2), preferred]);
    for (const [level, controller] of feasible) {
      if (this.consider(controller, amount) <= level * (1 + tolerance) || this.value <= level) break;
    }
    // Less regularisation cannot raise the optimum, and the true optimum is at most a verified value.
    const plausible = low <= (amount > 0 ? this.previous : this.value) * (1 + tolerance);
    const closed =
      plausible &&
      this.value <= high * (1 + (amount > 0 ? 4 * tolerance : BACK_OFF)) &&
      high <= this.value * (1 + 20 * tolerance);
    this.previous = high;
    return { bound: closed ? Math.min(low, this.value) : null, closed };
  }

  /** Measures a controller on the true plant, and keeps it if it is the best. */
  private consider(controller: StateSpace | undefined, amount: number): number {
    const candidate = controller && unless(FAILURES, () => this.measure(controller, amount));
    if (!candidate?.stable) return Infinity;
    this.first ||= candidate.value;
    // Less regularisation means more gain, which has to buy something.
    const premium = amount === this.best?.amount ? 1 : 1 + this.settings.tolerance;
    if (this.best && candidate.value * premium >= this.best.value) return candidate.value;
    // A value that rounding the controller would change is of no use to anyone.
    const twin = unless(FAILURES, () => this.measure(jittered(candidate.controller), amount));
    if (this.best && !(twin && Math.abs(twin.value - candidate.value) <= REPRODUCIBLE * candidate.value))
      return Infinity;
    this.best = candidate;
    return candidate.value;
  }

  private measure(controller: StateSpace, amount: number): Candidate {
    this.evaluations++;
    const closed = closeLoop(this.plant.system, controller);
    const loop =
      this.settings.objective === "h2" && !closed.dt ? withoutFeedthrough(closed, blocksOf(this.plant).d11) : closed;
    return { controller, loop, amount, ...measureLoop(loop, this.settings.objective) };
  }

  private progress(): TuneProgress {
    return { stable: this.best !== undefined, value: this.value, starts: 1, evaluations: this.evaluations };
  }

  design(ending: TuneStatus, lowerBound: number | null, warnings: Warning[]): FullOrderDesign {
    const { nu, ny, system } = this.plant;
    const { amount: _, ...candidate } = this.best ?? this.measure(staticGain(new Matrix(nu, ny), { dt: system.dt }), 0);
    const missed = this.settings.gamma !== undefined && !(candidate.value <= this.settings.gamma);
    const status = !candidate.stable ? "not-stabilized" : missed ? "infeasible" : (this.stop ?? ending);
    return { ...candidate, status, lowerBound, warnings, evaluations: this.evaluations };
  }
}
