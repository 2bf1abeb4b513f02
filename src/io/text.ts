import { MudeltaError } from "../common/errors.ts";

/** The text of a file in UTF-8 or UTF-16, with or without a byte-order mark, or failing that in Windows-1252. */
export function decodeText(content: string | Uint8Array): string {
  if (typeof content === "string") return content.replace(/^\uFEFF/, "");
  const [first, second] = content;
  const encoding =
    (first === 0xff && second === 0xfe) || (first > 0 && second === 0)
      ? "utf-16le"
      : (first === 0xfe && second === 0xff) || (first === 0 && second > 0)
        ? "utf-16be"
        : "utf-8";
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(content);
  } catch {
    // Only names and descriptions can hold such bytes, so a wrong guess at the code page changes no number.
    text = new TextDecoder("windows-1252").decode(content);
  }
  if (text.includes("\0")) throw new MudeltaError("invalid-file", "It is not a text file.");
  return text;
}
