// The review queue as a whole: its counts, its downloads, and learning from what was keyed.

import { attempt, say, singly } from "./actions.js";
import { call, file, formOf, withQuery } from "./api.js";
import { byId, element, percent, save, setChoices, table } from "./dom.js";
import { submit } from "./training.js";

const READINGS = { glyph: "characters", field: "fields", text: "words", envelope: "envelopes", form: "forms" };
let latest = 0; // Replies can overtake one another, and only the newest counts.

export const chosenModel = () => byId("desk-model").value;

const servedModels = () => [...byId("model").options].map(({ value }) => value);

export async function refresh() {
  const turn = ++latest;
  const { counts, audits, models } = await call("admin/review?limit=1");
  if (turn !== latest) return;
  const isEmpty = !Object.values(counts).some(Boolean);
  const advice = isEmpty ? " “Keep for keying”, above the picture, fills the queue, and so do programs that ask for review." : "";
  byId("queue").textContent = `${counts.waiting} waiting, ${counts.keyed} keyed, ${counts.unreadable} unreadable.${advice}`;
  const rows = audits.map(({ model, version, kind, keyed, wrong, error_rate }) => [model, version, READINGS[kind], keyed, wrong, percent(error_rate, 1, Math.ceil)]);
  byId("audits").replaceChildren(rows.length ? table(["Model", "Version", "Reading", "Audited", "Wrong", "Live error rate"], rows) : element("span"));
  const names = [...new Set(["", ...models, ...servedModels(), chosenModel()])].sort();
  // Replacing the options would close the list under the hand of whoever has it open.
  if (names.join() !== [...byId("desk-model").options].map(({ value }) => value).join() || !byId("desk-model").length) {
    setChoices(byId("desk-model"), names.map((name) => new Option(name || "every model and template", name)));
  }
}

// The new version is never served unasked: its job shows it beside the old one.
async function learn(route) {
  const model = chosenModel();
  if (!servedModels().includes(model)) throw new Error("Choose a model under “Items of” first.");
  await submit(route, `keyed ${model}`, async () => {
    const dataset = await file(withQuery("admin/review/dataset", { cut: true, model }));
    return formOf({ dataset, name: model, base: model, activate: false });
  });
  byId("jobs").scrollIntoView({ block: "nearest" });
}

async function download(route, name) {
  say("Preparing the download…");
  save(await file(withQuery(`admin/review/${route}`, { model: chosenModel(), excel: true })), name);
  say("");
}

byId("calibrate-keyed").onclick = singly(() => learn("calibrate"));
byId("adapt-keyed").onclick = singly(() => learn("train"));
byId("download-table").onclick = singly(() => download("table", "review.csv"));
byId("download-keyed").onclick = singly(() => download("dataset", "keyed.zip"));
byId("desk").ontoggle = () => byId("desk").open && attempt(refresh);
