// A design as the evidence in its result file gives it.

import * as z from "zod/mini";
import { summarize } from "../../analysis/findings.ts";
import { toSquareMatrix } from "../../linalg/matrix.ts";
import { proves } from "../../synthesis/bmi/certificate.ts";
import type { Analyzer } from "../../synthesis/goals/analyzer.ts";
import { type Problem, toProblem, tunableBlocks } from "../../synthesis/goals/demand.ts";
import { finishDesign } from "../../synthesis/goals/design.ts";
import type { Design, Goal } from "../../synthesis/goals/goal.ts";
import { type Inspection, type Proved, prove, withValues } from "../../synthesis/goals/inspection.ts";
import type { LyapunovCertificate } from "../../synthesis/result.ts";
import { invalid } from "../faults.ts";
import { readSystemFields } from "../model-fields.ts";
import { type Fields, mapValues } from "../model-keys.ts";
import { caseSchema, falseAlarms, readCases } from "./cases.ts";
import type { Check } from "./check.ts";
import { loopSchema, type OpenDesign, readLoop } from "./loops.ts";
import { givesBlock, structureOf } from "./parameters.ts";
import { parsePart } from "./schema.ts";
import { designClaims } from "./write-design.ts";

const byName = <Part>(part: z.ZodMiniType<Part>): z.ZodMiniType<Record<string, Part>> => z.record(z.string(), part);
const names = z.array(z.string());
const schema = z.object({
  order: z.object({ loops: names.check(z.minLength(1)), goals: names, blocks: names }),
  loops: byName(loopSchema),
  goals: byName(byName(z.unknown())),
  result: z.object({
    blocks: byName(z.unknown()),
    parameters: byName(byName(z.number())),
    // The rest is a record of the search, which no evidence can confirm.
    status: z.string(),
    warnings: z.array(z.looseObject({ code: z.string(), message: z.string() })),
    starts: z.number(),
    evaluations: z.number(),
    grid: z.nullable(z.looseObject({ nodes: z.number(), tolerance: z.nullable(z.number()), slopeBound: z.string() })),
  }),
  evidence: z.object({
    frequency: z.number(),
    cases: byName(z.array(caseSchema)),
    unstable: z.array(caseSchema),
    analyses: z.array(z.looseObject({ model: z.string(), goal: z.nullable(z.string()) })),
    certificate: z.nullable(z.object({ bound: z.number(), P: z.array(z.array(z.number())) })),
  }),
});

type Stored = z.infer<typeof schema>;

function inOrder<Part>(stored: Readonly<Record<string, Part>>, order: readonly string[]): Record<string, Part> {
  if (order.length !== Object.keys(stored).length || !Object.keys(stored).every((name) => order.includes(name)))
    throw invalid("It is damaged at order.");
  return Object.fromEntries(order.map((name) => [name, stored[name]]));
}

function loopsOf({ order, loops, result }: Stored): OpenDesign {
  const blocks = mapValues(inOrder(result.blocks, order.blocks), readSystemFields);
  const tunable = order.blocks.map((name) => structureOf(name, blocks[name], Object(result.parameters[name])));
  const stored = inOrder(loops, order.loops);
  return { loops: new Map(order.loops.map((name) => [name, readLoop(stored[name], tunable)])), blocks };
}

/** Nothing is verified. */
export function readDesignLoops(file: Fields): OpenDesign {
  return loopsOf(parsePart(schema, file));
}

export function readDesign(file: Fields, start: Design["blocks"] | undefined, check: Check): Design {
  const stored = parsePart(schema, file);
  const { blocks: _, status, ...search } = stored.result;
  const { loops, blocks } = loopsOf(stored);
  const goals = mapValues(inOrder(stored.goals, stored.order.goals), readGoal);
  const problem = toProblem(loops, goals, { tolerance: search.grid?.tolerance ?? undefined });
  for (const [name, values] of Object.entries(search.parameters)) {
    const block = tunableBlocks(loops).find((each) => each.name === name);
    if (!block || !givesBlock(values, block, blocks[name]))
      check.faults.push(`The parameters of "${name}" do not give the block that was checked.`);
  }
  const proved = replay(problem, readCases(stored.evidence, problem, blocks, check), stored.evidence.analyses, check);
  const design = finishDesign(
    { ...problem, proved, frequency: stored.evidence.frequency, start },
    status as Design["status"],
    search as Pick<Design, keyof typeof search>,
  );
  const given = stored.evidence.certificate;
  const certificate = given && { bound: given.bound, P: toSquareMatrix(given.P, "P") };
  if (certificate) {
    check.certificates++;
    if (!certifies(certificate, problem, blocks)) check.faults.push("The Lyapunov matrix does not prove its bound.");
  }
  for (const [key, claim] of Object.entries(designClaims(design, loops))) check.compare(key, file[key], claim);
  return design;
}

function readGoal({ weight, band, ...goal }: Fields): Goal {
  return {
    ...goal,
    ...(weight ? { weight: readSystemFields(weight) } : {}),
    ...(Array.isArray(band) && { band: band.map(Number) }),
  } as Goal;
}

/** The proofs of tuning, with the stored analyses in the place of new ones. */
function replay(
  { loops, demands }: Problem,
  found: Inspection,
  analyses: Stored["evidence"]["analyses"],
  check: Check,
): Proved {
  const unconfirmed = new Set(falseAlarms(loops, found));
  // It stands in for a job, and has nothing to wait for.
  const analyzer: Analyzer = function* (subject, _, topic) {
    const stored = analyses.find(({ model, goal }) => model === topic.model && goal === topic.goal);
    // A later release may ask for more proofs than this file has.
    const nothing = { witness: null, level: "Infinity", proof: { certificates: [], splits: [] } };
    const findings = check.findings(subject, stored ?? { stabilityMargin: nothing });
    const result = summarize(subject, findings);
    // A case right on the edge of stability may round to either side of it.
    if (result.robustlyStable === false) unconfirmed.delete(topic.model);
    return { findings, result };
  };
  const proved = prove(loops, demands, found, analyzer).next().value as Proved;
  for (const model of unconfirmed) check.faults.push(`"${model}" is stable in the case that is said to be unstable.`);
  return proved;
}

/** It is for the first goal, in the first model. */
function certifies(certificate: LyapunovCertificate, { demands }: Problem, blocks: Design["blocks"]): boolean {
  const [{ kind, models }] = demands;
  const [model] = models.values();
  const { core, uses, dt } = withValues(model, blocks);
  const fits = uses.length === 0 && !dt && core.order === certificate.P.rows && certificate.P.isSymmetric();
  return fits && (kind === "hinf" || kind === "h2") && proves(core, kind, certificate);
}
