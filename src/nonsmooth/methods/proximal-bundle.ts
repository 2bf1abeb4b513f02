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
    // The paper removes the oldest cut, which may be the centre's. The store spares that one and the active ones,
    // which the model and the proof for null steps need.
    capacity: bundleCapacity(settings, start.x.length, start.x.length + 50),
    keepsInactiveCuts: true,
    firstDecrease: 0,
    // (4): never below twice the margin ω.
    convexification: (concavity, margin) => Math.max(concavity, margin) + margin,
    decrease: ({ height }) => -height,
    isSmall: (decrease) => decrease <= (settings.minDecrease ?? -Infinity),
  });
}
