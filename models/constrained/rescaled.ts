// A problem in other units, to show that the solvers do not depend on them.

import type { Piece } from "../nonsmooth/pieces.ts";
import type { Point } from "./terms.ts";

/** The factors on x, on the objective and on the constraints. */
export interface Units {
  readonly x: number;
  readonly objective: number;
  readonly constraint: number;
}

const OBJECTIVES = ["oracle", "plus", "minus", "firstStage", "secondStage"];

/** The options of any structured solver, in other units. */
export function rescaled<Options extends object>(options: Options, units: Units): Options {
  const wrap = (oracle: (x: Point, t: Point) => Piece | Piece[], factor: number) => (x: Point, t: Point) => {
    const answer = oracle(
      [...x].map((entry) => entry / units.x),
      t,
    );
    const convert = ({ value, subgradient }: Piece): Piece => ({
      value: factor * value,
      subgradient: subgradient.map((entry) => (factor * entry) / units.x),
    });
    return Array.isArray(answer) ? answer.map(convert) : convert(answer);
  };
  type Member = Parameters<typeof wrap>[0];
  const constraint = (entry: Member | { oracle: Member; curvature?: number[] }): unknown =>
    typeof entry === "function"
      ? wrap(entry, units.constraint)
      : {
          ...entry,
          oracle: wrap(entry.oracle, units.constraint),
          curvature: entry.curvature?.map((alpha) => alpha * units.constraint),
        };
  const entries = Object.entries(options).map(([key, value]) => {
    if (OBJECTIVES.includes(key)) return [key, wrap(value, units.objective)];
    if (["start", "lower", "upper"].includes(key)) return [key, value.map((entry: number) => entry * units.x)];
    if (value?.A) return [key, { A: value.A, b: value.b.map((entry: number) => entry * units.x) }];
    return [key, Array.isArray(value) ? value.map(constraint) : value];
  });
  return Object.fromEntries(entries);
}

export const OTHER_UNITS: Units[] = [
  { x: 1e3, objective: 1e-6, constraint: 1e5 },
  { x: 1e-4, objective: 1e6, constraint: 1e-5 },
  { x: 1e-3, objective: 1e-5, constraint: 1 },
  { x: 1e4, objective: 1e5, constraint: 1e-3 },
];
