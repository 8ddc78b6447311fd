/** Extra outputs travel as JSON in which the words NaN, Infinity and -Infinity are numbers. */

import { randomUUID } from "node:crypto";

// JavaScript's JSON lacks those words, so they pass through it as strings with this prefix.
const MARK = randomUUID();
const MARKED = new RegExp(`"${MARK}(.*?)"`, "g");
const STRING_OR_WORD = /"[^"\\]*(?:\\.[^"\\]*)*"|(-?Infinity|NaN)/g;

export function writeExtras(extras: Record<string, unknown>): string {
  const mark = (_: string, value: unknown) =>
    typeof value === "number" && !Number.isFinite(value) ? MARK + value : value;
  return JSON.stringify(extras, mark).replace(MARKED, "$1");
}

export function readExtras(json: string): Record<string, unknown> {
  const marked = json.replace(STRING_OR_WORD, (match, word) => (word ? `"${MARK}${word}"` : match));
  return JSON.parse(marked, (_, value) =>
    typeof value === "string" && value.startsWith(MARK) ? Number(value.slice(MARK.length)) : value,
  );
}
