// Sequential semidefinite programming: robust gain scheduling beside its two comparison methods, and static output
// feedback on the COMPleib plants.

import { formatNumber } from "../src/common/text.ts";
import { type ScheduledFeedbackResult, scheduledFeedback } from "../src/lmi.ts";
import { ALLOWANCE, plantPath, readData, targets } from "./data.ts";
import { runCommand } from "./process.ts";
import { claim, printTable, sum } from "./report.ts";
import {
  actuator,
  type Example,
  frozenLoops,
  largestNorm,
  missile,
  nonlinearActuator,
  varyingGain,
} from "./ssdp-simulation.ts";

const METHODS = ["ssdp", "augmented-lagrangian", "conditional-gradient"] as const;
const RESIDUAL = 1e-5;

/** The SDP after which the squared residual stays below its target. */
const solvesNeeded = ({ history: steps }: ScheduledFeedbackResult): number =>
  steps[steps.length - 1].squaredResidual < RESIDUAL
    ? steps.findLastIndex(({ squaredResidual }) => squaredResidual >= RESIDUAL) + 2
    : Infinity;

/** The designs with vertex scalings, which are the default. */
async function compare(name: string, { plant, nu, ny, scheduled }: Example): Promise<ScheduledFeedbackResult[]> {
  const runs = [];
  for (const scalings of ["vertex", "structured"] as const) {
    for (const method of METHODS)
      runs.push({ scalings, method, design: await scheduledFeedback(plant, { nu, ny, scheduled, scalings, method }) });
  }
  runs.push({
    scalings: "vertex",
    method: "ssdp, nothing measured",
    design: await scheduledFeedback(plant, { nu, ny, scheduled: [] }),
  });
  printTable([
    [name, "method", "SDPs to 1e-5", "SDPs in all", "last residual²", "least γ", "lower bound", "bound", "status"],
    ...runs.map(({ scalings, method, design }) => {
      const { history: steps, lowerBound, bound, status } = design;
      const { squaredResidual, gamma } = steps[steps.length - 1];
      return [
        scalings,
        method,
        solvesNeeded(design),
        steps.length,
        squaredResidual.toExponential(0),
        gamma,
        lowerBound ?? "",
        bound,
        status,
      ];
    }),
  ]);
  return runs.slice(0, METHODS.length).map(({ design }) => design);
}

function checkController(name: string, example: Example, design: ScheduledFeedbackResult, step: number): void {
  const target = `at most the bound ${formatNumber(design.bound)}`;
  const frozen = largestNorm(frozenLoops(example, design, 21));
  claim(frozen <= design.bound, `${name}: the largest norm on a 21×21 grid is ${formatNumber(frozen)}`, target);
  const varying = varyingGain(example, design, step, 40);
  claim(
    varying <= design.bound,
    `${name}: the largest gain in 40 runs with varying parameters is ${formatNumber(varying)}`,
    target,
  );
}

async function scheduling(): Promise<void> {
  const cart = await actuator();
  const designs = await compare("actuator", cart);
  const [own, ...others] = designs.map(solvesNeeded);
  claim(
    others.every((count) => own < count),
    `actuator: the squared residual stays below 1e-5 after ${own} SDPs, against ${others.join(" and ")}`,
    "fewer than either",
  );
  checkController("actuator", cart, designs[0], 0.2);
  const { gain, angle, swing } = nonlinearActuator(designs[0], 0.8);
  claim(
    gain <= designs[0].bound,
    `actuator: the nonlinear equations give a gain of ${formatNumber(gain)}, with angles to ${formatNumber(angle, 2)} and a swing to ${formatNumber(swing, 2)}`,
    "at most the bound",
  );
  console.log();
  const airframe = await missile();
  checkController("missile", airframe, (await compare("missile", airframe))[0], 0.004);
  console.log();
}

interface Tuned {
  readonly status: string;
  readonly value: number | string;
  readonly abscissa: number;
  readonly certificate: unknown;
}

function outputFeedback(): void {
  const index = readData<Record<string, { nx: number }>>("compleib-index.json");
  const { spectralAbscissa } = readData<{ spectralAbscissa: Record<string, unknown> }>("compleib-published.json");
  const best = new Map(targets().map(({ name, target }) => [name, target]));
  const tuned = (name: string, objective: string): { name: string } & ReturnType<typeof runCommand<Tuned>> => ({
    name,
    ...runCommand<Tuned>("tune", plantPath(name), "--method", "ssdp", "--objective", objective, "--starts", "1"),
  });
  const names = Object.keys(spectralAbscissa);
  const [rates, norms] = ["abscissa", "hinf"].map((objective) => names.map((name) => tuned(name, objective)));
  printTable([
    ["plant", "states", "abscissa", "status", "CPU s", "H∞ norm", "target", "status", "CPU s", "MB"],
    ...names.map((name, k) => [
      name,
      index[name].nx,
      rates[k].result.value,
      rates[k].result.status,
      rates[k].seconds.toFixed(1),
      norms[k].result.value,
      best.get(name) ?? "",
      norms[k].result.status,
      norms[k].seconds.toFixed(1),
      Math.round(Math.max(rates[k].megabytes, norms[k].megabytes)),
    ]),
  ]);
  for (const [objective, runs] of Object.entries({ abscissa: rates, hinf: norms })) {
    const stable = runs.filter(({ result }) => result.status !== "not-stabilized" && result.abscissa < 0);
    const certified = stable.filter(({ result }) => result.certificate).length;
    const seconds = sum(runs.map((run) => run.seconds)).toFixed(0);
    claim(
      stable.length >= 27,
      `${objective}: ${stable.length} of ${runs.length} plants stabilised, ${certified} with a certificate, in ${seconds} CPU s`,
      "27",
    );
  }
  const rated = norms.filter(({ name }) => best.has(name));
  const within = (factor: number): number =>
    rated.filter(({ name, result }) => Number(result.value) <= factor * (best.get(name) as number) + ALLOWANCE).length;
  console.log(
    `        of ${rated.length} H∞ targets of the default method, ${within(1.02)} are met to 2% and ${within(1.1)} to 10%`,
  );
  const most = Math.max(...[...rates, ...norms].filter(({ name }) => index[name].nx <= 12).map((run) => run.megabytes));
  claim(most < 300, `a plant of up to 12 states takes at most ${most.toFixed(0)} MB`, "under 300 MB");
}

export async function ssdp(): Promise<void> {
  await scheduling();
  outputFeedback();
}
