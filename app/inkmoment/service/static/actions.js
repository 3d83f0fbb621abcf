// Run what an admin asks for, and show any refusal where it will be seen.

import { call } from "./api.js";
import { byId, element } from "./dom.js";
import { inPageWords } from "./wording.js";

export function say(text, className = "") {
  Object.assign(byId("admin-message"), { textContent: inPageWords(text), className });
}

// Take a message back, unless another has replaced it.
export function unsay(text) {
  if (byId("admin-message").textContent === text) say("");
}

export async function attempt(action) {
  say("");
  try {
    await action();
  } catch (error) {
    say(error.message, "error");
  }
}

// Give a handler that attempts the action, unless it is still under way, as after a double click.
export function singly(action) {
  let isUnderWay = false;
  return async (event) => {
    event?.preventDefault();
    if (isUnderWay) return;
    isUnderWay = true;
    await attempt(() => action(event));
    isUnderWay = false;
  };
}

export const onSubmit = (id, action) => byId(id).addEventListener("submit", singly(action));

export const button = (text, action, more = {}) => element("button", { type: "button", onclick: singly(action), ...more }, text);

// List the templates' fields whose `option` names this directory, lexicon or version of a model.
async function fieldsNaming(option, name) {
  const { templates } = await call("templates");
  const uses = await Promise.all(templates.map(async (template) => {
    const { fields } = await call(`admin/templates/${template}`).catch(() => ({ fields: [] }));
    const naming = fields.filter((field) => field[option]?.split(",").some((named) => named.trim() === name));
    return naming.map((field) => `${template} (field “${field.name}”)`);
  }));
  return uses.flat();
}

// Ask first, and say which templates would stop reading. `option` is how a field would name it.
export async function deleteAsking(name, path, option) {
  const uses = option ? await fieldsNaming(option, name) : [];
  const warning = uses.length ? `These templates name ${name}, and would stop reading: ${uses.join(", ")}.\n\n` : "";
  if (confirm(`${warning}Delete ${name}? This cannot be undone.`)) await call(uses.length ? `${path}?force=true` : path, { method: "DELETE" });
}

export const deleteButton = (name, path, option, refresh) =>
  button("Delete", () => deleteAsking(name, path, option).then(refresh), { ariaLabel: `Delete ${name}` });
