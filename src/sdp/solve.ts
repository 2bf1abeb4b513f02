// The driver of the interior-point method: when to stop, which iterate to keep, and what may be claimed of it.

import { callback, checkOptions, positive, positiveCount, type Rules } from "../common/options.ts";
import { apply, scale } from "../linalg/algebra.ts";
import { dot, tabulate, times } from "../linalg/vector.ts";
import { isFeasible } from "./feasibility.ts";
import { checkProblem, type Program, type SdpProblem } from "./problem.ts";
import type { SdpOptions, SdpResult, SdpStatus } from "./result.ts";
import { interiorPoint } from "./solver/interior-point.ts";
import type { Iterate } from "./solver/iterate.ts";
import { Judge } from "./solver/judge.ts";
import { type ScaledProgram, scaleProgram } from "./solver/scaled-program.ts";

export const sdpRules: Rules<SdpOptions> = {
  tolerance: positive,
  maxIterations: positiveCount,
  timeLimit: positive,
  onProgress: callback,
};

/** The method needs a start that is larger than the solution, so a run that fails is repeated from farther out. */
const REACHES = [100, 1e6];

/**
 * Solves a semidefinite program by a primal-dual interior-point method.
 * @example solveSdp({ objective: [1], blocks: [{ size: 2, constant: [[0, 1, 1]], terms: [[0, 0, 0, 1], [0, 1, 1, 1]] }] })
 */
export function solveSdp(problem: SdpProblem, options: SdpOptions = {}): SdpResult {
  checkOptions("solveSdp", options, sdpRules);
  const program = checkProblem(problem);
  return solveProgram(program, options, (x) => isFeasible(program, x, options.tolerance));
}

/** No point is returned as a solution unless it is also `acceptable`. `reaches` are the sizes of the two starts. */
export function solveProgram(
  given: Program,
  options: SdpOptions,
  acceptable: (x: Float64Array) => boolean,
  reaches = REACHES,
): SdpResult {
  const { tolerance = 1e-7, maxIterations = 100, timeLimit = Infinity, onProgress } = options;
  const deadline = performance.now() + 1000 * timeLimit;
  const program = scaleProgram(given);
  const unit = program.scaling.primal * program.scaling.dual;
  const judge = new Judge(program, tolerance, (iterate) => acceptable(givenPoint(program, iterate)));
  let iteration = -1;

  const run = (reach: number): SdpStatus => {
    const last = iteration + maxIterations;
    judge.beginRun();
    for (const iterate of interiorPoint(program, reach)) {
      const { objective, dualObjective, residuals } = iterate;
      const verdict = judge.observe(iterate);
      iteration++;
      const wish = onProgress?.({
        iteration,
        objective: unit * objective,
        dualObjective: unit * dualObjective,
        residuals,
      });
      if (verdict) return verdict;
      if (wish === false) return "stopped";
      if (performance.now() >= deadline) return "time-limit";
      if (iteration > last) return "iteration-limit";
      if (judge.stalled) break;
    }
    return "stalled";
  };

  let status = run(reaches[0]);
  if (status === "stalled" && !judge.content) status = run(reaches[1]);
  if (status === "stalled" || status === "iteration-limit") status = judge.fallback() ?? status;
  return report(given, program, status, judge.evidence(status), iteration);
}

function givenPoint({ scaling }: ScaledProgram, { x }: Iterate): Float64Array {
  return tabulate(x.length, (j) => x[j] * scaling.variables[j] * scaling.primal);
}

/** The result in the given units. A ray is scaled so that its objective is 1 in size. */
function report(
  given: Program,
  program: ScaledProgram,
  status: SdpStatus,
  iterate: Iterate,
  iterations: number,
): SdpResult {
  const { cones, scaling, multiplierMap, contradiction } = program;
  const unit = scaling.primal * scaling.dual;
  const x = givenPoint(program, iterate);
  const dualsTimes = (factor: number): Pick<SdpResult, "duals" | "multipliers"> => ({
    duals: cones.map((cone, k) => scale(cone.rescale(iterate.z[k], scaling.rows[k]), factor * scaling.dual)),
    multipliers: [...times(factor, apply(multiplierMap, iterate.y))],
  });
  if (status === "primal-infeasible") {
    const curvature = given.quadratic ? dot(x, apply(given.quadratic, x)) / 2 : 0;
    const certificate = contradiction
      ? {
          ...dualsTimes(0),
          multipliers: [...times(1 / dot(contradiction, given.equalities?.values ?? []), contradiction)],
        }
      : dualsTimes(1 / (unit * iterate.dualObjective + curvature));
    const residuals = { primal: 0, dual: contradiction ? 0 : iterate.infeasibility, gap: 0 };
    return { status, objective: Infinity, dualObjective: Infinity, x: [...x], ...certificate, residuals, iterations };
  }
  if (status === "dual-infeasible") {
    const residuals = { primal: iterate.unboundedness, dual: 0, gap: 0 };
    return {
      status,
      objective: -Infinity,
      dualObjective: -Infinity,
      x: [...times(-1 / dot(given.objective, x), x)],
      ...dualsTimes(0),
      residuals,
      iterations,
    };
  }
  return {
    status,
    objective: unit * iterate.objective,
    dualObjective: unit * iterate.dualObjective,
    x: [...x],
    ...dualsTimes(1),
    residuals: iterate.residuals,
    iterations,
  };
}
