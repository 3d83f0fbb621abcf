// Show the open item at the desk: its picture, where it came from, and the reader's guesses.

import { file } from "./api.js";
import { angleOf, doubtfulBox, drawCloseUp } from "./closeup.js";
import { byId, element, isolated } from "./dom.js";
import { PATIENCE } from "./holds.js";
import { discard, pictureOf } from "./pictures.js";
import { inBothScripts, writtenGuesses } from "./values.js";
import { whyRejected } from "./wording.js";

const RETRY_PAUSE = 3000; // milliseconds
const ZOOM = 3;
let shown = null; // the `item`, its `picture`, the `part` that is looked at, and how it is viewed

export const hasPicture = () => Boolean(shown?.picture);

export function origin({ source, page, ref }) {
  return [isolated(source ?? "An image with no name"), `, page ${page}`, ...(ref ? [", ref ", isolated(ref)] : [])];
}

export function hide() {
  clearTimeout(shown?.timer);
  discard(shown?.picture);
  shown = null;
  for (const id of ["item", "guesses", "about-item"]) byId(id).replaceChildren();
  byId("image-fault").hidden = true;
}

// `onPicture` is called once the picture is on the screen.
export function show(item, onPicture) {
  hide();
  shown = { item, onPicture, part: null, showsWhole: false, turn: 0, zoomed: null };
  describe();
  load();
}

async function load() {
  const wanted = shown;
  clearTimeout(wanted.timer);
  byId("item").ariaBusy = "true";
  const path = `admin/review/${wanted.item.id}/image?format=png`;
  const outcome = await file(path, { timeout: 3 * PATIENCE }).then((blob) => pictureOf(blob, wanted.item)).catch((error) => error);
  const hasFailed = outcome instanceof Error;
  if (wanted !== shown || shown.picture) return hasFailed || discard(outcome);
  byId("item").ariaBusy = "false";
  byId("image-fault").hidden = !hasFailed;
  if (hasFailed) {
    byId("image-fault-cause").textContent = `The image did not load. ${outcome.message}`;
    if (outcome.isTransient) shown.timer = setTimeout(load, RETRY_PAUSE);
    return;
  }
  shown.picture = outcome;
  shown.onPicture();
  lookAt(shown.part);
}

export function lookAt(part) {
  if (part !== shown.part) shown.zoomed = null;
  shown.part = part;
  describe();
  if (!shown.picture) return;
  draw();
  const guesses = shown.item.audited || part?.input.type !== "text" ? [] : writtenGuesses(part.result).slice(0, 9);
  byId("guesses").replaceChildren(...guesses.map((text, place) => {
    const [written, inLatin] = inBothScripts(text);
    const onclick = () => {
      part.fill(text);
      part.markUnreadable(false);
      part.input.focus();
    };
    const latin = inLatin && element("span", { className: "muted" }, " ", isolated(inLatin));
    return element("button", { type: "button", tabIndex: -1, onclick }, element("bdi", {}, isolated(written)), latin, " ", element("kbd", {}, `Alt ${place + 1}`));
  }));
}

function describe() {
  const { item, part } = shown;
  const reject = [part?.result, part?.result.status === "read" ? null : item.result].find((result) => result?.reason);
  const why = item.audited ? "It was read, and is being audited." : reject ? whyRejected(reject) : "";
  const keyed = item.state === "waiting" ? [] : [" It was keyed", ...(item.keyer ? [" by ", isolated(item.keyer)] : []), ", and saving corrects that."];
  byId("about-item").replaceChildren(...origin(item), `. Read by ${item.template?.name ?? item.model}. ${why}`, ...keyed);
}

function draw() {
  const { item, picture, part, showsWhole, turn, zoomed } = shown;
  const result = part?.result ?? item.result;
  const isPage = ["envelope", "form"].includes(item.kind) || Boolean(item.options.region);
  const angle = item.kind === "glyph" ? 0 : isPage ? angleOf(item.result) : (item.result.angle ?? 0);
  const frames = { found: isPage && result.box, doubtful: doubtfulBox(result) };
  const box = zoomed ?? (isPage && !showsWhole ? result.box : null);
  shown.page = drawCloseUp(byId("item"), picture, { box, angle, frames, turn, margin: zoomed ? 0 : 3 });
}

function changeView(change) {
  if (!hasPicture()) return;
  Object.assign(shown, change());
  draw();
  shown.part?.input.focus({ preventScroll: true });
}

byId("reload-image").onclick = load;
byId("whole").onclick = () => changeView(() => ({ showsWhole: !shown.showsWhole, zoomed: null }));
byId("turn").onclick = () => changeView(() => ({ turn: (shown.turn + 90) % 360 }));
byId("item").onclick = ({ clientX, clientY }) => changeView(() => {
  const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(shown.page.getScreenCTM().inverse());
  const { width, height } = byId("item").viewBox.baseVal;
  const side = Math.min(width, height) / ZOOM;
  return { zoomed: shown.zoomed ? null : [x - side / 2, y - side / 2, side, side] };
});
