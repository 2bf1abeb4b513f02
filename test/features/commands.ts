// The commands of the table of features. They run in this process, since starting one costs more than its work here.

import assert from "node:assert";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { vi } from "vitest";
import { addConvert } from "../../cli/convert.ts";
import { addInfo } from "../../cli/info.ts";
import { addMargins } from "../../cli/margins.ts";
import { addNorm } from "../../cli/norm.ts";
import { addPlot, addReport } from "../../cli/plot.ts";
import { addRobust } from "../../cli/robust.ts";
import { addTune } from "../../cli/tune.ts";
import { addVerify } from "../../cli/verify.ts";
import { scratch } from "../support/command.ts";
import { notesOf } from "../support/plots.ts";
import { m } from "./built.ts";
import { balanced, near, rejection } from "./plants.ts";

const { folder, file } = scratch();

async function mudelta(...args) {
  const program = new Command().exitOverride();
  for (const add of [addConvert, addInfo, addMargins, addNorm, addPlot, addReport, addRobust, addTune, addVerify])
    add(program);
  for (const command of program.commands) command.option("--json");
  const log = vi.spyOn(console, "log").mockImplementation(() => undefined);
  try {
    await program.parseAsync([...args, "--json"], { from: "user" });
    assert(!process.exitCode);
    return JSON.parse(log.mock.calls[0][0]);
  } finally {
    log.mockRestore();
    process.exitCode = undefined;
  }
}

const gain = ({ size }) => ({ C: { structure: "gain", rows: size, columns: size } });

/** The loop around the plant, closed by a gain that is tunable, or else 1. */
function study(p, tunable = p.has("tunable")) {
  const plant = m.exportModel(p.has("tunable") ? m.substitute(p.G, { a: 1 }) : p.G, { format: "json" }).content;
  file("plant.json", plant);
  return file("study.json", {
    mudelta: 1,
    ...(tunable && { tunable: gain(p) }),
    define: { G: { file: "plant.json" }, ...(!tunable && { C: 1 }) },
    loop: { e: "r - y", u: "C * e", y: "G * (u + d)" },
    goals: { effort: { norm: "hinf", from: "d", to: ["y", "u"] } },
  });
}

const plant = (p) => (p.has("tunable") ? study(p) : file("plant.json", m.exportModel(p.G, { format: "json" }).content));
const [NOMINAL, ERROR, ONE] = [{ gains: [2] }, ["--from", "r", "--to", "e"], ["--workers", "1"]];
const stored = (p) => join(folder, `${p.name}.json`);

/** Each gives what it printed. */
export const commands = {
  async "mudelta norm"(p) {
    const printed = await mudelta("norm", study(p), ...ERROR);
    near(
      printed.hinf,
      p.peak(({ S }) => S, NOMINAL),
    );
    return printed;
  },
  async "mudelta margins"(p) {
    const printed = await mudelta("margins", study(p), "--at", "y");
    near(printed.diskMargin, 1 / p.peak(balanced, NOMINAL), p.size > 1 ? 0.15 : 0.01);
    return printed;
  },
  async "mudelta info"(p) {
    const printed = await mudelta("info", plant(p));
    assert.equal(printed.dt, p.dt);
    near(printed.dcGain[0][0], 2);
    return printed;
  },
  async "mudelta robust"(p) {
    const { worstCaseGain } = await mudelta("robust", study(p), ...ERROR, ...ONE);
    near(
      worstCaseGain.upper,
      p.peak(({ S }) => S),
      0.02,
    );
  },
  async "mudelta tune"(p) {
    const { value, blocks } = await mudelta("tune", study(p, true), "--starts", "1", "-o", stored(p), ...ONE);
    near(value, p.peak(rejection, { controller: m.series(blocks.C.D) }));
  },
  "mudelta verify": async (p) => assert((await mudelta("verify", stored(p))).verified),
  async "mudelta plot"(p) {
    const output = join(folder, "plot.json");
    await mudelta("plot", "sigma", study(p), ...ERROR, "--samples", "0", "-o", output, ...ONE);
    const peaks = notesOf(JSON.parse(readFileSync(output, "utf8"))).matchAll(/peak ([\d.]+)/gi);
    const peak = Math.max(...[...peaks].map(([, value]) => Number(value)));
    p.has("tunable")
      ? assert(peak > 1)
      : near(
          peak,
          p.peak(({ S }) => S),
        );
  },
  async "mudelta report"(p) {
    const { verdict } = await mudelta("report", plant(p), "-o", join(folder, "report.html"), ...ONE);
    assert.match(verdict, p.has("uncertain") ? /^Robustly stable/ : /^Stable|is stable/);
  },
  async "mudelta convert"(p) {
    const output = join(folder, "converted.json");
    await mudelta("convert", plant(p), output);
    const { model } = m.parseModel(readFileSync(output));
    const [[[entry]]] = m.frequencyResponse(p.has("uncertain") ? m.substitute(model, { k: 3 }) : model, [1]);
    near(entry.im, p.at(1, p.has("uncertain") ? 3 : 2).P.get(p.size, 0));
  },
};
