// A design held against its goals: the worst cases that search finds, and then what can be proved.

import { EDGE, type Findings } from "../../analysis/findings.ts";
import type { Bounds, RobustnessResult } from "../../analysis/result.ts";
import { Ascent } from "../../analysis/search/ascent.ts";
import { InstabilitySearch } from "../../analysis/search/instability.ts";
import { scalePerturbation } from "../../analysis/search/polar.ts";
import { Subject } from "../../analysis/subject.ts";
import type { BlockValues } from "../../analysis/worst-values.ts";
import { unless } from "../../common/errors.ts";
import type { Job } from "../../common/job.ts";
import { Random } from "../../common/random.ts";
import { isStable } from "../../frequency/analysis.ts";
import { isUncertain } from "../../lft/block.ts";
import { measureNamed } from "../../lft/criteria/named.ts";
import { type LftModel, type Model, simplest, substitute, toLft } from "../../lft/model.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { type StateSpace, staticGain } from "../../lti/state-space.ts";
import type { Analyzer, Topic } from "./analyzer.ts";
import { type Demand, type Loops, withoutSignals } from "./demand.ts";

export interface WorstCase {
  readonly model: string;
  readonly values: BlockValues;
  readonly value: number;
}

export interface Inspection {
  readonly blocks: Readonly<Record<string, StateSpace>>;
  /** Cases in which a loop is unstable. */
  readonly unstable: readonly WorstCase[];
  /** For each demand, the worst case of each of its models. */
  readonly cases: readonly (readonly WorstCase[])[];
}

/** The model with those of the values that it has blocks for. */
export function withValues(model: Model, values: BlockValues): LftModel {
  const source = toLft(model, "The model");
  const own = Object.entries(values).filter(([name]) => source.blocks.some((block) => block.name === name));
  return own.length > 0 ? toLft(substitute(source, Object.fromEntries(own)), "The model") : source;
}

export function nominalValues(model: LftModel, kind: "all" | "complex" = "all"): BlockValues {
  const blocks = model.blocks.filter(isUncertain).filter(({ type }) => kind === "all" || type !== "real");
  return Object.fromEntries(
    blocks.map(({ name, type, nominal, rows, columns }) => [
      name,
      type === "real" ? nominal : staticGain(new Matrix(rows, columns).fill(nominal)),
    ]),
  );
}

export function worstOf(cases: readonly WorstCase[]): WorstCase {
  return cases.reduce((a, b) => (b.value > a.value ? b : a));
}

/** The value of a demand for a model whose tunable blocks have values. */
export function valueAt(demand: Demand, model: LftModel, values: BlockValues): number {
  const closed = unless(["ill-posed"], () => withValues(model, { ...nominalValues(model), ...values }));
  return closed && (demand.kind === "block" || isStable(simplest(closed))) ? demand.exact(closed) : Infinity;
}

const isCertain = ({ uses }: LftModel): boolean => !uses.some(isUncertain);

/** Undefined if the nominal model is unstable, or too fast for its delays. */
function subjectOf(model: LftModel, limit?: number): Subject | undefined {
  return unless(["unstable", "unsupported"], () => Subject.of(model, "tune", limit));
}

function isStableAt(model: LftModel, values: BlockValues): boolean {
  return unless(["ill-posed"], () => isStable(simplest(withValues(model, values)))) ?? false;
}

export function inspect(
  loops: Loops,
  demands: readonly Demand[],
  blocks: Inspection["blocks"],
  seed: number,
): Inspection {
  const unstable = [...loops].flatMap(([model, loop]) => {
    const values = destabilizing(withValues(withoutSignals(loop), blocks), seed);
    return values ? [{ model, values, value: Infinity }] : [];
  });
  const cases = demands.map((demand) =>
    [...demand.models].map(([model, measured]) => {
      const lost = demand.kind !== "block" && unstable.find((each) => each.model === model);
      if (lost) return lost;
      const closed = withValues(measured, blocks);
      const candidates = [nominalValues(closed), ...worstValues(demand, closed, seed)];
      return worstOf(candidates.map((values) => ({ model, values, value: valueAt(demand, closed, values) })));
    }),
  );
  return { blocks, unstable, cases };
}

/** The inspection at given cases, without any search. A model that has none is taken at its nominal values. */
export function inspectAt(
  loops: Loops,
  demands: readonly Demand[],
  blocks: Inspection["blocks"],
  unstable: readonly Omit<WorstCase, "value">[],
  cases: readonly (readonly Omit<WorstCase, "value">[])[],
): Inspection {
  return {
    blocks,
    unstable: unstable.filter(({ model }) => loops.has(model)).map((each) => ({ ...each, value: Infinity })),
    cases: demands.map((demand, k) =>
      [...demand.models].map(([model, measured]) => {
        const values = cases[k]?.find((each) => each.model === model)?.values ?? {};
        return { model, values, value: valueAt(demand, withValues(measured, blocks), values) };
      }),
    ),
  };
}

function destabilizing(closed: LftModel, seed: number): BlockValues | undefined {
  if (!isStableAt(closed, nominalValues(closed))) return nominalValues(closed);
  const subject = !isCertain(closed) && subjectOf(closed);
  if (!subject) return undefined;
  const search = new InstabilitySearch(subject.twin);
  Array.from(search.explore(new Random(seed)));
  const { best, size } = search;
  if (!best || size > EDGE) return undefined;
  // The same direction at the edge of the range is a harder case, and so teaches more.
  const candidates = [1, Math.min(1, 1.1 * size), size].map((length) =>
    subject.values({ ...best, values: scalePerturbation(best.values, length / size) }),
  );
  return candidates.find((values) => !isStableAt(closed, values)) ?? candidates[2];
}

/** Only the H∞ norm is searched over the complex blocks too. */
function worstValues(demand: Demand, closed: LftModel, seed: number): BlockValues[] {
  const fixed = demand.kind === "hinf" ? {} : nominalValues(closed, "complex");
  const model = withValues(closed, fixed);
  const subject = !isCertain(model) && subjectOf(model);
  if (!subject) return [];
  const searches =
    demand.kind === "hinf"
      ? [new Ascent(subject.twin, "hinf")]
      : demand.criteria.map((criterion) => new Ascent(subject.given, (loop) => measureNamed(criterion, loop)));
  return searches.map((search) => {
    Array.from(search.explore(new Random(seed)));
    return { ...fixed, ...subject.values(search.best) };
  });
}

export interface Proved extends Inspection {
  readonly robustlyStable: boolean | null;
  readonly stabilityMargin: Bounds | null;
  /** For each demand. */
  readonly guarantees: readonly (number | null)[];
  /** What they rest on. */
  readonly analyses: readonly (Topic & Findings)[];
}

/** The inspection with its guarantees, and with any worse case that their proofs came upon. */
export function* prove(
  loops: Loops,
  demands: readonly Demand[],
  found: Inspection,
  analysis: Analyzer,
): Job<undefined, Proved> {
  const { blocks } = found;
  const analyses: (Topic & Findings)[] = [];
  const closedLoops = new Map([...loops].map(([name, loop]) => [name, withValues(withoutSignals(loop), blocks)]));
  const closedGoals = demands.map(
    ({ models }) => new Map([...models].map(([name, model]) => [name, withValues(model, blocks)])),
  );
  const subjects = new Map(
    [
      { models: closedLoops, bound: undefined },
      ...demands.flatMap(({ kind, bound }, k) => (kind === "hinf" ? { models: closedGoals[k], bound } : [])),
    ].flatMap(({ models, bound }) =>
      [...models.values()]
        .filter((model) => !isCertain(model))
        .map((model) => [model, subjectOf(model, bound)] as const),
    ),
  );
  function* analysisOf(model: LftModel, topic: Topic): Job<undefined, Omit<RobustnessResult, "status"> | undefined> {
    const subject = subjects.get(model);
    subjects.delete(model);
    if (!subject) return undefined;
    const { findings, result } = yield* analysis(
      subject,
      [...subjects.values()].flatMap((each) => each ?? []),
      topic,
    );
    analyses.push({ ...topic, ...findings });
    return result;
  }
  const unstable = [...found.unstable];
  let [decided, stabilityMargin]: [boolean, Bounds | null] = [true, null];
  for (const [model, closed] of closedLoops) {
    const result = yield* analysisOf(closed, { model, goal: null });
    const known = unstable.some((each) => each.model === model);
    if (!known && (result ? result.robustlyStable === false : !isStableAt(closed, nominalValues(closed))))
      unstable.push({ model, values: result?.stabilityMargin.values ?? nominalValues(closed), value: Infinity });
    decided &&= isCertain(closed) || result?.robustlyStable === true;
    if (!result) continue;
    if (!stabilityMargin || result.stabilityMargin.lower < stabilityMargin.lower)
      stabilityMargin = result.stabilityMargin;
  }
  const cases: WorstCase[][] = [];
  const guarantees: (number | null)[] = [];
  for (const [k, demand] of demands.entries()) {
    const [own, bounds]: [WorstCase[], number[]] = [[], []];
    for (const known of found.cases[k]) {
      const lost = demand.kind === "block" ? undefined : unstable.find(({ model }) => model === known.model);
      const closed = closedGoals[k].get(known.model) as LftModel;
      const topic = { model: known.model, goal: demand.name };
      const gain = demand.kind === "hinf" && !lost ? (yield* analysisOf(closed, topic))?.worstCaseGain : undefined;
      const worse = gain?.values && gain.lower > known.value * (1 + 1e-4) ? gain.values : undefined;
      own.push(
        lost ?? (worse ? worstOf([{ ...known, values: worse, value: valueAt(demand, closed, worse) }, known]) : known),
      );
      bounds.push(lost ? Infinity : closed.uses.length === 0 ? known.value : (gain?.upper ?? Infinity));
    }
    cases.push(own);
    guarantees.push(Math.max(...bounds) < Infinity ? Math.max(...bounds) : null);
  }
  const robustlyStable = unstable.length > 0 ? false : decided || null;
  return { blocks, unstable, cases, guarantees, stabilityMargin, robustlyStable, analyses };
}
