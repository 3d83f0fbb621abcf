// Write results as CSV, with the columns that `inkmoment review merge` fills in.

import { plainValue } from "./values.js";

const KEEP_AS_TEXT = "\u200e"; // An invisible mark, with which a spreadsheet leaves a number alone.
const SAFE_IN_EXCEL = /^-?(0|[1-9][0-9]{0,10})(\.[0-9]{0,3}[1-9])?$/;
const FIRST = ["source", "page", "status", "value", "text", "confidence", "guess", "reason", "detail"];
const LAST = ["ref", "review_id"];

// Keep a spreadsheet from running a text as a formula, and from dropping a code's leading zeros.
function cell(value) {
  let text = `${value ?? ""}`;
  if (typeof value === "string" && !SAFE_IN_EXCEL.test(text)) {
    if (/^[\p{Nd} ,./:+-]+$/u.test(text)) text = KEEP_AS_TEXT + text;
    else if (/^'*[=+\-@\t\r]/.test(text)) text = `'${text}`;
  }
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function cellsOf(source, result) {
  const { page, status, text, confidence, ref, review_id } = result;
  const cause = result.reason ?? result.error;
  const guess = status === "rejected" ? (result.guess ?? result.alternatives[0]?.text) : null;
  const cells = new Map(Object.entries({ source, page, status, value: plainValue(result), text, confidence, guess, reason: cause?.code, detail: cause?.detail, ref, review_id }));
  for (const [name, value] of Object.entries(result.entry ?? {})) cells.set(`entry.${name}`, value);
  for (const [name, field] of Object.entries(result.fields ?? {})) {
    cells.set([...FIRST, ...LAST].includes(name) ? `field.${name}` : name, plainValue(field));
    cells.set(`${name}.status`, field.status).set(`${name}.confidence`, field.confidence);
  }
  return cells;
}

// `pages` are pairs of a file's name and a result. The byte-order mark tells Excel that it is UTF-8.
export function resultsCsv(pages) {
  const rows = pages.map(([source, result]) => cellsOf(source, result));
  const further = new Set(rows.flatMap((cells) => [...cells.keys()]).filter((title) => !LAST.includes(title)));
  const titles = [...new Set([...FIRST, ...further, ...LAST])];
  const lines = [titles, ...rows.map((cells) => titles.map((title) => cells.get(title)))];
  return new Blob(["\ufeff", ...lines.map((values) => `${values.map(cell).join(",")}\r\n`)], { type: "text/csv" });
}
