// The first point: one that meets the matrix inequalities, and the equations as well if that is easily had.

import { diagonal, identity, part } from "../../linalg/algebra.ts";

import { plus, range, tabulate } from "../../linalg/vector.ts";
import { withMargins } from "../model/margins.ts";
import { solveStep } from "./method.ts";
import type { EqualityProblem } from "./problem.ts";
import { restrict } from "./subspace.ts";
import { fixedUnknowns, terminate } from "./terminate.ts";

/** The pull towards the guess on unknowns that the user left open, beside that on the given ones. */
const LOOSE = 0.01;

/** Undefined if the matrix inequalities alone have no solution. */
export function firstPoint(problem: EqualityProblem, given: readonly boolean[]): Float64Array | undefined {
  const { guess, equations, holds } = problem;
  if (holds(guess)) return guess;
  const sides = [fixedUnknowns(equations, 0), fixedUnknowns(equations, 1)];
  const covered = sides.find((side) => [...side].every((unknown) => given[unknown]));
  const completed = covered && terminate(problem, guess, covered);
  if (completed) return completed;
  const inner = innerPoint(problem, given);
  return inner && (terminate(problem, inner, sides[0]) ?? terminate(problem, inner, sides[1]) ?? inner);
}

/** Step 1 of the paper's algorithm: the inequalities hold with as much room t as can be had near the guess, up to 1. */
function innerPoint(problem: EqualityProblem, given: readonly boolean[]): Float64Array | undefined {
  const { guess } = problem;
  const t = guess.length;
  const { program } = withMargins(problem.program, problem.strict);
  const padded = part(identity(t + 1), 0, 0, t, t + 1);
  const { blocks, equalities } = restrict(program, guess, padded);
  const result = solveStep({
    objective: tabulate(t + 1, (j) => (j === t ? -1 : 0)),
    quadratic: diagonal(tabulate(t + 1, (j) => (j === t || given[j] ? 1 : LOOSE))),
    equalities,
    blocks: [
      ...blocks.map((block) => ({
        ...block,
        terms: [...block.terms, ...range(0, block.size).map((i) => [t, i, i, -1] as const)],
      })),
      { size: 1, constant: [], terms: [[t, 0, 0, 1]] },
    ],
  });
  return result && plus(guess, 1, result.x.slice(0, t));
}
