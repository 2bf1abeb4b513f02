// The lines that turn what we cannot read into what we can, to be typed into MATLAB or Octave.

import { quoteMatlab } from "../matlab/tokens.ts";

const target = (file: string): string => quoteMatlab(`${file.replace(/\.\w+$/, "")}-v7.mat`);

export function resaveLine(file: string): string {
  return `s = load(${quoteMatlab(file)}); save(${target(file)}, '-struct', 's', '-v7')`;
}

export function unpackLine(file: string, variable: string, response = false): string {
  // A name from a damaged file must not become code.
  const path = /^[A-Za-z]\w*(\.\w+|\{\d+\}|\(\d+\))*$/.test(variable) ? variable : "sys";
  const [taken, names] = response
    ? [`frdata(chgFreqUnit(s.${path}, 'rad/s'))`, ["response", "frequencies", "dt"]]
    : [`ssdata(s.${path})`, ["A", "B", "C", "D", "dt"]];
  return `s = load(${quoteMatlab(file)}); [${names.join(", ")}] = ${taken}; save(${target(file)}, '${names.join("', '")}', '-v7')`;
}
