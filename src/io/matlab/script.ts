// MATLAB text as data: assignments of numbers, matrices, texts, cells and structs, with arithmetic on them.
// Nothing is run. A statement that is not understood is refused, since it might have changed the model.

import { MudeltaError } from "../../common/errors.ts";
import { Budget, requireWithin } from "../../common/limits.ts";
import { transpose } from "../../linalg/algebra.ts";
import { invalid } from "../faults.ts";
import { keyOf } from "../model-keys.ts";
import { matrixValue, structValue, textValue, type Value, type Variables } from "../workspace/value.ts";
import { callFunction } from "./functions.ts";
import { asMatrix, asValue, type Index, type Operand, Operations } from "./operations.ts";
import { NAME, NUMBER, Tokens } from "./tokens.ts";

/** Commands that start many scripts, and change no variable. */
const HARMLESS = ["clc", "close", "format", "pkg"];
const WORDS = /[\w ]*/y;
const PRODUCT = /\.?[*/]|\\/y;
const POWER = /\.?\^/y;
const WHOLE = /:(?=[ \t]*[,)])/y;
const FIELD = /\.[A-Za-z]\w*/y;

export function readMatlab(text: string): Variables {
  const tokens = new Tokens(text);
  try {
    return new Script(tokens).read();
  } catch (error) {
    if (!(error instanceof MudeltaError)) throw error;
    throw new MudeltaError(error.code, `Line ${tokens.line}, read as MATLAB text: ${error.message}`, { cause: error });
  }
}

class Script {
  readonly #tokens: Tokens;
  readonly #variables = new Map<string, Value>();
  readonly #budget = new Budget();
  readonly #operations = new Operations(this.#budget);
  /** The variables that share their entries with no other, and so can be changed in place. */
  readonly #unshared = new WeakSet<Value>();
  readonly #heights = new WeakMap<Value, { depth: number; items: number }>();
  #depth = 0;

  constructor(tokens: Tokens) {
    this.#tokens = tokens;
  }

  read(): Variables {
    const tokens = this.#tokens;
    while (tokens.peek()) {
      if (!";,\n".includes(tokens.peek())) this.#statement();
      if (!";,\n".includes(tokens.peek())) throw tokens.unexpected("the end of the statement");
      tokens.advance(1);
    }
    return this.#variables;
  }

  #statement(): void {
    const [tokens, variables] = [this.#tokens, this.#variables];
    this.#budget.spend("items", 1);
    const name = tokens.match(NAME);
    if (!name) throw tokens.unexpected("an assignment such as A = [1 2; 3 4]");
    if (tokens.peek() !== "=" && !variables.has(name) && [...HARMLESS, "clear", "clearvars"].includes(name)) {
      const words = tokens.match(WORDS)?.match(/\w+/g) ?? ["all"];
      if (HARMLESS.includes(name)) return;
      if (["all", "variables"].includes(words[0])) variables.clear();
      for (const word of words) variables.delete(word);
    } else if (!(variables.has(name) && ";,\n".includes(tokens.peek()))) {
      variables.set(name, this.#assigned(name, variables.get(name), 1));
    }
  }

  /** The new value of a variable or a field, whose name has just been read. */
  #assigned(name: string, old: Value | undefined, depth: number): Value {
    const tokens = this.#tokens;
    requireWithin("nesting", depth);
    const field = tokens.match(FIELD)?.slice(1);
    if (field) {
      if (old && old.kind !== "struct") throw invalid(`${name} is no struct.`);
      const [fields, key] = [new Map(old?.items[0]), old ? fieldName(old, field) : field];
      this.#budget.spend("items", fields.size);
      return this.#nested(
        structValue(fields.set(key, this.#assigned(field, fields.get(key), depth + 1)), old?.className),
      );
    }
    const indices = tokens.eat("(") ? this.#arguments() : undefined;
    if (!tokens.eat("="))
      throw invalid(`"${name}" starts no assignment. Only assignments are read, and nothing is run.`);
    const value = this.#expression(false);
    if (!indices) return asValue(value);
    const changed = matrixValue(this.#operations.assign(old, indices, value, Boolean(old && this.#unshared.has(old))));
    if (depth === 1) this.#unshared.add(changed);
    return changed;
  }

  /** `listed` is true directly inside brackets or braces, where a space may end the expression. */
  #expression(listed: boolean): Operand {
    requireWithin("nesting", ++this.#depth);
    let value = this.#sum(listed);
    if (this.#tokens.eat(":")) {
      const second = this.#sum(listed);
      const [step, last] = this.#tokens.eat(":") ? [second, this.#sum(listed)] : [1, second];
      value = this.#operations.range(value, step, last);
    }
    this.#depth--;
    return value;
  }

  #sum(listed: boolean): Operand {
    const tokens = this.#tokens;
    let value = this.#product(listed);
    for (let sign = tokens.peek(); sign === "+" || sign === "-"; sign = tokens.peek()) {
      if (listed && tokens.spaced && !" \t".includes(tokens.peek(1))) break;
      tokens.advance(1);
      value = this.#operations.binary(sign, value, this.#product(listed));
    }
    return value;
  }

  #product(listed: boolean): Operand {
    let value = this.#signed(listed, false);
    for (let operator = this.#tokens.match(PRODUCT); operator; operator = this.#tokens.match(PRODUCT))
      value = this.#operations.binary(operator, value, this.#signed(listed, false));
    return value;
  }

  /** A sign binds less than a power, unless it starts the exponent. */
  #signed(listed: boolean, exponent: boolean): Operand {
    const tokens = this.#tokens;
    let negative = false;
    for (; tokens.peek() === "-" || tokens.peek() === "+"; tokens.advance(1))
      negative = negative !== (tokens.peek() === "-");
    const value = exponent ? this.#primary(listed) : this.#power(listed);
    return negative ? this.#operations.binary("*", -1, value) : value;
  }

  #power(listed: boolean): Operand {
    const tokens = this.#tokens;
    for (let value = this.#primary(listed); ; ) {
      const operator = tokens.match(POWER);
      if (operator) value = this.#operations.binary(operator, value, this.#signed(listed, true));
      else if ((listed && tokens.spaced) || !(tokens.eat("'") || tokens.eat(".'"))) return value;
      else value = matrixValue(transpose(this.#operations.charged(asMatrix(value))));
    }
  }

  #primary(listed: boolean): Operand {
    const tokens = this.#tokens;
    const digits = tokens.match(NUMBER);
    if (digits) {
      if (!tokens.spaced && /[ij]/.test(tokens.peek())) throw invalid("Complex numbers are not read.");
      const value = Number(digits);
      return Number.isNaN(value) ? Number(digits.replace(/d/i, "e")) : value;
    }
    if (tokens.eat("[")) return this.#operations.concatenate(this.#rows("]"));
    if (tokens.eat("{")) return this.#nested(this.#operations.cell(this.#rows("}")));
    if (tokens.peek() === "'" || tokens.peek() === '"') return textValue(tokens.quoted());
    if (tokens.eat("(")) {
      const value = this.#expression(false);
      tokens.expect(")");
      return value;
    }
    const name = tokens.match(NAME);
    if (!name) throw tokens.unexpected("a value");
    const touching = (): boolean => !(listed && tokens.spaced);
    let value = this.#variables.get(name);
    for (let field: string | undefined; value?.kind === "struct" && touching(); ) {
      field = tokens.match(FIELD)?.slice(1);
      if (!field) break;
      value = value.items[0].get(fieldName(value, field));
      if (!value) throw invalid(`${name} has no field "${field}".`);
    }
    const given = touching() && tokens.eat("(") ? this.#arguments() : undefined;
    if (!value) return this.#nested(callFunction(name, given ?? [], this.#operations));
    if (given) return this.#operations.select(value, given);
    this.#unshared.delete(value);
    return value;
  }

  #arguments(): Index[] {
    const given: Index[] = [];
    while (!this.#tokens.eat(")")) {
      if (given.length > 0) this.#tokens.expect(",");
      this.#budget.spend("items", 1);
      given.push(this.#tokens.match(WHOLE) ? "all" : this.#expression(false));
    }
    return given;
  }

  #rows(close: string): Operand[][] {
    const tokens = this.#tokens;
    const rows: Operand[][] = [];
    this.#budget.spend("items", 1);
    for (let row: Operand[] | undefined; !tokens.eat(close); ) {
      if (tokens.eat(";") || tokens.eat("\n")) {
        row = undefined;
        continue;
      }
      if (!tokens.peek()) throw tokens.unexpected(`"${close}"`);
      if (!row) {
        this.#budget.spend("items", 1);
        row = [];
        rows.push(row);
      }
      row.push(this.#expression(true));
      if (!tokens.eat(",") && !tokens.spaced && !`;\n${close}`.includes(tokens.peek()))
        throw tokens.unexpected(`a space, a comma or "${close}"`);
    }
    return rows;
  }

  /** A cell can hold an earlier variable twice over, so it can be far deeper and larger than its text. */
  #nested<Given extends Operand>(value: Given): Given {
    if (typeof value === "number" || (value.kind !== "cell" && value.kind !== "struct")) return value;
    const size = { depth: 1, items: 1 };
    for (const inner of value.kind === "cell" ? value.items : value.items[0].values()) {
      const { depth = 0, items = 1 } = this.#heights.get(inner) ?? {};
      [size.depth, size.items] = [Math.max(size.depth, depth + 1), size.items + items];
    }
    requireWithin("nesting", size.depth);
    this.#budget.spend("items", size.items);
    this.#heights.set(value, size);
    return value;
  }
}

/** The properties of a system go by any letter case. */
function fieldName(holder: Value & { kind: "struct" }, name: string): string {
  const key = holder.className && keyOf(name);
  return (key && [...holder.items[0].keys()].find((other) => keyOf(other) === key)) || name;
}
