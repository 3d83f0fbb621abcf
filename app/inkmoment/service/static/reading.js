// Show a result in words.

import { byId, element, percent, table } from "./dom.js";

export function showMessage(verdict, explanation = "", tone = "") {
  byId("reading").textContent = "";
  Object.assign(byId("verdict"), { textContent: verdict, className: `verdict ${tone}` });
  byId("explanation").textContent = explanation;
  byId("alternatives").replaceChildren();
  byId("particulars").replaceChildren();
  byId("as-field").hidden = true;
}

export function showResult(result, { rejection, review }) {
  const notes = [result.review_id && "It is kept for keying.", review?.warning, result.angle && `It lies turned by ${Math.round(result.angle)}°.`];
  if (result.status === "read") {
    notes.push(result.ascii && `That is ${inGroups(result)}.`, result.form && `Its form is ${result.form}.`);
    showMessage(`Read, ${percent(result.confidence)} sure`, notes.filter(Boolean).join(" "), "read");
  } else if (result.status === "rejected") {
    if (result.hint) notes.push("This looks like a whole number, and it was read as one character.");
    else notes.push(whyRejected(result, rejection), "It is left for a person, so as not to risk a misread.");
    showMessage("Rejected", notes.filter(Boolean).join(" "), "rejected");
  } else if (result.status === "blank") {
    showMessage("Blank", "No writing was found.");
  } else {
    showMessage("This cannot be read", result.error.detail, "error");
  }
  const text = result.text ?? (result.status === "rejected" ? "?" : "");
  Object.assign(byId("reading"), { textContent: text, className: `reading${text.length > 3 ? " long" : ""}` });
  byId("alternatives").replaceChildren(...result.alternatives.map(bar));
  byId("reading").hidden = Boolean(result.fields);
  byId("as-field").hidden = !result.hint;
  byId("particulars").replaceChildren(...particulars(result).filter(Boolean));
}

function doubt({ reason, alternatives: [best] }) {
  if (!reason) return "empty";
  return reason.code === "low_confidence" ? `rejected; perhaps ${best.text}` : reason.detail;
}

function particulars({ fields = {}, entries, others = [] }) {
  const said = (own) => (own.checked === null ? (own.text ?? doubt(own)) : own.checked ? "checked" : "not checked");
  const rows = Object.entries(fields).map(([name, own]) => [name, element("span", { className: own.status }, said(own)), percent(own.confidence)]);
  const columns = Object.keys(entries?.[0] ?? {});
  return [
    rows.length > 0 && table(["Field", "Reading", "Sure"], rows),
    columns.length > 0 && table(columns, entries.slice(0, 10).map((entry) => columns.map((name) => entry[name]))),
    others.length > 0 && table(["Other codes, such as the sender's", ""], others.map(({ text, ascii }) => [text, ascii])),
  ];
}

function inGroups({ ascii, groups }) {
  let end = 0;
  return groups?.map(({ length }) => ascii.slice(end, (end += length))).join(" / ") ?? ascii;
}

function whyRejected({ reason, confidence }, rejection) {
  if (reason.code !== "low_confidence") return reason.detail;
  const doubt = `The best guess is only ${percent(confidence)} sure, and your error limit needs ${percent(rejection.threshold)}.`;
  return rejection.vouched ? doubt : `${doubt} Too few samples vouch for that limit here, so it is extra careful.`;
}

function bar({ text, confidence }) {
  const fill = element("span");
  fill.style.width = `${100 * confidence}%`;
  const track = element("span", { className: "track" }, fill);
  return element("li", {}, element("bdi", {}, text), track, element("span", { className: "share" }, percent(confidence)));
}
