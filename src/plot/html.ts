// Markup that cannot be confused with text: all that is put into it is escaped, unless it is markup already.

export class Html {
  readonly markup: string;

  constructor(markup: string) {
    this.markup = markup;
  }
}

/** What is false or missing is left out. */
export type Content = Html | string | number | false | null | undefined | readonly Content[];

function toMarkup(content: Content): string {
  if (content instanceof Html) return content.markup;
  if (Array.isArray(content)) return content.map(toMarkup).join("");
  return content === false ? "" : String(content ?? "").replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

export function html(parts: TemplateStringsArray, ...contents: Content[]): Html {
  return new Html(parts.map((part, k) => part + toMarkup(contents[k])).join(""));
}

/** The first cell of each row is its heading. A column whose heading is false is left out, and so is a row. */
export function table(
  headings: readonly (string | false)[] | undefined,
  rows: readonly (readonly Content[] | false)[],
): Html {
  const kept = <T>(cells: readonly T[]): T[] => cells.filter((_, k) => headings?.[k] !== false);
  const head =
    headings && html`<thead><tr>${kept(headings).map((cell) => html`<th scope="col">${cell}</th>`)}</tr></thead>`;
  const body = rows.map(
    (row) =>
      row &&
      html`<tr>${kept(row).map((cell, k) => (k === 0 ? html`<th scope="row">${cell}</th>` : html`<td>${cell}</td>`))}</tr>\n`,
  );
  return html`<div class="table"><table>${head}<tbody>\n${body}</tbody></table></div>\n`;
}

export const paragraph = (content: Content): Html => html`<p>${content}</p>\n`;
export const aside = (content: Content): Html => html`<p class="aside">${content}</p>\n`;
export const verbatim = (text: string): Html => html`<pre>${text}</pre>\n`;
