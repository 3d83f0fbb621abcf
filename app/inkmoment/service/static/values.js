// What a result says is written, as one text.

import { asTypedInAscii, inAscii, inScriptOf, isNumber } from "./numerals.js";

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

// Give a reject's best guess in the writer's script, as an amount's or a date's value if it has one.
export function bestGuessOf({ guess, alternatives: [best] }) {
  return guess && isNumber(best.text) ? inScriptOf(best.text, guess) : best.text;
}

// Give the guesses as they are written. Alternatives have only digits, so each takes the sign and
// marks of the best reading, or is left out if it is of another length.
export function writtenGuesses(result) {
  const texts = result.alternatives.map(({ text }) => text);
  const marked = result.guess ?? result.written;
  if (!marked || !texts.length || !isNumber(texts[0]) || /^[0-9]+$/.test(marked)) return texts;
  // An amount's value lacks leading zeros, and a date's may have its digits in another order.
  const [written, digits] = [inAscii(texts[0]), marked.replace(/[^0-9]/g, "")];
  const zeros = written.slice(0, Math.max(0, written.length - digits.length));
  const model = /^0*$/.test(zeros) && written.endsWith(digits) ? marked.replace(/(?=[0-9])/, zeros) : marked.replace(/^(-?)0\./, "$1.");
  if (model.replace(/[^0-9]/g, "") !== written) return texts;
  return texts.filter((text) => text.length === written.length).map((text) => {
    const rest = [...inAscii(text)];
    return inScriptOf(text, model.replace(/[0-9]/g, () => rest.shift()));
  });
}

// The text as it is written, followed by the same in 0-9 if that differs.
export const inBothScripts = (text) => [...new Set([text, isNumber(text) ? asTypedInAscii(text) : text])];
