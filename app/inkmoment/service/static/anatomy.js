// "How it was read": the ink, the glyph, and each family's moments and reconstruction.

import { send } from "./api.js";
import { byId, element, percent } from "./dom.js";

const FAMILIES = { zernike: "Zernike", "pseudo-zernike": "Pseudo-Zernike", "fourier-mellin": "Fourier-Mellin" };
const HIGHEST = Number(byId("order").max);
const ORDERS = Array.from({ length: HIGHEST / 2 }, (_, i) => 2 * (i + 1));
const CELL = 6;
let shown = [];
let latest = 0;

export function hide() {
  latest += 1;
  byId("anatomy").hidden = true;
}

export async function explain(image, note = "") {
  const turn = ++latest;
  const families = await Promise.all(Object.keys(FAMILIES).map((kind) => measure(kind, image))).catch(() => null);
  if (turn !== latest) return;
  byId("anatomy").hidden = !families?.[0].glyph;
  if (byId("anatomy").hidden) return;
  shown = families;
  byId("which").textContent = note;
  byId("ink").src = families[0].ink;
  byId("glyph").src = families[0].glyph;
  draw();
}

async function measure(kind, image) {
  const grid = `kind=${kind}&fit=disc-in-image&size=56`;
  const [rebuilt, { names, results }] = await Promise.all([
    send(`reconstruct?${grid}&format=json&order=${ORDERS}`, image),
    send(`features?${grid}&order=${HIGHEST}`, image),
  ]);
  const moments = names.map((name, i) => [...name.split("_").slice(-3, -1).map(Number), results[0].values?.[i]]);
  return { kind, moments, ...rebuilt.results[0] };
}

function draw() {
  const order = Number(byId("order").value);
  byId("order-shown").value = order;
  const figures = shown.map(({ kind, moments, reconstructions }) => {
    const { image, accuracy } = reconstructions.find((each) => each.order === order);
    const count = moments.filter(([n, m]) => n <= order && m <= order).length;
    return element(
      "figure", {},
      element("figcaption", {}, FAMILIES[kind]),
      spectrum(moments, order),
      element("img", { src: image, alt: `Rebuilt from ${FAMILIES[kind]} moments to order ${order}` }),
      element("p", { className: "muted small" }, `${count} moments keep ${percent(Math.max(0, accuracy))}`),
    );
  });
  byId("families").replaceChildren(...figures);
}

function spectrum(moments, order) {
  const side = CELL * (HIGHEST + 3);
  const canvas = element("canvas", { width: side, height: side, role: "img", ariaLabel: "The moments' sizes" });
  const context = canvas.getContext("2d");
  const largest = Math.max(...moments.map(([, , size]) => size));
  const colours = getComputedStyle(document.documentElement);
  for (const [n, m, size] of moments) {
    const used = n <= order && m <= order;
    context.fillStyle = colours.getPropertyValue(used ? "--accent" : "--muted");
    context.globalAlpha = Math.sqrt(size / largest) * (used ? 1 : 0.25);
    context.fillRect(CELL * (n + 1), side - CELL * (m + 2), CELL, CELL);
  }
  return canvas;
}

byId("order").addEventListener("input", draw);
