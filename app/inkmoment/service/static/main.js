// Wire the page together: images come in, are read, and are explained.

import * as admin from "./admin.js";
import * as anatomy from "./anatomy.js";
import { curlCommand, file as fetchFile, secrets } from "./api.js";
import * as batch from "./batch.js";
import * as choices from "./choices.js";
import { byId } from "./dom.js";
import { exampleFor } from "./example.js";
import * as pad from "./pad.js";
import { discard, pictureOf, pictureOfPage } from "./pictures.js";
import { marksOf, showMessage, showPlaces, showResult } from "./reading.js";
import { isDone, readScans, resultsOf } from "./scans.js";
import { shownValue } from "./values.js";

const TYPING_PAUSE = 500; // milliseconds

let scans = [];
let chosen = null; // the `scan` that is shown, the `place` of its page, and a promise of its `picture`
let asked = ""; // the path by which the scans are read
let mayBeKept = false; // They have been sent under an option that keeps them for keying.
let reading = new AbortController();
let view = 0; // Pictures and replies can overtake one another, and only the newest view counts.
let typingTimer;

function clearAnswer(...message) {
  view += 1;
  showMessage(...message);
  pad.showBoxes([]);
  anatomy.hide();
  byId("command").hidden = byId("pages").hidden = true;
}

// Stop reading, and drop every answer, since the picture or an option has changed.
function forget(...message) {
  reading.abort();
  clearTimeout(typingTimer);
  for (const scan of scans) scan.reply = scan.error = null;
  clearAnswer(...message);
  batch.show([]);
}

// Read the scans that have no answer yet.
function read() {
  reading.abort();
  reading = new AbortController();
  asked = choices.path();
  mayBeKept ||= choices.keeps();
  batch.show(scans);
  showChosen();
  return readScans(scans, asked, reading.signal, (scan) => {
    batch.update(scan);
    if (scan === chosen.scan) showChosen();
    else batch.markChosen(chosen.scan, chosen.place);
  });
}

function choose(scan, place) {
  chosen?.picture?.then(discard);
  chosen = scan && { scan, place };
  if (scan && !scan.isDrawing) pad.showNote("Opening…");
}

// Give the chosen page's picture, or null if there is none so far.
async function chosenPicture(result) {
  const wanted = chosen;
  const { file, isDrawing } = wanted.scan;
  wanted.picture ??= wanted.place === 0 ? pictureOf(file).catch(() => null) : Promise.resolve(null);
  let picture = await wanted.picture;
  if (!picture && result && result.status !== "error" && wanted === chosen) {
    picture = await (wanted.picture = pictureOfPage(file, result.page).catch(() => null));
  }
  return picture && Object.assign(picture, { isDrawing });
}

async function showChosen() {
  const { scan, place } = chosen;
  const results = resultsOf(scan);
  const result = results[place] ?? results[0];
  clearAnswer("Reading…", "", "busy");
  batch.markChosen(scan, place);
  if (result) showAnswer(scan, results, result);
  const shown = view;
  const picture = await chosenPicture(result);
  if (shown !== view) return;
  if (!scan.isDrawing && picture) pad.show(picture);
  else if (!scan.isDrawing && result) pad.showNote("The picture cannot be shown.");
  if (picture && result) explain(result, picture);
}

function showAnswer(scan, results, result) {
  showResult(result, scan.reply ?? {});
  byId("again").hidden = !scan.error?.isTransient;
  byId("key-label").hidden &&= scan.error?.status !== 401;
  byId("curl").textContent = curlCommand(asked, scan.file.name);
  byId("copy").textContent = "Copy curl";
  byId("command").hidden = false;
  byId("pages").hidden = results.length < 2;
  const title = (each) => `${each.page} of ${results.length}: ${shownValue(each) || each.status}`;
  byId("page").replaceChildren(...results.map((each) => new Option(title(each), undefined, false, each === result)));
}

function explain(result, picture) {
  showPlaces(result, picture, choices.mode());
  if (choices.mode() === "field") {
    pad.showBoxes(result.characters ?? [], async (number) => {
      const shown = view;
      const character = await pad.crop(result.characters[number].box);
      if (shown === view) anatomy.explain(character, `This is the character at place ${number + 1}.`);
    });
    return;
  }
  pad.showBoxes(marksOf(result));
  if (choices.mode() === "glyph" && result.box) anatomy.explain(picture.blob);
}

async function take(files, isDrawing = false) {
  if (!files.length) return;
  forget("Reading…", "", "busy");
  scans = [...files].map((file) => ({ file, isDrawing }));
  mayBeKept = false;
  choose(scans[0], 0);
  await read();
}

function drop(...message) {
  forget(...message);
  scans = [];
  choose(null);
}

function reset() {
  drop("Nothing to read yet.");
  pad.clear();
}

// Read again under the options as they are now. `isTyping` says that more may follow.
function reread(isTyping = false) {
  if (!scans.length || choices.path() === asked) return;
  mayBeKept &&= scans.some(({ reply }) => !reply || reply.review?.kept !== 0);
  const wouldKeepTwice = choices.keeps() && mayBeKept;
  asked = "";
  if (wouldKeepTwice || (isTyping && choices.keeps())) {
    forget("The options have changed", wouldKeepTwice ? "Reading again keeps these pages for keying a second time." : "", "rejected");
    byId("again").hidden = false;
  } else {
    forget("Reading…", "", "busy");
    if (isTyping) typingTimer = setTimeout(read, TYPING_PAUSE);
    else read();
  }
}

function retry() {
  for (const scan of scans) if (scan.error?.isTransient) scan.error = null;
  if (!scans.every(isDone)) read();
}

function switchTo(mode) {
  byId("mode").value = mode;
  choices.settle("mode");
}

async function showExample() {
  const { name, rules } = exampleFor(choices.model(), choices.mode());
  drop("Reading…", "", "busy");
  pad.showNote("Opening…");
  choices.useRules(rules);
  const shown = view;
  const image = await fetchFile(`static/${name}`).catch((error) => error);
  if (shown !== view) return;
  if (image instanceof Blob) return take([new File([image], name)]);
  pad.clear();
  showMessage("The example cannot be fetched", image.message, "error");
}

async function tryForm(template, file) {
  switchTo("form");
  byId("options").elements.template.value = template;
  byId("pad").scrollIntoView();
  await take([file]);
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
    if (!scans.length) return reset();
    forget("Reading…", "", "busy");
    read();
  } catch (error) {
    byId("key-label").hidden &&= error.status !== 401;
    showMessage("The models cannot be listed", error.message, "error");
    if (error.isTransient) setTimeout(start, 3000);
  }
}

function showPage(scan, place) {
  choose(scan, place);
  showChosen();
}

pad.clear();
pad.onDrawing(() => (choices.mode() === "glyph" ? 12 : 7), () => drop("Writing…", "", "busy"), (drawing) => take([drawing], true));
batch.setUp((scan, place) => {
  if (scan !== chosen.scan || place !== chosen.place) showPage(scan, place);
  byId("pad").scrollIntoView({ block: "nearest" });
});
for (const type of ["input", "change"]) {
  byId("writing").addEventListener(type, ({ target }) => {
    if (["file", "password"].includes(target.type)) return;
    choices.settle(target.name || target.id);
    reread(type === "input" && target.tagName !== "SELECT");
  });
}
for (const [button, input] of [["choose", byId("file")], ["photograph", byId("camera")]]) {
  byId(button).onclick = () => input.click();
  input.onchange = () => {
    take([...input.files]);
    input.value = "";
  };
}
for (const mode of ["field", "envelope"]) {
  byId(`as-${mode}`).onclick = () => {
    switchTo(mode);
    reread();
  };
}
document.addEventListener("paste", ({ target, clipboardData }) => {
  // Cells that are copied from a spreadsheet come with a picture of themselves.
  const isText = target.matches?.("input, textarea") && clipboardData.types.includes("text/plain");
  if (!isText) take(clipboardData.files);
});
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  if (event.target.type === "file") return;
  event.preventDefault();
  take(event.dataTransfer.files);
});
byId("key").onchange = () => {
  secrets.key = byId("key").value.trim();
  start();
};
byId("options").onsubmit = (event) => event.preventDefault();
byId("page").onchange = () => showPage(chosen.scan, byId("page").selectedIndex);
byId("again").onclick = byId("retry").onclick = retry;
byId("example").onclick = showExample;
byId("clear").onclick = reset;
byId("copy").onclick = copyCommand;
admin.setUp(() => choices.load().finally(reread), tryForm);
start();
