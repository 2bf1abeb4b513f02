// The jobs that the files of a batch stand for, each with a name for its result and a key for its content.

import { basename, dirname, extname, relative, resolve, sep } from "node:path";
import { MudeltaError } from "../../common/errors.ts";
import type { ModelFileOptions } from "../../io/file-options.ts";
import { readBytes, readParsed } from "../files.ts";
import { buildId, digest } from "./build.ts";
import { readSource, withValues } from "./entries.ts";
import { type BatchJob, type Failure, toFailure } from "./job.ts";
import { readPoints } from "./points.ts";

export interface Input {
  readonly path: string;
  readonly isStudy: boolean;
}

export interface Label {
  /** Fit for the name of a file, and unique in the batch. */
  readonly name: string;
  readonly file: string;
  /** What its operating point sets, by the path in the study. */
  readonly point: Readonly<Record<string, number | string>> | null;
}

/** The key is a hash of all that bears on the result. A file that cannot be read has an error in place of a job. */
export type Planned = Label & ({ readonly key: string; readonly job: BatchJob } | { readonly error: Failure });

/** With its endings, this many bytes fit into the name of a file on any common system. */
const LONGEST_NAME = 180;

export async function planBatch(
  inputs: readonly Input[],
  table: string | undefined,
  given: BatchJob["options"],
): Promise<Planned[]> {
  const { decimalMark, ...others } = given as ModelFileOptions;
  const packer = new Packer(table === undefined ? given : others);
  const names = namesOf(inputs.map(({ path }) => path));
  const parts: Planned[][] = [];
  for (const [k, input] of inputs.entries()) {
    const label = { name: names[k], file: input.path, point: null };
    if (table === undefined) {
      parts.push([planWhole(input, label, packer)]);
      continue;
    }
    const source = await readParsed(input.path, (bytes) => {
      if (input.isStudy) return readSource(bytes);
      throw new MudeltaError("invalid-file", "It is no study, and a table of operating points needs one.");
    });
    const points = await readParsed(table, (bytes) => readPoints(bytes, source.entries, decimalMark));
    parts.push(
      points.map(({ name, values }) => {
        const files = [...values].flatMap(([{ kind }, value]) => (kind === "file" ? [String(value)] : []));
        return {
          name: `${label.name}-${toName(name)}`,
          file: input.path,
          point: Object.fromEntries([...values].map(([{ path }, value]) => [path, value])),
          ...packer.pack(input.path, withValues(source, values), [...source.files, ...files]),
        };
      }),
    );
  }
  return requireUsableNames(parts.flat());
}

function planWhole({ path, isStudy }: Input, label: Label, packer: Packer): Planned {
  try {
    const source = isStudy ? readSource(readBytes(path, basename(path))) : undefined;
    return { ...label, ...packer.pack(path, source?.text, source?.files ?? [basename(path)]) };
  } catch (error) {
    return { ...label, error: toFailure(error) };
  }
}

interface Packed {
  readonly held: { content: string } | { error: Failure };
  readonly hash: string;
}

/** Makes jobs that hold their files. Each file is read and hashed once, however many jobs hold it. */
class Packer {
  private readonly read = new Map<string, Packed>();
  private readonly build = buildId();
  private readonly options: BatchJob["options"];

  constructor(options: BatchJob["options"]) {
    this.options = Object.fromEntries(Object.entries(options).sort(([a], [b]) => (a < b ? -1 : 1)));
  }

  pack(path: string, study: string | undefined, names: readonly string[]): { key: string; job: BatchJob } {
    const files = [...new Set(names)].map((name) => ({ name, ...this.file(resolve(dirname(path), name), name) }));
    const job = { file: basename(path), study, options: this.options };
    return {
      key: digest(JSON.stringify([this.build, job, files.map(({ name, hash }) => [name, hash])])),
      job: { ...job, files: files.map(({ name, held }) => ({ name, ...held })) },
    };
  }

  private file(path: string, name: string): Packed {
    let file = this.read.get(path);
    if (file) return file;
    try {
      const bytes = readBytes(path, name);
      file = { held: { content: Buffer.from(bytes).toString("base64") }, hash: digest(bytes) };
    } catch (error) {
      file = { held: { error: toFailure(error) }, hash: "" };
    }
    this.read.set(path, file);
    return file;
  }
}

const toName = (text: string): string => text.normalize().replace(/[^\p{L}\p{M}\p{N}._+-]+/gu, "_");
const folded = (name: string): string => name.toLowerCase();

/** A file's name without its ending. Where two share that, the ending and the folders that tell them apart stay. */
function namesOf(paths: readonly string[]): string[] {
  const stems = paths.map((path) => toName(basename(path, extname(path))));
  const groups = new Map<string, string[]>();
  for (const [k, stem] of stems.entries())
    groups.set(folded(stem), [...(groups.get(folded(stem)) ?? []), resolve(paths[k])]);
  return stems.map((stem, k) => {
    const group = groups.get(folded(stem)) as string[];
    if (group.length === 1) return stem;
    let common = dirname(group[0]);
    while (common !== dirname(common) && !group.every((path) => path.startsWith(common + sep)))
      common = dirname(common);
    return toName(relative(common, paths[k]));
  });
}

function requireUsableNames(plan: Planned[]): Planned[] {
  const seen = new Set<string>();
  for (const { name } of plan) {
    if (Buffer.byteLength(name) > LONGEST_NAME)
      throw new MudeltaError("invalid-argument", `The name "${name}" is too long for a result file.`);
    // Many file systems do not tell letter cases apart.
    if (seen.has(folded(name)))
      throw new MudeltaError("name-clash", `Two jobs would write the result "${name}". Rename one, or its point.`);
    seen.add(folded(name));
  }
  return plan;
}
