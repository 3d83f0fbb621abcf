// The drawing area, which also shows a chosen image and the boxes found in it.

import { centreOf, folded, tiltedSides } from "./closeup.js";
import { byId, element, isolated } from "./dom.js";

const canvas = byId("pad");
const context = canvas.getContext("2d");
const INK = "#16203a";
const INVITATION = byId("hint").textContent;
const HEIGHTS = [canvas.height, 900]; // A tall page makes it grow.
const WHOLE = { x: 0, y: 0, scale: 1 };
let placement = WHOLE; // from the image's pixels to the canvas's; null if it cannot be shown

const showsFile = () => canvas.className === "file";

function wipe(height, className, hint) {
  Object.assign(canvas, { height, className });
  context.fillStyle = "#fff";
  context.fillRect(0, 0, canvas.width, canvas.height);
  byId("boxes").replaceChildren();
  Object.assign(byId("hint"), { textContent: hint, hidden: !hint });
}

export function clear() {
  wipe(HEIGHTS[0], "", INVITATION);
  placement = WHOLE;
}

// Show these words in place of a file's picture.
export function showNote(text) {
  wipe(canvas.height, "file", text);
  placement = null;
}

// `begun` is called when the pen goes down, and `done` with the drawing when it is lifted.
export function onDrawing(penWidth, begun, done) {
  let last = null;
  const place = (event) => {
    const frame = canvas.getBoundingClientRect();
    const scale = canvas.width / frame.width;
    return [(event.clientX - frame.left) * scale, (event.clientY - frame.top) * scale];
  };
  const extend = (event) => {
    if (!last) return;
    Object.assign(context, { lineWidth: penWidth(), lineCap: "round", strokeStyle: INK });
    context.beginPath();
    context.moveTo(last[0] + 0.01, last[1]); // Some browsers draw nothing for a line of no length.
    last = place(event);
    context.lineTo(...last);
    context.stroke();
  };
  const lift = () => {
    // By the time that the drawing is encoded, the next stroke may have begun.
    if (last) canvas.toBlob((blob) => last || done(new File([blob], "drawing.png")));
    last = null;
  };
  canvas.addEventListener("pointerdown", (event) => {
    if (showsFile() || event.button !== 0) return;
    begun();
    byId("hint").hidden = true;
    canvas.setPointerCapture(event.pointerId);
    last = place(event);
    extend(event);
  });
  canvas.addEventListener("pointermove", extend);
  canvas.addEventListener("pointerup", lift);
  canvas.addEventListener("pointercancel", lift);
}

export function show({ bitmap, width: pageWidth, backdrop }) {
  const fitting = bitmap.width > 400 ? (canvas.width * bitmap.height) / bitmap.width : 0;
  wipe(Math.min(HEIGHTS[1], Math.max(HEIGHTS[0], fitting)), "file", "");
  const scale = Math.min(canvas.width / bitmap.width, canvas.height / bitmap.height, 4);
  const [width, height] = [bitmap.width * scale, bitmap.height * scale];
  placement = { x: (canvas.width - width) / 2, y: (canvas.height - height) / 2, scale: width / pageWidth };
  if (backdrop) {
    context.fillStyle = INK;
    context.fillRect(placement.x, placement.y, width, height);
  }
  context.imageSmoothingQuality = "high";
  context.drawImage(bitmap, placement.x, placement.y, width, height);
}

function onCanvas([x, y, width, height]) {
  const { scale } = placement;
  return [placement.x + x * scale, placement.y + y * scale, width * scale, height * scale];
}

// Each mark has a `box`, and may have a `text`, a `name`, an `angle` and a CSS class, `kind`.
// With `choose`, each is a button that calls it with that mark's number.
export function showBoxes(marks, choose) {
  const boxes = (placement ? marks : []).map(({ box, text, name, angle = 0, kind = "" }, number) => {
    const [[x, y], [width, height]] = [centreOf(onCanvas(box)), tiltedSides(onCanvas(box), angle)];
    const tag = (name || text) && element("b", {}, name && element("small", { dir: "auto" }, name), text && element("span", {}, isolated(text)));
    const node = element(choose ? "button" : "div", { className: kind }, tag);
    const [across, down] = [100 / canvas.width, 100 / canvas.height];
    Object.assign(node.style, {
      left: `${(x - width / 2) * across}%`,
      top: `${(y - height / 2) * down}%`,
      width: `${width * across}%`,
      height: `${height * down}%`,
      transform: angle ? `rotate(${-folded(angle)}deg)` : "", // folded, so that no tag is upside down
    });
    if (choose) {
      node.ariaLabel = `Place ${number + 1}: ${text}`;
      node.onclick = () => {
        boxes.forEach((other) => (other.ariaPressed = String(other === node)));
        choose(number);
      };
    }
    return node;
  });
  byId("boxes").classList.toggle("drawn", !showsFile()); // A box must not be in the way of the pen.
  byId("boxes").replaceChildren(...boxes);
  if (choose) boxes[0]?.click();
}

export function crop(box) {
  const [x, y, width, height] = onCanvas(box);
  const part = element("canvas", { width: width + 6, height: height + 6 });
  part.getContext("2d").drawImage(canvas, 3 - x, 3 - y);
  return new Promise((resolve) => part.toBlob(resolve));
}
