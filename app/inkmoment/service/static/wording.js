// Put the service's messages in the page's own terms, and say what to do about a reject.

import { byId, percent } from "./dom.js";

// The options whose controls are not in the form of options under their own names.
const CONTROLS = { model: "model", max_error: "max-error", column: "list-column", base: "base", transpose: "transpose" };

const REWORDINGS = [
  [/ Send '(Authorization|X-API-Key):[^']*'\./, ""],
  [/ (GET|POST|PUT) \/\S+ lists them\./, ""],
  [/, or send force=true/, ""],
  [/ In a URL, write # as %23\./, ""],
  [/Use it with \/recognize\/text.*/, "Under “Read”, choose “a word”."],
  [/max_error=([0-9.]*[0-9])/g, (_, share) => errorLimit(share)],
  [/\b[Oo]ptions? ((?:'\w+'(?:, | and | or )?)+)/g, (whole, names) => names.replace(/'(\w+)'/g, (quoted, name) => titleOf(name) ?? quoted)],
  [/\b([a-z_]+)=([\w#-]+)/g, (whole, name, value) => (titleOf(name) ? `${titleOf(name)} ${value}` : whole)],
  [/\b[Tt]he “/g, "“"],
];

const ADVICE = {
  low_confidence: "Look at the place and key it, send a sharper picture, or loosen “Allowed errors”.",
  not_a_character: "Check “Model” and “Read”, or write it again.",
  not_a_field: "Check that “Model” is of the right script, and that the picture shows one line the right way up.",
  not_text: "Check that “Model” is of the right language, and that the picture shows one handwritten word.",
  wrong_format: "Check the options above the picture, such as “Length”, “Pattern” and “Kind”. If they are right, the writer has slipped.",
  check_failed: "Check “Check digit”. If it is the right one, look at the place: the writer may have slipped.",
  empty_box: "Ask the writer for what is missing, or check “Length”.",
  not_listed: "Check the list that you chose. If it is the right one, look at the place and key it.",
  no_code: "Check “Postal format” and “Length”, and that the whole address is in the picture.",
  several_codes: "Look at the picture, and key the addressee's code.",
  wrong_form: "Check “Template”, and that the whole sheet is in the picture.",
  not_visible: "Take the picture again, with the whole sheet in view.",
  field_rejected: "Look at each place below, and key it.",
  too_late: "Raise “Deadline”, or leave it empty.",
};
const OTHER_ADVICE = "Look at the place, and key it.";

function titleOf(option) {
  const control = byId(CONTROLS[option]) ?? byId("options").elements.namedItem(option);
  const title = control?.labels?.[0]?.firstChild.textContent.split(",")[0].trim();
  return title && `“${title}”`;
}

export const errorLimit = (share) => `1 error in ${Math.round(1 / share).toLocaleString("en")}`;

export const inPageWords = (message) => REWORDINGS.reduce((text, [pattern, words]) => text.replace(pattern, words), message);

export const whatToDo = ({ reason }) => ADVICE[reason.code] ?? OTHER_ADVICE;

// `rejection` is the reply's. A form's field is given none, since each has a threshold of its own.
export function whyRejected({ reason, confidence }, rejection) {
  if (reason.code !== "low_confidence") return inPageWords(reason.detail);
  const needed = [rejection, rejection?.cluttered].find((level) => level?.threshold > confidence);
  if (!needed) return `The best guess is only ${percent(confidence)} sure.`;
  // The two figures are rounded apart, so they never look equal.
  const places = [1, 2, 3].find((count) => needed.threshold <= 1 - 10 ** -(count + 2)) ?? 4;
  const doubt = `The best guess is only ${percent(confidence, places)} sure, and “Allowed errors” needs ${percent(needed.threshold, places, Math.ceil)}.`;
  return needed.vouched ? doubt : `${doubt} Too few samples vouch for that limit here, so it is extra careful.`;
}
