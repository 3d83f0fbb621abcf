// Draw a part of a page enlarged and upright, with frames round what matters in it.
// Angles are in degrees, and say how far the writing lies turned anticlockwise.

import { rectangle, shape } from "./dom.js";

const LEAST_DETERMINANT = 0.3; // Nearer to 45 degrees, an upright box does not tell the writing's sides.
const STEEPEST_LINE = 25; // degrees from the quarter turn that the reader found
const SHORTEST_LINE = 4; // characters; fewer do not show a slope

const ratios = (angle) => [Math.cos, Math.sin].map((ratio) => Math.abs(ratio((angle * Math.PI) / 180)));

export const centreOf = ([x, y, width, height]) => [x + width / 2, y + height / 2];

// Give the angle of the same line that lies from -90 to 90.
export const folded = (angle) => angle - 180 * Math.round(angle / 180);

// Give the sides of the upright box round a rectangle that is turned by `angle`.
function boundingSides([width, height], angle) {
  const [cos, sin] = ratios(angle);
  return [width * cos + height * sin, width * sin + height * cos];
}

// Give the sides of the tilted rectangle whose upright bounding box is `box`.
export function tiltedSides([, , width, height], angle) {
  const [cos, sin] = ratios(angle);
  const determinant = cos ** 2 - sin ** 2;
  if (Math.abs(determinant) < LEAST_DETERMINANT) return [width, height].map((side) => Math.max(side, width, height));
  const sides = [width * cos - height * sin, height * cos - width * sin];
  return sides.map((side) => Math.max(side / determinant, Math.min(width, height) / 3));
}

// A code's `angle` is only a quarter turn, and its characters show the rest of its slope.
export function angleOf({ angle, characters = [] }) {
  const turn = angle ?? 0;
  if (characters.length < SHORTEST_LINE) return turn;
  const [[left, top], [right, bottom]] = [characters[0], characters.at(-1)].map(({ box }) => centreOf(box));
  const slope = folded((Math.atan2(top - bottom, right - left) * 180) / Math.PI - turn);
  return Math.abs(slope) < STEEPEST_LINE ? turn + slope : turn;
}

// Give the box of what made a result a reject: its least sure character, or else all of it.
export function doubtfulBox({ status, reason, characters = [], box }) {
  if (status !== "rejected") return null;
  const [leastSure] = characters.toSorted((a, b) => a.confidence - b.confidence);
  return reason?.code === "low_confidence" && leastSure ? leastSure.box : box;
}

function frame(box, angle, kind) {
  const room = (kind === "doubtful" ? 0.4 : 0.25) * Math.min(box[2], box[3]);
  const [width, height] = tiltedSides(box, angle).map((side) => side + room);
  const node = rectangle([-width / 2, -height / 2, width, height], kind);
  node.setAttribute("transform", `translate(${centreOf(box)}) rotate(${-angle})`);
  return node;
}

// `picture` has a `url`, and the `width` and `height` that boxes refer to. Without a `box`, all of
// it is shown. `margin` is in heights of the writing, `frames` gives a box for each CSS class, and
// `turn` turns the view further. The page's own coordinates are those of the group that is returned.
export function drawCloseUp(svg, { url, width, height, backdrop }, { box, angle, margin = 1, frames = {}, turn = 0 }) {
  const writing = box && tiltedSides(box, angle);
  const padded = box && writing.map((side) => side + margin * Math.min(...writing));
  const [across, down] = box ? boundingSides(padded, turn) : boundingSides([width, height], angle + turn);
  const [x, y] = centreOf(box ?? [0, 0, width, height]);
  const page = shape("g", { transform: `rotate(${angle + turn}) translate(${-x} ${-y})` });
  if (backdrop) page.append(rectangle([0, 0, width, height], "backdrop"));
  page.append(shape("image", { href: url, width, height, preserveAspectRatio: "none" }));
  for (const [kind, framed] of Object.entries(frames)) if (framed) page.append(frame(framed, angle, kind));
  svg.setAttribute("viewBox", `${-across / 2} ${-down / 2} ${across} ${down}`);
  svg.replaceChildren(page);
  return page;
}
