// The value of an expression, given the values of its names. No code is ever run.

import { MudeltaError, unless } from "../common/errors.ts";
import { limitOf, requireWithin } from "../common/limits.ts";
import { formatNumber, suggestion } from "../common/text.ts";
import { delay } from "../frequency/delay.ts";
import { finished } from "../lft/construct.ts";
import { type LftModel, type Model, type ModelLike, toLft } from "../lft/model.ts";
import { constant, isConstant, isScalar } from "../lft/polynomial.ts";
import { identity } from "../linalg/algebra.ts";
import { allFinite } from "../linalg/vector.ts";
import { commonSampleTime, type SystemOptions, staticGain } from "../lti/state-space.ts";
import { Arithmetic, type Value } from "./arithmetic.ts";
import { type Fraction, numerator } from "./fraction.ts";
import { parseExpression, type Syntax } from "./syntax.ts";

const HIGHEST_POWER = limitOf("power");
/** For what users of other tools write. */
const REMEDIES = new Map([
  ["inv", "Write an inverse as (…)^-1."],
  ["eye", "A number beside a square matrix stands for that multiple of the identity."],
  ["e", "Write a power of e as exp(…)."],
  ["tf", "Write the fraction itself, as in 1 / (s + 1)."],
  ["feedback", "Write the fraction itself, as in G / (1 + G)."],
  ["pade", "Write the delay itself, as in exp(-0.5 s)."],
]);

/** What to say of a name that has no value, after a space. */
export type Advice = (name: string) => string;

class Evaluator {
  readonly arithmetic: Arithmetic;
  readonly #scope: ReadonlyMap<string, ModelLike>;
  readonly #dt: number | undefined;
  readonly #advice: Advice;
  /** Equal delays are one block, so that their uses can be merged. */
  readonly #delays = new Map<number, LftModel>();
  /** The states, blocks and factors of s so far, with powers multiplied out. */
  #degree = 0;

  constructor(scope: ReadonlyMap<string, ModelLike>, dt: number | undefined, advice: Advice) {
    this.#advice = advice;
    this.arithmetic = new Arithmetic(dt);
    this.#scope = scope;
    this.#dt = dt;
  }

  value(node: Syntax): Value {
    const { arithmetic } = this;
    switch (node.kind) {
      case "number":
        return this.#number(node.value, "A number");
      case "name":
        return this.#named(node.name);
      case "matrix":
        return arithmetic.matrix(node.rows.map((row) => row.map((entry) => this.value(entry))));
      case "call":
        return this.#call(node.name, this.value(node.argument));
      case "+":
        return arithmetic.sum(this.value(node.left), this.value(node.right));
      case "-":
        return arithmetic.sum(
          this.value(node.left),
          arithmetic.product(arithmetic.of(constant(-1)), this.value(node.right)),
        );
      case "*":
        return arithmetic.product(this.value(node.left), this.value(node.right));
      case "/":
        return arithmetic.quotient(this.value(node.left), this.value(node.right));
      case "^": {
        const before = this.#degree;
        const base = this.value(node.left);
        return this.#power(base, this.#degree - before, asNumber(this.value(node.right)));
      }
    }
  }

  #number(value: number, what: string): Value {
    if (Number.isFinite(value)) return this.arithmetic.of(constant(value));
    throw new MudeltaError("not-finite", `${what} is not a finite real number.`);
  }

  #named(name: string): Value {
    const model = this.#scope.has(name) ? toLft(this.#scope.get(name) as ModelLike, name) : undefined;
    this.#degree += model ? model.core.order + model.uses.length : Number(name !== "pi");
    requireWithin("states", this.#degree);
    if (model) return this.arithmetic.of(model);
    if (name === "pi") return this.#number(Math.PI, name);
    if (name === (this.#dt ? "z" : "s")) return this.arithmetic.variable();
    if (name === "z")
      throw new MudeltaError("sample-time-mismatch", "z needs a sample time, as in model({ dt: 0.1 }).");
    if (name === "s")
      throw new MudeltaError("sample-time-mismatch", "With a sample time, write z, or convert a model in s with c2d.");
    const known = [...this.#scope.keys(), "s", "z", "pi", "sqrt", "exp"];
    const hint = REMEDIES.has(name) ? ` ${REMEDIES.get(name)}` : suggestion(name, known);
    throw new MudeltaError("unknown-name", `"${name}" is not defined.${hint}${this.#advice(name)}`);
  }

  #call(name: string, argument: Value): Value {
    const x = asNumber(argument);
    if (x !== undefined) return this.#number(name === "exp" ? Math.exp(x) : Math.sqrt(x), `${name}(${x})`);
    if (name === "exp") return this.#delay(argument.fraction());
    throw new MudeltaError("unsupported", `${name} takes only a plain number. For more, use functionPlant.`);
  }

  /** exp(offset − seconds s). */
  #delay(exponent: Fraction): Value {
    const terms = numerator(exponent);
    if (
      this.#dt ||
      exponent.below.length > 0 ||
      terms.length !== 2 ||
      !terms.every((t) => isScalar(t) && isConstant(t))
    ) {
      const remedy = this.#dt
        ? "Write a delay of k samples as z^-k."
        : "Its time cannot be a block: give several models, or an uncertain dynamics block that covers the change.";
      throw new MudeltaError("unsupported", `exp takes a plain number, or a multiple of s for a delay. ${remedy}`);
    }
    const [rate, offset] = terms.map(({ core }) => core.matrix.get(0, 0));
    if (rate > 0)
      throw new MudeltaError("improper", `exp(${formatNumber(rate)} s) looks ahead in time. A delay has a minus sign.`);
    const model = this.#delays.get(rate) ?? delay(-rate);
    this.#delays.set(rate, model);
    return this.arithmetic.product(this.#number(Math.exp(offset), "A factor"), this.arithmetic.of(model));
  }

  #power(base: Value, degree: number, exponent: number | undefined): Value {
    if (exponent === undefined) throw new MudeltaError("unsupported", "An exponent must be a plain number.");
    const x = asNumber(base);
    if (x !== undefined) return this.#number(x ** exponent, `(${x})^${exponent}`);
    const copies = Math.abs(exponent);
    if (Number.isInteger(exponent) && copies <= HIGHEST_POWER) {
      if (copies > 1) requireWithin("degree", degree * copies, "A power");
      this.#degree += degree * (copies - 1);
      return this.arithmetic.power(base, exponent);
    }
    throw new MudeltaError(
      "unsupported",
      `The exponent of a model must be a whole number from -${HIGHEST_POWER} to ${HIGHEST_POWER}, not ${formatNumber(exponent)}.`,
    );
  }
}

function asNumber(value: Value): number | undefined {
  const model = unless(["improper"], value.model);
  return model && isScalar(model) && isConstant(model) ? model.core.matrix.get(0, 0) : undefined;
}

/** The model that `text` describes. The names of `scope` hide s, z and pi. */
export function evaluateExpression(
  text: string,
  scope: ReadonlyMap<string, ModelLike>,
  options: SystemOptions = {},
  advice: Advice = () => "",
): Model {
  try {
    const evaluator = new Evaluator(scope, options.dt, advice);
    const model = evaluator.arithmetic.result(evaluator.value(parseExpression(text)));
    if (!allFinite(model.core.matrix.data)) throw new MudeltaError("not-finite", "The result overflows.");
    const dt = commonSampleTime([model.core, staticGain(identity(0), options)]);
    return finished(model, { ...options, dt });
  } catch (error) {
    if (!(error instanceof MudeltaError)) throw error;
    const line = text.trim().replace(/\s+/g, " ");
    const quoted = line.length > 80 ? `${line.slice(0, 79)}…` : line;
    throw new MudeltaError(error.code, `In "${quoted}": ${error.message}`, { cause: error });
  }
}
