// Study files: a whole design in YAML or JSON. They are data, and reading one never runs code.

import { isMap, isScalar, type LineCounter, type Node } from "yaml";
import { MudeltaError } from "../common/errors.ts";
import { callback, checkArgument, checkOptions, positive, text } from "../common/options.ts";
import { describe, suggestion } from "../common/text.ts";
import { connectEquations, isName } from "../expression/equations.ts";
import { type Advice, evaluateExpression } from "../expression/evaluate.ts";
import { EquationError } from "../expression/network.ts";
import { inOrderOfUse } from "../expression/order.ts";
import { type LftModel, type Model, type ModelLike, simplest, toLft } from "../lft/model.ts";
import type { MatrixLike } from "../linalg/matrix.ts";
import { toDemands } from "../synthesis/goals/demand.ts";
import type { Goal } from "../synthesis/goals/goal.ts";
import { FORMAT_VERSION, rejectLaterVersion } from "./faults.ts";
import { fileRules } from "./file-options.ts";
import { readModelFields } from "./model-fields.ts";
import { type ModelFile, type ModelFileOptions, parseNamedModel } from "./model-file.ts";
import type { Fields } from "./model-keys.ts";
import { mapping, tunableOf, uncertainOf } from "./study-blocks.ts";
import { parseStudyText } from "./study-text.ts";

/** `tune(study.loops, { goals: study.goals })` designs it. */
export interface Study {
  /** What the study says of itself. */
  readonly description?: string;
  /** One for each of its models. A study without models has one, named "loop". */
  readonly loops: Readonly<Record<string, Model>>;
  readonly goals: Readonly<Record<string, Goal>>;
}

export interface StudyOptions {
  /** Gives the content of a model file that the study names. Without it, such a study is an error. */
  readFile?: (name: string) => string | Uint8Array;
}

type FileReference = ModelFileOptions & { file: string };
type Path = readonly string[];

const SECTIONS = [
  "mudelta",
  "description",
  "$schema",
  "dt",
  "uncertain",
  "tunable",
  "define",
  "models",
  "loop",
  "goals",
];

/** Reads the text or the bytes of a study. An error gives the line and the key. */
export function parseStudy(content: string | Uint8Array, options: StudyOptions = {}): Study {
  checkOptions("parseStudy", options, { readFile: callback });
  return new StudyReader(content, options).read();
}

class StudyReader {
  private readonly lines: LineCounter;
  private readonly root: Node;
  private readonly fields: Fields;
  private readonly options: StudyOptions;

  constructor(content: string | Uint8Array, options: StudyOptions) {
    const { root, fields, lines } = parseStudyText(content);
    [this.root, this.fields, this.lines, this.options] = [root, fields, lines, options];
  }

  read(): Study {
    const { fields } = this;
    this.at(["mudelta"], () => rejectLaterVersion(fields.mudelta));
    for (const key of Object.keys(fields)) {
      this.at([key], () => {
        if (!SECTIONS.includes(key))
          throw new MudeltaError("invalid-file", `A study has no such key.${suggestion(key, SECTIONS)}`);
      });
    }
    this.at(["mudelta"], () => {
      if (fields.mudelta !== FORMAT_VERSION)
        throw new MudeltaError(
          "unsupported",
          `The format version must be ${FORMAT_VERSION}, not ${describe(fields.mudelta)}.`,
        );
    });
    if (fields.dt !== undefined) this.at(["dt"], () => checkArgument("It", fields.dt, positive));
    const blocks = new Map<string, ModelLike>();
    this.declare(blocks, ["uncertain"], uncertainOf);
    this.declare(blocks, ["tunable"], tunableOf);
    const models = this.entries(["models"]).map(([name]) => name);
    const built = (models.length > 0 ? models : [undefined]).map(
      (model) => [model ?? "loop", this.loop(new Map(blocks), model)] as const,
    );
    const goals = this.entries(["goals"]).map(([name, given]) => {
      const { weight } = Object(given) as Fields;
      const goal = { ...Object(given) };
      if (weight !== undefined)
        goal.weight = this.at(["goals", name, "weight"], () => this.valueOf(weight, built[0][1].scope));
      this.at(["goals", name], () =>
        toDemands(new Map(built.map(([model, { loop }]) => [model, loop])), { [name]: goal }),
      );
      return [name, goal as Goal] as const;
    });
    return {
      ...(typeof fields.description === "string" && { description: fields.description }),
      loops: Object.fromEntries(built.map(([name, { loop }]) => [name, simplest(loop)])),
      goals: Object.fromEntries(goals),
    };
  }

  /** A model's own definitions take the place of the common ones. */
  private loop(
    scope: Map<string, ModelLike>,
    model: string | undefined,
  ): { loop: LftModel; scope: Map<string, ModelLike> } {
    const own = model === undefined ? [] : this.entries(["models", model]);
    const replaced = new Set(own.map(([name]) => name));
    const values = new Map([...this.entries(["define"]), ...own]);
    const circular = (name: string): string => (values.has(name) ? " A definition cannot depend on itself." : "");
    for (const name of inOrderOfUse(values)) {
      const section = replaced.has(name) ? ["models", model as string] : ["define"];
      this.declare(scope, section, (_, value) => this.valueOf(value, scope, circular), [[name, values.get(name)]]);
    }
    const equations = this.entries(["loop"]).map(([name, value]) => {
      this.at(["loop", name], () =>
        checkArgument("An equation", value, { ...text, expects: "text (quote one that starts with a bracket)" }),
      );
      return [name, value as string] as const;
    });
    const dt =
      (this.fields.dt as number | undefined) ??
      [...scope.values()].map((value) => toLft(value, "A value").dt).find(Boolean);
    const loop = this.at(["loop"], () => {
      if (equations.length === 0) throw new MudeltaError("invalid-file", "A study needs the equations of its loop.");
      return connectEquations(equations, scope, dt);
    });
    return { loop, scope };
  }

  private declare(
    scope: Map<string, ModelLike>,
    section: Path,
    make: (name: string, value: unknown) => ModelLike,
    entries: readonly [string, unknown][] = this.entries(section),
  ): void {
    for (const [name, value] of entries) {
      this.at([...section, name], () => {
        if (scope.has(name) || ["s", "pi"].includes(name) || !isName(name))
          throw new MudeltaError("name-clash", "That name is taken, or is no plain word.");
        scope.set(name, make(name, value));
      });
    }
  }

  private valueOf(value: unknown, scope: ReadonlyMap<string, ModelLike>, advice?: Advice): Model {
    if (typeof value === "string")
      return evaluateExpression(value, scope, { dt: this.fields.dt as number | undefined }, advice);
    if (typeof value !== "object" || value === null || Array.isArray(value))
      return simplest(toLft(value as MatrixLike, "The value (quote a matrix expression)"));
    return ("file" in value ? this.readNamed(value as FileReference) : readModelFields(value)).model;
  }

  private readNamed(reference: FileReference): ModelFile {
    checkOptions("a definition", reference, { file: text, ...fileRules }, ["file"]);
    const { file, ...options } = reference;
    const { readFile } = this.options;
    if (!readFile)
      throw new MudeltaError("unreadable-file", "It names a file, which needs readStudy or the option readFile.");
    return parseNamedModel(readFile(file), options, file);
  }

  private entries(path: Path): [string, unknown][] {
    const value = path.reduce<unknown>((outer, key) => (outer as Fields)[key], this.fields) ?? {};
    this.at(path, () => checkArgument("It", value, mapping));
    return Object.entries(value as Fields);
  }

  /** Gives an error its line and key, down to a key that its message quotes. */
  private at<T>(path: Path, work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof MudeltaError)) throw error;
      const quoted = error instanceof EquationError ? error.signal : /[oO]ption "([^"]+)"/.exec(error.message)?.[1];
      let [node, offset]: [unknown, number] = [this.root, 0];
      const found = [...path, ...(quoted ? [quoted] : [])].filter((key, k) => {
        const pair = isMap(node)
          ? node.items.find((item) => isScalar(item.key) && String(item.key.value) === key)
          : undefined;
        [node, offset] = [pair?.value, (pair?.key as Node | undefined)?.range?.[0] ?? offset];
        return pair !== undefined || k < path.length;
      });
      throw new MudeltaError(
        error.code,
        `Line ${this.lines.linePos(offset).line}, ${found.join(".")}: ${error.message}`,
        { cause: error },
      );
    }
  }
}
