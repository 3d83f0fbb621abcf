// An image to try the chosen model on.

import { readsDigits } from "./choices.js";
import { element } from "./dom.js";

const DRAWN = { glyph: "example-digit.png", field: "example-code.png", envelope: "example-envelope.jpg", text: "example-word.png" };

export async function exampleFor(model, mode) {
  if (["envelope", "text"].includes(mode) || model.labels.includes("۳")) {
    return new File([await (await fetch(`static/${DRAWN[mode]}`)).blob()], DRAWN[mode]);
  }
  // There is no drawing in this model's script, so one of the browser's fonts stands in.
  const some = [3, 7, 2, 8, 4].map((place) => model.labels[place % model.labels.length]);
  const marks = { glyph: some.slice(0, 1), field: readsDigits(model) ? some : some.slice(1) }[mode];
  const canvas = element("canvas", { width: 560, height: 200 });
  const context = canvas.getContext("2d");
  Object.assign(context, { fillStyle: "#fff" }).fillRect(0, 0, canvas.width, canvas.height);
  Object.assign(context, { fillStyle: "#16203a", font: '76px "Noto Naskh Arabic", sans-serif', textAlign: "center" });
  marks.forEach((mark, place) => context.fillText(mark, ((place + 0.5) * canvas.width) / marks.length, 120));
  return new File([await new Promise((resolve) => canvas.toBlob(resolve))], "example.png");
}
