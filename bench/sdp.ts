// The SDP solver beside CSDP, each in a process of its own.

import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { boundedRealMatrix } from "../src/analysis/bounded-real.ts";
import { Random } from "../src/common/random.ts";
import { hinfNorm, ss } from "../src/index.ts";
import { shiftDiagonal } from "../src/linalg/algebra.ts";
import { Matrix } from "../src/linalg/matrix.ts";
import { formatSdpa, scalarVariable, symmetricVariable, toSdp } from "../src/lmi.ts";
import { runCommand, runCsdp, runNode } from "./process.ts";
import { claim, printTable, sum } from "./report.ts";
import { fault, sdplib } from "./sdplib.ts";

const NO_PEER = "CSDP is not installed, so times are not compared. Debian's package is coinor-csdp.";

export function sdp(): void {
  const runs = sdplib().map((problem) => {
    const run = runCommand<{ status: string; objective: number; x: number[] }>("sdp", problem.path);
    return { ...problem, ...run, peer: runCsdp(problem.path), wrong: fault(problem, run.result) };
  });
  printTable([
    ["problem", "published", "objective", "status", "CPU s", "CSDP s", "fault"],
    ...runs.map(({ name, printed, result, seconds, peer, wrong }) => [
      name,
      printed,
      Number(result.objective).toPrecision(8),
      result.status,
      seconds.toFixed(2),
      peer?.toFixed(2) ?? "",
      wrong ?? "",
    ]),
  ]);
  const misses = runs.filter(({ wrong }) => wrong);
  claim(
    misses.length <= 2 && misses.every(({ name }) => name.startsWith("hinf")),
    `${runs.length - misses.length} of ${runs.length} problems right`,
    "all but two of the hinf family",
  );
  const slow = runs.filter(({ peer = 0 }) => peer > 0.5);
  if (slow.length === 0) {
    console.log(NO_PEER);
    return;
  }
  const ratio = (list: typeof runs): number =>
    Math.exp(sum(list.map(({ seconds, peer = 1 }) => Math.log(seconds / peer))) / list.length);
  const control = ratio(slow.filter(({ name }) => name.startsWith("control")));
  claim(
    ratio(slow) <= 2,
    `${ratio(slow).toFixed(2)} times CSDP's CPU time on the ${slow.length} problems where it needs over 0.5 s, and ${control.toFixed(2)} on those of the control family`,
    "2",
  );
}

const USER_SCRIPT = `
  import { ss } from "./dist/index.js";
  import { boundedRealNorm } from "./dist/lmi.js";
  const { A, B, C, D } = JSON.parse(process.argv[1]);
  const start = performance.now();
  const { value } = boundedRealNorm(ss(A, B, C, D));
  console.log(JSON.stringify({ value, elapsed: (performance.now() - start) / 1000 }));`;

export function boundedRealLemma(): void {
  const [random, order] = [new Random(1), 40];
  const dense = (rows: number, columns: number): Matrix =>
    new Matrix(
      rows,
      columns,
      Float64Array.from({ length: rows * columns }, () => random.normal()),
    );
  const A = shiftDiagonal(dense(order, order), -1.2 * Math.sqrt(order));
  const system = ss(A, dense(order, 3), dense(3, order), dense(3, 3));
  const { result, seconds, megabytes } = runNode<{ value: number; elapsed: number }>(
    "--input-type=module",
    "-e",
    USER_SCRIPT,
    JSON.stringify(system),
  );
  const error = Math.abs(result.value / hinfNorm(system).value - 1);
  claim(
    error <= 1e-6,
    `the bounded-real LMI of ${order} states is within ${error.toExponential(1)} of hinfNorm`,
    "1e-6",
  );
  claim(megabytes < 300, `it takes ${megabytes.toFixed(0)} MB`, "300");

  const gamma = scalarVariable("gamma");
  const exported = toSdp({
    minimize: gamma,
    constraints: [boundedRealMatrix(system, symmetricVariable("P", order), gamma).atMost(0)],
  });
  const folder = mkdtempSync(join(tmpdir(), "mudelta-"));
  writeFileSync(join(folder, "lemma.dat-s"), formatSdpa(exported));
  const peer = runCsdp(join(folder, "lemma.dat-s"));
  rmSync(folder, { recursive: true });
  if (peer === undefined) console.log(NO_PEER);
  else
    claim(
      result.elapsed <= peer,
      `the first call takes ${(result.elapsed / peer).toFixed(2)} times CSDP's ${peer.toFixed(2)} s; with Node's start-up and compiler threads, the CPU time is ${(seconds / peer).toFixed(2)} times`,
      "1",
    );
}
