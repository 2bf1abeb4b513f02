// A program as a user would write it. scripts/check-package.sh compiles it against the installed package, and runs it.

import {
  analyzeRobustness,
  connect,
  type Design,
  feedback,
  hinfNorm,
  type LftModel,
  MudeltaError,
  model,
  type StateSpace,
  series,
  tf,
  tunablePi,
  tune,
  uncertainReal,
} from "mudelta";
import { boundedRealNorm, scalarVariable, solveLmi } from "mudelta/lmi";
import { readModel, threads, writePlot } from "mudelta/node";
import { minimize, type Oracle } from "mudelta/nonsmooth";
import { renderSvg, sigmaPlot } from "mudelta/plot";

function check(holds: boolean, claim: string): void {
  if (!holds) throw new Error(`It is not true that ${claim}.`);
}

const G: StateSpace = series(tf(1, [1, 1]), 2);
check(hinfNorm(G).value === 2 && boundedRealNorm(G).value < 2.001, "the norm is 2");

const C: LftModel = tunablePi("C", { kp: { range: [1, 2] } });
const fastest = await tune(feedback(series(C, G)), { objective: "abscissa", workers: threads(2) });
check(fastest.value < 0 && fastest.controller.order === 1, "a PI controller stabilises the loop");

const loop = connect`
  e = r - y
  y = ${model`${uncertainReal("k", { nominal: 2, percent: 20 })} / (s + 1)^2`} * ${C} * e`;
const design: Design = await tune(loop, {
  goals: { tracking: { norm: "hinf", from: "r", to: "e", weight: model`(0.5 s + 1) / (s + 0.01)` } },
});
check((await analyzeRobustness(design.loop)).robustlyStable === true, "the design is robustly stable");

const t = scalarVariable("t");
check(Math.abs(solveLmi({ minimize: t, constraints: [t.atLeast(3)] }).objective - 3) < 1e-5, "the least t is 3");

const oracle: Oracle = ([x]) => ({ value: Math.abs(x), subgradient: [Math.sign(x)] });
check(minimize({ oracle, start: [1] }).value < 1e-6, "the least of |x| is 0");

const { model: plant } = await readModel("node_modules/mudelta/models/two-mass-spring.json");
const plot = sigmaPlot({ plant, loop: fastest.loop });
check((await renderSvg(plot)).startsWith("<svg"), "the plot is SVG");
await writePlot(plot, "sigma.png");

// Each slip is caught by the types, which so cannot have decayed to `any`, and again when it runs.
const slips = [
  // @ts-expect-error
  () => tf(1, [1, 1], { Ts: 0.1 }),
  // @ts-expect-error
  () => tune(loop, { method: "newton" }),
  // @ts-expect-error
  () => minimize({ oracle, start: [1], method: "newton" }),
  // @ts-expect-error
  () => boundedRealNorm(G, { tolerance: "tight" }),
  // @ts-expect-error
  () => sigmaPlot(G, { band: 1 }),
  // @ts-expect-error
  () => readModel("node_modules/mudelta/models/two-mass-spring.json", { frequencyUnit: "rpm" }),
];
for (const slip of slips) {
  const outcome = await (async () => slip())().catch((error: unknown) => error);
  check(outcome instanceof MudeltaError && outcome.code === "invalid-option", `${slip} is refused`);
}
