// Exported files in the tools that they are for.

import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { exportModel } from "../src/io/export/export.ts";
import { maxNorm, range } from "../src/linalg/vector.ts";
import { c2d } from "../src/lti/discretize.ts";
import type { StateSpace } from "../src/lti/state-space.ts";
import { forcedResponse } from "../src/lti/time-response.ts";

const STRICT = [
  "-O2",
  "-Wall",
  "-Wextra",
  "-Wpedantic",
  "-Wconversion",
  "-Wshadow",
  "-Wmissing-declarations",
  "-Werror",
];
const STEPS = 1000;

/** What it prints. It must succeed. */
export function runTool(folder: string, command: string, ...args: string[]): string {
  const { status, stdout, stderr, error } = spawnSync(command, args, {
    cwd: folder,
    encoding: "utf8",
    maxBuffer: 2 ** 28,
  });
  if (status !== 0) throw new Error(`${command} failed: ${error ?? stderr}`);
  return stdout;
}

/** Compiles the step function with warnings as errors, and gives its largest relative distance from the simulation. */
export function errorOfC(folder: string, system: StateSpace, dt: number, format: "c" | "h"): number {
  const inputs = range(0, STEPS).map((t) => range(0, system.inputCount).map((j) => Math.sin(t * t + j)));
  writeFileSync(join(folder, `k.${format}`), exportModel(system, { format, dt }).content);
  writeFileSync(
    join(folder, "main.c"),
    `#include <stdio.h>
    #include "k.${format}"
    static const double inputs[][CONTROLLER_INPUTS] = {${inputs.map((row) => `{${row}}`)}};
    int main(void) {
      controller_state state;
      double output[CONTROLLER_OUTPUTS];
      controller_reset(&state);
      for (int t = 0; t < ${STEPS}; t++) {
        controller_step(&state, inputs[t], output);
        for (int i = 0; i < CONTROLLER_OUTPUTS; i++) printf("%.17g ", output[i]);
      }
      return 0;
    }\n`,
  );
  runTool(folder, "gcc", "-std=c99", ...STRICT, "main.c", "-o", "main");
  const actual = runTool(folder, join(folder, "main")).trim().split(" ").map(Number);
  const times = inputs.map((_, t) => t * dt);
  const expected = forcedResponse(c2d(system, dt, { method: "tustin" }), times, inputs).outputs.flat();
  return maxNorm(expected.map((value, k) => value - (actual[k] ?? Infinity))) / maxNorm(expected);
}
