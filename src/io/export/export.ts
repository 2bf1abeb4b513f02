// A model or a controller in the format of another tool.

import { MudeltaError } from "../../common/errors.ts";
import { checkedLater, checkOptions, oneOf, positive, type Rules, satisfying } from "../../common/options.ts";
import { isUncertain } from "../../lft/block.ts";
import { LftModel, type Model } from "../../lft/model.ts";
import { c2d } from "../../lti/discretize.ts";
import { requireSystem, type StateSpace } from "../../lti/state-space.ts";
import type { Warning } from "../../synthesis/warning.ts";
import { writeMat } from "../mat/write.ts";
import type { ModelFile } from "../model-fields.ts";
import { writeNpz } from "../npz.ts";
import { formatTable } from "../table/write.ts";
import { EXPORT_FORMATS, type ExportFormat } from "./formats.ts";
import { checkLoop, checkPoles } from "./sampling.ts";
import { formatMatlab, formatModelJson, formatPython } from "./scripts.ts";
import { formatC, formatTypeScript } from "./step-function.ts";
import { toData, toVariables } from "./variables.ts";

export interface ExportOptions {
  /** Discretises to this sample time, in seconds. A step function of a continuous-time system needs it. */
  dt?: number;
  /** How to discretise, as in `c2d`. Here the default is "tustin", which adds no lag to that of the hold. */
  method?: "tustin" | "zoh" | "foh";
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
const WITH_BLOCKS: readonly ExportFormat[] = ["json", "mat", "npz", "m", "py"];
const METHODS = { tustin: "Tustin's method", zoh: "a zero-order hold", foh: "a first-order hold" };

/**
 * The content of a file for a model, or for what `parseModel` gave. Every number keeps every bit.
 * @example exportModel(design.controller, { format: "c", dt: 0.01 })
 */
export function exportModel<Format extends ExportFormat>(
  model: Model | ModelFile,
  options: ExportOptions & { format: Format },
): Exported<Format> {
  checkOptions<ExportOptions & { format: string }>("exportModel", options, rules, ["format"]);
  const { format, dt, method = "tustin", prewarp, plant, name } = options;
  const file = toModelFile(model);
  const converted = dt !== undefined && !file.model.dt;
  if (!converted && (options.method ?? prewarp) !== undefined)
    throw new MudeltaError(
      "invalid-option",
      `Option "${options.method ? "method" : "prewarp"}" of exportModel is for a continuous-time system and a sample time.`,
    );
  if (name !== undefined && format !== "c" && format !== "h")
    throw new MudeltaError("invalid-option", 'Option "name" of exportModel is for C only.');
  if (dt && file.model.dt && Math.abs(dt - file.model.dt) > 1e-9 * dt)
    throw new MudeltaError(
      "sample-time-mismatch",
      `It is already discrete, with the sample time ${file.model.dt} s. Leave out the option "dt".`,
    );
  const uncertain = file.model instanceof LftModel && file.model.blocks.find(isUncertain);
  if (uncertain && (converted || !WITH_BLOCKS.includes(format)))
    throw new MudeltaError(
      "unsupported",
      `A model with the uncertain block "${uncertain.name}" ${converted ? "cannot be discretised" : `has no .${format} form`}. Write it as it is to JSON, MAT, NumPy or a script, or give the block a value.`,
    );

  const plain = (given: Model): StateSpace =>
    requireSystem(given as StateSpace, converted ? "Discretisation" : "A sampled loop");
  const written = converted ? c2d(plain(file.model), dt, { method, prewarp }) : file.model;
  const warnings = [
    ...(converted ? checkPoles(plain(file.model), dt) : []),
    ...(plant
      ? checkLoop(requireSystem(plant, 'Option "plant" of exportModel'), plain(file.model), plain(written))
      : []),
  ];
  const origin =
    converted && plain(written).order > 0
      ? ` Discretised by ${METHODS[method]}${prewarp ? `, prewarped at ${prewarp} rad/s` : ""}.`
      : "";
  return {
    content: contentOf({ ...file, model: written }, format, name, origin) as Exported<Format>["content"],
    warnings,
  };
}

function toModelFile(given: Model | ModelFile): ModelFile {
  if ("controller" in Object(given) && !("model" in given))
    throw new MudeltaError(
      "invalid-argument",
      "exportModel takes a model. Of a design, give its controller or its loop.",
    );
  const file = ("model" in Object(given) ? given : { model: given }) as ModelFile;
  if (!(file.model instanceof LftModel)) requireSystem(file.model, "exportModel");
  return file;
}

function contentOf(file: ModelFile, format: ExportFormat, name = "controller", origin = ""): string | Uint8Array {
  if (format === "csv" || format === "tsv") return formatTable(file.model, format === "csv" ? "," : "\t");
  if (format === "ts") return formatTypeScript(steppable(file.model), origin);
  if (format === "c" || format === "h") return formatC(steppable(file.model), name, origin, format === "h");
  const data = toData(file);
  if (format === "json") return formatModelJson(data);
  if (data.fixed || (data.response && (format === "m" || format === "py"))) {
    const held = data.response
      ? "a frequency response. Write a table, JSON, MAT or NumPy"
      : "delays or data inside a model. Write JSON, or replace delays with pade (the flag --pade)";
    throw new MudeltaError("unsupported", `A .${format} file cannot hold ${held}.`);
  }
  if (format === "mat") return writeMat(toVariables(data));
  // A list of records would need a pickle.
  if (format === "npz")
    return writeNpz(toVariables(data.blocks ? { ...data, blocks: JSON.stringify(data.blocks) } : data));
  return format === "m" ? formatMatlab(data) : formatPython(data);
}

function steppable(model: Model): StateSpace {
  const system = requireSystem(model as StateSpace, "A step function");
  if (system.D.data.length === 0)
    throw new MudeltaError("size-mismatch", "A step function needs an input and an output.");
  if (system.dt || system.order === 0) return system;
  throw new MudeltaError(
    "invalid-option",
    'A step function needs a sample time. Give it in seconds, with the option "dt".',
  );
}
