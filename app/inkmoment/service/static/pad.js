// The drawing area, which also shows a chosen image and the boxes found in it.

import { byId, element } from "./dom.js";

const canvas = byId("pad");
const context = canvas.getContext("2d");
const WHOLE = { x: 0, y: 0, scale: 1 };
let placement = WHOLE; // from the image's pixels to the canvas's; null if it cannot be shown
let showsFile = false;

export function clear() {
  context.fillStyle = "#fff";
  context.fillRect(0, 0, canvas.width, canvas.height);
  placement = WHOLE;
  showsFile = false;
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

export async function show(file) {
  const image = await createImageBitmap(file).catch(() => null);
  clear();
  showsFile = true;
  byId("hint").hidden = true;
  if (!image) {
    placement = null;
    Object.assign(context, { fillStyle: "#667085", font: "22px system-ui", textAlign: "center" });
    context.fillText("This browser cannot show the file, but it has been sent.", canvas.width / 2, canvas.height / 2);
    return;
  }
  const scale = Math.min(canvas.width / image.width, canvas.height / image.height, 4);
  const [width, height] = [image.width * scale, image.height * scale];
  placement = { x: (canvas.width - width) / 2, y: (canvas.height - height) / 2, scale };
  if (isLightOnClear(image)) {
    context.fillStyle = "#16203a";
    context.fillRect(placement.x, placement.y, width, height);
  }
  context.drawImage(image, placement.x, placement.y, width, height);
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
    const node = element(choose ? "button" : "div", {}, choose && element("span", {}, text));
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
