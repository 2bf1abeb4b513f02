/**
 * What needs Node: files and PNG.
 * @module mudelta/node
 */

export type { Workers } from "../common/threads.ts";
export type { ExportOptions } from "../io/export/export.ts";
export type { ModelFile, ModelFileOptions } from "../io/model-file.ts";
export type { Study } from "../io/study-file.ts";
export type { Model } from "../lft/model.ts";
export type { Warning } from "../synthesis/warning.ts";
export { readModel, writeModel } from "./files.ts";
export { writePlot } from "./plots.ts";
export { readStudy } from "./study.ts";
export { threads } from "./threads/crew.ts";
