// The part of a result file that is a design: its loops with the tunable blocks left open, its goals, and the evidence
// for each of them. The loops are closed afresh with the stated blocks, so those are what is checked.

import * as z from "zod/mini";
import { summarize } from "../analysis/findings.ts";
import { recheck } from "../analysis/recheck.ts";
import type { Subject } from "../analysis/subject.ts";
import type { BlockValues } from "../analysis/worst-values.ts";
import { MudeltaError } from "../common/errors.ts";
import { type Block, isFixed, isUncertain } from "../lft/block.ts";
import { describeBlocks, toStructure } from "../lft/block-list.ts";
import { hasFixedBlocks, LftModel, toLft } from "../lft/model.ts";
import { between } from "../lft/named-signals.ts";
import { Structure } from "../lft/structure.ts";
import { tunableStateSpace } from "../lft/tunable.ts";
import { tf } from "../lti/construct.ts";
import { hinfNorm } from "../lti/norms.ts";
import { StateSpace } from "../lti/state-space.ts";
import type { Analyzer } from "../synthesis/goals/analyzer.ts";
import { toProblem } from "../synthesis/goals/demand.ts";
import { type DesignEvidence, finishDesign } from "../synthesis/goals/design.ts";
import type { Design, Goal } from "../synthesis/goals/goal.ts";
import { inspectAt, prove, withValues } from "../synthesis/goals/inspection.ts";
import { readEvidence } from "./evidence.ts";
import { describeFixed, toFixedBlocks } from "./fixed-blocks.ts";
import { readSystemFields } from "./model-fields.ts";
import { partsOf } from "./model-parts.ts";
import { readRun } from "./run.ts";

type Fields = Readonly<Record<string, unknown>>;

/** A model with uncertain blocks or none, as a model file. */
export function modelFields(model: LftModel): object {
  const { system, ...lists } = partsOf(model, "A result");
  return { ...system.toJSON(), ...lists };
}

export function designFields({ loops, goals, proved, frequency }: DesignEvidence): Fields {
  const uncertain = (loop: LftModel): object[] =>
    describeBlocks(new Structure(loop.blocks.filter(isUncertain).map((block) => ({ block, repeats: 1 }))));
  const stored = (goal: Goal): object => {
    if (!("weight" in goal) || goal.weight === undefined) return goal;
    const { weight } = goal;
    const { core, uses } = toLft(
      typeof weight === "object" && "num" in weight ? tf(weight.num, weight.den, { dt: first.dt }) : weight,
      "A weight",
    );
    if (uses.length > 0)
      throw new MudeltaError("unsupported", "A weight with blocks cannot be stored. Put it into the loop.");
    return { ...goal, weight: core };
  };
  const [first] = loops.values();
  return {
    model: modelFields(withValues(between(first), proved.blocks)),
    loops: Object.fromEntries(
      [...loops].map(([name, loop]) => [
        name,
        {
          core: loop.core,
          // A fixed block has no name of its own, so it goes by its place in the list.
          uses: loop.uses.map((block) => (isFixed(block) ? loop.blocks.filter(isFixed).indexOf(block) : block.name)),
          uncertain: uncertain(loop),
          ...(hasFixedBlocks(loop) && { fixed: loop.blocks.filter(isFixed).map(describeFixed) }),
        },
      ]),
    ),
    goals: Object.fromEntries(Object.entries(goals).map(([name, goal]) => [name, stored(goal)])),
    evidence: { frequency, cases: proved.cases, unstable: proved.unstable, analyses: proved.analyses },
  };
}

const worstCase = z.object({ model: z.string(), values: z.record(z.string(), z.unknown()) });
const schema = z.object({
  loops: z.record(
    z.string(),
    z.object({
      core: z.unknown(),
      uses: z.array(z.union([z.string(), z.number()])),
      uncertain: z.array(z.any()),
      fixed: z.optional(z.unknown()),
    }),
  ),
  goals: z.record(z.string(), z.record(z.string(), z.unknown())),
  result: z.object({
    status: z.any(),
    blocks: z.record(z.string(), z.unknown()),
    parameters: z.record(z.string(), z.record(z.string(), z.number())),
    warnings: z.array(z.looseObject({ code: z.any(), message: z.string() })),
    starts: z.number(),
    evaluations: z.number(),
    grid: z.nullish(
      z.object({
        nodes: z.number(),
        tolerance: z.nullable(z.number()),
        slopeBound: z.enum(["supplied", "estimated", "none"]),
      }),
    ),
  }),
  evidence: z.object({
    frequency: z.number(),
    cases: z.array(z.array(worstCase)),
    unstable: z.array(worstCase),
    analyses: z.array(z.unknown()),
  }),
});

function mapValues<From, To>(record: Readonly<Record<string, From>>, map: (value: From) => To): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([name, value]) => [name, map(value)]));
}

/** The model and the result as the evidence gives them. Faults of the evidence itself are added to the list. */
export function rebuildDesign(
  file: Fields,
  faults: string[],
  count: (findings: ReturnType<typeof readEvidence>) => void,
): { fields: Fields; result: Design } {
  const parsed = schema.safeParse(file);
  if (!parsed.success)
    throw new MudeltaError("invalid-file", `It is damaged at ${parsed.error.issues[0].path.join(".")}.`);
  const { evidence, result } = parsed.data;
  const blocks = mapValues(result.blocks, readSystemFields);
  const tunable = Object.entries(blocks).map(
    ([name, { order, outputCount: rows, inputCount: columns }]) =>
      tunableStateSpace(name, { order, rows, columns }).uses[0],
  );
  const loops = new Map(
    Object.entries(parsed.data.loops).map(([name, { core, uses, uncertain, fixed = [] }]) => {
      const system = readSystemFields(core);
      const listed = toFixedBlocks(fixed, system.dt);
      const known = [
        ...tunable,
        ...(uncertain.length > 0 ? toStructure(uncertain).groups.map(({ block }) => block) : []),
      ];
      const used = uses.map((use) =>
        typeof use === "number" ? listed[use] : known.find((block) => block.name === use),
      );
      if (used.includes(undefined))
        throw new MudeltaError("invalid-file", `The loop "${name}" uses a block that the file lacks.`);
      return [name, new LftModel(system, used as Block[])];
    }),
  );
  const goals = mapValues(
    parsed.data.goals,
    ({ weight, band, ...goal }) =>
      ({
        ...goal,
        ...(weight ? { weight: readSystemFields(weight) } : {}),
        ...(Array.isArray(band) && { band: band.map(Number) }),
      }) as Goal,
  );
  const problem = toProblem(loops, goals, { tolerance: result.grid?.tolerance ?? undefined });
  const { demands } = problem;
  const caseOf = ({ model, values }: z.infer<typeof worstCase>): { model: string; values: BlockValues } => {
    const read = mapValues(values, (value) => (typeof value === "number" ? value : readSystemFields(value)));
    const outside = loops
      .get(model)
      ?.blocks.filter(isUncertain)
      .find((block) => !isInside(block, read[block.name]));
    if (outside) faults.push(`A worst value of "${outside.name}" lies outside its range.`);
    return { model, values: read };
  };
  const found = inspectAt(
    loops,
    demands,
    blocks,
    evidence.unstable.map(caseOf),
    evidence.cases.map((cases) => cases.map(caseOf)),
  );
  const stored = [...evidence.analyses];
  // biome-ignore lint/correctness/useYield: it stands in for a job, and has nothing to wait for.
  const replay: Analyzer = function* (subject: Subject) {
    const findings = readEvidence(subject, stored.shift());
    faults.push(...recheck(subject, findings));
    count(findings);
    return { findings, result: summarize(subject, findings) };
  };
  const proved = prove(loops, demands, found, replay).next().value;
  const { start } = readRun(file.run) ?? {};
  const { status, blocks: _, ...search } = result;
  const design = finishDesign(
    { ...problem, proved: proved as DesignEvidence["proved"], frequency: evidence.frequency, start },
    status,
    search,
  );
  const { loop: __, loops: ___, ...summary } = design;
  const [first] = loops.values();
  return { fields: { model: modelFields(withValues(between(first), blocks)), result: summary }, result: design };
}

function isInside(block: Block, value: number | StateSpace | undefined): boolean {
  if (!isUncertain(block) || value === undefined) return true;
  if (block.type === "real") {
    const [low, high] = block.range;
    return typeof value === "number" && Math.max(low - value, value - high) <= 1e-8 * (high - low);
  }
  const { matrix, order, dt } = toLft(value, block.name).core;
  const centred = matrix.clone().set(order, order, matrix.get(order, order) - block.nominal);
  return hinfNorm(new StateSpace(centred, order, { dt })).value <= block.radius * (1 + 1e-6);
}
