// A form that sends one of the reference's requests.

import { request } from "./api.js";
import { element, entriesOf, save } from "./dom.js";
import { asTypedInAscii } from "./numerals.js";

const LONGEST_SHOWN = 50_000; // characters of a reply
const FREE_TEXT = ["ref", "holder", "column", "by"]; // options whose digits are sent as they are typed

function control({ enum: choices, format, type, items, default: usual, examples }, required) {
  if (format === "binary" || items?.format === "binary") return element("input", { type: "file", multiple: type === "array", required });
  const values = choices ?? (type === "boolean" && ["true", "false"]);
  if (values) return element("select", {}, new Option(""), ...values.map((value) => new Option(value)));
  if (type === "array") return element("textarea", { required, rows: 1, cols: 14, dir: "auto" });
  return element("input", { required, size: 14, dir: "auto", placeholder: `${usual ?? examples?.[0] ?? ""}` });
}

// Its labelled inputs, and a function that gives what they hold.
function bodyOf(content = {}) {
  const { schema } = content["multipart/form-data"] ?? {};
  if (schema) {
    const inputs = Object.entries(schema.properties).map(([name, property]) => [name, control(property, schema.required.includes(name))]);
    return [inputs, () => {
      const form = new FormData();
      for (const [name, input] of inputs) for (const value of input.files ?? [input.value].filter(Boolean)) form.append(name, value);
      return form;
    }];
  }
  if (!Object.keys(content).length) return [[], () => undefined];
  const json = content["application/json"];
  const input = json ? element("input", { value: JSON.stringify(json.example), size: 30 }) : control({ format: "binary" }, true);
  return [[["body", input]], () => input.files?.[0] ?? input.value];
}

// A long reply is cut, and says so. Any but a picture can be saved whole.
async function shown(response) {
  const [type, blob] = [response.headers.get("Content-Type") ?? "", await response.blob()];
  if (!blob.size) return [];
  if (type.startsWith("image/png")) return [element("img", { src: URL.createObjectURL(blob), alt: "The reply" })];
  const name = /filename="(.+)"/.exec(response.headers.get("Content-Disposition"))?.[1] ?? "reply";
  const saving = element("button", { type: "button", onclick: () => save(blob, name) }, `Save all ${blob.size.toLocaleString("en")} bytes`);
  if (!type.includes("json") && !type.startsWith("text/")) return [saving];
  const text = type.includes("json") ? JSON.stringify(JSON.parse(await blob.text()), null, 2) : await blob.text();
  if (text.length <= LONGEST_SHOWN) return [element("pre", {}, text), saving];
  const [part, whole] = [LONGEST_SHOWN, text.length].map((count) => count.toLocaleString("en"));
  const notice = element("p", { className: "rejected" }, `The reply is cut: these are the first ${part} of its ${whole} characters. `, saving);
  return [notice, element("pre", {}, `${text.slice(0, LONGEST_SHOWN)}\n… (cut here)`)];
}

function typedValue({ name, input }) {
  if (name === "words") return entriesOf(input.value).join();
  if (FREE_TEXT.includes(name)) return input.value;
  return entriesOf(asTypedInAscii(input.value)).join();
}

export function trial(path, method, parameters, requestBody) {
  const options = parameters.map((option) => ({ ...option, input: control(option.schema.anyOf?.[0] ?? option.schema, option.required) }));
  const [inputs, body] = bodyOf(requestBody?.content);
  const outcome = element("div", { className: "outcome", role: "status" });
  const onsubmit = async (event) => {
    event.preventDefault();
    const values = (place) => options.filter((option) => option.in === place && option.input.value).map((option) => [option.name, typedValue(option)]);
    const filled = values("path").reduce((text, [name, value]) => text.replace(`{${name}}`, encodeURIComponent(value)), path);
    const query = `${new URLSearchParams(values("query"))}`;
    const target = `.${filled}${query && "?"}${query}`;
    outcome.replaceChildren("Sending…");
    try {
      const response = await request(target, { method, body: body(), headers: Object.fromEntries(values("header")) });
      const line = element("p", { className: response.ok ? "read" : "error" }, `${method} ${target.slice(1)} answered ${response.status}`);
      if (response.headers.has("ETag")) line.append(`, with the ETag ${response.headers.get("ETag")}`);
      outcome.replaceChildren(line, ...(await shown(response)));
    } catch (error) {
      outcome.replaceChildren(error.message);
    }
  };
  const labels = [...inputs, ...options.map(({ name, input }) => [name, input])].map(([name, input]) => element("label", {}, name, input));
  return element("form", { onsubmit }, element("div", { className: "controls" }, ...labels, element("button", { className: "primary" }, "Send")), outcome);
}
