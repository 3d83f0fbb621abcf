// The keying desk: one kept image at a time, worked from the keyboard.

import { attempt, say, unsay } from "./actions.js";
import { call } from "./api.js";
import { byId, counted, element, isolated } from "./dom.js";
import * as holds from "./holds.js";
import * as view from "./item-view.js";
import { partsOf } from "./parts.js";
import * as queue from "./queue.js";

// Keys go by their place, so that they work in any layout.
const SHORTCUTS = { KeyU: "unreadable", KeyW: "whole", KeyR: "turn", KeyB: "back", KeyS: "skip", KeyQ: "release", KeyX: "delete-item" };
const POLL_PAUSE = 2000; // milliseconds between two looks at an empty queue
const MOST_RECENT = 20;
const CUT_OFF = "The service cannot be reached. The desk keeps trying.";
const TAKEN = "Your hold on this item lapsed, and another keyer has it open now. The first to save it counts.";

let open = null; // the `item`, its `etag`, its `parts`, the `current` one, and what was last `sent`
let draft = null; // an item that was left unsaved by going back
let recent = []; // the items that this desk has keyed or skipped, oldest first
let skipped = []; // ids, of which the last is where the desk goes on
let isKeying = false;
let isBusy = false;
let lastStep = Promise.resolve();
let pollTimer;

// Steps run one after another, so that the desk never holds two items.
const inTurn = (step) => (lastStep = lastStep.then(step, step));

// Run what the keyer asks for. A key that is pressed twice must not reach the next item.
async function act(step) {
  if (isBusy) return;
  isBusy = true;
  byId("keying").ariaBusy = "true";
  await attempt(() => inTurn(step));
  byId("keying").ariaBusy = "false";
  isBusy = false;
}

function show(taken) {
  const { item, etag } = taken;
  const parts = draft?.item.id === item.id && draft.etag === etag ? draft.parts : partsOf(item);
  open = { item, etag, parts, current: null, sent: null };
  for (const part of parts) part.input.onfocus = () => view.lookAt((open.current = part));
  byId("keys").replaceChildren(...parts.map(({ node }) => node));
  byId("keys").disabled = true; // Nobody should key what they cannot see.
  byId("keying").classList.toggle("form", item.kind === "form");
  byId("all-unreadable").hidden = item.kind !== "form";
  byId("keying").hidden = false;
  byId("desk-state").textContent = "";
  const hasFocus = () => document.activeElement === document.body || byId("desk").contains(document.activeElement);
  view.show(item, () => {
    byId("keys").disabled = false;
    const first = parts.find(({ isPending }) => isPending) ?? parts.find(({ isWanted }) => isWanted) ?? parts[0];
    if (first) view.lookAt((open.current = first));
    if (!hasFocus()) return; // An item that comes by itself must not interrupt other work.
    (first?.input ?? byId("all-unreadable")).focus({ preventScroll: true });
    first?.input.select?.();
    byId("keying").scrollIntoView({ block: "nearest" });
  });
  holds.keep(taken, onRenewal);
  showControls();
}

function close() {
  holds.letGo();
  view.hide();
  open = null;
  byId("keys").replaceChildren();
  byId("conflict").hidden = true;
}

function showControls() {
  byId("back").disabled = !previous();
  byId("skip").hidden = !open;
  byId("release").hidden = !isKeying;
  byId("start-keying").hidden = Boolean(open);
  byId("recent").hidden = !recent.length;
  byId("recent-items").replaceChildren(...recent.toReversed().map((item) => {
    const link = element("button", { type: "button", className: "link", onclick: () => act(() => reopen(item)) }, ...view.origin(item));
    return element("li", {}, link, ": ", item.state === "waiting" ? "skipped" : isolated(answerIn(item)));
  }));
}

function rest(state) {
  const hadFocus = byId("keying").contains(document.activeElement) || document.activeElement === document.body;
  const wasShown = !byId("keying").hidden;
  byId("keying").hidden = true;
  byId("desk-state").textContent = state;
  showControls();
  if (wasShown && hadFocus) byId("start-keying").focus();
}

// Open the next item. While there is none, or the service is out of reach, keep looking.
async function next() {
  clearTimeout(pollTimer);
  close();
  isKeying = true;
  try {
    const taken = await holds.takeNext(queue.chosenModel(), skipped.at(-1));
    if (taken) return show(taken);
    const left = skipped.length ? ` “Start keying” goes back to the ${counted(skipped.length, "item")} that you skipped.` : "";
    rest(`Nothing is free to key. The next item opens as soon as there is one.${left}`);
  } catch (error) {
    isKeying = Boolean(error.isTransient);
    rest(isKeying ? CUT_OFF : "");
    if (!isKeying) throw error;
  } finally {
    queue.refresh().catch(() => null); // Old counts are no reason to stop keying.
  }
  pollTimer = setTimeout(poll, POLL_PAUSE);
}

function poll() {
  const step = () => isKeying && !open && (holds.isAttended() ? next() : stop());
  inTurn(step).catch((error) => say(error.message, "error"));
}

async function stop() {
  isKeying = false;
  draft = open ?? draft;
  await holds.release();
  close();
  rest("");
}

function remember(item) {
  const isKnown = recent.some(({ id }) => id === item.id);
  recent = isKnown ? recent.map((other) => (other.id === item.id ? item : other)) : [...recent, item].slice(-MOST_RECENT);
  if (item.state !== "waiting") skipped = skipped.filter((id) => id !== item.id);
}

function previous() {
  const place = recent.findIndex(({ id }) => id === open?.item.id);
  return place < 0 ? recent.at(-1) : recent[place - 1];
}

async function reopen({ id }) {
  if (id === open?.item.id) return;
  const taken = await holds.take(id).catch((error) => {
    if (!error.isTransient) recent = recent.filter((item) => item.id !== id); // Then “Back” gets past it.
    showControls();
    throw error;
  });
  if (open && !recent.some((item) => item.id === open.item.id)) draft = open;
  await holds.release();
  close();
  isKeying = true;
  show(taken);
}

async function skip() {
  const { item } = open;
  await holds.release();
  remember(item);
  if (item.state === "waiting") skipped = [...new Set([...skipped, item.id])].sort();
  await next();
}

function onRenewal(outcome) {
  if (isBusy) return;
  if (outcome.status === 409) say(TAKEN, "rejected");
  else if (outcome.status === 404) say("This item has been deleted. Skip it.", "rejected");
  else if (outcome.item) {
    unsay(TAKEN);
    if (outcome.etag !== open.etag && !isSame(open.sent, outcome.item)) showConflict(outcome);
  }
}

function answerIn({ text, fields }) {
  if (!fields) return text ?? "unreadable";
  return Object.entries(fields).map(([name, value]) => `${name}: ${value ?? "unreadable"}`).join(", ");
}

function isSame(keying, item) {
  if (!keying || item.state === "waiting") return false;
  if (!keying.fields) return !item.fields && keying.text === item.text;
  return Object.entries(keying.fields).every(([name, value]) => item.fields?.[name] === value);
}

function showConflict(theirs) {
  open.theirs = theirs;
  byId("their-answer").replaceChildren(isolated(theirs.item.keyer ?? "Someone else"), " has keyed this item meanwhile, as ", isolated(answerIn(theirs.item)), ".");
  byId("conflict").hidden = false;
}

// Send a change of the open item, which is refused if someone has keyed it meanwhile.
const change = (method, keying) => call(`admin/review/${open.item.id}`, {
  method,
  body: keying && JSON.stringify({ ...keying, keyer: byId("keyer").value.trim() || null }),
  headers: { "If-Match": open.etag },
  timeout: holds.PATIENCE,
});

async function save(keying) {
  open.sent = keying;
  try {
    remember(await change("PUT", keying));
  } catch (error) {
    if (error.status !== 412) throw error;
    const theirs = await holds.lookAt(open.item.id);
    // If the answers agree, then perhaps only the reply to an earlier try was lost.
    if (!isSame(keying, theirs.item)) {
      showConflict(theirs);
      return say("Yours is not saved, since this item has been keyed meanwhile.", "rejected");
    }
    remember(theirs.item);
  }
  await next();
}

// Give a step that works on the open item, and tells the keyer what became of it if that fails.
const onOpenItem = (step) => async () => {
  if (!open) return;
  const opened = open;
  try {
    await step();
  } catch (error) {
    if (error.isTransient) throw new Error(`${error.message} This may not be saved yet. What you typed is still here, so try again.`);
    if (error.status !== 404 || open !== opened) throw error;
    await next();
    say("That item had been deleted, so nothing was saved for it.", "rejected");
  }
};

// Move on from the current field at once, since the keyer may be typing already. Tell whether
// there was nowhere left to go.
function leaveField() {
  const { parts, current } = open;
  if (current.isLeftEmpty && current.accepted !== "") {
    if (current.isField) current.accepted = "";
    current.note.textContent = `Type what is written, or press Alt U if it is unreadable.${current.isField ? " If it is empty, press Enter again." : ""}`;
    return false;
  }
  if (!current.isField && current.answer === "") return false;
  current.isSeen = true;
  const place = parts.indexOf(current);
  const following = [...parts.slice(place + 1), ...parts.slice(0, place)].find(({ isPending }) => isPending);
  if (!following) return true;
  if (current.isToSend) current.warnings().catch(() => null); // Saving asks again if this fails.
  following.input.focus();
  return false;
}

async function checkAndSave() {
  const parts = open.parts.filter(({ isToSend }) => isToSend);
  const answers = parts.map(({ answer }) => answer);
  const warnings = await Promise.all(parts.map((part) => (part.accepted === part.answer ? [] : part.warnings())));
  if (parts.some((part, place) => part.answer !== answers[place])) return; // The keyer has typed on.
  const first = warnings.findIndex((found) => found.length);
  if (first < 0) return save(open.item.kind === "form" ? { fields: Object.fromEntries(parts.map(({ name, answer }) => [name, answer])) } : { text: answers[0] });
  parts[first].accepted = answers[first];
  parts[first].input.focus();
  say(`${warnings[first].join(" ")} If that is what is written, press Enter again.`, "rejected");
}

function submit() {
  if (!isBusy && open?.current && view.hasPicture() && leaveField()) act(onOpenItem(checkAndSave));
}

function markUnreadable() {
  if (isBusy || !view.hasPicture()) return;
  if (!open.current?.isField) return act(onOpenItem(() => save({ text: null })));
  open.current.markUnreadable(true);
  submit();
}

async function remove() {
  if (!confirm(`Delete this item, of ${open.item.source ?? "an image with no name"}? Whoever sent it gets no answer, and this cannot be undone.`)) return;
  await change("DELETE").catch((error) => {
    if (error.status !== 412) throw error;
    throw new Error("This item has been keyed meanwhile, so it is not deleted.");
  });
  recent = recent.filter(({ id }) => id !== open.item.id);
  await next();
}

const STEPS = {
  "start-keying": () => {
    skipped = [];
    return open ? null : next();
  },
  back: () => previous() && reopen(previous()),
  skip: onOpenItem(skip),
  release: stop,
  "all-unreadable": onOpenItem(() => view.hasPicture() && save({ text: null })),
  "delete-item": onOpenItem(remove),
  "keep-theirs": onOpenItem(() => {
    remember(open.theirs.item);
    return next();
  }),
};
for (const [id, step] of Object.entries(STEPS)) byId(id).onclick = () => act(step);
byId("keep-mine").onclick = () => {
  open.etag = open.theirs.etag;
  byId("conflict").hidden = true;
  if (open.sent?.text === null) act(onOpenItem(() => save(open.sent)));
  else submit();
};
byId("unreadable").onclick = markUnreadable;
byId("keying").onsubmit = (event) => {
  event.preventDefault();
  submit();
};
document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && byId("keys").contains(event.target) && !event.isComposing) {
    event.preventDefault();
    if (!event.repeat) submit();
    return;
  }
  const isAtDesk = event.target === document.body || byId("desk").contains(event.target);
  if (!isAtDesk || !event.altKey || event.ctrlKey) return;
  const target = /^Digit[1-9]$/.test(event.code) ? byId("guesses").children[event.code.at(-1) - 1] : byId(SHORTCUTS[event.code]);
  if (!target?.offsetParent) return;
  event.preventDefault();
  if (!event.repeat) target.click();
});
byId("desk-model").onchange = () => (skipped = []);
try {
  byId("keyer").value = localStorage.getItem("keyer") ?? "";
  byId("keyer").onchange = () => localStorage.setItem("keyer", byId("keyer").value);
} catch {
  // A browser may forbid storage, and the name is then typed for each visit.
}
showControls();
