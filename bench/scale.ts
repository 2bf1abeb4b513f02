// How time and memory grow with the size of a model, the number of solves and the number of threads.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeAtomically } from "../src/node/files.ts";
import { renderSvg } from "../src/plot/render.ts";
import { asBuilt, built } from "./built.ts";
import { plantPath } from "./data.ts";
import { denseSystem, NORM, timed, timedInOctave } from "./octave.ts";
import { runCommand, runNode } from "./process.ts";
import { claim, printTable, sum } from "./report.ts";

const ORDERS = [40, 70, 125, 225, 400];

/** A script on the built package, with `dense(n)` at hand. */
function script(body: string): string[] {
  const prelude = `import { hinfNorm, solveRiccati, ss } from "mudelta";
    let state = 1;
    const random = () => (state = (state * 16807) % 2147483647) / 2147483647 - 0.5;
    const matrix = (rows, columns, shift = 0) => Array.from({ length: rows }, (_, i) => Array.from({ length: columns }, (_, j) => random() / Math.sqrt(rows) - (i === j) * shift));
    const dense = (n) => ss(matrix(n, n, 1), matrix(n, 3), matrix(3, n));`;
  return ["--expose-gc", "--input-type=module", "--eval", prelude + body];
}

/** The least-squares slope on logarithmic axes. */
function exponent(sizes: readonly number[], costs: readonly number[]): number {
  const centred = (list: readonly number[]): number[] =>
    list.map((value) => Math.log(value) - sum(list.map(Math.log)) / list.length);
  const [x, y] = [centred(sizes), centred(costs)];
  return sum(x.map((value, k) => value * y[k])) / sum(x.map((value) => value ** 2));
}

export async function scale(): Promise<void> {
  const base = runNode(...script("hinfNorm(dense(2)); console.log(0);")).megabytes;
  const rows: { order: number; seconds: number; peer: number | undefined; megabytes: number }[] = [];
  for (const order of ORDERS) {
    const system = denseSystem(order);
    const copy = asBuilt(system);
    const { seconds } = await timed(() => built.hinfNorm(copy).value);
    const { megabytes } = runNode(...script(`hinfNorm(dense(${order})); console.log(0);`));
    rows.push({ order, seconds, peer: timedInOctave(system, NORM)?.seconds, megabytes: Math.max(1, megabytes - base) });
  }
  printTable([
    ["states", "norm, ms", "Octave, ms", "more MB"],
    ...rows.map(({ order, seconds, peer, megabytes }) => [
      order,
      (1e3 * seconds).toPrecision(3),
      peer ? (1e3 * peer).toPrecision(3) : "missing",
      megabytes.toFixed(0),
    ]),
  ]);
  const [time, memory] = (["seconds", "megabytes"] as const).map((key) =>
    exponent(
      ORDERS,
      rows.map((row) => row[key]),
    ),
  );
  claim(
    time <= 3 && memory <= 2,
    `time grows like n^${time.toFixed(2)}, and memory like n^${memory.toFixed(2)}`,
    "3 and 2",
  );
  await drawCost(rows);

  const { result } = runNode<number[]>(
    ...script(`const held = [];
      for (let k = 1; k <= 10000; k++) {
        const system = dense(12);
        hinfNorm(system);
        solveRiccati(system.A, system.B, system.C.transpose().mmul(system.C), [[1, 0, 0], [0, 1, 0], [0, 0, 1]]);
        if (k % 2000 === 0) { gc(); await new Promise((resolve) => setTimeout(resolve, 200)); gc(); const { heapUsed, external } = process.memoryUsage(); held.push((heapUsed + external) / 2 ** 20); }
      }
      console.log(JSON.stringify(held));`),
  );
  const growth = result[result.length - 1] - result[0];
  claim(
    growth < 1,
    `from 2,000 to 10,000 norms and Riccati solves, the memory held grows by ${growth.toFixed(2)} MB`,
    "1 MB",
  );

  for (const name of ["CDP", "ISS1"]) {
    const start = performance.now();
    const { result, megabytes } = runCommand<{ status: string; value: number }>("tune", plantPath(name));
    const seconds = (performance.now() - start) / 1000;
    claim(
      seconds < 60 && result.value < Infinity,
      `${name}: ${result.status} at ${Number(result.value).toPrecision(5)} in ${seconds.toFixed(0)} s and ${megabytes.toFixed(0)} MB`,
      "60 s",
    );
  }
}

async function drawCost(rows: readonly { order: number; seconds: number; peer: number | undefined }[]): Promise<void> {
  const values = rows.flatMap(({ order, seconds, peer }) => [
    { order, tool: "mudelta", milliseconds: 1e3 * seconds },
    ...(peer ? [{ order, tool: "Octave", milliseconds: 1e3 * peer }] : []),
  ]);
  const svg = await renderSvg({
    data: { values },
    width: 360,
    height: 220,
    mark: { type: "line", point: true, aria: false },
    encoding: {
      x: {
        field: "order",
        type: "quantitative",
        title: "States",
        scale: { type: "log", nice: false },
        axis: { values: ORDERS },
      },
      y: {
        field: "milliseconds",
        type: "quantitative",
        title: "Time of an H∞ norm (ms)",
        scale: { type: "log" },
        axis: { values: [0.1, 1, 10, 100, 1000] },
      },
      color: { field: "tool", type: "nominal", title: null, scale: { range: ["#e69f00", "#0072b2"] } },
    },
  });
  await writeAtomically("docs/norm-cost.svg", svg);
}

/** Elapsed time, since that is what threads save. Two processes at once show what the machine can give. */
export async function workers(): Promise<void> {
  const job = ["dist/cli.js", "tune", plantPath("JE1"), "--starts", "64", "--json"];
  const run = async (count: number): Promise<{ seconds: number; output: string }> => {
    const start = performance.now();
    const child = spawn(process.execPath, [...job, "--workers", `${count}`], { stdio: ["ignore", "pipe", "inherit"] });
    let output = "";
    child.stdout.on("data", (chunk) => {
      output += chunk;
    });
    await once(child, "close");
    return { seconds: (performance.now() - start) / 1000, output };
  };
  const [one, two] = [await run(1), await run(2)];
  const plain = (2 * one.seconds) / Math.max(...(await Promise.all([run(1), run(1)])).map(({ seconds }) => seconds));
  const gain = one.seconds / two.seconds;
  claim(
    one.output === two.output,
    `the answers of one and two workers are ${one.output === two.output ? "the same" : "different"}`,
    "the same",
  );
  const measured = `two workers take ${two.seconds.toFixed(1)} s for ${one.seconds.toFixed(1)} s of work: ${gain.toFixed(2)} times the speed, where two processes give ${plain.toFixed(2)}`;
  if (gain >= 1.6 || plain >= 1.6) claim(gain >= 1.6, measured, "1.6");
  else console.log(`untested  ${measured} (target: 1.6, which the machine did not offer in this run)`);
}
