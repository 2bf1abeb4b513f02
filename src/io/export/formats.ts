/** Each is named after the ending of its files: data, tables, MATLAB and Python scripts, and step functions. */
export const EXPORT_FORMATS = ["json", "mat", "npz", "csv", "tsv", "m", "py", "c", "h", "ts"] as const;

export type ExportFormat = (typeof EXPORT_FORMATS)[number];
