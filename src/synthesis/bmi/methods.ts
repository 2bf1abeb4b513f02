import { tuneByConvexConcave } from "./convex-concave.ts";
import { tuneBySpectralBundle } from "./spectral-bundle.ts";
import { tuneBySsdp } from "./ssdp.ts";

export const bmiMethods = {
  "convex-concave": tuneByConvexConcave,
  ssdp: tuneBySsdp,
  "spectral-bundle": tuneBySpectralBundle,
};

export type BmiMethodName = keyof typeof bmiMethods;

export const isBmiMethod = (name: string): name is BmiMethodName => Object.hasOwn(bmiMethods, name);
