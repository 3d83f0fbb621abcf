// What a result says is written, as one text.

import { inAscii, inScriptOf, isNumber } from "./numerals.js";

// A number in 0-9 with its sign and marks, since 412.7379 is not 4127379.
export const withMarks = ({ written, groups, ascii }) => written ?? (groups ? inAscii(groups.join("/")) : ascii);

// For a table or a program: numbers are in 0-9, and a tick is "true".
export function plainValue(result) {
  const answer = result.checked ?? result.signed ?? result.value;
  if (answer !== undefined && answer !== null) return [answer].flat().join("; ");
  return result.ascii ? withMarks(result) : (result.text ?? "");
}

// For the eye: in the writer's own script.
export function shownValue(result) {
  const tick = result.checked ?? result.signed;
  if (typeof tick === "boolean") return tick ? "✓" : "–";
  return result.ascii && result.text ? inScriptOf(result.text, plainValue(result)) : plainValue(result);
}

// The text as it is written, followed by the same in 0-9 if that differs.
export const inBothScripts = (text) => [...new Set([text, isNumber(text) ? inAscii(text) : text])];
