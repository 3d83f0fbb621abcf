// Show a result in words.

import { byId, element, percent } from "./dom.js";

export function showMessage(verdict, explanation = "", tone = "") {
  byId("reading").textContent = "";
  Object.assign(byId("verdict"), { textContent: verdict, className: `verdict ${tone}` });
  byId("explanation").textContent = explanation;
  byId("alternatives").replaceChildren();
}

export function showReply({ results, rejection }) {
  const [result] = results;
  const notes = [results.length > 1 && `This is the first of ${results.length} pages.`];
  if (result.status === "read") {
    notes.push(result.ascii && `That is ${inGroups(result)}.`, result.form && `Its form is ${result.form}.`);
    showMessage(`Read, ${percent(result.confidence)} sure`, notes.filter(Boolean).join(" "), "read");
  } else if (result.status === "rejected") {
    notes.push(whyRejected(result, rejection), "A sorter would pass this to a person, and not risk a misread.");
    showMessage("Rejected", notes.filter(Boolean).join(" "), "rejected");
  } else if (result.status === "blank") {
    showMessage("Blank", "No writing was found.");
  } else {
    showMessage("This cannot be read", result.error.detail, "error");
  }
  const text = result.text ?? (result.status === "rejected" ? "?" : "");
  Object.assign(byId("reading"), { textContent: text, className: `reading${text.length > 3 ? " long" : ""}` });
  byId("alternatives").replaceChildren(...result.alternatives.map(bar));
}

function inGroups({ ascii, groups }) {
  let end = 0;
  return groups?.map(({ length }) => ascii.slice(end, (end += length))).join(" / ") ?? ascii;
}

function whyRejected({ reason, confidence }, rejection) {
  if (reason.code !== "low_confidence") return reason.detail;
  const doubt = `The best guess is only ${percent(confidence)} sure, and your error limit needs ${percent(rejection.threshold)}.`;
  return rejection.vouched ? doubt : `${doubt} This model was checked on few samples, so it is extra careful.`;
}

function bar({ text, confidence }) {
  const fill = element("span");
  fill.style.width = `${100 * confidence}%`;
  const track = element("span", { className: "track" }, fill);
  return element("li", {}, element("bdi", {}, text), track, element("span", { className: "share" }, percent(confidence)));
}
