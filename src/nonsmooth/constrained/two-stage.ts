import { MudeltaError } from "../../common/errors.ts";
import { callback, checkOptions, flag, oneOf, positive, type Rules } from "../../common/options.ts";
import { plus, zeros } from "../../linalg/vector.ts";
import type { Evaluation, Oracle } from "../oracle.ts";
import { requireFiniteStart } from "../run.ts";
import { COEFFICIENT_RULES } from "./coefficient.ts";
import { Constraints, type FeasibilityOptions } from "./constraints.ts";
import type { Probed } from "./feasibility.ts";
import { type StagePoint, simplifiedBundle, type TwoStageProblem, twoStageForm } from "./simplified-bundle.ts";
import { oracles, Solve, type SolveOptions, type SolveResult, solveRules } from "./solve.ts";

/** Smooth functions, each giving its gradient as `subgradient`. They should be cheap, and are called often. */
export interface SmoothConstraints {
  /** Functions that have to be 0. */
  equalityConstraints?: readonly Oracle[];
  /** Functions that have to be at most 0. */
  constraints?: readonly Oracle[];
}

export interface TwoStageOptions extends SolveOptions, SmoothConstraints, FeasibilityOptions {
  /**
   * The expensive part of the objective. It has to be upper-C², that is locally a minimum of smooth functions, as
   * `secondStageOracle` makes it. A maximum, such as |x| or an H∞ norm, is not.
   */
  secondStage: Oracle;
  /** A smooth and cheap part of the objective. None by default. */
  firstStage?: Oracle;
  /**
   * "exact-constraints", the default, keeps the first stage and the constraints exact in each step, and so needs the
   * fewest calls of the second stage. "linearized-constraints" solves just one quadratic program for each step.
   */
  method?: "exact-constraints" | "linearized-constraints";
  /**
   * The rule for α, the quadratic term of the model. Every rule raises it after a rejected step. After an accepted one:
   * - "quasi-newton", the default: α is a matrix, and gets a damped BFGS update. This rule is not in the paper.
   * - "monotone": it stays, as in the paper's analysis.
   * - "adaptive": it halves if the model was pessimistic.
   * - "barzilai-borwein": it becomes the curvature along the step.
   * - "value": it is set so that the model's minimum is a share of the value, for a function that is at least 0.
   * - "diagonal": as "adaptive", and ten times larger for the variables at a bound.
   */
  coefficient?: "quasi-newton" | "monotone" | "adaptive" | "barzilai-borwein" | "value" | "diagonal";
  /** Whether "linearized-constraints" goes on when the linearisations are inconsistent. True by default. */
  restoration?: boolean;
}

export interface TwoStageResult extends SolveResult {}

const rules: Rules<TwoStageOptions> = {
  secondStage: callback,
  firstStage: callback,
  equalityConstraints: oracles,
  constraints: oracles,
  ...solveRules,
  feasibilityTolerance: positive,
  method: oneOf(["exact-constraints", "linearized-constraints"]),
  coefficient: oneOf(COEFFICIENT_RULES),
  restoration: flag,
};

/**
 * Finds a KKT point of `firstStage` + `secondStage` under smooth constraints. It may lie on a concave kink.
 * @example minimizeTwoStage({ firstStage: cost, secondStage: secondStageOracle(scenarios), start: [1, 1] })
 */
export function minimizeTwoStage(options: TwoStageOptions): TwoStageResult {
  const problem = twoStageProblem(options);
  return problem.solve.drive((options.method === "linearized-constraints" ? simplifiedBundle : twoStageForm)(problem));
}

export function twoStageProblem(options: TwoStageOptions): TwoStageProblem {
  checkOptions("minimizeTwoStage", options, rules, ["secondStage", "start"]);
  const {
    equalityConstraints: equalities = [],
    constraints: inequalities = [],
    coefficient: rule = "quasi-newton",
    restoration = true,
  } = options;
  if (options.restoration !== undefined && options.method !== "linearized-constraints")
    throw new MudeltaError("invalid-option", 'The option "restoration" is for the method "linearized-constraints".');
  const solve = new Solve(options);
  const { run, scale, lower, upper } = solve;
  const probe = (x: Float64Array): Probed => ({
    x,
    at: [
      ...equalities.map((oracle, i) => run.ask(oracle, x, `equalityConstraints[${i}]`)),
      ...inequalities.map((oracle, i) => run.ask(oracle, x, `constraints[${i}]`)),
    ],
  });
  const probed = probe(solve.start);
  const constraints = new Constraints(probed.at, equalities.length, scale, options.feasibilityTolerance);
  const firstStage = (x: Float64Array): Evaluation =>
    options.firstStage ? run.ask(options.firstStage, x, "The first stage") : { value: 0, subgradient: zeros(x.length) };
  const evaluate = ({ x, at }: Probed): StagePoint => {
    run.count();
    const [first, second] = [firstStage(x), run.ask(options.secondStage, x, "The second stage")];
    const subgradient = plus(first.subgradient, 1, second.subgradient);
    const point = {
      x,
      at,
      first,
      second,
      subgradient,
      value: first.value + second.value,
      ...constraints.judge({ x, at }),
    };
    scale.observe(x, subgradient);
    solve.offer(point);
    return point;
  };
  const start = evaluate(probed);
  requireFiniteStart(start.value);
  const set = { constraints, scale, lower, upper, evaluate: probe };
  return { solve, set, start, rule, restoration, firstStage, evaluate };
}
