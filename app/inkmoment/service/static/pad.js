// The drawing area, which also shows a chosen image and the boxes found in it.

import { byId, element } from "./dom.js";

const canvas = byId("pad");
const context = canvas.getContext("2d");
const HEIGHTS = [canvas.height, 900]; // A tall page makes it grow.
const WHOLE = { x: 0, y: 0, scale: 1 };
let placement = WHOLE; // from the image's pixels to the canvas's; null if it cannot be shown
let showsFile = false;

export function clear(height = HEIGHTS[0]) {
  canvas.height = height;
  context.fillStyle = "#fff";
  context.fillRect(0, 0, canvas.width, canvas.height);
  placement = WHOLE;
  showsFile = false;
  canvas.className = "";
  byId("boxes").replaceChildren();
  byId("hint").hidden = false;
}

export function onDrawing(penWidth, done) {
  let last = null;
  const place = (event) => {
    const frame = canvas.getBoundingClientRect();
    const scale = canvas.width / frame.width;
    return [(event.clientX - frame.left) * scale, (event.clientY - frame.top) * scale];
  };
  const extend = (event) => {
    if (!last) return;
    Object.assign(context, { lineWidth: penWidth(), lineCap: "round", strokeStyle: "#16203a" });
    context.beginPath();
    context.moveTo(last[0] + 0.01, last[1]); // Some browsers draw nothing for a line of no length.
    last = place(event);
    context.lineTo(...last);
    context.stroke();
  };
  const lift = () => {
    if (last) canvas.toBlob((blob) => done(new File([blob], "drawing.png")));
    last = null;
  };
  canvas.addEventListener("pointerdown", (event) => {
    if (showsFile && event.pointerType === "touch") return; // A finger must be able to scroll past a scan.
    if (showsFile) clear();
    byId("hint").hidden = true;
    byId("boxes").replaceChildren();
    canvas.setPointerCapture(event.pointerId);
    last = place(event);
    extend(event);
  });
  canvas.addEventListener("pointermove", extend);
  canvas.addEventListener("pointerup", lift);
  canvas.addEventListener("pointercancel", lift);
}

// False if the browser cannot. `pageWidth` is that of the page, if the file is a reduced copy.
export async function show(file, pageWidth) {
  const image = await createImageBitmap(file).catch(() => null);
  const fitting = image && image.width > 400 ? (canvas.width * image.height) / image.width : 0;
  clear(Math.min(HEIGHTS[1], Math.max(HEIGHTS[0], fitting)));
  showsFile = true;
  canvas.className = "file";
  byId("hint").hidden = true;
  if (!image) {
    placement = null;
    return false;
  }
  const scale = Math.min(canvas.width / image.width, canvas.height / image.height, 4);
  const [width, height] = [image.width * scale, image.height * scale];
  placement = { x: (canvas.width - width) / 2, y: (canvas.height - height) / 2, scale: width / (pageWidth ?? image.width) };
  if (isLightOnClear(image)) {
    context.fillStyle = "#16203a";
    context.fillRect(placement.x, placement.y, width, height);
  }
  context.imageSmoothingQuality = "high";
  context.drawImage(image, placement.x, placement.y, width, height);
  return true;
}

function isLightOnClear(image) {
  const dot = element("canvas", { width: 16, height: 16 }).getContext("2d");
  dot.drawImage(image, 0, 0, 16, 16);
  const { data } = dot.getImageData(0, 0, 16, 16);
  return data.every((green, i) => i % 4 !== 1 || data[i + 2] < 32 || green > 200);
}

function onCanvas([x, y, width, height]) {
  const { scale } = placement;
  return [placement.x + x * scale, placement.y + y * scale, width * scale, height * scale];
}

// With `choose`, each box is a button that calls it with that character's number.
export function showBoxes(characters, choose) {
  const boxes = (placement ? characters : []).map(({ text, box }, number) => {
    const [x, y, width, height] = onCanvas(box);
    const node = element(choose ? "button" : "div", {}, text && element("span", {}, text));
    const [across, down] = [100 / canvas.width, 100 / canvas.height];
    Object.assign(node.style, { left: `${x * across}%`, top: `${y * down}%`, width: `${width * across}%`, height: `${height * down}%` });
    if (choose) {
      node.ariaLabel = `Place ${number + 1}: ${text}`;
      node.onclick = () => {
        boxes.forEach((other) => (other.ariaPressed = String(other === node)));
        choose(number);
      };
    }
    return node;
  });
  byId("boxes").classList.toggle("drawn", !showsFile); // A box must not be in the way of the pen.
  byId("boxes").replaceChildren(...boxes);
  if (choose) boxes[0]?.click();
}

export function crop(box) {
  const [x, y, width, height] = onCanvas(box);
  const part = element("canvas", { width: width + 6, height: height + 6 });
  part.getContext("2d").drawImage(canvas, 3 - x, 3 - y);
  return new Promise((resolve) => part.toBlob(resolve));
}
