import type { BmiMethod } from "./method.ts";

export const tuneBySpectralBundle: BmiMethod | undefined = undefined;
