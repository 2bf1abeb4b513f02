// The working model of the spectral bundle method: the largest G • (F(x) + F'(x) d) over G = α Ḡ + Q Y Q' with
// α ≥ 0, Y ⪰ 0 and α + tr Y = 1 (Apkarian, Noll and Prot, "A trust region spectral bundle method for nonconvex
// eigenvalue optimization", 2008, section 6). Each block of F has its own Q and Y.

import {
  add,
  identity,
  multiply,
  part,
  scale,
  scaleSides,
  shiftDiagonal,
  subtract,
  symmetricPart,
  timesTranspose,
  transpose,
  transposeTimes,
} from "../../linalg/algebra.ts";
import { symmetricEigen } from "../../linalg/hermitian.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { orthonormalRows } from "../../linalg/qr.ts";
import { accumulate, dot, range, tabulate, zeros } from "../../linalg/vector.ts";
import { largestEigenvalue, leadingVectors, type SpectralPoint } from "./function.ts";
import { type Piece, solveTangent, type TangentSettings, type TangentSolution } from "./tangent-program.ts";

/** A block-diagonal matrix, by the keys of its blocks. Those left out are zero. */
export type Multiplier = ReadonlyMap<number, Matrix>;

/** The part of the model that belongs to one block. */
interface Subspace extends Piece {
  /** Q, rotated so that Q' F(x) Q is diagonal. */
  readonly basis: Matrix;
  /** The leading eigenvectors of F(x), which keep the model exact at x. */
  readonly leading: readonly Float64Array[];
}

/** A block whose share of the multiplier is below this is not recycled, unless the new point lists it. */
const IDLE = 1e-4;
const MAX_RECYCLED = 12;

export class WorkingModel {
  private readonly rank: number;
  /** How many eigenvectors of F(x), and of the linearisation at a trial step, go into a basis. */
  private readonly fresh: number;
  private at: SpectralPoint;
  private subspaces = new Map<number, Subspace>();
  /** Ḡ, which is kept as a matrix so that it gives a plane at any later point too. */
  private aggregate: { g: Multiplier; piece: Piece } | undefined;

  /** No basis has more than `rank` columns, which is at least 2. */
  constructor(at: SpectralPoint, rank: number) {
    this.at = at;
    this.rank = rank;
    this.fresh = Math.ceil(rank / 6);
    this.extend(at.keys);
  }

  /** Ω, the blocks that are modelled. */
  get keys(): number[] {
    return [...this.subspaces.keys()];
  }

  /** Models these blocks too. */
  extend(keys: readonly number[]): void {
    for (const key of keys) if (!this.subspaces.has(key)) this.subspaces.set(key, this.subspace(key, []));
  }

  solve(settings: TangentSettings): TangentSolution {
    return solveTangent([...this.subspaces.values(), ...(this.aggregate ? [this.aggregate.piece] : [])], settings);
  }

  /** The tangent program once more, with the second-order change of F on the way to a trial point added to F(x). */
  solveCorrected(step: Float64Array, trial: SpectralPoint, settings: TangentSettings): TangentSolution {
    const pieces = [...this.subspaces].map(([key, { basis, constant, rates }]) => {
      const remainder = subtract(trial.block(key).value, this.at.block(key).linearized(step));
      return { constant: add(constant, symmetricPart(transposeTimes(basis, multiply(remainder, basis)))), rates };
    });
    return solveTangent(pieces, settings);
  }

  /** G*, from the weights of the last tangent program. */
  multiplier({ weights }: TangentSolution): Multiplier {
    const parts = [...this.subspaces].map(
      ([key, { basis }], k) => [key, timesTranspose(multiply(basis, weights[k]), basis)] as const,
    );
    return this.withAggregate(new Map(parts), weights);
  }

  /** φ(x + step), the largest eigenvalue of the whole linearisation of the modelled blocks. */
  convexModel(step: Float64Array): number {
    return largestEigenvalue(this.keys.map((key) => this.at.block(key).linearized(step)));
  }

  /** After a null step: keeps G* in the model, and makes the model exact at the step. */
  tighten(solution: TangentSolution): void {
    const { dominant, minor } = this.split(solution);
    for (const [key, kept] of dominant) {
      const block = this.at.block(key);
      if (block.value.rows <= this.rank) continue;
      const cuts = columnsOf(leadingVectors(block.linearized(solution.step), this.fresh));
      this.subspaces.set(key, this.subspace(key, [...cuts, ...kept], this.subspaces.get(key)?.leading));
    }
    this.setAggregate(minor);
  }

  /** After a serious step: recycles the bases and the aggregate at the new point. */
  moveTo(at: SpectralPoint, solution: TangentSolution): void {
    const { dominant, minor } = this.split(solution);
    const busy = this.keys
      .map((key, k) => ({ key, share: solution.weights[k].trace() }))
      .filter(({ key, share }) => share > IDLE && !at.keys.includes(key))
      .sort((a, b) => b.share - a.share)
      .slice(0, MAX_RECYCLED);
    const keys = [...at.keys, ...busy.map(({ key }) => key)];
    this.at = at;
    this.subspaces = new Map(keys.map((key) => [key, this.subspace(key, dominant.get(key) ?? [])]));
    this.setAggregate(new Map([...minor].filter(([key]) => this.subspaces.has(key))));
  }

  /** Equation (10): the eigenvectors of Y with the largest weights stay in the basis, and the rest joins Ḡ. */
  private split({ weights }: TangentSolution): { dominant: Map<number, Float64Array[]>; minor: Multiplier } {
    const dominant = new Map<number, Float64Array[]>();
    const minor = new Map<number, Matrix>();
    for (const [k, [key, { basis }]] of [...this.subspaces].entries()) {
      if (basis.rows <= this.rank) continue;
      const { values, vectors } = symmetricEigen(weights[k]);
      const directions = multiply(basis, vectors);
      const kept = Math.min(values.length, this.rank - 2 * this.fresh);
      dominant.set(key, columnsOf(directions, kept));
      const rest = tabulate(values.length, (j) => (j < kept ? 0 : Math.max(0, values[j])));
      minor.set(key, timesTranspose(scaleSides(directions, undefined, rest), directions));
    }
    return { dominant, minor: this.withAggregate(minor, weights) };
  }

  /** Adds α Ḡ. */
  private withAggregate(g: Map<number, Matrix>, weights: readonly Matrix[]): Multiplier {
    for (const [key, matrix] of this.aggregate?.g ?? [])
      g.set(key, add(g.get(key) as Matrix, matrix, weights[weights.length - 1].data[0]));
    return g;
  }

  private setAggregate(sum: Multiplier): void {
    const total = [...sum.values()].reduce((trace, matrix) => trace + matrix.trace(), 0);
    this.aggregate = undefined;
    if (!(total > 0)) return;
    const g = new Map([...sum].map(([key, matrix]) => [key, scale(matrix, 1 / total)]));
    const level = [...g].reduce((sum, [key, { data }]) => sum + dot(data, this.at.block(key).value.data), 0);
    const slope = slopeOf(this.at, g);
    this.aggregate = {
      g,
      piece: { constant: identity(1, level - this.at.value), rates: new Matrix(slope.length, 1, slope) },
    };
  }

  /** A block that is no larger than the rank is modelled whole. */
  private subspace(key: number, others: readonly Float64Array[], known?: readonly Float64Array[]): Subspace {
    const block = this.at.block(key);
    const whole = block.value.rows <= this.rank;
    const leading = whole
      ? []
      : (known ?? columnsOf(leadingVectors(block.value, others.length > 0 ? this.fresh : this.rank)));
    const span = whole ? identity(block.value.rows) : transpose(orthonormalRows([...leading, ...others]));
    const { values, vectors } = symmetricEigen(symmetricPart(transposeTimes(span, multiply(block.value, span))));
    const basis = multiply(span, vectors);
    const constant = shiftDiagonal(scaleSides(identity(values.length), values), -this.at.value);
    return { basis, leading: leading.slice(0, this.fresh), constant, rates: block.compressed(basis) };
  }
}

/** F'(x)* G. */
export function slopeOf(at: SpectralPoint, g: Multiplier): Float64Array {
  const slope = zeros(at.x.length);
  for (const [key, matrix] of g) accumulate(slope, 1, at.block(key).adjoint(matrix));
  return slope;
}

function columnsOf(a: Matrix, count = a.columns): Float64Array[] {
  return range(0, count).map((j) => part(a, 0, j, a.rows, 1).data);
}
