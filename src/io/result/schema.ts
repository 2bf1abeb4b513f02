// What the schemas of a result file share.

import * as z from "zod/mini";
import { invalid } from "../faults.ts";

/** Infinity is a string in JSON. */
export const real = z.pipe(z.union([z.number(), z.enum(["Infinity", "-Infinity", "NaN"])]), z.transform(Number));

/** `path` is where the value stands in the file. */
export function parsePart<Part>(schema: z.ZodMiniType<Part>, value: unknown, ...path: string[]): Part {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  throw invalid(`It is damaged at ${[...path, ...parsed.error.issues[0].path].join(".")}.`);
}
