// Upload, show and delete directories and lexicons.

import { deleteButton, onSubmit, say } from "./actions.js";
import { call, withQuery } from "./api.js";
import { byId, element } from "./dom.js";
import { asTypedInAscii } from "./numerals.js";

const OPTIONS = { directories: "directory", lexicons: "lexicon" }; // by which a request names each kind

export async function refresh() {
  const rows = await Promise.all(Object.entries(OPTIONS).map(async ([kind, option]) => {
    const names = (await call(`admin/${kind}`))[kind];
    byId(`${option}-names`).replaceChildren(...names.map((name) => new Option(name)));
    return Promise.all(names.map((name) => row(name, `admin/${kind}/${name}`, option)));
  }));
  byId("stored-lists").replaceChildren(...rows.flat());
}

async function row(name, path, option) {
  const about = await call(path).then(described, (error) => [error.message]);
  const remove = deleteButton(name, path, option, refresh);
  return element("div", { className: "stored" }, element("p", {}, element("b", {}, name), " ", ...about), remove);
}

function described({ codes, entries, column, columns, warnings, unreadable, unreadable_entries }) {
  const names = (list) => list.flatMap((name, place) => [place ? ",\u200e " : "", element("bdi", {}, name)]);
  return [
    codes === undefined ? `${entries} words` : `${codes} codes`,
    ...(column && columns.length ? [" from the column ", ...names([column])] : []),
    ...(columns.length ? [", with ", ...names(columns)] : []),
    ". ",
    unreadable > 0 && element("span", { className: "rejected" }, `${unreadable} cannot be read: `, ...names(unreadable_entries.slice(0, 8)), ". "),
    element("span", { className: "rejected" }, warnings.join(" ")),
  ];
}

onSubmit("put-list", async () => {
  const title = byId("list-column").value.trim();
  const column = /^\p{Nd}+$/u.test(title) ? asTypedInAscii(title) : title;
  const path = `admin/${byId("list-kind").value}/${encodeURIComponent(asTypedInAscii(byId("list-name").value))}`;
  say("Uploading…");
  await call(withQuery(path, { column }), { method: "PUT", body: byId("list-file").files[0] });
  say("");
  await refresh();
});
