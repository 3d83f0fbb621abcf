// Run what an admin asks for, and show any refusal where it will be seen.

import { byId, element } from "./dom.js";

export function say(text, className = "") {
  Object.assign(byId("admin-message"), { textContent: text, className });
}

export async function attempt(action) {
  say("");
  try {
    await action();
  } catch (error) {
    say(error.message, "error");
  }
}

export function onSubmit(id, action) {
  byId(id).addEventListener("submit", (event) => {
    event.preventDefault();
    attempt(() => action(event));
  });
}

export const button = (text, action, more = {}) => element("button", { type: "button", onclick: () => attempt(action), ...more }, text);

export const deleteButton = (what, action) =>
  button("Delete", async () => confirm(`Delete ${what}? This cannot be undone.`) && action(), { ariaLabel: `Delete ${what}` });
