// Elements are built from text nodes only, so labels and file names can never become markup.

import { isNumber } from "./numerals.js";

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter((child) => child !== null && child !== undefined && child !== false));
  return node;
}

// Keep a text's direction from affecting its neighbours. Left to itself, a browser would also swap
// the parts of a number in Arabic digits that has a dash or a space in it.
export const isolated = (text) => (typeof text === "string" && isNumber(text) ? element("bdo", { dir: "ltr" }, text) : element("bdi", {}, text));

export const tableRow = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, isolated(cell))));

export function table(header, rows) {
  const body = element("table", {}, tableRow("th", header), ...rows.map((cells) => tableRow("td", cells)));
  return element("div", { className: "scroll" }, body);
}

// Rounded down, so that nothing doubtful shows as 100%.
export function percent(share, places = 1, round = Math.floor) {
  if (share === null || share === undefined) return "–";
  const steps = Number((share * 10 ** (places + 2)).toFixed(6)); // Else 0.29 would be just under 29%.
  return `${(round(steps) / 10 ** places).toFixed(places)}%`;
}

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

export function shape(tag, attributes = {}) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

export const rectangle = ([x, y, width, height], kind) => shape("rect", { x, y, width, height, class: kind });

export function save(blob, name) {
  const link = element("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export function setChoices(select, options) {
  const chosen = select.value;
  select.replaceChildren(...options);
  if (options.some(({ value }) => value === chosen)) select.value = chosen;
}

// Split a list that has one entry to a line, or commas between its entries.
export const entriesOf = (text) => text.split(/[\r\n,،]/).map((entry) => entry.trim()).filter(Boolean);
