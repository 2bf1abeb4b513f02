// An upper bound on max over t of g(x, t), from a grid of cells that is refined where it matters: Pang and Wu, "A feasible
// proximal bundle algorithm with convexification for nonsmooth, nonconvex semi-infinite programming", 2021, section 2.3.
//
// If α bounds −∂²g/∂t² along each axis of a cell, g is at most its largest corner value plus the margin Σ α width²/8
// (the αBB bound). The paper describes one index only. With two, each cell is split on its own, along the axis that
// adds most to its margin. An odd number of parts makes sure that no part has a higher bound than the whole (lemma 4),
// so the cells form a tree, and a branch whose bound is beaten is not evaluated.

import { maxNorm, norm, range } from "../../linalg/vector.ts";
import type { Evaluation } from "../oracle.ts";

/** [low, high] for each index. */
export type IndexSet = readonly (readonly [number, number])[];

export interface GridBound extends Evaluation {
  /** The index at which `value` less `margin`, and the subgradient, were taken. */
  readonly t: readonly number[];
  readonly margin: number;
}

interface GridNode {
  readonly t: number[];
  /** The evaluation at the point x of pass number `pass`. */
  at?: Evaluation;
  pass: number;
}

interface Cell {
  readonly box: IndexSet;
  readonly corners: GridNode[];
  /** The supplied bound, for each axis. */
  readonly curvature: readonly number[];
  parts?: Cell[];
  /** The last pass that looked at its parts. */
  pass?: number;
}

/** 2s + 1. */
const PARTS = 5;
const MAX_NODES = 100_000;
/** An estimate is this multiple of the curvature that was seen. */
const SAFETY = 4;

export class IndexGrid {
  /** "refuted" if the samples bend more than the supplied bound allows. */
  source: "supplied" | "estimated" | "refuted";
  /** Counts the changes of the estimate that can raise the bound. */
  raises = 0;
  private readonly nodes = new Map<string, GridNode>();
  private readonly root: Cell;
  private readonly estimate: number[];
  /** For each axis, the place and spacing that last raised the estimate. */
  private readonly witnesses: ({ t: number[]; spacing: number } | undefined)[] = [];
  private pass = 0;
  private readonly ask: (x: Float64Array, t: readonly number[]) => Evaluation;
  private readonly supplied: ((box: IndexSet) => readonly number[]) | undefined;

  constructor(ask: IndexGrid["ask"], over: IndexSet, supplied: IndexGrid["supplied"]) {
    [this.ask, this.supplied] = [ask, supplied];
    this.source = supplied ? "supplied" : "estimated";
    this.estimate = over.map(() => 0);
    this.root = this.cellOf(over);
    let cells = [this.root];
    for (const axis of over.keys()) cells = cells.flatMap((cell) => this.split(cell, axis));
  }

  get size(): number {
    return this.nodes.size;
  }

  /** The bound (7) at x. On the way, the cell that sets it is split for as long as `isCoarse` says so. */
  bound(x: Float64Array, isCoarse: (bound: GridBound) => boolean): GridBound {
    const pass = ++this.pass;
    const evaluate = (node: GridNode): Evaluation => {
      if (node.pass !== pass || !node.at) [node.at, node.pass] = [this.ask(x, node.t), pass];
      return node.at;
    };
    const boundOn = (cell: Cell): GridBound => {
      const top = cell.corners.reduce((best, node) => (evaluate(node).value > evaluate(best).value ? node : best));
      const margin = this.margins(cell).reduce((a, b) => a + b);
      return { value: evaluate(top).value + margin, subgradient: evaluate(top).subgradient, t: top.t, margin };
    };
    const raises = this.raises;
    // Best first, over the cells that cover the index set.
    const cover: Covering[] = [{ cell: this.root, bound: boundOn(this.root) }];
    for (;;) {
      const { cell, bound } = takeHighest(cover);
      if (!cell.parts && bound.value < Infinity && this.size < MAX_NODES && isCoarse(bound))
        this.divide(cell, x, evaluate);
      if (this.raises > raises) return this.bound(x, isCoarse);
      if (!cell.parts) return bound;
      cell.pass = pass;
      for (const part of cell.parts) insert(cover, { cell: part, bound: boundOn(part) });
    }
  }

  /** Frees room in a grid that is filling up, by merging the cells that the bound at x does not need. */
  compact(x: Float64Array): void {
    if (this.size < MAX_NODES / 4) return;
    this.bound(x, () => false);
    this.nodes.clear();
    const keep = (cell: Cell, depth: number): void => {
      for (const node of cell.corners) this.nodes.set(node.t.join(), node);
      if (depth >= cell.box.length && cell.pass !== this.pass) cell.parts = undefined;
      for (const part of cell.parts ?? []) keep(part, depth + 1);
    };
    keep(this.root, 0);
  }

  /** Sets the estimate, or tests the supplied bound, by second differences at x on an even grid of about `count` nodes. */
  survey(x: Float64Array, count: number): void {
    const { box } = this.root;
    const steps = Math.round(count ** (1 / box.length));
    const place = (k: number, axis: number): number => Math.floor(k / (steps + 1) ** axis) % (steps + 1);
    const indices = range(0, (steps + 1) ** box.length).map((k) =>
      box.map((side, axis) => along(side, place(k, axis), steps)),
    );
    const at = indices.map((t) => this.ask(x, t));
    for (const [axis, [low, high]] of box.entries()) {
      const stride = (steps + 1) ** axis;
      let largest = 0;
      for (const [k, t] of indices.entries()) {
        if (place(k, axis) % steps === 0) continue;
        const three = [at[k - stride], at[k], at[k + stride]];
        largest = Math.max(largest, this.test(x, t, axis, (high - low) / steps, three));
      }
      const witness = this.witnesses[axis];
      if (!witness || 16 * SAFETY * largest >= this.estimate[axis]) continue;
      // An estimate from a far earlier x can be much too large, which would take needless cells.
      const { t, spacing } = witness;
      const three = [-1, 0, 1].map((k) =>
        this.ask(x, t.with(axis, Math.min(high, Math.max(low, t[axis] + k * spacing)))),
      );
      largest = Math.max(largest, this.test(x, t, axis, spacing, three));
      if (16 * SAFETY * largest < this.estimate[axis]) this.estimate[axis] = SAFETY * largest;
    }
  }

  /** The curvature that three neighbours show, beyond rounding. It raises the estimate if it comes near the bound in use. */
  private test(x: Float64Array, t: number[], axis: number, spacing: number, three: readonly Evaluation[]): number {
    const [left, middle, right] = three.map(({ value }) => value);
    const size =
      Math.abs(middle) + norm(three[1].subgradient) * maxNorm(x) + Math.abs(((right - left) * t[axis]) / spacing);
    const seen = (2 * middle - left - right - 1e-12 * size) / spacing ** 2;
    if (!(seen > 0 && seen < Infinity)) return 0;
    if (2 * seen <= this.estimate[axis]) return seen;
    if (this.source === "supplied" && this.supplied) {
      const [low, high] = this.root.box[axis];
      const side = [Math.max(low, t[axis] - spacing), Math.min(high, t[axis] + spacing)] as const;
      if (seen <= 1.001 * this.supplied(t.map((entry, i) => (i === axis ? side : [entry, entry])))[axis]) return seen;
      this.source = "refuted";
    }
    this.estimate[axis] = SAFETY * seen;
    this.witnesses[axis] = { t, spacing };
    this.raises++;
    return seen;
  }

  private margins({ box, curvature }: Cell): number[] {
    return box.map(([low, high], axis) => (Math.max(curvature[axis], this.estimate[axis]) * (high - low) ** 2) / 8);
  }

  /** Splits a cell along its worst axis, unless that is at the limit of precision, and tests the new nodes. */
  private divide(cell: Cell, x: Float64Array, evaluate: (node: GridNode) => Evaluation): void {
    const margins = this.margins(cell);
    const axis = margins.indexOf(Math.max(...margins));
    const [low, high] = cell.box[axis];
    if (!(margins[axis] > 0 && high - low > 1e-11 * Math.max(-low, high))) return;
    const parts = this.split(cell, axis);
    const line = [...parts.map((part) => part.corners[0]), cell.corners[2 ** axis]];
    for (let k = 1; k < PARTS; k++)
      this.test(x, line[k].t, axis, (high - low) / PARTS, line.slice(k - 1, k + 2).map(evaluate));
  }

  /** (29). */
  private split(cell: Cell, axis: number): Cell[] {
    const side = cell.box[axis];
    cell.parts = range(0, PARTS).map((k) =>
      this.cellOf(cell.box.with(axis, [along(side, k, PARTS), along(side, k + 1, PARTS)]), cell),
    );
    return cell.parts;
  }

  private cellOf(box: IndexSet, parent?: Cell): Cell {
    const corners = range(0, 2 ** box.length).map((k) => {
      const t = box.map((side, axis) => side[(k >> axis) & 1]);
      const key = t.join();
      const node = this.nodes.get(key) ?? { t, pass: 0 };
      this.nodes.set(key, node);
      return node;
    });
    const own = this.supplied?.(box) ?? box.map(() => 0);
    return { box, corners, curvature: own.map((alpha, axis) => Math.min(alpha, parent?.curvature[axis] ?? Infinity)) };
  }
}

interface Covering {
  readonly cell: Cell;
  readonly bound: GridBound;
}

/** A binary heap, with the highest bound at its root. The entry rises from `place`, which is vacant. */
function insert(heap: Covering[], entry: Covering, place = heap.length): void {
  let k = place;
  for (; k > 0 && heap[(k - 1) >> 1].bound.value < entry.bound.value; k = (k - 1) >> 1) heap[k] = heap[(k - 1) >> 1];
  heap[k] = entry;
}

function takeHighest(heap: Covering[]): Covering {
  const [highest, last] = [heap[0], heap.pop() as Covering];
  let k = 0;
  for (let child = 1; child < heap.length; child = 2 * k + 1) {
    if (child + 1 < heap.length && heap[child + 1].bound.value > heap[child].bound.value) child++;
    [heap[k], k] = [heap[child], child];
  }
  if (heap.length > 0) insert(heap, last, k);
  return highest;
}

/** The end of step k of `steps` equal ones. */
function along([low, high]: readonly [number, number], k: number, steps: number): number {
  return k === steps ? high : low + ((high - low) * k) / steps;
}
