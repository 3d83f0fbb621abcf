// Show one page's result: in words, as boxes on the picture, and with a reject's place enlarged.

import { angleOf, doubtfulBox, drawCloseUp } from "./closeup.js";
import { byId, element, isolated, percent, shape, table } from "./dom.js";
import { bestGuessOf, inBothScripts, plainValue, shownValue } from "./values.js";
import { inPageWords, whatToDo, whyRejected } from "./wording.js";

const WHOLE_PAGE = [640, 320]; // pixels: the least sides of a picture that may be a whole envelope
const SURE = 0.9;
const TICKS = new Map([["true", "ticked"], ["false", "not ticked"]]);

const sentences = (...notes) => notes.filter(Boolean).join(" ");
const hintsAt = (result, route) => Boolean(result.hint?.includes(route));

// Replace the whole answer with a message. `tone` is a CSS class, and "busy" shows work under way.
export function showMessage(verdict, explanation = "", tone = "") {
  Object.assign(byId("verdict"), { textContent: verdict, className: `verdict ${tone}` });
  byId("answer").ariaBusy = String(tone === "busy");
  byId("answer").className = tone;
  byId("explanation").textContent = inPageWords(explanation);
  for (const id of ["reading", "guess", "places", "alternatives", "particulars"]) byId(id).replaceChildren();
  for (const id of ["as-field", "as-envelope", "again"]) byId(id).hidden = true;
}

export function showResult(result, { rejection, review }) {
  const kept = sentences(result.review_id && "It is kept for keying.", review?.warning);
  const turned = Math.round(result.angle ?? 0) !== 0 && `It lies turned by ${Math.round(result.angle)}°.`;
  if (result.status === "read") {
    const inLatin = result.ascii && plainValue(result) !== shownValue(result) && `That is ${plainValue(result)}.`;
    showMessage(`Read, ${percent(result.confidence)} sure`, sentences(inLatin, result.form && `Its form is ${result.form}.`, turned, kept), "read");
  } else if (result.status === "rejected") {
    const why = hintsAt(result, "/field") ? "This looks like a whole number, and it was read as one character." : sentences(whyRejected(result, rejection), whatToDo(result));
    showMessage("Rejected", sentences(why, turned, kept), "rejected");
    if (result.alternatives.length) byId("guess").append("Best guess: ", ...bestGuess(result));
  } else if (hintsAt(result, "/envelope")) {
    showMessage("Not one character", sentences("This looks like a whole envelope or form. Say which under “Read”.", kept), "rejected");
  } else if (result.status === "blank") {
    showMessage("Blank", sentences("No writing was found.", kept), "blank");
  } else {
    showMessage("This cannot be read", result.error.detail, "error");
  }
  const text = result.status === "rejected" && !result.fields ? "?" : shownValue(result);
  byId("reading").className = `reading${text.length > 3 ? " long" : ""}`;
  if (text) byId("reading").append(isolated(text));
  byId("alternatives").append(...result.alternatives.map(bar));
  byId("as-field").hidden = !hintsAt(result, "/field");
  byId("as-envelope").hidden = !hintsAt(result, "/envelope");
  byId("particulars").append(...particulars(result).filter(Boolean));
}

// Add what needs the page's picture. `mode` is the kind of reading.
export function showPlaces(result, picture, mode) {
  const rejects = Object.entries(result.fields ?? { "": result }).filter(([, { status, box }]) => status === "rejected" && box);
  byId("places").replaceChildren(...rejects.map(([name, reject]) => {
    const svg = shape("svg", { role: "img", "aria-label": `The place of ${name || "the reject"}, enlarged` });
    drawCloseUp(svg, picture, { box: reject.box, angle: result.fields ? result.angle : angleOf(reject), frames: { doubtful: doubtfulBox(reject) } });
    return element("figure", {}, name && element("figcaption", { dir: "auto" }, name), svg, name && element("p", { className: "muted small" }, whyRejected(reject)));
  }));
  const [longer, shorter] = [picture.width, picture.height].toSorted((a, b) => b - a);
  const isLarge = longer >= WHOLE_PAGE[0] && shorter >= WHOLE_PAGE[1] && !picture.isDrawing;
  if (isLarge && ["glyph", "field"].includes(mode) && result.status !== "error" && (result.confidence ?? 0) < SURE) byId("as-envelope").hidden = false;
}

// Give the marks for `pad.showBoxes`: a form's fields, an envelope's codes, or the one thing read.
export function marksOf(result) {
  const said = (part) => (part.status === "rejected" ? "?" : shownValue(part));
  let marks = [{ box: result.box }];
  if (result.fields) {
    marks = Object.entries(result.fields).map(([name, field]) => ({ box: field.box, name, text: said(field), angle: result.angle, kind: field.status }));
  } else if (result.others) {
    const angle = angleOf(result);
    const others = result.others.map(({ box, text }) => ({ box, text, name: "other code", angle, kind: "other" }));
    marks = [{ box: result.box, text: said(result), name: "addressee", angle, kind: `addressee ${result.status}` }, ...others];
  }
  return marks.filter(({ box }) => box);
}

function bestGuess(reject) {
  const best = bestGuessOf(reject);
  const [written, inLatin] = inBothScripts(TICKS.get(best) ?? best);
  return inLatin ? [isolated(written), " (", isolated(inLatin), ")"] : [isolated(written)];
}

function fieldCell(field) {
  const tick = field.checked ?? field.signed;
  let words = ["empty"];
  if (field.status === "rejected") words = field.alternatives.length ? ["rejected; perhaps ", ...bestGuess(field)] : ["rejected"];
  else if (typeof tick === "boolean") words = [`${tick ? "" : "not "}${field.checked === tick ? "checked" : "signed"}`];
  else if (field.status === "read") words = [isolated(shownValue(field)), plainValue(field) !== shownValue(field) && ` (${plainValue(field)})`];
  return element("span", { className: field.status, dir: "ltr" }, ...words);
}

function particulars({ fields = {}, entries, others = [] }) {
  const rows = Object.entries(fields).map(([name, field]) => [name, fieldCell(field), percent(field.confidence)]);
  const columns = Object.keys(entries?.[0] ?? {});
  return [
    rows.length > 0 && table(["Field", "Reading", "Sure"], rows),
    columns.length > 0 && table(columns, entries.slice(0, 10).map((entry) => columns.map((name) => entry[name]))),
    entries?.length > 10 && element("p", { className: "muted small" }, `These are the first 10 of ${entries.length} rows.`),
    others.length > 0 && table(["Other codes, such as the sender's", ""], others.map(({ text, ascii }) => [text, ascii])),
  ];
}

function bar({ text, confidence }) {
  const fill = element("span");
  fill.style.width = `${100 * confidence}%`;
  const track = element("span", { className: "track" }, fill);
  return element("li", {}, isolated(text), track, element("span", { className: "share" }, percent(confidence)));
}
