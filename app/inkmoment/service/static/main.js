// Wire the page together: an image comes in, is read, and is explained.

import * as admin from "./admin.js";
import * as anatomy from "./anatomy.js";
import { curlCommand, preview, secrets, send } from "./api.js";
import * as choices from "./choices.js";
import { byId } from "./dom.js";
import { exampleFor } from "./example.js";
import * as pad from "./pad.js";
import { showMessage, showResult } from "./reading.js";

let image = null;
let needsPreview = false; // for a file that the browser cannot show
let reply = null;
let latest = 0; // Replies can overtake one another, and only the newest counts.

async function read() {
  if (!image) return;
  const turn = ++latest;
  const path = choices.path();
  const answer = await send(path, image).catch((error) => error);
  if (turn !== latest) return;
  byId("curl").textContent = curlCommand(path, image.name);
  byId("copy").textContent = "Copy curl";
  byId("command").hidden = false;
  reply = answer instanceof Error ? null : answer;
  const pages = reply?.results ?? [];
  byId("pages").hidden = pages.length < 2;
  byId("page").replaceChildren(...pages.map(({ page, status, text }) => new Option(`${page} of ${pages.length}: ${text ?? status}`)));
  if (reply) return showPage();
  showMessage("This cannot be read", answer.message, "error");
  pad.showBoxes([]);
  anatomy.hide();
}

async function showPage() {
  const turn = ++latest;
  const result = reply.results[byId("page").selectedIndex];
  showResult(result, reply);
  const seen = needsPreview || reply.results.length > 1 ? await preview(image, result.page).catch(() => null) : null;
  if (turn !== latest) return;
  if (seen) await pad.show(seen.blob, seen.width);
  explain(result, seen?.blob ?? image);
}

function explain(result, shown) {
  anatomy.hide();
  if (choices.mode() === "field") {
    pad.showBoxes(result.characters, async (number) => {
      anatomy.explain(await pad.crop(result.characters[number].box), `This is the character at place ${number + 1}.`);
    });
    return;
  }
  const fields = Object.values(result.fields ?? {}).map((own) => ({ ...own, text: own.checked === null ? own.text : own.checked ? "✓" : "–" }));
  const found = result.fields ? fields : [result, ...(result.others ?? [])];
  const isPage = Boolean(result.fields || result.others);
  pad.showBoxes(found.filter(({ box }) => box).map(({ box, text, status }) => ({ box, text: isPage && (status === "rejected" ? "?" : text) })));
  if (choices.mode() === "glyph") anatomy.explain(shown);
}

async function take(file) {
  if (!file) return;
  latest += 1;
  showMessage("Reading…");
  needsPreview = !(await pad.show(file));
  image = file;
  await read();
}

function reset() {
  latest += 1;
  image = null;
  pad.clear();
  anatomy.hide();
  showMessage("Nothing to read yet.");
  byId("command").hidden = byId("pages").hidden = true;
}

function switchTo(mode) {
  byId("mode").value = mode;
  choices.settle("mode");
}

async function tryForm(template, file) {
  switchTo("form");
  byId("options").elements.template.value = template;
  await take(file);
  byId("pad").scrollIntoView();
}

async function copyCommand() {
  getSelection().selectAllChildren(byId("curl"));
  // Over plain HTTP there is no clipboard to write to, and the selection has to do.
  const copied = await navigator.clipboard?.writeText(byId("curl").textContent).then(() => true, () => false);
  byId("copy").textContent = copied ? "Copied" : "Selected";
}

async function start() {
  try {
    await choices.load();
    if (!image) reset();
  } catch (error) {
    byId("key-label").hidden &&= error.status !== 401;
    showMessage("The models cannot be listed", error.message, "error");
  }
}

pad.clear();
pad.onDrawing(() => (choices.mode() === "glyph" ? 12 : 7), (drawing) => {
  image = drawing;
  needsPreview = false;
  read();
});
for (const id of ["model", "mode", "max-error", "options"]) {
  byId(id).addEventListener("change", () => {
    choices.settle(id === "mode" ? "mode" : "model");
    read();
  });
}
for (const [button, input] of [["choose", byId("file")], ["photograph", byId("camera")]]) {
  byId(button).onclick = () => input.click();
  input.onchange = () => take(input.files[0]).then(() => (input.value = ""));
}
document.addEventListener("paste", (event) => take(event.clipboardData.files[0]));
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  if (event.target.type === "file") return;
  event.preventDefault();
  take(event.dataTransfer.files[0]);
});
byId("key").onchange = () => {
  secrets.key = byId("key").value.trim();
  start();
};
byId("options").onsubmit = (event) => event.preventDefault();
byId("page").onchange = showPage;
byId("as-field").onclick = () => {
  switchTo("field");
  read();
};
byId("example").onclick = async () => take(await exampleFor(choices.model(), choices.mode()));
byId("clear").onclick = reset;
byId("copy").onclick = copyCommand;
admin.setUp(choices.load, tryForm);
start();
