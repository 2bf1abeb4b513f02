// Criteria as plain data, which can be sent to another thread.

import type { Loop } from "../loop.ts";
import { measureAbscissa } from "./abscissa.ts";
import type { Measure } from "./criterion.ts";
import { measureH2 } from "./h2.ts";
import { HinfMeasure } from "./hinf.ts";
import { measurePoles, regionScores } from "./poles.ts";

export type NamedCriterion =
  | { readonly name: "hinf"; readonly band?: readonly [number, number] }
  | { readonly name: "h2" | "abscissa" }
  /** The ratio to one limit of a region. */
  | { readonly name: "poles"; readonly region: Parameters<typeof regionScores>[0]; readonly limit: number };

/** `previous` is its measure at a point nearby. */
export function measureNamed(criterion: NamedCriterion, loop: Loop, previous?: Measure): Measure {
  if (criterion.name === "hinf")
    return new HinfMeasure(loop, previous instanceof HinfMeasure ? previous.frequencies : [], criterion.band);
  if (criterion.name === "poles") return measurePoles(loop, regionScores(criterion.region)[criterion.limit]);
  return criterion.name === "h2" ? measureH2(loop) : measureAbscissa(loop);
}
