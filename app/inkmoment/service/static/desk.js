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
    say("Nothing is free to key. An item that someone has opened stays theirs for five minutes.");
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
  page.append(shape("image", { href: url, width, height }), own.box && isPage ? around(own.box, angle, "found") : "", marked ? around(marked, angle, "doubtful") : "");
  byId("item").setAttribute("viewBox", `${-across / 2} ${-down / 2} ${across} ${down}`);
  byId("item").replaceChildren(page);
  byId("about-item").textContent = `${result.source ?? "An image"}, by ${item.model}. ${item.audited ? "It was read, and is being audited." : whyKept(own)}`;
  const guesses = item.audited || part.input?.type !== "text" ? [] : own.alternatives.slice(0, 9);
  byId("guesses").replaceChildren(...guesses.map(({ text }, place) => {
    const node = button(element("bdi", {}, text), () => Object.assign(part.input, { value: text }).focus(), { tabIndex: -1 });
    node.append(" ", element("kbd", {}, `Alt ${place + 1}`));
    return node;
  }));
}

const whyKept = ({ reason, confidence }) => (reason?.code === "low_confidence" ? `The best guess is only ${percent(confidence)} sure.` : (reason?.detail ?? ""));

// A box is upright on the photograph. This frame is upright on the form, and leaves the writing free.
function around([x, y, width, height], angle, kind) {
  const [cos, sin] = [Math.cos, Math.sin].map((ratio) => Math.abs(ratio((angle * Math.PI) / 180)));
  const squeeze = Math.abs(cos ** 2 - sin ** 2) > 0.3 && cos ** 2 - sin ** 2;
  const sides = squeeze ? [width * cos - height * sin, height * cos - width * sin].map((side) => side / squeeze) : [width, height];
  const least = Math.min(width, height);
  const [wide, tall] = sides.map((side) => Math.max(side, least / 3) + (kind === "doubtful" ? 0.4 : 0.25) * least);
  const frame = rectangle([-wide / 2, -tall / 2, wide, tall], kind);
  frame.setAttribute("transform", `translate(${x + width / 2} ${y + height / 2}) rotate(${-angle})`);
  return frame;
}

// What looks like a slip of the hand, and so takes a second Enter.
function slip(part) {
  const [text, best] = [typed(part), part.own.alternatives[0]?.text ?? ""];
  if (typeof text !== "string" || !best) return null;
  if (!text) return "Something seems to be written here.";
  if (!/^\p{Nd}+$/u.test(best)) return null;
  if (/\p{L}/u.test(text)) return "Digits were expected.";
  const [count, wanted] = [text.replace(/\D/g, "").length, item.options.length ?? best.length];
  return Math.abs(count - wanted) > (item.options.length || item.options.format ? 0 : 1) ? `That is ${count} digits, and ${wanted} were expected.` : null;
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
  if (item.kind !== "form" && !typed(current)) return;
  if (slip(current) && current.warned !== typed(current)) {
    current.warned = typed(current);
    say(`${slip(current)} If it is right, press Enter again.`, "rejected");
    return;
  }
  const following = parts.slice(parts.indexOf(current) + 1).find(({ isWanted }) => isWanted);
  if (following) following.input.focus();
  else if (item.kind === "form") await send("PUT", { fields: Object.fromEntries(parts.map((part) => [part.name, typed(part)])) });
  else await send("PUT", { text: typed(parts[0]) });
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
