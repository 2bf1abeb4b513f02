// The structured singular value of a constant matrix, and of a system at given frequencies.

import { MudeltaError, unless } from "../common/errors.ts";
import { checkArgument, checkOptions, count, flag, satisfying } from "../common/options.ts";
import { Random } from "../common/random.ts";
import { isFixed } from "../lft/block.ts";
import { type BlockShape, shapeRules, toStructure } from "../lft/block-list.ts";
import { exposeBlocks, hasFixedBlocks, type Model } from "../lft/model.ts";
import { type Structure, toUncertainSystem, withPerformance } from "../lft/structure.ts";
import { diagonal, place, scale, scaleSides } from "../linalg/algebra.ts";
import {
  adjoint,
  complexAdd,
  complexMultiply,
  complexPart,
  complexScale,
  mapParts,
  toComplex,
} from "../linalg/complex-matrix.ts";
import { hermitianEigen } from "../linalg/hermitian.ts";
import {
  type ComplexMatrix,
  isList,
  Matrix,
  type MatrixLike,
  requireSize,
  sizeOf,
  toMatrix,
} from "../linalg/matrix.ts";
import { spectralNorm } from "../linalg/svd.ts";
import { allFinite, maxNorm } from "../linalg/vector.ts";
import { Transfer } from "../lti/response.ts";
import { balanceStates } from "../lti/scaling.ts";
import { responseWith } from "./delays.ts";
import { improveScalings } from "./proof/scaling-program.ts";
import { applyScalings, balancingScalings, type Scalings, spread } from "./proof/scalings.ts";
import { Polar, sizeOfPerturbation } from "./search/polar.ts";
import { findSingular, singularFrom, smallest } from "./search/singularity.ts";
import { type ChannelOptions, channelOf, channelRules } from "./subject.ts";

export interface MuBounds {
  readonly lower: number;
  readonly upper: number;
  /** Of size 1 / `lower`, and I − M Δ is singular. Null if none was found. */
  readonly delta: ComplexMatrix | null;
  /**
   * The scalings: M* outputScaling M + j (G M − M* G*) ⪯ upper² inputScaling. The first two are the same D on the two
   * sides of M, and differ only for blocks that are not square.
   */
  readonly outputScaling: ComplexMatrix;
  readonly inputScaling: ComplexMatrix;
  readonly G: ComplexMatrix;
}

export interface StructuredSingularValueOptions {
  /** Seed of the random starts for the lower bound; 0 by default. */
  seed?: number;
}

export interface MuResponseOptions extends StructuredSingularValueOptions, ChannelOptions {
  /** Whether one more full block closes the outputs onto the inputs. False by default. */
  robustPerformance?: boolean;
}

const MAX_ROUNDS = 30;

/**
 * Bounds on μ: the reciprocal of the size of the smallest Δ of this structure that makes I − M Δ singular.
 * @example structuredSingularValue([[0, 2], [0.5, 0]], [{ type: "real" }, { type: "complex-scalar" }])
 */
export function structuredSingularValue(
  matrix: MatrixLike | { readonly re: MatrixLike; readonly im: MatrixLike },
  blocks: readonly BlockShape[],
  options: StructuredSingularValueOptions = {},
): MuBounds {
  checkOptions("structuredSingularValue", options, { seed: count });
  const complex = typeof matrix === "object" && matrix !== null && "re" in matrix;
  const re = toMatrix(complex ? matrix.re : matrix, "M");
  const given = complex
    ? { re, im: requireSize(toMatrix(matrix.im, "M.im"), "M.im", re.rows, re.columns, "like M.re") }
    : toComplex(re);
  const structure = toStructure(blocks, shapeRules);
  if (re.rows !== structure.columns || re.columns !== structure.rows)
    throw new MudeltaError(
      "size-mismatch",
      `The blocks make Δ ${sizeOf(structure)}, so M must be ${structure.columns}×${structure.rows}, but it is ${sizeOf(re)}.`,
    );
  return bounds(given, structure, options.seed ?? 0);
}

/**
 * μ of what the blocks of a model see, at each frequency in rad/s. A grid can miss the peak, above all with
 * real blocks; `analyzeRobustness` cannot.
 */
export function muResponse(model: Model, frequencies: ArrayLike<number>, options: MuResponseOptions = {}): MuBounds[] {
  checkOptions("muResponse", options, { robustPerformance: flag, seed: count, ...channelRules });
  checkArgument(
    "frequencies",
    frequencies,
    satisfying((value) => isList(value) && Array.from(value).every(Number.isFinite), "an array of finite numbers"),
  );
  const channel = channelOf(model, options);
  const fixed = hasFixedBlocks(channel) ? channel.uses.filter(isFixed) : [];
  const open = toUncertainSystem(hasFixedBlocks(channel) ? exposeBlocks(channel, isFixed) : channel, "muResponse");
  const { rows, columns } = open.structure;
  const size = { inputCount: rows + channel.inputCount, outputCount: columns + channel.outputCount };
  const structure = options.robustPerformance ? withPerformance({ ...open, system: size }) : open.structure;
  const transfer =
    fixed.length > 0 ? responseWith(open, fixed) : new Transfer(balanceStates(open.system), { direct: true });
  return Array.from(frequencies, (frequency) => {
    const whole = transfer instanceof Transfer ? transfer.at(frequency) : transfer.at(frequency, "at");
    const matrix = complexPart(whole, 0, 0, structure.columns, structure.rows);
    if (!allFinite(matrix.re.data))
      throw new MudeltaError("unstable", `The nominal model has a pole at ${frequency} rad/s.`);
    return bounds(matrix, structure, options.seed ?? 0);
  });
}

/** The level falls to what the last scalings prove (Crouzeix, Ferland and Schaible, "An algorithm for generalized fractional programs", 1985). */
function bounds(matrix: ComplexMatrix, structure: Structure, seed: number): MuBounds {
  let scalings: Scalings = balancingScalings(matrix, structure).map(({ R }) => ({ R, g: [] }));
  const plain = (): ComplexMatrix =>
    applyScalings(
      matrix,
      structure,
      scalings.map(({ R }) => ({ R, g: [] })),
    );
  for (let pass = 0; pass < 3; pass++)
    scalings = balancingScalings(complexScale(matrix, 1 / (spectralNorm(plain()) || 1)), structure);
  const balanced = plain();
  let values = findSingular(balanced, structure, new Random(seed), 6);
  const lower = (): number => (values ? 1 / sizeOfPerturbation(values) : 0);
  let upper = spectralNorm(balanced);
  const floor = 1e-7 * upper;
  const polar = new Polar(structure);
  for (let round = 0; round < MAX_ROUNDS && upper > Math.max(floor, lower() * (1 + 1e-8)); round++) {
    const level = upper;
    const found = unless(["singular", "not-finite", "no-convergence"], () =>
      improveScalings(complexScale(matrix, 1 / level), structure, scalings, true),
    );
    if (!found) break;
    const next = found.scalings.map(({ R, g }) => ({ R, g: g.map((value) => value * level) }));
    const proved = levelOf(matrix, structure, next);
    if (proved < upper) [scalings, upper] = [next, proved];
    if (proved < level * (1 - 1e-7)) continue;
    values = smallest([values, singularFrom(balanced, structure, polar.nearest(found.suspect))]);
    break;
  }
  const weighted = (weights: (k: number) => ArrayLike<number> | undefined): ComplexMatrix[] =>
    scalings.map(({ R }, k) =>
      complexMultiply(
        adjoint(R),
        mapParts(R, (a) => scaleSides(a, weights(k))),
      ),
    );
  const d = weighted(() => undefined);
  const g = weighted((k) => Array.from({ length: d[k].re.rows }, (_, i) => scalings[k].g[i] ?? 0));
  return {
    lower: lower(),
    upper: Math.max(upper, lower()),
    delta: values ? structure.assemble(values) : null,
    outputScaling: spread(d, structure, "columns"),
    inputScaling: spread(d, structure, "rows"),
    G: placed(g, structure),
  };
}

/** The matrices of the real blocks, in their places in a matrix of the size of Δ. */
function placed(matrices: readonly ComplexMatrix[], { groups, rows, columns }: Structure): ComplexMatrix {
  const whole = toComplex(new Matrix(rows, columns));
  for (const [k, { block, top, left }] of groups.entries())
    if (block.type === "real")
      for (const part of ["re", "im"] as const) place(whole[part], top, left, matrices[k][part]);
  return whole;
}

/** The least β with M̂* M̂ + j (g M̂ − M̂* g) ⪯ β² I, with an allowance for rounding. */
function levelOf(matrix: ComplexMatrix, structure: Structure, scalings: Scalings): number {
  const scaled = applyScalings(
    matrix,
    structure,
    scalings.map(({ R }) => ({ R, g: [] })),
  );
  const { re, im } = complexMultiply(
    placed(
      scalings.map(({ g }) => toComplex(diagonal(g))),
      structure,
    ),
    scaled,
  );
  const cross = { re: scale(im, -1), im: re };
  const { values } = hermitianEigen(
    complexAdd(complexMultiply(adjoint(scaled), scaled), complexAdd(cross, adjoint(cross))),
  );
  return Math.sqrt(Math.max(0, values[0] + 100 * Number.EPSILON * maxNorm(values)));
}
