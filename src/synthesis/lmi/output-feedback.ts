// Full-order H∞ synthesis by LMIs, which needs no rank assumptions on D12 and D21. The controller's B, C and D enter the
// LMIs through a change of variables, and its A follows from them (Gahinet, "Explicit controller formulas for LMI-based
// H∞ synthesis", 1996).

import { MudeltaError, unless } from "../../common/errors.ts";
import { checkOptions, positive, positiveCount } from "../../common/options.ts";
import { add, blocks, identity, multiply, scale, scaleSides, subtract, transpose } from "../../linalg/algebra.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { cholesky, solve } from "../../linalg/solve.ts";
import { svd } from "../../linalg/svd.ts";
import { equalizingBasis } from "../../lti/balancing.ts";
import { closeLoop, feedBackGain } from "../../lti/interconnect.ts";
import { hinfNorm } from "../../lti/norms.ts";
import { scaleSignals } from "../../lti/scaling.ts";
import { fromMatrices, requireSystem, type StateSpace } from "../../lti/state-space.ts";
import { continuousTwin, moebius } from "../../lti/substitution.ts";
import { constant, type Expression, symmetricBlocks } from "../../sdp/model/expression.ts";
import { solveLmi } from "../../sdp/model/solve-lmi.ts";
import { fullVariable, scalarVariable, symmetricVariable } from "../../sdp/model/variables.ts";
import { isSolved, type SdpStatus } from "../../sdp/result.ts";
import { obstructions } from "../full-order/assumptions.ts";
import { condition } from "../full-order/conditioning.ts";
import { blocksOf, type Plant, requireSignals } from "../full-order/plant.ts";
import type { Warning } from "../warning.ts";

export interface OutputFeedbackOptions {
  /** How many of the last inputs are controls. */
  nu: number;
  /** How many of the last outputs are measurements. */
  ny: number;
  /** An H∞ level to design for, instead of the least. */
  gamma?: number;
}

export interface OutputFeedbackResult {
  /**
   * - "optimal": `value` is within 1% of `leastGamma`, or below `gamma`.
   * - "ill-conditioned": accuracy was lost. If there is a controller, it is verified but may be far from optimal.
   * - "not-stabilized": no controller can stabilise the plant, and `warnings` has the cause.
   * - "infeasible": `gamma` is below the least level that was found.
   */
  readonly status: "optimal" | "ill-conditioned" | "not-stabilized" | "infeasible";
  /** K of u = K y, with a plus sign. It has the order of the plant. Null if none was found. */
  readonly controller: StateSpace | null;
  /** The closed loop from w to z, or null. */
  readonly loop: StateSpace | null;
  /** The H∞ norm that it achieves, recomputed. Infinite if there is no controller. */
  readonly value: number;
  /**
   * The least γ found for the LMIs, or null if none was or `gamma` was given. It is an estimate and no bound: where the
   * optimum is only approached with unbounded variables, the solver stops a little above it.
   */
  readonly leastGamma: number | null;
  /** The cause, if the plant cannot be stabilised. */
  readonly warnings: readonly Warning[];
}

/** At the optimum the controller is infinite, so it is built for the first of these excesses that gives a sound one. */
const BACK_OFFS = [0.002, 0.008, 0.05, 0.3, 3];
const MAX_PASSES = 4;
const BREAKDOWNS = ["singular", "ill-posed", "not-finite", "no-convergence"] as const;

/** The plant in some states and units. Its norms times `gain` are those of the original. */
interface Frame {
  readonly plant: Plant;
  readonly gain: number;
}

/** Full-order H∞ synthesis. `tune` with the order "full" is much faster, and copes with larger plants. */
export function outputFeedback(system: StateSpace, options: OutputFeedbackOptions): OutputFeedbackResult {
  checkOptions("outputFeedback", options, { nu: positiveCount, ny: positiveCount, gamma: positive }, ["nu", "ny"]);
  const { nu, ny, gamma } = options;
  const { dt, order, inputCount, outputCount } = requireSystem(system, "outputFeedback");
  requireSignals(system, nu, ny);
  if (order === 0 || inputCount === nu || outputCount === ny)
    throw new MudeltaError("size-mismatch", "outputFeedback needs a plant with a state, an input w and an output z.");
  const warnings = obstructions({ system, nu, ny });
  const failure = (status: OutputFeedbackResult["status"]): OutputFeedbackResult => ({
    status,
    controller: null,
    loop: null,
    value: Infinity,
    leastGamma: null,
    warnings,
  });
  if (warnings.length > 0) return failure("not-stabilized");

  const conditioned = condition({ system: continuousTwin(system), nu, ny }, gamma ?? 0, false);
  const { frames, least, status } = findLeast(conditioned);
  if (least === Infinity) return failure("ill-conditioned");
  const leastGamma = isSolved(status) ? least : null;
  let best = failure(
    gamma !== undefined && leastGamma !== null && gamma < 0.99 * least ? "infeasible" : "ill-conditioned",
  );
  const verify = (designed: StateSpace): { controller: StateSpace; loop: StateSpace; value: number } => {
    const continuous = conditioned.restore(designed);
    const controller = dt ? moebius(continuous, [1, -1, 1, 1], { dt }) : continuous;
    const loop = closeLoop(system, controller);
    return { controller, loop, value: hinfNorm(loop).value };
  };
  for (const level of gamma === undefined ? BACK_OFFS.map((excess) => least * (1 + excess)) : [gamma]) {
    for (const designed of designs(frames, level, Math.min(0.1, (level / least - 1) / 2))) {
      const found = unless(BREAKDOWNS, () => verify(designed));
      if (found && found.value < Math.min(best.value, gamma ?? Infinity)) {
        const tight = gamma !== undefined || (leastGamma !== null && Math.abs(found.value / least - 1) <= 0.01);
        const bound =
          gamma === undefined && leastGamma !== null && leastGamma <= found.value * (1 + 1e-4)
            ? Math.min(leastGamma, found.value)
            : null;
        best = { status: tight ? "optimal" : "ill-conditioned", ...found, leastGamma: bound, warnings };
      }
      if (best.value <= level * (1 + 1e-4)) return best;
    }
  }
  return best;
}

/** The two inequalities in the changed variables, and the expressions that the controller is rebuilt from. */
function inequalities(
  plant: Plant,
  level: Expression,
): {
  X: Expression;
  Y: Expression;
  B: Expression;
  C: Expression;
  D: Expression;
  sides: Expression[];
  parts: Expression[][];
  core: Expression;
} {
  const { a, b1, b2, c1, c2, d11, d12, d21 } = blocksOf(plant);
  const { nu, ny } = plant;
  const n = a.rows;
  const [X, Y, B, C, D] = [
    symmetricVariable("X", n),
    symmetricVariable("Y", n),
    fullVariable("B", n, ny),
    fullVariable("C", nu, n),
    fullVariable("D", nu, ny),
  ];
  const direct = constant(d12).times(D, d21).plus(d11);
  const [minusW, minusZ] = [b1.columns, c1.rows].map((size) => level.times(identity(size, -1)));
  const parts = [
    [X.times(a).plus(B.times(c2)), X.times(b1).plus(B.times(d21)), constant(d12).times(D, c2).plus(c1).transpose()],
    [
      constant(a).times(Y).plus(constant(b2).times(C)),
      constant(b2).times(D, d21).plus(b1),
      constant(c1).times(Y).plus(constant(d12).times(C)).transpose(),
    ],
  ];
  const sides = parts.map(([state, input, output]) =>
    symmetricBlocks([[state.plusTranspose(), input, output], [minusW, direct.transpose()], [minusZ]]),
  );
  return { X, Y, B, C, D, sides, parts, core: symmetricBlocks([[minusW, direct.transpose()], [minusZ]]) };
}

/**
 * The least γ. In poor units the solver can stop well above it and call that optimal, so the states are changed until
 * X and Y are equal, and z is rescaled, for as long as that lowers it. Returns every frame it tried, the
 * best first.
 */
function findLeast({ plant, gain }: Frame): { frames: Frame[]; least: number; status: SdpStatus } {
  const tried: Frame[] = [];
  let best = { plant, gain, least: Infinity, status: "stalled" as SdpStatus };
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    tried.push({ plant, gain });
    const level = scalarVariable("gamma");
    const { X, Y, sides } = inequalities(plant, level);
    const result = solveLmi({
      minimize: level,
      constraints: [...sides.map((side) => side.atMost(0)), symmetricBlocks([[X, 1], [Y]]).atLeast(0)],
    });
    const least = result.residuals.primal <= 1e-5 && result.objective > 0 ? gain * result.objective : Infinity;
    // An unfinished solve can lie on either side of the optimum, so it only serves to find better units.
    const [solved, known] = [isSolved(result.status), isSolved(best.status)];
    const settled = result.status === "optimal" && least > best.least * (1 - 1e-3);
    if (!known || (solved && least < best.least * (1 + 1e-3))) best = { plant, gain, least, status: result.status };
    else if (Math.abs(least / best.least - 1) < 1e-3) best = { ...best, plant, gain };
    const next =
      !settled && rebalanced(plant, result.value(X), result.value(Y), least < Infinity ? result.objective : 1);
    if (!next) break;
    [plant, gain] = [next, least < Infinity ? least : gain];
  }
  return { ...best, frames: [best, ...tried.filter((frame) => frame.plant !== best.plant)] };
}

/** The plant with its norm divided by `level`, in the states that make X and Y equal and diagonal. */
function rebalanced({ system, nu, ny }: Plant, x: Matrix, y: Matrix, level: number): Plant | undefined {
  const [r, s] = [cholesky(y), cholesky(x)];
  if (!r || !s) return undefined;
  const { basis, inverse } = equalizingBasis(r, s);
  const { A, B, C, D } = system;
  const root = 1 / Math.sqrt(level);
  const side = (count: number, kept: number): number[] =>
    Array.from({ length: count }, (_, k) => (k < count - kept ? root : 1));
  const changed = fromMatrices(multiply(inverse, A, basis), multiply(inverse, B), multiply(C, basis), D);
  return { system: scaleSignals(changed, side(D.rows, ny), side(D.columns, nu)), nu, ny };
}

/**
 * Candidates for a level. At the optimum some of X and Y is often unbounded, so the states that suit it can be poor for
 * a design. Each frame is tried in turn, and then again in the states that balance the X and Y of its own design.
 */
function* designs(frames: readonly Frame[], level: number, separation: number): Generator<StateSpace> {
  for (const frame of frames) {
    let current: Frame | undefined = frame;
    for (let pass = 0; current && pass < 2; pass++) {
      const { plant, gain }: Frame = current;
      const found = unless(BREAKDOWNS, () => design(plant, level / gain, separation));
      if (!found) break;
      yield found.controller;
      const next = rebalanced(plant, found.x, found.y, level / gain);
      current = next && { plant: next, gain: level };
    }
  }
}

/**
 * A controller for a level, with X Y above 1 + `separation`. Without an objective the solver stops well inside the
 * inequalities, where rounding does least harm. They need no margin, since the closed loop is checked.
 */
function design(
  plant: Plant,
  level: number,
  separation: number,
): { controller: StateSpace; x: Matrix; y: Matrix } | undefined {
  const { X, Y, B, C, D, sides, parts, core } = inequalities(plant, constant(level));
  const result = solveLmi({
    constraints: [
      ...sides.map((side) => side.atMost(0)),
      symmetricBlocks([[X, 1 + Math.max(0, separation)], [Y]]).atLeast(0),
    ],
  });
  if (result.status.endsWith("infeasible")) return undefined;
  const [x, y, bHat, cHat, d] = [X, Y, B, C, D].map(result.value);
  const { a, b2, c2, d22 } = blocksOf(plant);
  const [left, right] = parts.map(([, input, output]) => blocks([[result.value(input), result.value(output)]]));
  const direct = add(a, multiply(b2, d, c2));
  // This choice makes the whole closed-loop inequality fall apart into the two that were solved.
  const aHat = subtract(multiply(left, solve(result.value(core), transpose(right))), transpose(direct));
  const { u, values, v } = svd(subtract(identity(a.rows), multiply(x, y)));
  const weights = values.map((value) => 1 / Math.sqrt(value));
  const [undoLeft, undoRight] = [scaleSides(transpose(u), weights), scaleSides(v, undefined, weights)];
  const [b, c] = [subtract(bHat, multiply(x, b2, d)), subtract(cHat, multiply(d, c2, y))];
  const state = [multiply(b, c2, y), multiply(x, b2, c), multiply(x, direct, y)].reduce(
    (sum, term) => subtract(sum, term),
    aHat,
  );
  const controller = feedBackGain(
    fromMatrices(multiply(undoLeft, state, undoRight), multiply(undoLeft, b), multiply(c, undoRight), d),
    scale(d22, -1),
  );
  return { controller, x, y };
}
