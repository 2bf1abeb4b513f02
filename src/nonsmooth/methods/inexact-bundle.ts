// The inexact proximal bundle method: Hare, Sagastizábal and Solodov, "A proximal bundle method for nonsmooth
// nonconvex functions with inexact information", 2016, algorithm 4. One parameter absorbs noise and nonconvexity alike.

import { dot } from "../../linalg/vector.ts";
import type { Iterate, Method, Problem } from "../oracle.ts";
import { type ConvexifiedSettings, convexifiedBundle } from "./convexified.ts";
import { bundleCapacity, type NoiseSettings, type StoreSettings } from "./settings.ts";

export interface InexactBundleSettings extends ConvexifiedSettings, StoreSettings, NoiseSettings {}

export function inexactBundle(
  problem: Problem,
  start: Iterate,
  tolerance: number,
  settings: InexactBundleSettings = {},
): Method {
  const { noise = 0, minDecrease = -Infinity } = settings;
  return convexifiedBundle(problem, start, tolerance, settings, {
    acceptance: 0.05,
    capacity: bundleCapacity(settings, start.x.length, start.x.length + 3),
    forget: (bundle) => bundle.dropInactive(),
    firstDecrease: 100 * noise,
    // (9)
    convexification: (concavity, margin) => concavity + margin,
    // (19), which is less than the model's decrease by the work against the constraints.
    decrease: ({ combination, step }, proximity) => proximity * dot(step, step) - combination.offset,
    // The paper scales the noise by 1 + |f| too, which would stop a function with large values far too soon. A step
    // that is still being accepted may only be short, so the noise ends a run after a null step only.
    isSmall: (decrease, value, nullSteps) =>
      decrease <= minDecrease * (1 + Math.abs(value)) || (noise > 0 && nullSteps > 0 && decrease <= noise),
  });
}
