// Second-stage problems as an oracle, by the smoothing of Wang and Petra, "A simplified nonsmooth nonconvex bundle
// method with applications to security-constrained ACOPF problems", 2022, section 2.2: the constraints that couple the
// stages move into a quadratic penalty, which makes the optimal value upper-C² in x.
//
// The penalty μ|c|² is written as μ|s|² with the constraint c = s. Its Hessian is then known however large μ is, and the
// subgradient 2μ c'∂c/∂x comes from the multipliers, without cancellation.

import { MudeltaError } from "../../common/errors.ts";
import {
  callback,
  checkArgument,
  checkedLater,
  checkOptions,
  listOf,
  nonNegative,
  positive,
  type Rules,
  satisfying,
} from "../../common/options.ts";
import { diagonal } from "../../linalg/algebra.ts";
import { toVector } from "../../linalg/matrix.ts";
import { accumulate, dot, norm, tabulate, zeros } from "../../linalg/vector.ts";
import { type BoundOptions, boundRules, boundsOf } from "../feasible-set.ts";
import type { Evaluation, Oracle } from "../oracle.ts";
import { readAnswer, requireFiniteStart } from "../run.ts";
import { Constraints } from "./constraints.ts";
import type { Probed } from "./feasibility.ts";
import { Scale } from "./scale.ts";
import { smoothDescent } from "./smooth-descent.ts";
import { oracles } from "./solve.ts";
import type { SmoothConstraints } from "./two-stage.ts";

/** A smooth function of both stages' variables that should be 0. */
export type Coupling = (
  x: Float64Array,
  y: Float64Array,
) => { value: number; xGradient: ArrayLike<number>; yGradient: ArrayLike<number> };

/** A smooth problem in its own variables y, to which its bounds and constraints apply. */
export interface Scenario extends BoundOptions, SmoothConstraints {
  /** The cost of y. None by default. */
  cost?: Oracle;
  couplings: readonly Coupling[];
  /** Values of y. The problem is solved from each and the best is taken, so a nonconvex one needs one in each basin. */
  starts: readonly ArrayLike<number>[];
  /** Its weight in the sum, such as a probability. 1 by default. */
  weight?: number;
}

export interface SecondStageOptions {
  /** μ, the price of the squared couplings. A larger one enforces them better, and makes the first stage harder. */
  penalty: number;
}

const someOf = (what: string) => satisfying((value) => Array.isArray(value) && value.length > 0, `an array of ${what}`);
const rules: Rules<Scenario> = {
  cost: callback,
  couplings: listOf(callback),
  starts: someOf("points"),
  weight: nonNegative,
  equalityConstraints: oracles,
  constraints: oracles,
  ...boundRules,
};

/**
 * The weighted sum over the scenarios of the least cost(y) + penalty Σ coupling(x, y)², as a function of x.
 * The oracle throws if a scenario's own constraints cannot be met, or if its solution does not converge.
 */
export function secondStageOracle(scenarios: readonly Scenario[], options: SecondStageOptions): Oracle {
  checkArgument("scenarios", scenarios, listOf(checkedLater));
  checkOptions("secondStageOracle", options, { penalty: positive }, ["penalty"]);
  const solvers = scenarios.map((scenario, k) => solverOf(scenario, `scenarios[${k}]`, options.penalty));
  return (given) => {
    const x = toVector(given, "x");
    const subgradient = zeros(x.length);
    let value = 0;
    for (const [k, solver] of solvers.entries()) {
      const [{ weight = 1 }, best] = [scenarios[k], solver(x)];
      value += weight * best.value;
      accumulate(subgradient, weight, best.subgradient);
    }
    return { value, subgradient };
  };
}

function solverOf(scenario: Scenario, name: string, penalty: number): (x: Float64Array) => Evaluation {
  checkOptions(name, scenario, rules, ["couplings", "starts"]);
  const starts = scenario.starts.map((start, k) => toVector(start, `${name}.starts[${k}]`));
  const bounds = starts.map((start) => boundsOf(scenario, start));
  return (x) => {
    const found = starts.map((start, k) => solveScenario({ ...scenario, ...bounds[k] }, name, penalty, x, start));
    const solved = found.filter((entry) => typeof entry === "object");
    if (solved.length > 0) return solved.reduce((best, entry) => (entry.value < best.value ? entry : best));
    throw found.includes("no-convergence")
      ? new MudeltaError("no-convergence", `The solution of ${name} did not converge. Is it smooth and bounded?`)
      : new MudeltaError("no-solution", `No point was found that meets the constraints of ${name}.`);
  };
}

function solveScenario(
  scenario: Scenario & { lower: Float64Array; upper: Float64Array },
  name: string,
  penalty: number,
  x: Float64Array,
  start: Float64Array,
): Evaluation | "no-solution" | "no-convergence" {
  const { cost, couplings, equalityConstraints: equalities = [], constraints: inequalities = [] } = scenario;
  const [n, m] = [start.length, couplings.length];
  const widened = (head: ArrayLike<number>, tail: (i: number) => number): Float64Array =>
    tabulate(n + m, (j) => (j < n ? head[j] : tail(j - n)));
  const own = (oracle: Oracle, z: Float64Array, what: string): Evaluation => {
    const { value, subgradient } = readAnswer(oracle(z.slice(0, n)), n, `${name}.${what}`);
    return { value, subgradient: widened(subgradient, () => 0) };
  };
  const couple = (i: number, z: Float64Array, part: "xGradient" | "yGradient"): Evaluation => {
    const answer = couplings[i](x.slice(), z.slice(0, n));
    const length = part === "xGradient" ? x.length : n;
    return readAnswer({ value: answer?.value, subgradient: answer?.[part] }, length, `${name}.couplings[${i}].${part}`);
  };
  // The variables after y are the couplings' values, each over its slope so that it has the units of y.
  const first = couplings.map((_, i) => couple(i, start, "yGradient"));
  const units = first.map(({ subgradient }) => norm(subgradient) || 1);
  const evaluate = (z: Float64Array): Probed => ({
    x: z,
    at: [
      ...couplings.map((_, i) => {
        const { value, subgradient } = couple(i, z, "yGradient");
        return {
          value: value - units[i] * z[n + i],
          subgradient: widened(subgradient, (j) => (j === i ? -units[i] : 0)),
        };
      }),
      ...equalities.map((oracle, i) => own(oracle, z, `equalityConstraints[${i}]`)),
      ...inequalities.map((oracle, i) => own(oracle, z, `constraints[${i}]`)),
    ],
  });
  const curvatures = widened(zeros(n), (i) => 2 * penalty * units[i] ** 2);
  const costAt = (z: Float64Array): Evaluation =>
    cost ? own(cost, z, "cost") : { value: 0, subgradient: zeros(n + m) };
  const objective = (z: Float64Array): Evaluation => {
    const { value, subgradient } = costAt(z);
    const pull = tabulate(n + m, (j) => curvatures[j] * z[j]);
    return { value: value + dot(pull, z) / 2, subgradient: accumulate(pull, 1, subgradient) };
  };

  const point = evaluate(widened(start, (i) => first[i].value / units[i]));
  const [scale, initial] = [new Scale(point.x), objective(point.x)];
  requireFiniteStart(initial.value);
  scale.observe(point.x, initial.subgradient);
  const constraints = new Constraints(point.at, m + equalities.length, scale);
  const [lower, upper] = [widened(scenario.lower, () => -Infinity), widened(scenario.upper, () => Infinity)];
  const guess = (norm(costAt(point.x).subgradient) || 1e-3 * scale.slope) / scale.length;
  const set = { constraints, scale, lower, upper, evaluate };
  const steps = smoothDescent({ set, objective, known: diagonal(curvatures), guess }, point);
  let step = steps.next();
  while (!step.done) step = steps.next();

  const { ending, last, point: end, value } = step.value;
  if (ending === "least") return "no-solution";
  if (ending !== "found" || !last || !scale.passes(last.residual, objective(end.x), true)) return "no-convergence";
  const multipliers = constraints.weights.map((weight, i) => weight * last.multipliers[i]);
  return {
    // The Lagrangian, in which what is left of the violation counts only to second order.
    value: end.at.reduce((sum, constraint, i) => sum + multipliers[i] * constraint.value, value),
    subgradient: couplings.reduce(
      (sum, _, i) => accumulate(sum, multipliers[i], couple(i, end.x, "xGradient").subgradient),
      zeros(x.length),
    ),
  };
}
