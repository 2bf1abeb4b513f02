import type { BmiMethod } from "./method.ts";

export const tuneByConvexConcave: BmiMethod | undefined = undefined;
