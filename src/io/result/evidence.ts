// The evidence in a result file, read back with every size and sign checked.

import * as z from "zod/mini";
import { coveredFor, type Finding, type Findings, type Quantity } from "../../analysis/findings.ts";
import { type Proof, structureFor } from "../../analysis/proof/proof.ts";
import type { Subject } from "../../analysis/subject.ts";
import { type ComplexMatrix, toMatrix } from "../../linalg/matrix.ts";
import { parsePart } from "./schema.ts";

/** A list with one entry for each schema. */
function exactly<T>(items: z.ZodMiniType<T>[]): z.ZodMiniType<T[]> {
  return z.tuple(items as [z.ZodMiniType<T>]);
}

function complexMatrix(rows: number, columns: number): z.ZodMiniType<ComplexMatrix> {
  const entries = z.array(z.array(z.number()).check(z.length(columns))).check(z.length(rows));
  const matrix = z.pipe(
    entries,
    z.transform((value) => toMatrix(value, "A matrix")),
  );
  return z.object({ re: matrix, im: matrix });
}

function findingSchema(subject: Subject, quantity: Quantity): z.ZodMiniType<Finding> {
  const uncertain = coveredFor(subject, quantity);
  const { groups } = uncertain.structure;
  const infinity = z.pipe(
    z.literal("Infinity"),
    z.transform(() => Infinity),
  );
  const frequency = z.union([z.number().check(z.nonnegative()), infinity]);
  const positive = z.number().check(z.positive());
  const gain = quantity === "worstCaseGain";
  const ends = z.tuple([z.number(), z.number()]);
  const certificate = z.object({
    box: exactly(
      groups.map(({ block }) =>
        ends.check(z.refine(([low, high]) => low < high && (block.type === "real" || low === -high))),
      ),
    ),
    gain: gain ? positive : z.null(),
    interval: z.tuple([frequency, frequency]),
    centre: frequency,
    scalings: exactly(
      structureFor(uncertain, { gain: gain ? 1 : null }).groups.map(({ block, repeats }) =>
        z.object({
          R: complexMatrix(repeats, repeats),
          g: z.array(z.number()).check(z.maxLength(block.type === "real" ? repeats : 0)),
        }),
      ),
    ),
  });
  const realBlock = z.int().check(z.refine((index) => groups[index]?.block.type === "real"));
  const proof: z.ZodMiniType<Proof> = z.lazy(() =>
    z.object({
      certificates: z.array(certificate),
      splits: z.array(z.object({ block: realBlock, at: z.number(), below: proof, above: proof })),
    }),
  );
  const values = exactly(groups.slice(uncertain.covers).map(({ block }) => complexMatrix(block.rows, block.columns)));
  return z.object({
    witness: z.nullable(z.object({ values, frequency })),
    level: z.union([positive, infinity]),
    proof,
  });
}

export function readEvidence(subject: Subject, value: unknown): Findings {
  const optional = (quantity: Quantity): z.ZodMiniType<Finding | undefined> =>
    z.optional(z.lazy(() => findingSchema(subject, quantity)));
  const schema = z.object({
    stabilityMargin: findingSchema(subject, "stabilityMargin"),
    ...(subject.hasChannel && {
      worstCaseGain: optional("worstCaseGain"),
      robustPerformance: optional("robustPerformance"),
    }),
  });
  return parsePart(schema, value, "evidence") as Findings;
}
