// Render the OpenAPI document as a page.

import { call, secrets } from "./api.js";
import { byId, element, table } from "./dom.js";
import { trial } from "./trial.js";

const { info, paths, components } = await call("openapi.json");

const prose = (text = "") => element("p", {}, ...text.split("`").map((part, i) => (i % 2 ? element("code", {}, part) : part)));
const inline = (text) => element("span", {}, ...prose(text).childNodes);

function typeOf(schema = {}) {
  if (schema.$ref) return schema.$ref.split("/").pop();
  if (schema.anyOf) return schema.anyOf.map(typeOf).join(" or ");
  if (schema.enum) return schema.enum.join(" | ");
  if (schema.prefixItems) return `[${schema.prefixItems.map(typeOf).join(", ")}]`;
  if (schema.type === "array") return `list of ${typeOf(schema.items)}`;
  return schema.format === "binary" ? "bytes" : (schema.type ?? "bytes");
}

const fields = (properties) => table(["Field", "Type", ""], Object.entries(properties).map(([name, own]) => [name, typeOf(own), inline(own.description)]));

function body({ description, content }) {
  const ways = Object.entries(content).flatMap(([type, { schema }]) => [prose(`\`${type}\``), schema.properties && fields(schema.properties)]);
  return [element("h3", {}, "Body"), prose(description), ...ways];
}

function operation(path, method, { summary, description, parameters = [], requestBody, responses }) {
  const options = parameters.filter((parameter) => parameter.in === "query");
  const example = responses[200]?.content?.["application/json"]?.example;
  const replies = Object.entries(responses).map(([status, reply]) => {
    const [content] = Object.values(reply.content ?? {});
    return [status, content ? typeOf(content.schema) : "", inline(reply.description)];
  });
  return element(
    "details", { className: "card", open: path === "/recognize" },
    element("summary", {}, element("span", { className: "method" }, method.toUpperCase()), element("code", {}, path), summary),
    prose(description),
    options.length > 0 && table(["Option", "Type", "Default", ""], options.map((o) => [o.name, typeOf(o.schema), `${o.schema.default ?? ""}`, inline(o.description)])),
    ...(requestBody ? body(requestBody) : []),
    element("h3", {}, "Try it"),
    trial(path, method.toUpperCase(), parameters, requestBody),
    element("h3", {}, "Replies"),
    table(["Status", "Type", ""], replies),
    example && element("pre", {}, JSON.stringify(example, null, 2)),
  );
}

const schema = ([name, { description, properties }]) =>
  element("details", { className: "card" }, element("summary", {}, element("code", {}, name)), prose(description), fields(properties ?? {}));

function secret(title, name) {
  const oninput = ({ target }) => (secrets[name] = target.value.trim());
  return element("label", {}, title, element("input", { id: name, type: "password", autocomplete: "off", oninput }));
}

byId("reference").append(
  prose(`${info.description} Routes under \`/admin\` need \`Authorization: Bearer <token>\`.`),
  element("div", { className: "controls" }, secret("API key, if one is set", "key"), secret("Admin token", "token")),
  ...Object.entries(paths).flatMap(([path, methods]) => Object.entries(methods).map(([method, own]) => operation(path, method, own))),
  element("h2", {}, "Types"),
  ...Object.entries(components.schemas).map(schema),
);
