// The keying desk: one kept image at a time, worked from the keyboard.

import { attempt, button, onSubmit, say } from "./actions.js";
import { call, file, formOf } from "./api.js";
import { byId, element, percent, rectangle, save, setChoices, shape, table } from "./dom.js";
import { submit } from "./training.js";

const KEYS = { KeyU: "unreadable", KeyW: "whole", KeyX: "delete-item" }; // by place, so in any layout
let item = null;
let url = "";
let parts = []; // what there is to key: each with its name, its result and its input
let current = null;
let showsWhole = false;

const filter = () => (byId("desk-model").value ? `model=${encodeURIComponent(byId("desk-model").value)}` : "");

export async function refresh() {
  const { counts, audits } = await call("admin/review?limit=1");
  byId("queue").textContent = `${counts.waiting} waiting, ${counts.keyed} keyed, ${counts.unreadable} unreadable. Requests fill the queue with review=rejected or audit=0.01.`;
  const rows = audits.map(({ model, kind, keyed, wrong, error_rate }) => [model, kind, keyed, wrong, percent(error_rate)]);
  byId("audits").replaceChildren(rows.length ? table(["Model", "Reading", "Audited", "Wrong", "Live error rate"], rows) : "");
  const names = [...byId("model").options].map(({ value }) => new Option(value));
  setChoices(byId("desk-model"), [new Option("every model", ""), ...names]);
}

async function next() {
  item = null;
  const taken = await call(`admin/review/next?${filter()}`, { method: "POST" });
  URL.revokeObjectURL(url);
  byId("keying").hidden = !taken;
  if (taken) {
    url = URL.createObjectURL(await file(`admin/review/${taken.id}/image?format=png`));
    show(taken);
  } else {
    say("Nothing is waiting.");
    byId("start-keying").focus();
  }
  await refresh();
}

function show(taken) {
  item = taken;
  showsWhole = false;
  const { result } = item;
  const named = item.kind === "form" ? Object.entries(result.fields) : [["What is written", result]];
  parts = named.map(([name, own]) => {
    const isBox = item.kind === "form" && ["true", "false"].includes(own.alternatives[0]?.text);
    // An audited read is keyed blind, or the person would only agree with it.
    const isWanted = own.status === "rejected" || item.audited || item.kind !== "form";
    const given = isWanted ? {} : { value: own.text ?? "", checked: own.checked };
    const part = { name, own, isWanted, input: element("input", { type: isBox ? "checkbox" : "text", dir: "auto", ...given }) };
    part.input.onfocus = () => look(part);
    return part;
  });
  byId("keys").replaceChildren(...parts.map(({ name, input }) => element("label", {}, name, input)));
  byId("keys").classList.toggle("single", item.kind !== "form");
  look({ own: result });
  ((parts.find(({ isWanted }) => isWanted) ?? parts[0])?.input ?? byId("unreadable")).focus({ preventScroll: true });
  byId("keying").scrollIntoView({ block: "nearest" });
}

function look(part) {
  const { own } = (current = part);
  const { width, height, result } = item;
  const isPage = ["envelope", "form"].includes(item.kind) || item.options.region;
  const close = isPage && !showsWhole && own.box;
  const [x, y, wide, tall] = close || [0, 0, width, height];
  const angle = item.kind === "glyph" ? 0 : (result.angle ?? 0);
  const [cos, sin] = [Math.cos, Math.sin].map((ratio) => Math.abs(ratio((angle * Math.PI) / 180)));
  const margin = close ? 3 * Math.min(wide, tall) : 0;
  const [across, down] = [wide * cos + tall * sin + margin, wide * sin + tall * cos + margin];
  const page = shape("g", { transform: `rotate(${angle}) translate(${-x - wide / 2} ${-y - tall / 2})` });
  const doubtful = own.characters?.toSorted((a, b) => a.confidence - b.confidence)[0];
  const marked = own.status === "rejected" ? (doubtful ?? own).box : null;
  page.append(shape("image", { href: url, width, height }), own.box && isPage ? rectangle(own.box, "found") : "", marked ? rectangle(marked, "doubtful") : "");
  byId("item").setAttribute("viewBox", `${-across / 2} ${-down / 2} ${across} ${down}`);
  byId("item").replaceChildren(page);
  byId("about-item").textContent = `${result.source ?? "An image"}, by ${item.model}. ${item.audited ? "It was read, and is being audited." : (own.reason?.detail ?? "")}`;
  const guesses = item.audited || part.input?.type !== "text" ? [] : own.alternatives.slice(0, 9);
  byId("guesses").replaceChildren(...guesses.map(({ text }, place) => {
    const node = button(element("bdi", {}, text), () => Object.assign(part.input, { value: text }).focus(), { tabIndex: -1 });
    node.append(" ", element("kbd", {}, `Alt ${place + 1}`));
    return node;
  }));
}

// Persian, Arabic and Gurmukhi digits each start at a code point that is known.
const inAscii = (text) => text.replace(/[۰-۹٠-٩੦-੯]/g, (digit) => (digit.charCodeAt() - (digit > "੥" ? 6 : 0)) % 16);

function typed({ input }) {
  if (input.type === "checkbox") return input.checked;
  return /\p{L}/u.test(input.value) ? input.value.trim() : inAscii(input.value.trim());
}

async function send(method, body) {
  const held = item;
  if (!held) return;
  item = null; // so that a second Enter cannot key the next one
  try {
    await call(`admin/review/${held.id}`, { method, body: JSON.stringify(body) });
  } catch (error) {
    item = held;
    if (error.status !== 404) throw error;
  }
  await next();
}

async function learn(route) {
  const model = byId("desk-model").value;
  if (!model) throw new Error('Choose a model under "Items of" first.');
  const dataset = await file(`admin/review/dataset?cut=true&${filter()}`);
  await submit(route, formOf({ dataset, name: model, base: model }));
  byId("jobs").scrollIntoView({ block: "nearest" });
}

onSubmit("keying", async () => {
  if (!item || !parts.length) return;
  const following = parts.slice(parts.indexOf(current) + 1).find(({ isWanted }) => isWanted);
  if (following) following.input.focus();
  else if (item.kind === "form") await send("PUT", { fields: Object.fromEntries(parts.map((part) => [part.name, typed(part)])) });
  else if (typed(parts[0])) await send("PUT", { text: typed(parts[0]) });
});
byId("keying").onkeydown = (event) => {
  const guess = /^Digit[1-9]$/.test(event.code) && byId("guesses").children[event.code.at(-1) - 1];
  const target = event.altKey && !event.ctrlKey && (guess || byId(KEYS[event.code]));
  if (!target) return;
  event.preventDefault();
  target.click();
};
byId("whole").onclick = () => {
  showsWhole = !showsWhole;
  if (item) look(current);
};
for (const [id, action] of Object.entries({
  "start-keying": next,
  unreadable: () => send("PUT", { text: null }),
  "delete-item": () => send("DELETE"),
  "calibrate-keyed": () => learn("calibrate"),
  "adapt-keyed": () => learn("train"),
  "download-keyed": async () => save(await file(`admin/review/dataset?${filter()}`), "keyed.zip"),
})) {
  byId(id).onclick = () => attempt(action);
}
byId("desk").ontoggle = () => byId("desk").open && attempt(refresh);
