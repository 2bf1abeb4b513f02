// A discrete-time system as source code with no dependencies and no allocation in C.

import { plural } from "../../common/text.ts";
import { part } from "../../linalg/algebra.ts";
import type { StateSpace } from "../../lti/state-space.ts";
import { escapeName, formatExactly } from "../text.ts";
import { equationsOf, nestedRows, rowTexts } from "./scripts.ts";

/** With a point, or C would take a large whole number for an integer that overflows. */
const doubleOf = (value: number): string => formatExactly(value).replace(/^-?\d+$/, "$&.0");

function heading(system: StateSpace, origin: string): string {
  const { order, inputCount, outputCount, dt, inputs, outputs } = system;
  const named = (side: string, names: readonly string[] = []): string[] =>
    names.flatMap((name, k) => (name ? [`${side}[${k}] is "${escapeName(name)}".`] : []));
  const lines = [
    `${plural(order, "state")}, ${plural(inputCount, "input")}, ${plural(outputCount, "output")}. Written by mudelta.`,
    `${equationsOf(true)}, where u is the input and y the output.`,
    ...(dt ? [`Call the step function every ${dt} s.${origin}`] : []),
    ...named("input", inputs),
    ...named("output", outputs),
  ];
  return `/*\n${lines.map((line) => ` * ${line}\n`).join("")} */`;
}

/** C99, which is also C++. A header holds the same code as inline functions. */
export function formatC(system: StateSpace, name: string, origin: string, header: boolean): string {
  const { matrix, order, inputCount, outputCount, dt } = system;
  const macro = name.toUpperCase();
  const [states, inputs, outputs] = ["STATES", "INPUTS", "OUTPUTS"].map((size) => `${macro}_${size}`);
  const qualifier = header ? "static inline " : "";
  const reset = `${qualifier}void ${name}_reset(${name}_state *state)`;
  const step = `${qualifier}void ${name}_step(${name}_state *state, const double input[${inputs}], double output[${outputs}])`;
  const ifDynamic = (...lines: string[]): string[] => (order > 0 ? lines : []);
  return [
    heading(system, origin),
    "",
    ...(header ? [`#ifndef ${macro}_H`, `#define ${macro}_H`, ""] : []),
    `#define ${states} ${order}`,
    `#define ${inputs} ${inputCount}`,
    `#define ${outputs} ${outputCount}`,
    ...(dt ? [`#define ${macro}_DT ${doubleOf(dt)}`] : []),
    "",
    "typedef struct {",
    order > 0 ? `  double x[${states}];` : "  double x[1]; /* Unused: C has no empty arrays. */",
    `} ${name}_state;`,
    "",
    ...(header ? [] : [`${reset};`, `${step};`, ""]),
    `${reset} {`,
    order > 0 ? `  for (int i = 0; i < ${states}; i++) state->x[i] = 0.0;` : "  state->x[0] = 0.0;",
    "}",
    "",
    "/* Gives the output of this sample, and moves the state on. The output may be the same array as the input. */",
    `${step} {`,
    "  /* [A B; C D] */",
    `  static const double matrix[${states} + ${outputs}][${states} + ${inputs}] = {`,
    ...rowTexts(matrix, doubleOf).map((row) => `    {${row}},`),
    "  };",
    `  double result[${states} + ${outputs}];`,
    `  for (int i = 0; i < ${states} + ${outputs}; i++) {`,
    "    double sum = 0.0;",
    ...ifDynamic(`    for (int j = 0; j < ${states}; j++) sum += matrix[i][j] * state->x[j];`),
    `    for (int j = 0; j < ${inputs}; j++) sum += matrix[i][${states} + j] * input[j];`,
    "    result[i] = sum;",
    "  }",
    order > 0 ? `  for (int i = 0; i < ${states}; i++) state->x[i] = result[i];` : "  (void)state;",
    `  for (int i = 0; i < ${outputs}; i++) output[i] = result[${states} + i];`,
    "}",
    ...(header ? ["", "#endif"] : []),
    "",
  ].join("\n");
}

export function formatTypeScript(system: StateSpace, origin: string): string {
  const { matrix, order, inputCount, outputCount, dt } = system;
  return [
    heading(system, origin),
    "",
    ...(dt ? [`export const dt = ${dt};`, ""] : []),
    "/** [A B] */",
    `const update: number[][] = ${nestedRows(part(matrix, 0, 0, order, matrix.columns), "  ")};`,
    "/** [C D] */",
    `const readout: number[][] = ${nestedRows(part(matrix, order, 0, outputCount, matrix.columns), "  ")};`,
    "",
    "export function createState(): number[] {",
    "  return update.map(() => 0);",
    "}",
    "",
    "/** Gives the output of this sample, and moves the state on. */",
    "export function step(state: number[], input: readonly number[]): number[] {",
    `  if (state.length !== ${order} || input.length !== ${inputCount})`,
    `    throw new RangeError("step needs ${plural(order, "state")} and ${plural(inputCount, "input")}.");`,
    "  const both = [...state, ...input];",
    "  const times = (row: number[]): number => row.reduce((sum, entry, j) => sum + entry * (both[j] ?? 0), 0);",
    "  state.splice(0, state.length, ...update.map(times));",
    "  return readout.map(times);",
    "}",
    "",
  ].join("\n");
}
