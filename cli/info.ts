import type { Command } from "commander";
import { formatNumber, formatRoot, plural } from "../src/common/text.ts";
import { type ComplexNumber, modulus } from "../src/linalg/complex.ts";
import { formatMatrix } from "../src/linalg/matrix.ts";
import { dcGain } from "../src/lti/dc-gain.ts";
import { formatTransfer } from "../src/lti/factored.ts";
import { minimalRealization } from "../src/lti/minimal.ts";
import { isStable } from "../src/lti/norms.ts";
import { poles, zeros } from "../src/lti/properties.ts";
import { requireSystem, type StateSpace } from "../src/lti/state-space.ts";
import { asContinuous } from "../src/lti/time-domain.ts";
import { indent, type OutputFlags, print, table } from "./output.ts";
import { type ChannelFlags, FILE_HELP, readChannel, withChannelFlags } from "./subject.ts";

const MAX_LISTED = 30;

function listRoots(title: string, roots: readonly ComplexNumber[], dt: number | undefined): string[] {
  const upper = roots.filter(({ im }) => im >= 0);
  const rows = upper.slice(0, MAX_LISTED).map((root): [string, string] => {
    const twin = asContinuous(root, dt);
    return [
      formatRoot(root),
      root.im === 0
        ? ""
        : `${formatNumber(modulus(twin), 4)} rad/s, damping ${formatNumber(-twin.re / modulus(twin), 3)}`,
    ];
  });
  const more = upper.length > MAX_LISTED ? [`and ${upper.length - MAX_LISTED} more; --json lists all`] : [];
  return ["", title, ...indent(roots.length === 0 ? ["none"] : [...table(rows), ...more])];
}

export function addInfo(program: Command): void {
  withChannelFlags(program.command("info"))
    .description("the order, poles, zeros and DC gain of a system, or of a plant from w to z")
    .argument("<file>", FILE_HELP)
    .action(async (path: string, flags: ChannelFlags & OutputFlags) => {
      const { system: model, notes } = await readChannel(path, flags);
      const system = requireSystem(model as StateSpace, "info");
      const { order, inputCount, outputCount, dt } = system;
      const found = {
        minimalOrder: minimalRealization(system).order,
        poles: poles(system),
        zeros: zeros(system),
        dcGain: dcGain(system),
        stable: isStable(system),
      };
      print(flags, { order, ...found, inputCount, outputCount, dt: dt ?? null, notes }, () => [
        ...notes,
        ...table([
          ["Size", `${plural(inputCount, "input")}, ${plural(outputCount, "output")}`],
          ["Time", dt ? `discrete, sample time ${formatNumber(dt)} s` : "continuous"],
          [
            "Order",
            found.minimalOrder === order
              ? `${order} (minimal)`
              : `${order}, of which ${order - found.minimalOrder} hidden`,
          ],
          ["Stable", found.stable ? "yes" : "no"],
        ]),
        ...(order <= 8 && inputCount * outputCount <= 4
          ? ["", "Transfer function", ...indent(formatTransfer(system).split("\n"))]
          : []),
        ...listRoots("Poles", found.poles, dt),
        ...listRoots("Zeros", found.zeros, dt),
        "",
        "DC gain",
        ...formatMatrix(found.dcGain, { rows: system.outputs, columns: system.inputs }),
      ]);
    });
}
