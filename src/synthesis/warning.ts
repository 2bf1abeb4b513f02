/** Something that a user should know about a design. */
export interface Warning {
  readonly code:
    | "high-gain"
    | "barely-stable"
    | "fixed-mode"
    | "zero-feedthrough"
    | "regularized"
    | "slow-sampling"
    | "needs-start"
    | "sampled"
    | "real-blocks-only"
    | "cut-short";
  readonly message: string;
}
