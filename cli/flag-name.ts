/** The flag for an option of the library. */
export const toFlag = (option: string): string =>
  `--${option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

/** The library names its functions and options, and the user typed a command and flags. */
export function withFlags(message: string): string {
  return message
    .replace(/^(?:analyzeRobustness|renderReport|margins|\w+Plot) (?=needs|overlays)/, "This command ")
    .replace("with connect or withNames", 'with "inputs" and "outputs" in the file')
    .replace("with uncertainReal or uncertainDynamics", 'as "blocks" in a model file, or as "uncertain" in a study')
    .replace(
      /^Option "(\w+)" of (?:tune|batch|solveSdp|analyzeRobustness|exportModel|parseModel|readModel|\w+Plot)/,
      (_, option: string) => `The flag ${toFlag(option)}`,
    )
    .replace(/the option "(variable|columns|decimalMark|dt|\w+Unit)"/g, (words, option: string) =>
      // In a study it is a key, and the message starts with its line.
      /(^|: )Line \d+, \w+\./.test(message) ? words : `the flag ${toFlag(option)}`,
    );
}
