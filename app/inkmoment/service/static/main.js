// Wire the page together: an image comes in, is read, and is explained.

import * as admin from "./admin.js";
import * as anatomy from "./anatomy.js";
import { call, curlCommand, secrets, send } from "./api.js";
import { byId } from "./dom.js";
import * as pad from "./pad.js";
import { showMessage, showReply } from "./reading.js";

const EXAMPLE_MODEL = "persian-digits";
let models = [];
let image = null;
let latest = 0; // Replies can overtake one another, and only the newest counts.

const isField = () => byId("mode").value === "field";

async function loadModels() {
  const listing = await call("models");
  const chosen = byId("model").value || listing.default;
  models = listing.models;
  byId("model").replaceChildren(...models.map(({ name }) => new Option(name, name, false, name === chosen)));
  showModel();
  return listing;
}

function showModel() {
  const labels = models.find(({ name }) => name === byId("model").value)?.labels ?? [];
  const areDigits = labels.every((label) => /^\p{Nd}$/u.test(label));
  const readsFields = labels.every((label) => [...label].length <= 3);
  // Without a left-to-right mark between them, Arabic digits would run the other way from Persian ones.
  byId("labels").textContent = labels.slice(0, 60).join(areDigits ? " \u200e" : " ");
  byId("mode").options[1].disabled = !readsFields;
  if (!readsFields) byId("mode").value = "glyph";
}

async function read() {
  if (!image) return;
  const turn = ++latest;
  const query = new URLSearchParams({ model: byId("model").value });
  if (byId("max-error").value) query.set("max_error", byId("max-error").value);
  const path = `${isField() ? "recognize/field" : "recognize"}?${query}`;
  const reply = await send(path, image).catch((error) => error);
  if (turn !== latest) return;
  byId("curl").textContent = curlCommand(path, image.name);
  byId("copy").textContent = "Copy curl";
  byId("command").hidden = false;
  if (reply instanceof Error) {
    showMessage("This cannot be read", reply.message, "error");
    anatomy.hide();
  } else {
    showReply(reply);
    explain(reply.results[0]);
  }
}

function explain(result) {
  if (!isField()) {
    pad.showBoxes(result.box ? [result] : []);
    anatomy.explain(image);
    return;
  }
  if (!result.characters.length) anatomy.hide();
  pad.showBoxes(result.characters, async (number) => {
    anatomy.explain(await pad.crop(result.characters[number].box), `This is the character at place ${number + 1}.`);
  });
}

async function take(file) {
  if (!file) return;
  await pad.show(file);
  image = file;
  await read();
}

function reset() {
  latest += 1;
  image = null;
  pad.clear();
  anatomy.hide();
  showMessage("Nothing to read yet.");
  byId("command").hidden = true;
}

async function showExample() {
  const name = isField() ? "example-code.png" : "example-digit.png";
  if (!byId("model").value.startsWith(EXAMPLE_MODEL)) byId("model").value = EXAMPLE_MODEL;
  showModel();
  await take(new File([await (await fetch(`static/${name}`)).blob()], name));
}

async function copyCommand() {
  getSelection().selectAllChildren(byId("curl"));
  // Over plain HTTP there is no clipboard to write to, and the selection has to do.
  const copied = await navigator.clipboard?.writeText(byId("curl").textContent).then(() => true, () => false);
  byId("copy").textContent = copied ? "Copied" : "Selected";
}

async function start() {
  try {
    await loadModels();
    reset();
  } catch (error) {
    byId("key-label").hidden &&= error.status !== 401;
    showMessage("The models cannot be listed", error.message, "error");
  }
}

pad.clear();
pad.onDrawing(() => (isField() ? 7 : 12), (drawing) => {
  image = drawing;
  read();
});
for (const id of ["model", "mode", "max-error"]) {
  byId(id).addEventListener("change", () => {
    showModel();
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
byId("example").onclick = showExample;
byId("clear").onclick = reset;
byId("copy").onclick = copyCommand;
admin.setUp(loadModels);
start();
