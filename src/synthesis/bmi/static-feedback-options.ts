// The options of `staticFeedback`, and their checks.

import { MudeltaError } from "../../common/errors.ts";
import { type JobOptions, serialRules } from "../../common/job.ts";
import {
  checkedLater,
  checkOptions,
  count,
  listOf,
  nonNegative,
  oneOf,
  positive,
  positiveCount,
  type Rules,
} from "../../common/options.ts";
import { plural } from "../../common/text.ts";
import { type Matrix, type MatrixLike, requireSize, toMatrix } from "../../linalg/matrix.ts";
import { maxNorm, range } from "../../linalg/vector.ts";
import { requireSystem, type StateSpace, staticGain } from "../../lti/state-space.ts";
import { blocksOf, type Plant, requireSignals } from "../full-order/plant.ts";
import type { Objective, TuneProgress } from "../result.ts";

export interface StaticFeedbackOptions extends Omit<JobOptions<TuneProgress>, "workers"> {
  /** How many of the last inputs are controls. */
  nu: number;
  /** How many of the last outputs are measurements. */
  ny: number;
  /**
   * What is minimised; "hinf" by default. "pseudo-abscissa" is the largest abscissa that a complex perturbation of the
   * closed loop's A can cause, if its norm is at most `epsilon`. It depends on the units of the states.
   */
  objective?: Objective | "pseudo-abscissa";
  /** For "pseudo-abscissa": the size of the perturbation, in 1/s. */
  epsilon?: number;
  /** The outputs z that a norm as the objective is taken on, counted from 0. All by default. */
  outputs?: readonly number[];
  /** A limit on the H∞ norm. With the objective "h2" this is mixed H2/H∞ design. */
  gamma?: number;
  /** The outputs z that `gamma` limits. All by default. */
  limitedOutputs?: readonly number[];
  /** This times the sum of the magnitudes of the gain's entries is added to the objective, which drives some to zero. */
  sparsity?: number;
  /** With `sparsity`: the least entries are dropped, and the others tuned again, until at most this many are left. */
  maxNonzeros?: number;
  /** The gain is zero where this matrix is. */
  pattern?: MatrixLike;
  /** The gain to start from. */
  initial?: MatrixLike;
  /** By default 3, or 1 with `initial` or more than 15 states. Up to 10 are tried in any case while all fail. */
  starts?: number;
}

export interface Request extends Pick<StaticFeedbackOptions, "gamma" | "sparsity" | "maxNonzeros" | "starts"> {
  readonly plant: Plant;
  readonly objective: NonNullable<StaticFeedbackOptions["objective"]>;
  readonly epsilon: number;
  readonly outputs: readonly number[];
  readonly limitedOutputs: readonly number[];
  readonly pattern?: Matrix;
  readonly initial?: StateSpace;
  readonly seed: number;
}

const rules: Rules<StaticFeedbackOptions> = {
  nu: positiveCount,
  ny: positiveCount,
  objective: oneOf(["hinf", "h2", "abscissa", "pseudo-abscissa"]),
  epsilon: positive,
  outputs: listOf(count),
  gamma: positive,
  limitedOutputs: listOf(count),
  sparsity: nonNegative,
  maxNonzeros: positiveCount,
  pattern: checkedLater,
  initial: checkedLater,
  starts: positiveCount,
  ...serialRules,
};

export function readRequest(system: StateSpace, options: StaticFeedbackOptions): Request {
  requireSystem(system, "staticFeedback");
  const pseudo = options?.objective === "pseudo-abscissa";
  checkOptions("staticFeedback", options, rules, pseudo ? ["nu", "ny", "epsilon"] : ["nu", "ny"]);
  const { nu, ny, objective = "hinf", epsilon = 0, gamma, sparsity, maxNonzeros, starts, seed = 0 } = options;
  requireSignals(system, nu, ny);
  const plant = { system, nu, ny };
  const norm = objective === "hinf" || objective === "h2";
  const refuse = (wrong: boolean, key: keyof StaticFeedbackOptions, why: string): void => {
    if (wrong && options[key] !== undefined)
      throw new MudeltaError("invalid-option", `Option "${key}" of staticFeedback ${why}.`);
  };
  refuse(!pseudo, "epsilon", 'is for the objective "pseudo-abscissa"');
  refuse(pseudo, "gamma", 'is not for the objective "pseudo-abscissa"');
  refuse(!norm, "outputs", "is for a norm as the objective");
  refuse(gamma === undefined, "limitedOutputs", 'needs "gamma"');
  refuse(!sparsity, "maxNonzeros", 'needs "sparsity", which ranks the entries');
  for (const key of ["sparsity", "pattern"] as const)
    refuse(maxNorm(blocksOf(plant).d22.data) > 0, key, "needs a plant without direct feedthrough from u to y (D22)");

  const nz = system.outputCount - ny;
  if ((norm || gamma !== undefined) && (system.inputCount === nu || nz === 0))
    throw new MudeltaError(
      "size-mismatch",
      "The plant has no input w or no output z, so it has no norm. Add them, or minimise the abscissa.",
    );
  const [outputs, limitedOutputs] = (["outputs", "limitedOutputs"] as const).map((key) => {
    const list = options[key] ?? range(0, nz);
    refuse(
      list.length === 0 || list.some((i) => i >= nz),
      key,
      `must list some of the plant's ${plural(nz, "output")} z, counted from 0`,
    );
    return list;
  });
  const [pattern, initial] = (["pattern", "initial"] as const).map((key) => {
    const given = options[key];
    return given === undefined ? undefined : requireSize(toMatrix(given, key), key, nu, ny, "like the gain");
  });
  refuse(
    Boolean(initial?.data.some((entry, k) => entry !== 0 && pattern?.data[k] === 0)),
    "initial",
    "must be zero where the pattern is",
  );
  return {
    plant,
    objective,
    epsilon,
    gamma,
    sparsity,
    maxNonzeros,
    starts,
    seed,
    outputs,
    limitedOutputs,
    pattern,
    initial: initial && staticGain(initial),
  };
}
