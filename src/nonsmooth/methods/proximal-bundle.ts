// The proximal bundle method for locally Lipschitz functions: Hoseini Monjezi and Nobakhtian, "Convergence of the
// proximal bundle algorithm for nonsmooth nonconvex optimization problems", 2021, algorithm 1.

import type { Iterate, Method, Problem } from "../oracle.ts";
import { type ConvexifiedSettings, convexifiedBundle } from "./convexified.ts";
import { bundleCapacity, type StoreSettings } from "./settings.ts";

export interface ProximalBundleSettings extends ConvexifiedSettings, StoreSettings {}

export function proximalBundle(
  problem: Problem,
  start: Iterate,
  tolerance: number,
  settings: ProximalBundleSettings = {},
): Method {
  return convexifiedBundle(problem, start, tolerance, settings, {
    acceptance: 0.01,
    capacity: bundleCapacity(settings, start.x.length, start.x.length + 50),
    // The paper always removes the oldest cut of a full bundle. The model needs the centre's, though, and the proof
    // for null steps needs the active ones, so there the store chooses.
    forget(bundle, isSerious) {
      if (isSerious && bundle.cuts.length === bundle.capacity) bundle.dropOldest();
    },
    firstDecrease: 0,
    // (4): never below twice the margin ω.
    convexification: (concavity, margin) => Math.max(concavity, margin) + margin,
    decrease: ({ height }) => -height,
    isSmall: (decrease) => decrease <= (settings.minDecrease ?? -Infinity),
  });
}
