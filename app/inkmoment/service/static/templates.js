// Draw a form's fields on its blank, save the template, and try it.

import { attempt, button, deleteButton, onSubmit, say } from "./actions.js";
import { call, file, formOf, preview } from "./api.js";
import { byId, element, entriesOf, rectangle, save, shape } from "./dom.js";
import { asTypedInAscii } from "./numerals.js";

// The options that each kind of field takes.
const OPTIONS = {
  digits: ["cells", "length", "format", "directory", "only", "model"],
  letters: ["cells", "length", "only", "model"],
  text: ["lexicon", "words", "model"],
  checkbox: [],
};
const NUMBERS = ["cells", "length"];
const svg = byId("blank");
const marks = shape("g");
let blank = null; // its file, and its width and height
let fields = [];
let changed = async () => {};

const templateName = () => asTypedInAscii(byId("template-name").value);

export function setUp(onChanged, tryForm) {
  changed = onChanged;
  onSubmit("put-template", store);
  byId("copy-file").onchange = ({ target }) => attempt(async () => {
    const [copy] = target.files;
    target.value = "";
    await store();
    await tryForm(templateName(), copy);
  });
}

export async function refresh() {
  const { templates } = await call("templates");
  byId("stored-templates").replaceChildren(...templates.map((name) => {
    const path = `admin/templates/${name}`;
    const download = async () => save(new Blob([JSON.stringify((await call(path)).fields, null, 1)]), `${name}.json`);
    return element(
      "div", { className: "stored" },
      element("p", {}, element("b", {}, name)),
      button("Edit", () => edit(name, path)),
      button("Download its fields", download),
      deleteButton(name, path, null, () => refresh().then(changed)),
    );
  }));
}

async function edit(name, path) {
  const [summary, blob] = await Promise.all([call(path), file(`${path}/blank`)]);
  // A very large blank is stored reduced, and from here on that copy is the blank.
  const { width, height } = await createImageBitmap(blob);
  const scaled = (box) => box.map((pixels) => Math.floor((pixels * width) / summary.width));
  fields = summary.fields.map((field) => ({ ...field, box: scaled(field.box) }));
  byId("template-name").value = name;
  showBlank(blob, { blob, width, height });
}

function showBlank(original, { blob, width, height }) {
  blank = { original, width, height };
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  svg.replaceChildren(shape("image", { href: URL.createObjectURL(blob), width, height }), marks);
  byId("editor").hidden = false;
  showFields();
}

async function store() {
  if (!blank) throw new Error("Choose the blank form first.");
  if (!templateName()) throw new Error("Give the template a name.");
  say("Saving…");
  const body = formOf({ blank: blank.original, fields: JSON.stringify(fields) });
  await call(`admin/templates/${encodeURIComponent(templateName())}`, { method: "PUT", body });
  await Promise.all([refresh(), changed()]);
  say("The template is saved.", "read");
}

function add(box) {
  const isSmall = box[2] < 1.5 * box[3] && box[2] < blank.width / 15;
  let number = fields.length + 1;
  while (fields.some(({ name }) => name === `field ${number}`)) number += 1;
  fields.push({ name: `field ${number}`, kind: isSmall ? "checkbox" : "digits", box });
  showFields();
  const name = byId("fields").lastChild.querySelector("input");
  name.focus({ preventScroll: true });
  name.select();
}

function showFields() {
  byId("fields").replaceChildren(...fields.map(fieldRow));
  showMarks();
}

function showMarks() {
  marks.replaceChildren(...fields.flatMap(({ name, box: [x, y, width, height], cells = 1 }) => {
    const count = Math.min(64, Math.max(1, cells));
    const each = Array.from({ length: count }, (_, i) => rectangle([x + (i * width) / count, y, width / count, height], "found"));
    const title = shape("text", { x, y: y - 4, "font-size": blank.width / 45 });
    title.textContent = name;
    return [...each, title];
  }));
}

// Turn what was typed for an option into its value, which is undefined if nothing was.
function optionValue(key, text) {
  if (!text) return undefined;
  if (key === "words") return entriesOf(text);
  const typed = asTypedInAscii(text);
  return NUMBERS.includes(key) && Number.isFinite(Number(typed)) ? Number(typed) : typed;
}

function fieldRow(field) {
  const input = (title, value, onValue, size = 7) => {
    const oninput = ({ target }) => (onValue(target.value.trim()), showMarks());
    const isList = title === "words";
    const text = isList ? [value ?? []].flat().join("\n") : `${value ?? ""}`;
    return element("label", {}, title, element(isList ? "textarea" : "input", { value: text, size, dir: "auto", oninput }));
  };
  const option = (key) => input(key, field[key], (text) => (field[key] = optionValue(key, text)), NUMBERS.includes(key) ? 2 : 7);
  const kind = element("select", {}, ...Object.keys(OPTIONS).map((name) => new Option(name, name, false, name === field.kind)));
  const options = element("span", { className: "controls" }, ...OPTIONS[field.kind].map(option));
  kind.onchange = () => {
    for (const key of Object.keys(field)) if (!["name", "box", ...OPTIONS[kind.value]].includes(key)) delete field[key];
    field.kind = kind.value;
    options.replaceChildren(...OPTIONS[field.kind].map(option));
    showMarks();
  };
  const remove = () => {
    fields = fields.filter((other) => other !== field);
    showFields();
  };
  const setBox = (text) => (field.box = [0, 1, 2, 3].map((i) => Number(asTypedInAscii(text).split(",")[i]) || 0));
  return element(
    "div", { className: "controls field" },
    input("name", field.name, (text) => (field.name = text), 10),
    element("label", {}, "kind", kind),
    input("x, y, width, height", field.box.join(", "), setBox, 14),
    options,
    button("Remove", remove),
  );
}

function placeOf({ clientX, clientY }) {
  const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(svg.getScreenCTM().inverse());
  return [Math.round(Math.min(blank.width, Math.max(0, x))), Math.round(Math.min(blank.height, Math.max(0, y)))];
}

svg.onpointerdown = (down) => {
  down.preventDefault();
  const [left, top] = placeOf(down);
  const boxTo = ([x, y]) => [Math.min(left, x), Math.min(top, y), Math.abs(x - left), Math.abs(y - top)];
  svg.setPointerCapture(down.pointerId);
  svg.onpointermove = (event) => {
    showMarks();
    marks.append(rectangle(boxTo(placeOf(event)), "doubtful"));
  };
  svg.onpointerup = (event) => {
    svg.onpointermove = svg.onpointerup = null;
    const box = boxTo(placeOf(event));
    if (Math.min(box[2], box[3]) > 5) add(box);
    else showMarks();
  };
};
byId("add-field").onclick = () => add([0.1, 0.1, 0.4, 0.05].map((share) => Math.round(share * blank.width)));
byId("blank-file").onchange = ({ target }) => attempt(async () => target.files[0] && showBlank(target.files[0], await preview(target.files[0])));
