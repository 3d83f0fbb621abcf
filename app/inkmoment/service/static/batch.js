// The table of every page of the chosen files.

import { byId, counted, element, percent, save, tableRow } from "./dom.js";
import { resultsCsv } from "./results-csv.js";
import { isDone, resultsOf } from "./scans.js";
import { plainValue } from "./values.js";
import { inPageWords, whyRejected } from "./wording.js";

const STATUSES = { read: "read", rejected: "rejected", blank: "blank", error: "failed" };
const bodies = new Map(); // each scan's rows
let fieldNames = [];
let choose = () => {};

// `onChoose` is called with a scan and the place of one of its pages.
export function setUp(onChoose) {
  choose = onChoose;
}

export function show(scans) {
  fieldNames = [];
  bodies.clear();
  for (const scan of scans) bodies.set(scan, element("tbody"));
  byId("batch-table").replaceChildren(element("thead"), ...bodies.values());
  scans.forEach(noteFields);
  fill(scans);
}

export function update(scan) {
  fill(noteFields(scan) ? [...bodies.keys()] : [scan]);
}

export function markChosen(scan, place) {
  byId("batch-table").querySelector("[aria-current]")?.removeAttribute("aria-current");
  bodies.get(scan)?.rows[place]?.setAttribute("aria-current", "true");
}

// Tell whether the scan's forms need further columns.
function noteFields(scan) {
  const count = fieldNames.length;
  fieldNames = [...new Set([...fieldNames, ...resultsOf(scan).flatMap(({ fields }) => Object.keys(fields ?? {}))])];
  return fieldNames.length > count;
}

function fill(scans) {
  byId("batch-table").tHead.replaceChildren(tableRow("th", ["File", "Page", "Status", ...(fieldNames.length ? fieldNames : ["Reading"]), "Sure", "Remark"]));
  for (const scan of scans) {
    const results = isDone(scan) ? resultsOf(scan) : [{ status: "waiting" }];
    bodies.get(scan).replaceChildren(...results.map((result, place) => row(scan, result, place)));
  }
  sumUp([...bodies.keys()]);
}

function row(scan, result, place) {
  const valueOf = (part) => (part?.status === "rejected" ? element("span", { className: "rejected" }, "?") : plainValue(part ?? {}));
  const remark = result.reason ? whyRejected(result) : inPageWords(result.error?.detail ?? "");
  const node = tableRow("td", [
    element("button", { className: "link" }, scan.file.name),
    result.page ?? "",
    element("span", { className: result.status }, STATUSES[result.status] ?? result.status),
    ...(fieldNames.length ? fieldNames.map((name) => valueOf(result.fields?.[name])) : [valueOf(result)]),
    percent(result.confidence),
    `${remark}${result.review_id ? " It is kept for keying." : ""}`,
  ]);
  node.onclick = () => choose(scan, place);
  return node;
}

function sumUp(scans) {
  const results = scans.flatMap(resultsOf);
  const done = scans.filter(isDone).length;
  const counts = Object.entries(STATUSES).map(([status, word]) => [results.filter((result) => result.status === status).length, word]);
  const tally = counts.filter(([count]) => count).map((pair) => pair.join(" ")).join(", ");
  const files = done < scans.length ? `${done} of ${counted(scans.length, "file")} done` : `${counted(results.length, "page")} in ${counted(done, "file")}`;
  const warning = scans.find(({ reply }) => reply?.review?.warning)?.reply.review.warning ?? "";
  byId("batch-summary").textContent = `${files}${tally && `: ${tally}`}. ${warning}`;
  Object.assign(byId("batch-progress"), { max: scans.length || 1, value: done, hidden: done === scans.length });
  byId("save-csv").disabled = done < scans.length;
  byId("retry").hidden = done < scans.length || !scans.some(({ error }) => error?.isTransient);
  byId("batch").hidden = scans.length < 2 && results.length < 2 && !fieldNames.length;
}

byId("save-csv").onclick = () => {
  const pages = [...bodies.keys()].flatMap((scan) => resultsOf(scan).map((result) => [scan.file.name, result]));
  save(resultsCsv(pages), "readings.csv");
};
