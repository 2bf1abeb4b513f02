import { tuneByConvexConcave } from "./convex-concave.ts";
import type { BmiMethod } from "./method.ts";
import { tuneBySpectralBundle } from "./spectral-bundle.ts";
import { tuneBySsdp } from "./ssdp.ts";

export type BmiMethodName = "convex-concave" | "ssdp" | "spectral-bundle";

export const bmiMethods: Record<BmiMethodName, BmiMethod> = {
  "convex-concave": tuneByConvexConcave,
  ssdp: tuneBySsdp,
  "spectral-bundle": tuneBySpectralBundle,
};

export const isBmiMethod = (name: string): name is BmiMethodName => Object.hasOwn(bmiMethods, name);
