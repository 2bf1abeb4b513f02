// Static H∞ tuning of the COMPleib plants with default options, one process for each.

import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Random } from "../src/common/random.ts";
import { formatNumber } from "../src/common/text.ts";
import { scaleSides } from "../src/linalg/algebra.ts";
import { range } from "../src/linalg/vector.ts";
import { StateSpace } from "../src/lti/state-space.ts";
import { ALLOWANCE, plantPath, readPlant, type Target, targets } from "./data.ts";
import { runCommand, type Usage } from "./process.ts";
import { claim, printTable, sum } from "./report.ts";

type Run = Target & Usage & { value: number; status: string };

function tuneFile(target: Target, path: string): Run {
  const { result, ...usage } = runCommand<{ value: number | string; status: string }>("tune", path, "--workers", "1");
  return { ...target, ...usage, value: Number(result.value), status: result.status };
}

let known: Run[] | undefined;
function plainRuns(): Run[] {
  known ??= targets().map((target) => tuneFile(target, plantPath(target.name)));
  return known;
}

export function tuning(): void {
  const runs = plainRuns();
  printTable([
    ["plant", "target", "value", "status", "CPU s", "MB"],
    ...runs.map((run) => [
      run.name,
      run.target,
      run.value,
      run.status,
      run.seconds.toFixed(2),
      run.megabytes.toFixed(0),
    ]),
  ]);
  const within = (list: Run[], excess: number): number =>
    list.filter(({ value, target }) => value <= target * (1 + excess) + (excess > 0 ? ALLOWANCE : 0)).length;
  const [published, others] = [
    runs.filter((run) => run.published !== null),
    runs.filter((run) => run.published === null),
  ];
  const timed = published.filter((run) => run.hifooCpuSeconds !== null);
  const [ours, theirs] = [sum(timed.map((run) => run.seconds)), sum(timed.map((run) => run.hifooCpuSeconds ?? 0))];
  const memory = Math.max(...runs.map((run) => run.megabytes));
  const stabilized = others.filter((run) => run.value < Infinity).length;
  claim(
    within(published, 0.001) >= 46,
    `${within(published, 0.001)} of ${published.length} published plants within 0.1%`,
    "46",
  );
  claim(
    within(published, 0.02) >= 49,
    `${within(published, 0.02)} within 2%, and ${within(published, -0.01)} more than 1% below`,
    "49",
  );
  claim(
    ours <= theirs / 20,
    `${ours.toFixed(1)} s of CPU, 1/${(theirs / ours).toFixed(1)} of HIFOO's recorded ${theirs.toFixed(0)} s`,
    "1/20",
  );
  claim(memory < 300, `${memory.toFixed(0)} MB at most`, "300");
  claim(stabilized === others.length, `${stabilized} of ${others.length} other plants stabilised`, "all");
  claim(
    within(others, 0.02) >= 52,
    `${within(others, 0.02)} of them within 2%, and ${within(others, -0.01)} more than 1% below`,
    "52",
  );
}

/** The plant with each state, control and measurement, and time, in a unit up to 100 times larger or smaller. */
function rescaled(name: string, random: Random): object {
  const { system, nu, ny } = readPlant(name);
  const { matrix, order } = system;
  const unit = (): number => 10 ** random.uniform(-2, 2);
  const [time, states] = [unit(), range(0, order).map(unit)];
  const rows = range(0, matrix.rows).map((i) => (i < order ? time / states[i] : i >= matrix.rows - ny ? unit() : 1));
  const columns = range(0, matrix.columns).map((j) => (j < order ? states[j] : j >= matrix.columns - nu ? unit() : 1));
  return { ...new StateSpace(scaleSides(matrix, rows, columns), order).toJSON(), nu, ny };
}

export function rescaling(): void {
  const folder = mkdtempSync(join(tmpdir(), "mudelta-"));
  const path = join(folder, "plant.json");
  const pairs = plainRuns().map((run, index) => {
    writeFileSync(path, JSON.stringify(rescaled(run.name, new Random(1, index))));
    return { name: run.name, plain: run.value, scaled: tuneFile(run, path).value };
  });
  rmSync(folder, { recursive: true });
  const apart = pairs.filter(({ plain, scaled }) => !(Math.abs(scaled - plain) <= 0.01 * plain));
  if (apart.length > 0)
    printTable([["plant", "as given", "rescaled"], ...apart.map(({ name, plain, scaled }) => [name, plain, scaled])]);
  const share = 100 * (1 - apart.length / pairs.length);
  claim(
    share >= 95,
    `${pairs.length - apart.length} of ${pairs.length} rescaled plants (${formatNumber(share, 3)}%) within 1% of their result`,
    "95%",
  );
}
