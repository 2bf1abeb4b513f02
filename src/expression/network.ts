// Signal equations as a block diagram. Each factor that multiplies a signal is one component, so no state is doubled.

import { MudeltaError } from "../common/errors.ts";
import { plural } from "../common/text.ts";
import { gather, wire } from "../lft/algebra.ts";
import { type LftModel, toLft } from "../lft/model.ts";
import { add, blocks, fromFunction, identity, part } from "../linalg/algebra.ts";
import type { Matrix } from "../linalg/matrix.ts";
import { range } from "../linalg/vector.ts";

export type Signal = { size?: number; readonly equation: string } & (
  | { readonly kind: "named"; readonly name: string }
  | { readonly kind: "entry"; readonly of: Signal; readonly index: number }
  | { readonly kind: "sum"; readonly parts: readonly [Signal, Signal]; readonly sign: number }
  | { readonly kind: "stack"; readonly parts: readonly Signal[] }
  | { readonly kind: "output"; readonly model: LftModel; readonly of: Signal }
);

export interface Network {
  /** Every node, with the parts of each before it. */
  readonly nodes: readonly Signal[];
  readonly named: ReadonlyMap<string, Signal>;
  /** The right-hand side of each equation. The other named signals are inputs. */
  readonly definitions: ReadonlyMap<string, Signal>;
}

/** An error in the equation of one signal. */
export class EquationError extends MudeltaError {
  readonly signal: string;

  constructor(signal: string, { code, message }: Pick<MudeltaError, "code" | "message">) {
    super(code, `In the equation of ${signal}: ${message}`);
    this.signal = signal;
  }
}

const isSingle = ({ inputCount, outputCount }: LftModel): boolean => inputCount === 1 && outputCount === 1;

/** Sizes spread from the matrices. A single-loop factor acts on every entry, and what nothing fixes is a scalar. */
function inferSizes({ nodes, named, definitions }: Network): void {
  let changed = false;
  const fix = (node: Signal, size: number | undefined, equation: string): void => {
    if (size === undefined || node.size === size) return;
    if (node.size === undefined && size > 0) [node.size, changed] = [size, true];
    else {
      const what = node.kind === "named" ? node.name : "a term";
      throw new EquationError(equation, {
        code: "size-mismatch",
        message: `${what} has ${plural(node.size ?? 0, "channel")}, but must have ${size}.`,
      });
    }
  };
  const tie = (a: Signal, b: Signal, equation: string): void => {
    fix(a, b.size, equation);
    fix(b, a.size, equation);
  };
  const spread = (node: Signal): void => {
    const { equation } = node;
    if (node.kind === "sum") for (const each of node.parts) tie(each, node, equation);
    if (node.kind === "entry") fix(node, 1, equation);
    if (node.kind === "output" && isSingle(node.model)) tie(node.of, node, equation);
    else if (node.kind === "output") {
      fix(node.of, node.model.inputCount, equation);
      fix(node, node.model.outputCount, equation);
    }
    if (node.kind !== "stack") return;
    const open = node.parts.filter(({ size }) => size === undefined);
    const known = node.parts.reduce((sum, { size = 0 }) => sum + size, 0);
    if (open.length === 0) fix(node, known, equation);
    else if (open.length === 1 && node.size) fix(open[0], node.size - known, equation);
  };
  const entriesOf = (node: Signal): number[] =>
    nodes.flatMap((each) => (each.kind === "entry" && each.of === node ? each.index + 1 : []));
  for (let pass = 0; pass <= 2 * nodes.length; pass++) {
    changed = false;
    for (const node of nodes) spread(node);
    for (const [name, value] of definitions) tie(named.get(name) as Signal, value, name);
    if (changed) continue;
    const open = nodes.filter(({ size }) => size === undefined);
    // Entries and stacked parts say more about a size than the default does.
    const next =
      open.find((node) => nodes.some((each) => each.kind === "stack" && each.parts.includes(node))) ??
      open.find((node) => entriesOf(node).length > 0) ??
      open[0];
    if (!next) break;
    next.size = Math.max(1, ...entriesOf(next));
  }
}

/** From the inputs, and then a disturbance at each defined signal, to the defined signals. */
export function realizeNetwork(network: Network): LftModel {
  inferSizes(network);
  const { nodes, named, definitions } = network;
  const sizeOf = (node: Signal): number => node.size as number;
  const defined = [...definitions.keys()].map((name) => named.get(name) as Signal);
  const inputs = [...named.values()].filter((node) => !defined.includes(node));
  const factors = nodes.filter((node) => node.kind === "output");
  // A defined signal passes through an identity of its own, which leaves every loop for `wire` to solve.
  const sources = [...inputs, ...defined, ...defined, ...factors];
  const starts = sources.map((_, k) => sources.slice(0, k).reduce((sum, node) => sum + sizeOf(node), 0));
  const width = sources.reduce((sum, node) => sum + sizeOf(node), 0);
  const source = (k: number): Matrix => fromFunction(sizeOf(sources[k]), width, (i, j) => Number(j === starts[k] + i));
  const rowsOf = (node: Signal): Matrix => {
    if (node.kind === "sum") return add(rowsOf(node.parts[0]), rowsOf(node.parts[1]), node.sign);
    if (node.kind === "stack") return blocks(node.parts.map((each) => [rowsOf(each)]));
    if (node.kind !== "entry") return source(sources.lastIndexOf(node));
    if (node.index < sizeOf(node.of)) return part(rowsOf(node.of), node.index, 0, 1, width);
    throw new EquationError(node.equation, {
      code: "size-mismatch",
      message: `A signal of ${plural(sizeOf(node.of), "channel")} has no entry ${node.index}. Indices start at 0.`,
    });
  };
  const drives = [...definitions.values()].map((value, k) => add(rowsOf(value), source(inputs.length + k)));
  const wiring = blocks(
    [...defined.map(rowsOf), ...drives, ...factors.map(({ of }) => rowsOf(of))].map((rows) => [rows]),
  );
  const components = [
    ...defined.map((node) => toLft(identity(sizeOf(node)), "A signal")),
    ...factors.map((node) =>
      isSingle(node.model) ? gather(range(0, sizeOf(node)).map(() => node.model)) : node.model,
    ),
  ];
  const labels = (list: readonly Signal[], prefix: string): string[] =>
    list.flatMap((node) =>
      range(0, sizeOf(node)).map(
        (k) => `${prefix}${node.kind === "named" ? node.name : ""}${sizeOf(node) > 1 ? `[${k}]` : ""}`,
      ),
    );
  try {
    return wire(components, wiring, {
      inputs: [...labels(inputs, ""), ...labels(defined, "+")],
      outputs: labels(defined, ""),
    });
  } catch (error) {
    if (!(error instanceof MudeltaError && error.code === "ill-posed")) throw error;
    const names = algebraicLoop(network);
    throw new EquationError(names[0], {
      code: "ill-posed",
      message: `There is an algebraic loop through ${names.join(", ")}, which has no unique solution.`,
    });
  }
}

/** The signals that depend on themselves without delay. */
function algebraicLoop({ definitions }: Network): string[] {
  const direct = (node: Signal): string[] => {
    if (node.kind === "named") return [node.name];
    if (node.kind === "sum" || node.kind === "stack") return node.parts.flatMap(direct);
    return node.kind === "entry" || node.model.core.D.data.some(Boolean) ? direct(node.of) : [];
  };
  return [...definitions].flatMap(([name, value]) => {
    const reached = new Set(direct(value));
    for (const other of reached)
      for (const next of definitions.has(other) ? direct(definitions.get(other) as Signal) : []) reached.add(next);
    return reached.has(name) ? name : [];
  });
}
