// Delays and function plants: verdicts on rational loops in disguise, and the worked studies.

import { readFileSync } from "node:fs";
import ts from "typescript";
import { PRINTED_CONTROLLER, vanDeVusseStudy } from "../models/reactors.ts";
import { Random } from "../src/common/random.ts";
import { type Design, feedback, hinfNorm, isStable, select, series, ss, substitute } from "../src/index.ts";
import { range } from "../src/linalg/vector.ts";
import { randomLoop } from "./function-loops.ts";
import { runCommand, runNode, type Usage } from "./process.ts";
import { claim } from "./report.ts";

const LOOPS = 100;

export function delays(): void {
  const loops = range(0, LOOPS).map((seed) => {
    const { system, plant } = randomLoop(new Random(seed));
    const [ours, known] = [feedback(plant), feedback(system)];
    const error = Math.abs(hinfNorm(ours).value / hinfNorm(known).value - 1) || 0;
    return { agrees: isStable(ours) === isStable(known), stable: isStable(known), error };
  });
  const [agreeing, error] = [loops.filter(({ agrees }) => agrees).length, Math.max(...loops.map((each) => each.error))];
  claim(
    agreeing === LOOPS && error <= 1e-3,
    `${agreeing} of ${LOOPS} verdicts match (${loops.filter(({ stable }) => stable).length} are stable), and the norms to ${error.toExponential(0)}`,
    "all, and 1e-3",
  );

  for (const name of ["dead-time-pid", "smith-predictor", "cavity"])
    report(name, runCommand<Design>("tune", `models/${name}.yaml`));
  report("diffusion reactor", tuneReactor("diffusionStudy"));
  const { value } = report("Van de Vusse reactor", tuneReactor("vanDeVusseStudy"));
  // The printed controller acts on y − r.
  const closed = substitute(vanDeVusseStudy().loop, { K: series(-1, ss(...PRINTED_CONTROLLER)) });
  const printed = hinfNorm(select(closed, { inputs: ["r", "n"], outputs: ["z[0]", "z[1]"] })).value;
  claim(
    value <= printed,
    `Van de Vusse: ${value.toFixed(4)}, against ${printed.toFixed(4)} for the printed controller`,
    "no worse",
  );
}

function report(name: string, { result, seconds, megabytes }: Usage & { result: Design }): Design {
  const nodes = result.grid?.nodes ?? Infinity;
  claim(
    result.status === "converged" && seconds < 30 && megabytes < 300 && nodes < 1000,
    `${name}: ${result.status} at ${result.value.toFixed(4)} on ${nodes} nodes, in ${seconds.toFixed(1)} s of CPU and ${megabytes.toFixed(0)} MB`,
    "1000 nodes, 30 s, 300 MB",
  );
  return result;
}

/** In a process of its own, on the built package. */
function tuneReactor(study: string): Usage & { result: Design } {
  const compilerOptions = { target: ts.ScriptTarget.ES2023, module: ts.ModuleKind.ESNext };
  const { outputText } = ts.transpileModule(readFileSync("models/reactors.ts", "utf8"), { compilerOptions });
  const script = `${outputText}
    const { loop, goals } = ${study}();
    const { status, value, grid } = await (await import("mudelta")).tune(loop, { goals });
    console.log(JSON.stringify({ status, value, grid }));`;
  return runNode("--input-type=module", "--eval", script);
}
