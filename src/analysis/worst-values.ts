// A perturbation as its user wants it: in physical units, with a stable system for each complex block.

import { parallel, series, stack } from "../lft/algebra.ts";
import { parameterMap, physicalValue, type UncertainBlock } from "../lft/block.ts";
import type { Structure } from "../lft/structure.ts";
import { complexTimes } from "../linalg/complex.ts";
import { leadingTriples } from "../linalg/leading.ts";
import type { ComplexMatrix } from "../linalg/matrix.ts";
import { ss } from "../lti/construct.ts";
import type { StateSpace } from "../lti/state-space.ts";
import { moebius } from "../lti/substitution.ts";
import type { Witness } from "./response.ts";

/** By the name of the block: a number for a real parameter, and otherwise a stable system. `substitute` takes them. */
export type BlockValues = Readonly<Record<string, number | StateSpace>>;

/** The frequency of the witness is that of the continuous twin, and must lie strictly between 0 and infinity. */
export function blockValues(
  { groups }: Structure,
  { values, frequency }: Witness,
  dt: number | undefined,
): BlockValues {
  return Object.fromEntries(
    groups.map(({ block }, k) => {
      if (block.type === "real") return [block.name, physicalValue(block, values[k].re.data[0])];
      const system = interpolant(block, values[k], frequency);
      return [block.name, dt && system.order > 0 ? moebius(system, [1, -1, 1, 1], { dt }) : system];
    }),
  );
}

/** A system of constant gain that has a rank-one value at a frequency: a column of all-passes times a row of them. */
function interpolant(block: UncertainBlock, delta: ComplexMatrix, frequency: number): StateSpace {
  const [{ value, left, right }] = leadingTriples(delta);
  const largest = right.re.reduce(
    (best, re, i) => (Math.hypot(re, right.im[i]) > Math.hypot(right.re[best], right.im[best]) ? i : best),
    0,
  );
  // With one entry real, a scalar takes one state, and a real matrix none.
  const angle = -Math.atan2(right.im[largest], right.re[largest]);
  const [v, u] = [left, right].map((side) => complexTimes({ re: Math.cos(angle), im: Math.sin(angle) }, side));
  const row = stack([Array.from(u.re, (re, i) => allPass(re, -u.im[i], frequency))]);
  const column = stack(Array.from(v.re, (re, i) => [allPass(re, v.im[i], frequency)]));
  const system = series(row, column, value * parameterMap(block).slope);
  return block.nominal === 0 ? system : parallel(system, block.nominal);
}

/** ± size (a − s) / (a + s), with the value re + j im at the frequency. */
function allPass(re: number, im: number, frequency: number): StateSpace {
  if (Math.abs(im) <= 1e-9) return ss([], [], [], [[re]]);
  const gain = (im < 0 ? 1 : -1) * Math.hypot(re, im);
  const pole = frequency / Math.tan(Math.atan2(-im / gain, re / gain) / 2);
  return ss([[-pole]], [[Math.sqrt(2 * pole)]], [[gain * Math.sqrt(2 * pole)]], [[-gain]]);
}
