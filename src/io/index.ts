export { type Exported, type ExportOptions, exportModel } from "./export/export.ts";
export type { ExportFormat } from "./export/formats.ts";
export type { ModelFileOptions } from "./model-file.ts";
