// From the text of signal equations to their block diagram. A name that has no value is a signal.

import { MudeltaError, unless } from "../common/errors.ts";
import { suggestion } from "../common/text.ts";
import { type LftModel, type ModelLike, toLft } from "../lft/model.ts";
import { evaluateExpression } from "./evaluate.ts";
import { EquationError, realizeNetwork, type Signal } from "./network.ts";
import { invalid, parseExpression, partsOf, type Syntax } from "./syntax.ts";

/** A factor that is still to be applied to a signal. Collecting factors lets s * u / (s + 1) be proper. */
interface Term {
  readonly factor?: Syntax;
  readonly signal: Signal;
}

const NAME = "[\\p{L}_][\\p{L}\\p{N}_]*";
/** Joins a name and an index into one word for the parser. */
const INDEX = "ǂ";

export function isName(text: string): boolean {
  return new RegExp(`^${NAME}$`, "u").test(text);
}

/** Each equation starts on a new line or after a semicolon, and may run over several lines. */
export function splitEquations(text: string): [string, string][] {
  const [before, ...rest] = text.split(new RegExp(`(?:^|[;\\n])\\s*(${NAME})\\s*=`, "u"));
  if (before.trim() !== "" || rest.length === 0)
    throw invalid("Each equation must start with the name of a signal and an equals sign.");
  return rest.flatMap((name, k): [string, string][] => (k % 2 ? [] : [[name, rest[k + 1].replace(/;\s*$/, "")]]));
}

export function connectEquations(
  equations: readonly (readonly [string, string])[],
  scope: ReadonlyMap<string, ModelLike>,
  dt: number | undefined,
): LftModel {
  const names = equations.map(([name]) => name);
  const reader = new Reader(scope, names, dt);
  const definitions = new Map<string, Signal>();
  for (const [name, text] of equations) {
    try {
      if (definitions.has(name)) throw new MudeltaError("name-clash", "It has two equations.");
      if (scope.has(name) || !isName(name))
        throw new MudeltaError("name-clash", "That name cannot be a signal's: it is taken, or is no plain word.");
      definitions.set(name, reader.equation(name, text));
    } catch (error) {
      throw error instanceof MudeltaError ? new EquationError(name, error) : error;
    }
  }
  return realizeNetwork({ nodes: reader.nodes, named: reader.named, definitions });
}

function toText(node: Syntax): string {
  if (node.kind === "number") return node.value < 0 ? `(${node.value})` : String(node.value);
  if (node.kind === "name") return node.name;
  if (node.kind === "matrix") return `[${node.rows.map((row) => row.map(toText).join(", ")).join("; ")}]`;
  return node.kind === "call"
    ? `${node.name}(${toText(node.argument)})`
    : `(${toText(node.left)} ${node.kind} ${toText(node.right)})`;
}

class Reader {
  readonly nodes: Signal[] = [];
  readonly named = new Map<string, Signal>();
  private current = "";
  private readonly scope: ReadonlyMap<string, ModelLike>;
  private readonly defined: readonly string[];
  private readonly dt: number | undefined;

  constructor(scope: ReadonlyMap<string, ModelLike>, defined: readonly string[], dt: number | undefined) {
    [this.scope, this.defined, this.dt] = [scope, defined, dt];
  }

  equation(name: string, text: string): Signal {
    this.current = name;
    const indexed = text.replace(new RegExp(`(${NAME})\\[(\\d+)\\]`, "gu"), (_, word: string, index: string) => {
      if (this.isSignal(word)) return word + INDEX + index;
      throw invalid(`Only a signal has entries, and "${word}" is none.`);
    });
    const signal = this.signal(parseExpression(indexed));
    this.byName(name);
    return signal;
  }

  private isSignal(name: string): boolean {
    const reserved = ["pi", "s", ...(this.dt ? ["z"] : [])];
    return !this.scope.has(name) && (this.defined.includes(name) || !reserved.includes(name));
  }

  private signalsIn(node: Syntax): string[] {
    if (node.kind === "name") return this.isSignal(node.name) ? [node.name] : [];
    return partsOf(node).flatMap((each) => this.signalsIn(each));
  }

  private add(node: Signal): Signal {
    this.nodes.push(node);
    return node;
  }

  private byName(name: string): Signal {
    const node = this.named.get(name) ?? this.add({ kind: "named", name, equation: this.current });
    this.named.set(name, node);
    return node;
  }

  private model(node: Syntax): LftModel {
    return toLft(evaluateExpression(toText(node), this.scope, { dt: this.dt }), "A factor");
  }

  private signal(node: Syntax): Signal {
    const { factor, signal } = this.term(node);
    return factor
      ? this.add({ kind: "output", model: this.model(factor), of: signal, equation: this.current })
      : signal;
  }

  private term(node: Syntax): Term {
    const equation = this.current;
    const signals = this.signalsIn(node);
    if (signals.length === 0) throw invalid("Every term must have a signal in it.");
    if (node.kind === "name") {
      const [name, index] = node.name.split(INDEX);
      const whole = this.byName(name);
      return {
        signal: index === undefined ? whole : this.add({ kind: "entry", of: whole, index: Number(index), equation }),
      };
    }
    if (node.kind === "matrix") {
      if (node.rows.some((row) => row.length > 1))
        throw invalid(
          "Signals are stacked in a column, as in [a; 2 * b]. Inside brackets, a space starts a new entry.",
        );
      return { signal: this.add({ kind: "stack", parts: node.rows.map(([entry]) => this.signal(entry)), equation }) };
    }
    if (node.kind === "+" || node.kind === "-") {
      const parts = [this.signal(node.left), this.signal(node.right)] as const;
      return { signal: this.add({ kind: "sum", parts, sign: node.kind === "+" ? 1 : -1, equation }) };
    }
    if (node.kind === "*" && this.signalsIn(node.left).length === 0) {
      const { factor, signal } = this.term(node.right);
      return { factor: factor ? { kind: "*", left: node.left, right: factor } : node.left, signal };
    }
    if ((node.kind === "*" || node.kind === "/") && this.signalsIn(node.right).length === 0) {
      const after = unless(["improper"], () => this.model(node.right));
      if (after && after.inputCount * after.outputCount > 1) throw invalid("A matrix goes on the left of its signal.");
      const { factor = { kind: "number", value: 1 }, signal } = this.term(node.left);
      return { factor: { kind: node.kind, left: factor, right: node.right }, signal };
    }
    const unknown = signals.find((name) => !this.defined.includes(name.split(INDEX)[0]));
    const hint = unknown
      ? ` "${unknown}" has no value, so it counts as a signal.${suggestion(unknown, [...this.scope.keys()])}`
      : "";
    throw new MudeltaError(unknown ? "unknown-name" : "invalid-argument", `It is not linear in its signals.${hint}`);
  }
}
