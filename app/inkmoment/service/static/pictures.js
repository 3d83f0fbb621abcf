// Decode a page for the screen.

import { preview } from "./api.js";
import { element } from "./dom.js";

// Give its `blob`, `bitmap` and `url`, and the `width` and `height` that its boxes refer to.
export async function pictureOf(blob, size) {
  const bitmap = await createImageBitmap(blob);
  const { width, height } = size ?? bitmap;
  return { blob, bitmap, width, height, url: URL.createObjectURL(blob), backdrop: isLightOnClear(bitmap) };
}

// The service draws what a browser cannot, such as a page of a PDF.
export async function pictureOfPage(file, page) {
  const drawn = await preview(file, page);
  return pictureOf(drawn.blob, drawn);
}

export function discard(picture) {
  if (!picture) return;
  URL.revokeObjectURL(picture.url);
  picture.bitmap.close();
}

// White writing on nothing needs a dark backdrop.
function isLightOnClear(bitmap) {
  const thumbnail = element("canvas", { width: 16, height: 16 }).getContext("2d");
  thumbnail.drawImage(bitmap, 0, 0, 16, 16);
  const { data } = thumbnail.getImageData(0, 0, 16, 16);
  return data.every((green, i) => i % 4 !== 1 || data[i + 2] < 32 || green > 200);
}
