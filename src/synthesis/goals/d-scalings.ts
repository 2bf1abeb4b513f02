// Dynamic D scalings, which turn a bound on the worst-case gain into a plain H∞ norm (Doyle, "Analysis of feedback
// systems with structured uncertainties", 1982). Each is a tunable block that holds a scaling beside its own
// inverse, so that it can be fitted, or tuned with the controller (Apkarian, "Nonsmooth μ-synthesis", 2011).

import { gather, wire } from "../../lft/algebra.ts";
import type { Parameter, Term, TunableBlock } from "../../lft/block.ts";
import { isUncertain, sumTerms } from "../../lft/block.ts";
import { fromDeltaForm } from "../../lft/delta-form.ts";
import { blockModel, exposeBlocks, LftModel } from "../../lft/model.ts";
import { Structure } from "../../lft/structure.ts";
import { complexBlock } from "../../lft/uncertain.ts";
import { scaleSides } from "../../linalg/algebra.ts";
import { mapParts } from "../../linalg/complex-matrix.ts";
import { type ComplexMatrix, Matrix } from "../../linalg/matrix.ts";
import { logSpace, norm, range } from "../../linalg/vector.ts";
import { Transfer } from "../../lti/response.ts";
import { balanceStates } from "../../lti/scaling.ts";
import { StateSpace } from "../../lti/state-space.ts";
import { pointAt } from "../../lti/time-domain.ts";
import { fitScalings, logMagnitude } from "./scaling-fit.ts";

const GRID = 120;
/** Of each scaling. It is even. */
const ORDER = 4;

/** The model with the signals of its uncertain blocks as its own first ones. */
export function exposed(model: LftModel): LftModel {
  return exposeBlocks(model, isUncertain);
}

/** One scaling for each use of an uncertain block in a model. */
export class DScalings {
  readonly blocks: TunableBlock[];
  /** The parameters of each block in turn. */
  values: number[];
  private readonly structure: Structure;
  private readonly speeds: readonly [number, number];
  private readonly corners: readonly number[];
  private readonly dt: number | undefined;

  /** `band` is that of the plant's poles. */
  constructor(name: string, model: LftModel, band: readonly [number, number]) {
    const uses = model.uses.filter(isUncertain);
    const { dt } = model;
    const top = Math.min(1000 * band[1], dt ? 0.9 / dt : Infinity);
    [this.dt, this.speeds] = [dt, [Math.min(band[0], top / 100) / 10, top]];
    const sizes = [...uses, { rows: model.inputCount, columns: model.outputCount }];
    this.structure = new Structure(
      sizes.map(({ rows, columns }) => ({ block: complexBlock("D", "complex", { rows, columns }), repeats: 1 })),
    );
    this.blocks = uses.map(({ rows, columns }, k) => scalingBlock(`(${name} ${k})`, columns, rows, ORDER, this.speeds));
    this.corners = logSpace(this.speeds[0], this.speeds[1], ORDER + 2)
      .slice(1, -1)
      .reverse();
    this.values = uses.flatMap(() => [1, ...this.corners, ...this.corners]);
  }

  /** [D, 0; 0, 1 / level] M [D⁻¹, 0; 0, 1]. If its norm is below 1, the worst-case gain is below the level.
   * The scalings are tunable blocks of it if they are `free`, and otherwise have their present values. */
  around(model: LftModel, level: number, free: boolean): LftModel {
    const open = exposed(model);
    const count = 2 * ORDER + 1;
    const fixed = ({ terms, order, rows }: TunableBlock, k: number): LftModel => {
      const matrix = sumTerms(terms, order + rows, order + rows, this.values.slice(k * count));
      return new LftModel(fromDeltaForm(new StateSpace(matrix, order), this.dt), []);
    };
    const scalings = gather(this.blocks.map(free ? blockModel : fixed));
    const [m, p] = [open.inputCount, open.outputCount];
    const wiring = new Matrix(p + m + scalings.inputCount, m + p + scalings.outputCount);
    let port = 0;
    for (const [k, { block, top, left }] of this.structure.groups.entries()) {
      const last = k === this.blocks.length;
      for (const i of range(left, left + block.columns)) {
        if (last) wiring.set(i, m + i, 1 / level);
        else wiring.set(p + m + port, m + i, 1).set(i, m + p + port++, 1);
      }
      for (const j of range(top, top + block.rows)) {
        if (last) wiring.set(p + j, j, 1);
        else wiring.set(p + m + port, j, 1).set(p + j, m + p + port++, 1);
      }
    }
    return wire([open, scalings], wiring);
  }

  /** Fits them to a closed loop, as `exposed` gives it. */
  fit(closed: StateSpace, level: number): void {
    // A controller can be faster than any scaling, and the fit must not raise the gain out there.
    const beyond = this.dt ? [Math.PI / this.dt] : logSpace(3 * this.speeds[1], 3000 * this.speeds[1], 4);
    this.fitTo(closed, level, beyond, (matrix) => matrix);
  }

  /**
   * Fits them to a plant whose last signals are those of a controller that is not known yet. That is taken to add a
   * loop gain of 1 at every frequency, so the fit does not depend on the blocks' units or on which side their weights are.
   */
  guess(plant: StateSpace, level: number): void {
    const { rows, columns } = this.structure;
    this.fitTo(plant, level, [], ({ re, im }) => {
      const size = (i: number, j: number): number => Math.hypot(re.get(i, j), im.get(i, j));
      const { top, left } = this.structure.groups[this.blocks.length];
      // Where the gain from w to z is above the level, feedback will have brought that row down to it.
      const excess = Math.max(1, norm(range(left, columns).flatMap((i) => range(top, rows).map((j) => size(i, j)))));
      const driven = range(0, columns).map(
        (i) => norm(range(rows, re.columns).map((j) => size(i, j))) / (i < left ? 1 : excess),
      );
      const seen = range(0, rows).map((j) => norm(range(columns, re.rows).map((i) => size(i, j))));
      const loopGain = this.structure.groups.reduce(
        (sum, { block, top, left }) =>
          sum + norm(driven.slice(left, left + block.columns)) * norm(seen.slice(top, top + block.rows)),
        0,
      );
      const sizes = new Matrix(columns, rows);
      for (const [i, a] of driven.entries())
        for (const [j, b] of seen.entries()) sizes.set(i, j, (a * b) / (loopGain || 1));
      return { re: sizes, im: new Matrix(columns, rows) };
    });
  }

  /** Makes each scaling a constant: its size at this frequency. */
  flatten(frequency: number): void {
    const count = 2 * ORDER + 1;
    this.values = this.blocks.flatMap((_, k) => {
      const own = this.values.slice(k * count, (k + 1) * count);
      const { value } = logMagnitude(Float64Array.from(own, Math.log), { re: 0, im: frequency });
      return [Math.exp(value), ...this.corners, ...this.corners];
    });
  }

  /** Multiplies every scaling by a factor. */
  amplify(factor: number): void {
    this.values = this.values.map((value, k) => (k % (2 * ORDER + 1) === 0 ? value * factor : value));
  }

  private fitTo(
    system: StateSpace,
    level: number,
    beyond: number[],
    read: (response: ComplexMatrix) => ComplexMatrix,
  ): void {
    const { structure, dt } = this;
    const transfer = new Transfer(balanceStates(system), { direct: true });
    const weights = range(0, system.outputCount).map((i) =>
      i < structure.groups[this.blocks.length].left || i >= structure.columns ? 1 : 1 / level,
    );
    const samples = [...logSpace(this.speeds[0], this.speeds[1], GRID), ...beyond].map((frequency) => {
      const { re, im } = pointAt(frequency, dt);
      const point = dt ? { re: (re - 1) / dt, im: im / dt } : { re, im };
      return { point, matrix: read(mapParts(transfer.at(frequency), (a) => scaleSides(a, weights))) };
    });
    this.values = fitScalings(samples, structure, this.values, this.speeds);
  }
}

/** The scaling on `forward` channels, and then its inverse on `backward` ones. Each is a cascade of second-order sections. */
function scalingBlock(
  name: string,
  forward: number,
  backward: number,
  order: number,
  [slowest, fastest]: readonly [number, number],
): TunableBlock {
  const parameter = (label: string, lower: number, upper: number, frequency: number): Parameter => ({
    name: label,
    initial: undefined,
    lower,
    upper,
    unit: { frequency },
    centre: 1,
    positive: true,
  });
  const corners = ["zero", "pole"].flatMap((kind) =>
    range(0, order).map((k) => parameter(`${kind}[${k}]`, slowest, fastest, 1)),
  );
  const size = forward + backward;
  const terms = range(0, size).flatMap((channel): Term[] => {
    const [first, port, inverse] = [channel * order, size * order + channel, channel >= forward];
    const [zero, pole] = inverse ? [1 + order, 1] : [1, 1 + order];
    const term = (row: number, column: number, coefficient: number, ...factors: number[]): Term =>
      row !== port
        ? { row, column, coefficient, factors }
        : inverse
          ? { row, column, coefficient, factors, divisor: 0 }
          : { row, column, coefficient, factors: [0, ...factors] };
    // A section has x' = v and v' = input − a' v − a' c' x, and passes on input + (a − a') v + (a c − a' c') x.
    const pull = (row: number, k: number, sign: number, start: number): Term[] => [
      term(row, first + k, sign, start + k, start + k + 1),
      term(row, first + k + 1, sign, start + k),
    ];
    return range(0, order / 2 + 1).flatMap((section) => {
      const k = 2 * section;
      const row = k < order ? first + k + 1 : port;
      const links = range(0, section).flatMap((earlier) => [
        ...pull(row, 2 * earlier, 1, zero),
        ...pull(row, 2 * earlier, -1, pole),
      ]);
      return [term(row, port, 1), ...links, ...(k < order ? [term(row - 1, row, 1), ...pull(row, k, -1, pole)] : [])];
    });
  });
  const parameters = [parameter("gain", 1e-30, 1e30, 0), ...corners];
  return {
    kind: "tunable",
    name,
    rows: size,
    columns: size,
    order: size * order,
    parameters,
    terms,
    integrates: false,
    unstructured: false,
  };
}
