// The model, the kind of reading and its options, kept in step with each other.

import { call } from "./api.js";
import { byId, setChoices } from "./dom.js";

const ROUTES = { glyph: "recognize", field: "recognize/field", text: "recognize/text", envelope: "recognize/envelope", form: "recognize/form" };
const options = byId("options").elements;
let listing = { models: [] };

export const mode = () => byId("mode").value;
export const model = () => listing.models.find(({ name }) => name === byId("model").value);
export const readsDigits = ({ labels }) => labels.every((label) => /^\p{Nd}$/u.test(label));

function suits(own, wanted) {
  if (wanted === "form") return true;
  if (wanted === "text" || own.kind === "text") return wanted === own.kind;
  if (wanted === "envelope") return readsDigits(own);
  return wanted === "glyph" || own.labels.every((label) => [...label].length <= 3);
}

export async function load() {
  const [models, { templates }] = await Promise.all([call("models"), call("templates")]);
  const isFirst = !listing.models.length;
  listing = models;
  setChoices(byId("model"), listing.models.map(({ name }) => new Option(name)));
  if (isFirst) byId("model").value = listing.default.split("@")[0];
  setChoices(options.template, templates.length ? templates.map((name) => new Option(name)) : [new Option("none yet: an admin adds them", "")]);
  if (options.format.length === 1) {
    const { parameters } = (await call("openapi.json")).paths["/recognize/field"].post;
    options.format.append(...parameters.find(({ name }) => name === "format").schema.enum.map((name) => new Option(name)));
  }
  settle("model");
  return listing;
}

// `kept` is the choice that has just been made, "model" or "mode". The other gives way to it.
export function settle(kept) {
  if (model() && !suits(model(), mode())) {
    if (kept === "model") byId("mode").value = model().kind === "text" ? "text" : "glyph";
    else {
      const able = listing.models.filter((own) => suits(own, mode())).map(({ name }) => name);
      byId("model").value = [listing.default, "persian-text", ...able].find((name) => able.includes(name)) ?? model().name;
    }
  }
  const hasDigits = model() && readsDigits(model());
  for (const label of byId("options").querySelectorAll("[data-modes]")) {
    const needsDigits = ["format", "directory", "latin"].includes(label.control.name);
    label.hidden = label.control.disabled = !label.dataset.modes.includes(mode()) || (needsDigits && !hasDigits);
  }
  if (kept === "mode" && mode() === "envelope" && !(options.namedItem("length").value || options.directory.value)) options.format.value ||= "ir";
  byId("model").parentNode.hidden = mode() === "form";
  // A typeset word is print, which is never read.
  byId("example").hidden = mode() === "form" || (mode() === "glyph" && Boolean(model()) && !suits(model(), "field"));
  // Without a left-to-right mark between them, Arabic digits would run the other way from Persian ones.
  const labels = ["glyph", "field"].includes(mode()) ? (model()?.labels ?? []) : [];
  byId("labels").textContent = labels.slice(0, 60).join(hasDigits ? " \u200e" : " ");
}

export function path() {
  const { latin, ...given } = Object.fromEntries(new FormData(byId("options")));
  const models = mode() === "form" ? "" : byId("model").value + (latin ? ",latin-digits" : "");
  const pairs = Object.entries({ model: models, ...given, max_error: byId("max-error").value });
  return `${ROUTES[mode()]}?${new URLSearchParams(pairs.filter(([, value]) => value))}`;
}
