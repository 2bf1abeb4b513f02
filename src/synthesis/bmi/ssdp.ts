import type { BmiMethod } from "./method.ts";

export const tuneBySsdp: BmiMethod | undefined = undefined;
