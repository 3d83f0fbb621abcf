// A form that sends one of the reference's requests.

import { request } from "./api.js";
import { element, save } from "./dom.js";

const LONGEST_SHOWN = 50_000; // characters of a reply

function control({ enum: choices, format, type, items, default: usual, examples }, required) {
  if (format === "binary" || items?.format === "binary") return element("input", { type: "file", multiple: type === "array", required });
  const values = choices ?? (type === "boolean" && ["true", "false"]);
  if (values) return element("select", {}, new Option(""), ...values.map((value) => new Option(value)));
  return element("input", { required, size: 14, dir: "auto", placeholder: `${usual ?? examples?.[0] ?? ""}` });
}

// Its labelled inputs, and a function that gives what they hold.
function bodyOf(content = {}) {
  const { schema } = content["multipart/form-data"] ?? {};
  if (schema) {
    const inputs = Object.entries(schema.properties).map(([name, own]) => [name, control(own, schema.required.includes(name))]);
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

async function shown(response) {
  const [type, blob] = [response.headers.get("Content-Type") ?? "", await response.blob()];
  if (type.startsWith("image/png")) return element("img", { src: URL.createObjectURL(blob), alt: "The reply" });
  if (type.includes("json")) return element("pre", {}, JSON.stringify(JSON.parse(await blob.text()), null, 2).slice(0, LONGEST_SHOWN));
  if (type.startsWith("text/")) return element("pre", {}, (await blob.text()).slice(0, LONGEST_SHOWN));
  return blob.size ? element("button", { type: "button", onclick: () => save(blob, "reply") }, `Save its ${blob.size} bytes`) : "";
}

export function trial(path, method, parameters, requestBody) {
  const options = parameters.map((own) => ({ ...own, input: control(own.schema.anyOf?.[0] ?? own.schema, own.required) }));
  const [inputs, body] = bodyOf(requestBody?.content);
  const outcome = element("div", { className: "outcome", role: "status" });
  const onsubmit = async (event) => {
    event.preventDefault();
    const values = (place) => options.filter((own) => own.in === place && own.input.value).map((own) => [own.name, own.input.value]);
    const filled = values("path").reduce((text, [name, value]) => text.replace(`{${name}}`, encodeURIComponent(value)), path);
    const query = `${new URLSearchParams(values("query"))}`;
    const target = `.${filled}${query && "?"}${query}`;
    outcome.replaceChildren("Sending…");
    try {
      const response = await request(target, { method, body: body() });
      const line = element("p", { className: response.ok ? "read" : "error" }, `${method} ${target.slice(1)} answered ${response.status}`);
      outcome.replaceChildren(line, await shown(response));
    } catch (error) {
      outcome.replaceChildren(error.message);
    }
  };
  const labels = [...inputs, ...options.map((own) => [own.name, own.input])].map(([name, input]) => element("label", {}, name, input));
  return element("form", { onsubmit }, element("div", { className: "controls" }, ...labels, element("button", { className: "primary" }, "Send")), outcome);
}
