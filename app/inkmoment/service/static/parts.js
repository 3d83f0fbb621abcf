// What there is to key in an item: each field of a form, or else the whole page.

import { call } from "./api.js";
import { counted, element } from "./dom.js";
import { PATIENCE } from "./holds.js";
import { asTypedInAscii, isNumber } from "./numerals.js";
import { plainValue, withMarks } from "./values.js";

const YES_OR_NO_KINDS = ["checkbox", "signature"];

class Part {
  #check = null; // the last `answer` that was checked, and a promise of its `warnings`

  // `rules` are the options that it was read under. `keyed` is undefined if nobody has keyed it.
  constructor(item, name, rules, result, keyed) {
    Object.assign(this, { item, name, rules, result, isField: item.kind === "form" });
    // An audited read is keyed blind, or the person would only agree with it.
    this.isWanted = !this.isField || result.status === "rejected" || item.result.status !== "rejected";
    this.wasKeyed = this.isSeen = keyed !== undefined;
    this.input = inputFor(this.isField ? rules : {});
    this.note = element("span", { className: "rejected" });
    this.node = element("label", { className: this.isWanted ? "wanted" : "" }, element("bdi", {}, name), this.input, this.note);
    this.fill(keyed ?? (this.isWanted ? "" : result.ascii ? withMarks(result) : plainValue(result)));
    this.markUnreadable(keyed === null);
    this.firstAnswer = this.answer;
    this.input.oninput = () => this.markUnreadable(false);
  }

  fill(text) {
    if (this.input.type === "checkbox") this.input.checked = text === "true";
    else if (this.input.multiple) for (const option of this.input.options) option.selected = text.split("; ").includes(option.value);
    else this.input.value = text;
  }

  markUnreadable(isUnreadable) {
    this.isUnreadable = isUnreadable;
    this.note.textContent = isUnreadable ? "Unreadable" : "";
    if (isUnreadable) this.fill("");
  }

  // It is spelt as the service stores it, and is null if the part is unreadable.
  get answer() {
    const { type, checked, value, selectedOptions } = this.input;
    if (this.isUnreadable) return null;
    if (type === "checkbox") return `${checked}`;
    if (selectedOptions) return [...selectedOptions].map((option) => option.value).join("; ");
    return isNumber(value) ? asTypedInAscii(value) : value.trim();
  }

  // A field that was read and is left alone is not sent, so that tables still show it as read.
  get isToSend() {
    return this.isWanted || this.wasKeyed || this.answer !== this.firstAnswer;
  }

  get isPending() {
    return this.isWanted && !this.isSeen && this.answer === this.firstAnswer;
  }

  get isLeftEmpty() {
    return this.answer === "" && this.result.status === "rejected";
  }

  // Say which rules the answer breaks. The service is asked once for each answer.
  async warnings() {
    const { answer } = this;
    if (answer === null) return [];
    if (this.#check?.answer !== answer) {
      const body = JSON.stringify(this.isField ? { fields: { [this.name]: answer } } : { text: answer });
      this.#check = { answer, reply: call(`admin/review/${this.item.id}/check`, { method: "POST", body, timeout: PATIENCE }) };
    }
    const { warnings } = await this.#check.reply.catch((error) => {
      this.#check = null;
      throw error;
    });
    const found = warnings.length ? warnings.map((text) => text.replace(/^Field (['"]).*?\1: /, "")) : this.#slips(answer);
    if (answer === this.answer) this.note.textContent = found.join(" ");
    return found;
  }

  // Where no rule gives a number's length, one far from the best guess's looks like a slip.
  #slips(answer) {
    const [typed, seen] = [answer, this.result.alternatives?.[0]?.text ?? ""].map((text) => (isNumber(text) ? text.match(/\p{Nd}/gu).length : 0));
    const hasLength = ["length", "format", "pattern", "check", "directory"].some((rule) => this.rules[rule]);
    return typed && seen && !hasLength && Math.abs(typed - seen) > 1 ? [`That is ${counted(typed, "digit")}, and ${seen} seem to be written.`] : [];
  }
}

function inputFor({ kind, options, most = 1 }) {
  if (YES_OR_NO_KINDS.includes(kind)) return element("input", { type: "checkbox" });
  if (kind !== "choice") return element("input", { type: "text", dir: "auto", maxLength: 200 });
  const choices = Object.keys(options).map((name) => new Option(name, name));
  return element("select", { multiple: most > 1 }, most === 1 && new Option("none marked", ""), ...choices);
}

// A form that did not align has no results, and its fields are then those of its template.
export function partsOf(item) {
  const { result, template, state } = item;
  if (item.kind !== "form") return [new Part(item, "What is written", item.options, result, state === "waiting" ? undefined : item.text)];
  const described = new Map(template?.fields.map((field) => [field.name, field]));
  const results = new Map(Object.entries(result.fields ?? {}));
  const keyed = new Map(Object.entries(item.fields ?? {}));
  const names = new Set([...described.keys(), ...results.keys()].filter((name) => !results.size || results.has(name)));
  return [...names].map((name) => {
    const field = results.get(name) ?? { status: result.status, alternatives: [] };
    // An item of release 1.2 kept no template, so only its guesses show a checkbox.
    const rules = described.get(name) ?? { kind: ["true", "false"].includes(field.alternatives[0]?.text) ? "checkbox" : "text" };
    return new Part(item, name, rules, field, keyed.get(name));
  });
}
