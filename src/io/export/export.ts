// A model or a controller in the format of another tool.

import { MudeltaError } from "../../common/errors.ts";
import { checkedLater, checkOptions, oneOf, positive, type Rules, satisfying } from "../../common/options.ts";
import { LftModel, type Model } from "../../lft/model.ts";
import { toUncertainSystem } from "../../lft/structure.ts";
import { type ConversionOptions, c2d } from "../../lti/discretize.ts";
import { commonSampleTime, requireSystem, StateSpace, staticGain } from "../../lti/state-space.ts";
import type { Warning } from "../../synthesis/warning.ts";
import { writeMat } from "../mat/write.ts";
import type { ModelFile } from "../model-fields.ts";
import { writeNpz } from "../npz.ts";
import { EXPORT_FORMATS, type ExportFormat } from "./formats.ts";
import { checkLoop, checkPoles } from "./sampling.ts";
import { formatMatlab, formatModelJson, formatPython } from "./scripts.ts";
import { formatC, formatTypeScript } from "./step-function.ts";
import { toData, toVariables } from "./variables.ts";

export interface ExportOptions {
  /** Discretises to this sample time, in seconds. A step function of a continuous-time system needs it. */
  dt?: number;
  /** How to discretise, as in `c2d`. Here the default is "tustin", which adds no lag to that of the hold. */
  method?: ConversionOptions["method"];
  /** For "tustin": the frequency in rad/s at which the two responses are equal. */
  prewarp?: number;
  /** Checks that the sampled loop u = K y is stable. The last inputs and outputs of this plant are u and y. */
  plant?: StateSpace;
  /** What the names in C start with; "controller" by default. */
  name?: string;
}

export interface Exported<Format extends ExportFormat = ExportFormat> {
  readonly content: Format extends "mat" | "npz" ? Uint8Array : string;
  /** That the sample time is too slow. */
  readonly warnings: readonly Warning[];
}

const rules: Rules<ExportOptions & { format: string }> = {
  format: oneOf(EXPORT_FORMATS),
  dt: positive,
  method: checkedLater,
  prewarp: checkedLater,
  plant: checkedLater,
  name: satisfying(
    (value) => typeof value === "string" && /^[A-Za-z]\w*$/.test(value),
    "a letter followed by letters, digits and underscores",
  ),
};
const METHODS = { tustin: "Tustin's method", zoh: "a zero-order hold", foh: "a first-order hold" };

/**
 * The content of a file for a system, an uncertain model, or what `parseModel` gave. Every number keeps every bit.
 * @example exportModel(design.controller, { format: "c", dt: 0.01 })
 */
export function exportModel<Format extends ExportFormat>(
  model: Model | ModelFile,
  options: ExportOptions & { format: Format },
): Exported<Format> {
  checkOptions<ExportOptions & { format: string }>("exportModel", options, rules, ["format"]);
  const { format, dt, method = "tustin", prewarp, plant, name } = options;
  const file = toModelFile(model);
  const converted = dt !== undefined && !file.system.dt;
  if (!converted && (options.method ?? prewarp) !== undefined)
    throw new MudeltaError(
      "invalid-option",
      `Option "${options.method ? "method" : "prewarp"}" of exportModel is for a continuous-time system and a sample time.`,
    );
  if (name !== undefined && format !== "c" && format !== "h")
    throw new MudeltaError("invalid-option", 'Option "name" of exportModel is for C only.');
  if (converted && file.uncertain)
    throw new MudeltaError(
      "unsupported",
      "An uncertain model is not discretised on export. Use c2d, or give its blocks values.",
    );
  if (dt && !converted) commonSampleTime([file.system, staticGain(file.system.D, { dt })]);

  const system = converted ? c2d(file.system, dt, { method, prewarp }) : file.system;
  const warnings = [
    ...(converted ? checkPoles(file.system, dt) : []),
    ...(plant ? checkLoop(requireSystem(plant, 'Option "plant" of exportModel'), system) : []),
  ];
  const origin =
    converted && system.order > 0
      ? ` Discretised by ${METHODS[method]}${prewarp ? `, prewarped at ${prewarp} rad/s` : ""}.`
      : "";
  return { content: contentOf({ ...file, system }, format, name, origin) as Exported<Format>["content"], warnings };
}

function toModelFile(model: Model | ModelFile): ModelFile {
  if (model instanceof LftModel) return { system: toUncertainSystem(model, "exportModel").system, uncertain: model };
  if (Object(model).system instanceof StateSpace) return model as ModelFile;
  return { system: requireSystem(model as StateSpace, "exportModel") };
}

function contentOf(file: ModelFile, format: ExportFormat, name = "controller", origin = ""): string | Uint8Array {
  const data = toData(file);
  switch (format) {
    case "json":
      return formatModelJson(data);
    case "mat":
      return writeMat(toVariables(data));
    case "npz":
      // A list of records would need a pickle.
      return writeNpz(toVariables(data.blocks ? { ...data, blocks: JSON.stringify(data.blocks) } : data));
    case "m":
      return formatMatlab(data);
    case "py":
      return formatPython(data);
    case "ts":
      return formatTypeScript(steppable(file), origin);
    default:
      return formatC(steppable(file), name, origin, format === "h");
  }
}

function steppable({ system, uncertain }: ModelFile): StateSpace {
  if (uncertain) throw new MudeltaError("unsupported", "A step function needs a system without uncertain blocks.");
  if (system.D.data.length === 0)
    throw new MudeltaError("size-mismatch", "A step function needs an input and an output.");
  if (system.dt || system.order === 0) return system;
  throw new MudeltaError(
    "invalid-option",
    'A step function needs a sample time. Give it in seconds, with the option "dt".',
  );
}
