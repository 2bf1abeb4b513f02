/** Each is named after the ending of its files: data, tables, MATLAB and Python scripts, and step functions. */
export type ExportFormat = "json" | "mat" | "npz" | "csv" | "tsv" | "m" | "py" | "c" | "h" | "ts";

export const EXPORT_FORMATS: readonly ExportFormat[] = ["json", "mat", "npz", "csv", "tsv", "m", "py", "c", "h", "ts"];
