// The flags that say how to read a model file.

import { type Command, InvalidArgumentError, Option } from "commander";
import { CHOICES, fileRules, type ModelFileOptions } from "../src/io/file-options.ts";

export interface FileFlags extends ModelFileOptions {
  pade?: number;
}

export function number(text: string): number {
  if (text.trim() === "" || !Number.isFinite(Number(text))) throw new InvalidArgumentError("It must be a number.");
  return Number(text);
}

export function addFileFlags(command: Command): void {
  const choice = (flags: string, description: string, key: keyof typeof CHOICES): Option =>
    new Option(flags, description).choices(CHOICES[key]);
  const options = [
    new Option("--variable <name>", "the model to read from a file that holds several"),
    new Option("--pade <order>", "replace each delay by its Padé approximant").argParser(number),
    choice("--frequency-unit <unit>", "for a table whose header does not state it", "frequencyUnit"),
    choice("--magnitude-unit <unit>", "likewise", "magnitudeUnit"),
    choice("--phase-unit <unit>", "likewise", "phaseUnit"),
    new Option("--columns <names>", "a header for a table, as in frequency,skip,magnitude,phase").argParser((text) =>
      text.split(/,(?!\d+\))/),
    ),
    choice("--decimal-mark <mark>", "for a table whose numbers do not show it", "decimalMark"),
    new Option("--unstable-poles <n>", "how many a measured plant has; stability needs it").argParser(number),
    new Option("--integrators <n>", "how many a measured plant has (default: 0)").argParser(number),
    new Option("--dt <seconds>", "the sample time of a measured plant in discrete time").argParser(number),
  ];
  for (const option of options)
    if (!command.options.some(({ long }) => long === option.long))
      command.addOption(option.helpGroup("Reading the file:"));
}

/** These flags, and the others. */
export function splitFileFlags<Flags extends FileFlags>(flags: Flags): [FileFlags, Omit<Flags, keyof FileFlags>] {
  const among = (ours: boolean): object =>
    Object.fromEntries(Object.entries(flags).filter(([key]) => (key === "pade" || key in fileRules) === ours));
  return [among(true), among(false) as Flags];
}
