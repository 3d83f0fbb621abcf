// The model, the kind of reading and its options, kept in step with each other.

import { call, withQuery } from "./api.js";
import { byId, entriesOf, setChoices } from "./dom.js";
import { exampleFor } from "./example.js";
import { asTypedInAscii } from "./numerals.js";

const ROUTES = { glyph: "recognize", field: "recognize/field", text: "recognize/text", envelope: "recognize/envelope", form: "recognize/form" };
const options = byId("options").elements;
const modeLabels = [...document.querySelectorAll("label[data-modes]")];
const optionsByMode = new Map(); // so that what was chosen in one mode does not linger in another
let listing = { models: [] };
let settledMode = null;
let isFormatAssumed = false; // The page chose it, since an envelope needs something to look for.
let exampleWords = ""; // They give way to a lexicon, which cannot be used beside them.

export const mode = () => byId("mode").value;
export const model = () => listing.models.find(({ name }) => name === byId("model").value);
export const keeps = () => Boolean(options.review.value);

const readsDigits = ({ labels }) => labels.every((label) => /^\p{Nd}$/u.test(label));
const control = (name) => options.namedItem(name); // `options.length` would be their number.

function suits(candidate, wanted) {
  if (wanted === "form") return true;
  if (wanted === "text" || candidate.kind === "text") return wanted === candidate.kind;
  if (wanted === "envelope") return readsDigits(candidate);
  return wanted === "glyph" || candidate.labels.every((label) => [...label].length <= 3);
}

export async function load() {
  const [models, { templates }] = await Promise.all([call("models"), call("templates")]);
  const isFirst = !listing.models.length;
  if (isFirst) await offerNamedValues();
  listing = models;
  setChoices(byId("model"), listing.models.map(({ name }) => new Option(name)));
  if (isFirst) byId("model").value = listing.default.split("@")[0];
  setChoices(options.template, templates.length ? templates.map((name) => new Option(name)) : [new Option("none yet: an admin adds them", "")]);
  settle("model");
  return listing;
}

// The service's own description lists the postal formats and the like.
async function offerNamedValues() {
  const { parameters } = (await call("openapi.json")).paths["/recognize/field"].post;
  for (const select of document.querySelectorAll("select[data-named]")) {
    const values = parameters.find(({ name }) => name === select.name).schema.enum;
    select.replaceChildren(select.options[0], ...values.map((value) => new Option(value)));
  }
}

// `changed` is the id or the name of the control that has just been set. The others give way to it.
export function settle(changed) {
  if (model() && !suits(model(), mode())) {
    if (changed === "mode") {
      const able = listing.models.filter((candidate) => suits(candidate, mode())).map(({ name }) => name);
      byId("model").value = [listing.default, "persian-text", ...able].find((name) => able.includes(name)) ?? model().name;
    } else byId("mode").value = model().kind === "text" ? "text" : "glyph";
  }
  if (mode() !== settledMode) swapOptions();
  if (changed === "format" && mode() === "envelope") isFormatAssumed = false;
  if (changed === "lexicon" && options.words.value === exampleWords) options.words.value = "";
  if (isFormatAssumed && mode() === "envelope") options.format.value = ["length", "directory", "pattern"].some((name) => control(name).value) ? "" : "ir";
  const hasDigits = Boolean(model()) && readsDigits(model());
  for (const label of modeLabels) {
    const { modes, digits, kind } = label.dataset;
    const applies = modes.includes(mode()) && (digits === undefined || hasDigits) && (!kind || kind === options.kind.value);
    label.hidden = label.control.disabled = !applies;
  }
  byId("model").parentNode.hidden = mode() === "form";
  byId("example").hidden = !(model() && exampleFor(model(), mode()));
  // Without a left-to-right mark between them, Arabic digits would run the other way from Persian ones.
  const labels = ["glyph", "field"].includes(mode()) ? (model()?.labels ?? []) : [];
  byId("labels").textContent = labels.slice(0, 60).join(hasDigits ? " \u200e" : " ");
}

function swapOptions() {
  const controls = modeLabels.map((label) => label.control).filter(({ name }) => name !== "template");
  optionsByMode.set(settledMode, controls.map(({ value }) => value));
  settledMode = mode();
  if (settledMode === "envelope" && !optionsByMode.has("envelope")) isFormatAssumed = true;
  controls.forEach((each, place) => (each.value = optionsByMode.get(settledMode)?.[place] ?? ""));
}

// Set the rules to those that an example needs, since any others would reject it. A lexicon stays.
export function useRules(rules) {
  for (const { control: each } of modeLabels.filter((label) => "rule" in label.dataset)) each.value = rules[each.name] ?? "";
  options.words.value = exampleWords = options.lexicon.value ? "" : (rules.words ?? "");
  if (mode() === "envelope") isFormatAssumed = rules.format === "ir";
  settle("rules");
}

export function path() {
  const { latin, words = "", ref, ...typed } = Object.fromEntries(new FormData(byId("options")));
  const given = Object.fromEntries(Object.entries(typed).map(([name, value]) => [name, asTypedInAscii(value)]));
  const models = mode() === "form" ? "" : byId("model").value + (latin ? ",latin-digits" : "");
  return withQuery(ROUTES[mode()], { model: models, ...given, words: entriesOf(words).join(), max_error: byId("max-error").value, ref: ref.trim() });
}
