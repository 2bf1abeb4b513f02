/** What went wrong, for programs to branch on. The message says it for people. */
export type ErrorCode =
  | "invalid-argument"
  | "invalid-option"
  | "size-mismatch"
  | "not-finite"
  | "improper"
  | "ill-posed"
  | "singular"
  | "sample-time-mismatch"
  | "name-clash"
  | "unknown-name"
  | "unstable"
  | "unsupported"
  | "too-large"
  | "no-solution"
  | "no-convergence"
  | "oracle-error"
  | "unreadable-file"
  | "unwritable-file"
  | "invalid-file";

/** Thrown for input that cannot be used. How a solve ended is a `status` of its result instead. */
export class MudeltaError extends Error {
  override readonly name = "MudeltaError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

/** The result of `compute`, or undefined if it throws a MudeltaError with one of the codes. */
export function unless<T>(codes: readonly ErrorCode[], compute: () => T): T | undefined {
  try {
    return compute();
  } catch (error) {
    if (error instanceof MudeltaError && codes.includes(error.code)) return undefined;
    throw error;
  }
}
