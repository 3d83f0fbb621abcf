// Elements are built from text nodes only, so labels and file names can never become markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter((child) => child !== null && child !== undefined && child !== false));
  return node;
}

export function table(header, rows) {
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, element("bdi", {}, cell))));
  const body = element("table", {}, row("th", header), ...rows.map((cells) => row("td", cells)));
  return element("div", { className: "scroll" }, body);
}

// Rounded down, so that nothing doubtful shows as 100%.
export const percent = (share) => (share === null ? "–" : `${(Math.floor(share * 1000) / 10).toFixed(1)}%`);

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
