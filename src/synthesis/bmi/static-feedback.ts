// Static output feedback by the convex-concave method, for the objectives that `tune` does not have (Tran Dinh,
// Gumussoy, Michiels and Diehl, "Combining convex-concave decompositions and linearization approaches for solving BMIs,
// with application to static output feedback", 2011, section 5).

import type { Job } from "../../common/job.ts";
import { lft } from "../../lft/algebra.ts";
import { blocks, identity, pick, scale } from "../../linalg/algebra.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { range } from "../../linalg/vector.ts";
import { fromMatrices, StateSpace } from "../../lti/state-space.ts";
import { blocksOf, type Plant } from "../full-order/plant.ts";
import { type LyapunovCertificate, measureLoop, type TuneProgress, type TuneStatus } from "../result.ts";
import { runDesign } from "../run-design.ts";
import type { Warning } from "../warning.ts";
import { certify } from "./certificate.ts";
import { certified } from "./convex-concave/certified.ts";
import { criteria, pseudoAbscissa, shifted } from "./convex-concave/criteria.ts";
import type { Task } from "./convex-concave/formulation.ts";
import { prune } from "./convex-concave/prune.ts";
import { search } from "./convex-concave/search.ts";
import { defaultStarts } from "./convex-concave/starts.ts";
import { diagnose } from "./finish.ts";
import { type Request, readRequest, type StaticFeedbackOptions } from "./static-feedback-options.ts";
import { type StaticProblem, staticProblem } from "./static-problem.ts";

export interface StaticFeedbackResult {
  /** As for `tune`. "infeasible" means that no gain was found that meets `gamma`. */
  readonly status: TuneStatus;
  /** K of u = K y, with a plus sign. After a failure it is the one that came nearest. */
  readonly gain: Matrix;
  /** The closed loop from w to all of z. */
  readonly loop: StateSpace;
  /** The objective of that loop, recomputed, and without the price of `sparsity`. */
  readonly value: number;
  /**
   * For the pseudo-spectral abscissa with the bound b, this is negative definite:
   * [A'P + PA − 2 b P, P, I; P, −I / ε, 0; I, 0, −I / ε]. Null if none could be verified.
   */
  readonly certificate: LyapunovCertificate | null;
  readonly abscissa: number;
  /** The H∞ norm that `gamma` limits, recomputed, with its own certificate. Null without `gamma`. */
  readonly limited: { readonly value: number; readonly certificate: LyapunovCertificate | null } | null;
  /**
   * At each iterate from the start that gave the gain, once it was admissible: what the inequalities proved of the
   * objective, and what its true value was. Both include the price of `sparsity`.
   */
  readonly history: readonly { readonly bound: number; readonly value: number }[];
  readonly warnings: readonly Warning[];
  readonly starts: number;
  /** The number of iterates, of all starts and phases. */
  readonly evaluations: number;
}

/** The limit is aimed at from this far below, which leaves room for its certificate. */
const ALLOWANCE = 2e-5;

/**
 * Finds a gain u = K y that is a local optimum of a rate or a norm. It may be made sparse, or keep an H∞ norm below a limit.
 * @example await staticFeedback(plant, { nu: 1, ny: 2, objective: "h2", gamma: 4 })
 */
export async function staticFeedback(plant: StateSpace, options: StaticFeedbackOptions): Promise<StaticFeedbackResult> {
  return runDesign(design(readRequest(plant, options)), options);
}

function* design(request: Request): Job<TuneProgress, StaticFeedbackResult> {
  const { problem, task, unit } = formTask(request);
  const settings = { starts: request.starts ?? defaultStarts(problem, request.initial), unit };
  const dense = yield* search(problem, task, settings);
  const found = task.prices ? yield* prune(problem, task, settings, dense, request.maxNonzeros) : dense;
  const history = found.history.map(({ bound, value }) => ({ bound: bound * unit, value: value * unit }));
  const { starts, iterations: evaluations } = found;
  const finish = (gain: Matrix): StaticFeedbackResult => {
    const design = assess(request, problem.controllerOf(gain), found.status);
    return { ...design, warnings: [...design.warnings, ...problem.warnings], history, starts, evaluations };
  };
  return certified(found, finish, ({ certificate, limited }) => certificate !== null && limited?.certificate !== null);
}

/** Closes the user's own plant, and measures it. */
function assess(
  request: Request,
  controller: StateSpace,
  ending: TuneStatus,
): Omit<StaticFeedbackResult, "history" | "starts" | "evaluations"> {
  const { plant, objective, epsilon, gamma, outputs, limitedOutputs } = request;
  const loop = lft(plant.system, controller, { nu: plant.nu, ny: plant.ny });
  const { abscissa, stable, poles } = measureLoop(loop, "abscissa");
  const judged = (
    norm: "abscissa" | "h2" | "hinf",
    rows: readonly number[],
  ): Pick<StaticFeedbackResult, "value" | "certificate"> => {
    const channel = fromMatrices(loop.A, loop.B, rowsOf(loop.C, rows), rowsOf(loop.D, rows));
    const value = criteria[norm].measure(channel);
    return { value, certificate: certify(channel, norm, value) };
  };
  const limited = gamma === undefined ? null : judged("hinf", limitedOutputs);
  const missed = limited !== null && !(limited.value < (gamma as number));
  return {
    status: !stable ? "not-stabilized" : missed ? "infeasible" : ending,
    gain: controller.D,
    loop,
    ...(objective === "pseudo-abscissa" ? judgePseudoAbscissa(loop.A, epsilon) : judged(objective, outputs)),
    abscissa,
    limited,
    warnings: diagnose(plant, controller, { stable, poles }).warnings,
  };
}

const rowsOf = (matrix: Matrix, rows: readonly number[]): Matrix => pick(matrix, rows, range(0, matrix.columns));

/** The task in natural units, and what one unit of its objective is. */
function formTask(request: Request): { problem: StaticProblem; task: Task; unit: number } {
  const { objective, epsilon, gamma, sparsity, outputs, limitedOutputs, seed, initial } = request;
  const pseudo = objective === "pseudo-abscissa";
  const rate = pseudo || objective === "abscissa";
  const rows = [...(rate ? [] : outputs), ...(gamma === undefined ? [] : limitedOutputs)];
  const plant = pseudo ? onStates(request.plant) : withOutputs(request.plant, rows);
  const h2Outputs = objective === "h2" ? outputs.length : undefined;
  const kind = objective === "h2" ? objective : rate && !pseudo && gamma === undefined ? "abscissa" : "hinf";
  const problem = staticProblem(plant, { objective: kind, order: 0, seed, initial }, h2Outputs);
  const { frequency, gainUnits } = problem;
  const gainUnit = problem.unit / (objective === "h2" ? Math.sqrt(frequency) : 1);
  const unit = rate ? frequency : problem.unit;
  const channel = (first: number, count: number): StaticProblem => {
    const [c1, d11, d12] = [problem.c1, problem.d11, problem.d12].map((matrix) =>
      rowsOf(matrix, range(first, first + count)),
    );
    return { ...problem, c1, d11, d12 };
  };
  const task: Task = {
    objective: pseudo
      ? { criterion: pseudoAbscissa(epsilon * gainUnit), plant: problem }
      : { criterion: criteria[objective], plant: rate ? problem : channel(0, outputs.length) },
    limit:
      gamma === undefined
        ? undefined
        : {
            criterion: criteria.hinf,
            plant: channel(rows.length - limitedOutputs.length, limitedOutputs.length),
            bound: (gamma * (1 - ALLOWANCE)) / gainUnit,
          },
    warm: initial !== undefined,
    prices: sparsity ? scale(gainUnits, sparsity / unit) : undefined,
    free: problem.free.map((row, i) => row.map((free, j) => free && (request.pattern?.get(i, j) ?? 1) !== 0)),
  };
  return { problem, task, unit };
}

function withOutputs({ system, nu, ny }: Plant, rows: readonly number[]): Plant {
  const { order, matrix } = system;
  const kept = [...range(0, order), ...rows.map((i) => order + i), ...range(matrix.rows - ny, matrix.rows)];
  return { system: new StateSpace(rowsOf(matrix, kept), order, { dt: system.dt }), nu, ny };
}

/** The plant whose w and z are those of a perturbation of A. */
function onStates(plant: Plant): Plant {
  const { a, b2, c2, d22 } = blocksOf(plant);
  const one = identity(a.rows);
  const matrix = blocks([
    [a, one, b2],
    [one, 0, 0],
    [c2, 0, d22],
  ]);
  return { ...plant, system: new StateSpace(matrix, a.rows, { dt: plant.system.dt }) };
}

function judgePseudoAbscissa(a: Matrix, epsilon: number): Pick<StaticFeedbackResult, "value" | "certificate"> {
  const resolvent = fromMatrices(a, identity(a.rows), identity(a.rows), scale(a, 0));
  const value = pseudoAbscissa(epsilon).measure(resolvent);
  const reach = value - criteria.abscissa.measure(resolvent);
  for (const slack of [1e-5, 1e-3, 0.1]) {
    const bound = value + slack * reach;
    const moved = shifted(resolvent, bound);
    const proof = certify(moved, "hinf", criteria.hinf.measure(moved));
    if (proof && proof.bound <= 1 / epsilon) return { value, certificate: { bound, P: proof.P } };
  }
  return { value, certificate: null };
}
