// The race between starts. Each round advances those that could still beat the best, judging by their recent
// progress. Effort is counted in evaluations and never in time, so a seed always gives the same answer.

import type { Job, StopReason } from "../../common/job.ts";
import { Random } from "../../common/random.ts";
import { crew } from "../../common/threads.ts";
import type { Parameterization } from "../../lft/parameterization.ts";
import { isBetter, rank, type Standing, type Task } from "./descent.ts";
import { Entrant } from "./entrant.ts";
import type { Hint } from "./parameter-space.ts";

export interface SearchSettings {
  readonly seed: number;
  /** The number of starts. By default they are added until several agree, or the effort is spent. */
  readonly starts: number | undefined;
  /** The number of evaluations that the search may use with the default number of starts. */
  readonly effort: number;
  /** The first starts. The others are random. */
  readonly hints: readonly Hint[];
  /** Asked after each wave for a value of the objective that cannot be beaten. */
  readonly floor?: (state: SearchState) => Job<SearchState, number | undefined>;
  /** Asked when a whole wave of starts has failed to stabilise. */
  readonly isHopeless: () => boolean;
}

export interface SearchState {
  /** Every start so far. */
  readonly descents: readonly Entrant[];
  readonly best: Entrant;
  readonly evaluations: number;
}

export interface SearchOutcome extends SearchState {
  readonly stop?: StopReason;
}

/** The gain of each start relative to the natural one, in turn. Optima lie anywhere in this range. */
const GAINS = [0.1, 10, 1, 100, 0.01, 3, 30, 0.3];
const WAVE = GAINS.length;
/** A start is dropped if this many more rounds like its last would not bring it level with the best. */
const OPTIMISM = 5;
/** No start is dropped in the first rounds, and there is always effort for this many more. */
const GRACE = 2;
const LAST_ROUNDS = 5;
/** The search ends early once this many starts are within `AGREEMENT` of the best. */
const QUORUM = 5;
const AGREEMENT = 1e-3;
/** While no start is stable, the effort is this many times larger. */
const PERSISTENCE = 4;
/** When the effort is spent, a leader that is still improving may go on alone for this share of it. */
const OVERTIME = 0.5;
const MAX_STARTS = 400;
/** More starts than this are run in several waves, which bounds the memory and the time to the first step. */
const LARGEST_WAVE = 64;

/**
 * The default effort. It falls with the rough cost of an evaluation, but more slowly: a small problem gets about a
 * second, and one of 300 states about a minute.
 */
export function defaultEffort({ frame, model, parameters }: Parameterization): number {
  const [n, k] = [frame.order, parameters.length];
  const q = Math.min(model.inputCount, model.outputCount);
  const cost = 1 + n ** 2 / 300 + n ** 3 / 15000 + (q ** 2 * (n + q)) / 2000 + k ** 2 / 300;
  return Math.ceil((6000 + 30 * k) / cost ** 0.42);
}

export function* search(task: Task, settings: SearchSettings): Job<SearchState, SearchOutcome> {
  const { space } = task;
  const descents: Entrant[] = [];
  const state = (): SearchState => ({
    descents,
    best: descents.reduce((best, other) => (isBetter(other.best, best.best) ? other : best)),
    evaluations: descents.reduce((sum, descent) => sum + descent.evaluations, 0),
  });
  const launch = (count: number, leader?: Standing): Entrant[] =>
    Array.from({ length: count }, () => {
      const index = descents.length;
      const random = new Random(settings.seed, index);
      const given = settings.hints[index] && space.near(settings.hints[index], random);
      // In later waves every other start hops from the best design, since good minima tend to lie near each other.
      const hop = leader?.admissible && index % 2 === 1;
      const gain = GAINS[(index + Math.floor(index / WAVE)) % WAVE];
      const variables = given || (hop ? space.hop(random, leader.values) : space.draw(random, gain, index % 3));
      descents.push(new Entrant(task, variables, Boolean(given)));
      return descents[index];
    });
  const size = 20 + 2 * space.parameters.length;
  const first =
    settings.starts ?? settings.hints.length + Math.max(2, Math.min(WAVE, Math.floor(settings.effort / (2 * size))));

  let racing = launch(Math.min(first, LARGEST_WAVE));
  while (true) {
    const effort = settings.effort * Math.max(1, Math.min(settings.starts ?? 0, descents.length) / WAVE);
    const stop = yield* race(racing, size, effort, OVERTIME * settings.effort, state);
    const { best, evaluations } = state();
    for (const descent of racing) descent.release();
    if (stop) return { ...state(), stop };
    if (descents.length < first) {
      racing = launch(Math.min(first - descents.length, LARGEST_WAVE));
      continue;
    }
    if (descents.length >= MAX_STARTS) break;
    if (best.best.admissible) {
      const agreeing = descents.filter((descent) => rank(descent.best) <= rank(best.best) + AGREEMENT).length;
      const floor = settings.floor && (yield* settings.floor(state()));
      const late = yield state();
      if (late) return { ...state(), stop: late };
      const unbeatable = best.best.violation === 0 && best.best.measured <= (floor ?? -Infinity) * (1 + AGREEMENT);
      if (settings.starts !== undefined || unbeatable || agreeing >= QUORUM || evaluations + WAVE * size > effort)
        break;
    } else if (evaluations > PERSISTENCE * effort || settings.isHopeless()) {
      break;
    }
    racing = launch(WAVE, best.best);
  }
  return state();
}

/** Advances a wave of starts in rounds, until none is promising or the effort is spent. */
function* race(
  wave: Entrant[],
  size: number,
  effort: number,
  overtime: number,
  state: () => SearchState,
): Job<SearchState, StopReason | undefined> {
  // A wave that begins late is still worth finishing.
  const limit = Math.max(effort, state().evaluations + effort / 2);
  let [racing, now] = [wave, state()];
  for (let round = 0; racing.length > 0; round++) {
    const outlooks = new Map<Entrant, number>();
    for (const descent of racing) {
      const start = descent.evaluations;
      let halfway = rank(descent.best);
      while (!descent.finished && descent.evaluations < start + size) {
        const threads = racing.length > 1 && crew(now.evaluations / limit);
        if (threads) for (const each of racing) each.dispatch(threads);
        descent.step();
        if (descent.evaluations <= start + size / 2) halfway = rank(descent.best);
        now = state();
        const stop = yield now;
        if (stop) return stop;
      }
      const reached = rank(descent.best);
      outlooks.set(
        descent,
        descent.best.admissible && round >= GRACE ? reached - 2 * OPTIMISM * (halfway - reached) : -Infinity,
      );
    }
    const { best, evaluations } = state();
    const left = (limit - evaluations) / size;
    const promising = racing.filter(
      (descent) => !descent.finished && (descent === best || (outlooks.get(descent) as number) < rank(best.best)),
    );
    // As the effort runs out the field narrows, so that the leaders have time to converge.
    racing =
      left > 0
        ? promising.sort((a, b) => rank(a.best) - rank(b.best)).slice(0, Math.ceil(left / LAST_ROUNDS))
        : promising.filter((descent) => descent === best && best.best.admissible && evaluations < limit + overtime);
    const kept = new Set(racing);
    for (const descent of outlooks.keys()) if (!kept.has(descent)) descent.release();
  }
  return undefined;
}
