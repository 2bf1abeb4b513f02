// Everyday computations beside Octave's control package, which calls SLICOT, here on one OpenBLAS thread.

import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Random } from "../src/common/random.ts";
import { poles, type StateSpace, ss } from "../src/index.ts";
import { exportModel } from "../src/io/export/export.ts";
import {
  fromFunction,
  identity,
  place,
  scale,
  shiftDiagonal,
  timesTranspose,
  transposeTimes,
} from "../src/linalg/algebra.ts";
import { Matrix } from "../src/linalg/matrix.ts";
import { logSpace, norm, range } from "../src/linalg/vector.ts";
import { pickSignals } from "../src/lti/interconnect.ts";
import { asBuilt, built } from "./built.ts";
import { readPlant } from "./data.ts";
import { claim, printTable } from "./report.ts";

interface Timing {
  readonly seconds: number;
  /** One number that stands for the answer. */
  readonly answer: number;
}

const PLANTS = ["AC6", "JE1", "BDT2", "CDP", "ISS1"];
/** Each side repeats a computation in batches of this many seconds of CPU, and its fastest batch counts. */
const BATCH = 0.15;
const BATCHES = 4;

export async function timed(compute: () => number | Promise<number>): Promise<Timing> {
  let best = { seconds: Infinity, answer: Number.NaN };
  for (let batch = 0, total = 0; batch < 2 * BATCHES && total < 6; batch++) {
    const start = process.cpuUsage();
    let [calls, seconds, answer] = [0, 0, 0];
    for (; seconds < BATCH; calls++) {
      answer = await compute();
      const { user, system } = process.cpuUsage(start);
      seconds = (user + system) / 1e6;
    }
    total += seconds;
    if (seconds / calls < best.seconds) best = { seconds: seconds / calls, answer };
  }
  return best;
}

/** `statement` sets `answer`, given the system G and its matrices. Undefined if Octave or its control package is missing. */
export function timedInOctave(system: StateSpace, statement: string): Timing | undefined {
  const folder = mkdtempSync(join(tmpdir(), "mudelta-"));
  try {
    writeFileSync(join(folder, "system.mat"), exportModel(system, { format: "mat" }).content);
    const script = `pkg load control; load system.mat; G = ss(A, B, C, D); w = logspace(-2, 3, 1000); best = Inf; total = 0;
      for batch = 1:${BATCHES}
        start = cputime; calls = 0;
        while cputime - start < ${BATCH}, ${statement}; calls++; end
        best = min(best, (cputime - start) / calls); total += cputime - start;
        if total > 6, break; end
      end
      printf("%.17g %.17g", best, answer);`;
    const env = { ...process.env, OPENBLAS_NUM_THREADS: "1", OMP_NUM_THREADS: "1" };
    const { stdout, status } = spawnSync("octave-cli", ["--quiet", "--eval", script], {
      cwd: folder,
      env,
      encoding: "utf8",
    });
    const [seconds, answer] = status === 0 ? stdout.trim().split(" ").map(Number) : [];
    return seconds > 0 ? { seconds, answer } : undefined;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** From the controls to the measurements, shifted to be stable where it is not. */
export function stablePlant(name: string): StateSpace {
  const { system, nu, ny } = readPlant(name);
  const { inputCount, outputCount } = system;
  const { A, B, C } = pickSignals(system, range(outputCount - ny, outputCount), range(inputCount - nu, inputCount));
  const abscissa = Math.max(...poles(system).map(({ re }) => re));
  return ss(abscissa > -1e-8 ? shiftDiagonal(A, -abscissa - 0.1) : A, B, C);
}

/** A dense stable system. As a plant, with half its signals for the controller, it is regular. */
export function denseSystem(order: number, size = 4): StateSpace {
  const random = new Random(order);
  const gaussian = (rows: number, columns: number): Matrix =>
    fromFunction(rows, columns, () => random.normal() / Math.sqrt(order));
  const half = size / 2;
  const direct = place(place(new Matrix(3 * half, 3 * half), half, size, identity(half)), size, half, identity(half));
  const [b, c] = [scale(gaussian(order, 3 * half), 3), scale(gaussian(3 * half, order), 3)];
  return ss(shiftDiagonal(gaussian(order, order), -1.2), b, c, direct);
}

export const NORM = "answer = norm(G, inf, 1e-10)";

export async function octave(): Promise<void> {
  if (!timedInOctave(denseSystem(2), "answer = 1")) {
    console.log(
      "Octave with its control package is missing, so nothing is compared. Debian has octave, octave-control and libopenblas0-pthread.",
    );
    process.exitCode = 1;
    return;
  }
  const frequencies = logSpace(1e-2, 1e3, 1000);
  const plants = PLANTS.map((name) => [name, stablePlant(name)] as const);
  const dense = [50, 200].map((order) => ["dense", denseSystem(order)] as const);
  const trace = (matrix: Matrix): number => matrix.trace();
  await compare("H∞ norm", plants, (system) => built.hinfNorm(system).value, NORM, 1e-8, 1 / 3);
  await compare(
    "response at 1,000 frequencies",
    plants,
    (system) =>
      norm(
        built
          .frequencyResponse(system, frequencies)[400]
          .flat()
          .map((entry) => entry.abs()),
      ),
    'H = freqresp(G, w); answer = norm(H(:, :, 401), "fro")',
    1e-8,
    1 / 10,
  );
  await compare(
    "Lyapunov equation",
    dense,
    ({ A, B }) => trace(built.solveLyapunov(A, timesTranspose(B, B))),
    "answer = trace(lyap(A, B * B'))",
    1e-8,
    1.5,
  );
  await compare(
    "Riccati equation",
    dense,
    ({ A, B, C }) => trace(built.solveRiccati(A, B, transposeTimes(C, C), identity(B.columns)).X),
    "answer = trace(care(A, B, C' * C, eye(columns(B))))",
    1e-8,
    1.5,
  );
  await compare(
    "full-order H∞ synthesis",
    dense,
    async (system) => (await built.tune(system, { nu: 2, ny: 2, order: "full" })).value,
    '[K, N, answer] = hinfsyn(G, 2, 2, "tolgam", 1e-4)',
    1e-2,
    1.5,
  );
}

/** `limit` is the largest ratio of our time to Octave's that meets the target. */
async function compare(
  title: string,
  systems: readonly (readonly [string, StateSpace])[],
  ours: (system: StateSpace) => number | Promise<number>,
  statement: string,
  agreement: number,
  limit: number,
): Promise<void> {
  const rows = [];
  for (const [name, system] of systems) {
    const copy = asBuilt(system);
    const [own, peer] = [await timed(() => ours(copy)), timedInOctave(system, statement)];
    const { seconds = Number.NaN, answer = Number.NaN } = peer ?? {};
    rows.push({ name, order: system.order, own: own.seconds, peer: seconds, difference: own.answer / answer - 1 });
  }
  const short = (value: number): number => Number(value.toPrecision(3));
  printTable([
    [title, "states", "ms", "Octave ms", "ratio", "answers differ by"],
    ...rows.map(({ name, order, own, peer, difference }) => [
      name,
      order,
      short(1e3 * own),
      short(1e3 * peer),
      short(own / peer),
      difference.toExponential(0),
    ]),
  ]);
  const worst = Math.max(...rows.map(({ own, peer }) => own / peer));
  claim(
    worst <= limit && rows.every(({ difference }) => Math.abs(difference) <= agreement),
    `${title}: at most ${short(worst)} times Octave's time`,
    `${short(limit)}, with answers within ${agreement}`,
  );
  console.log();
}
