// Train and calibrate, watch jobs, and manage versions.

import { attempt, button, deleteButton, onSubmit, say } from "./actions.js";
import { call, file } from "./api.js";
import { byId, element, percent, save, setChoices, table } from "./dom.js";

const isOpen = (job) => job.state === "queued" || job.state === "running";
const rows = new Map(); // by job, so that an opened report and the keyboard's focus outlive a refresh
const opened = new Set(); // the models whose versions are shown
let modelsChanged = async () => {};
let finished = "";
let timer;

export function setUp(onModelsChanged) {
  modelsChanged = onModelsChanged;
  onSubmit("train", (event) => submit(event.submitter?.value ?? "train", new FormData(byId("train"))));
  onSubmit("import", async () => {
    const name = encodeURIComponent(byId("import-name").value);
    await call(`admin/models/${name}/versions`, { method: "POST", body: byId("model-file").files[0] });
    await showVersions();
  });
}

// `route` is "train" or "calibrate".
export async function submit(route, form) {
  say("Uploading…");
  await call(`admin/${route}`, { method: "POST", body: form });
  say("");
  byId("training").open = true;
  await watchJobs();
}

export async function watchJobs() {
  clearTimeout(timer);
  const { jobs } = await call("admin/jobs");
  const shown = jobs.slice(0, 8).map(jobRow);
  const list = byId("jobs");
  if (!shown.length) list.replaceChildren(element("p", { className: "muted" }, "None yet."));
  else if (shown.some((row, i) => row !== list.children[i])) list.replaceChildren(...shown);
  const ended = `${jobs.filter((job) => !isOpen(job)).length}`;
  if (ended !== finished) await showVersions();
  finished = ended;
  if (jobs.some(isOpen)) timer = setTimeout(() => watchJobs().catch((error) => say(error.message, "error")), 700);
}

function jobRow(job) {
  let row = rows.get(job.id);
  if (row?.dataset.state !== job.state) {
    const name = job.version ? `${job.name}@${job.version}` : job.name;
    const cancel = () => attempt(() => call(`admin/jobs/${job.id}`, { method: "DELETE" }).then(watchJobs));
    row = element(
      "div", { className: "job" },
      element("p", {}, element("b", {}, name), " ", element("span", { className: job.state }, job.state)),
      isOpen(job) && element("p", {}, element("progress", { ariaLabel: "Progress" }), " ", element("output"), " ", element("button", { onclick: cancel }, "Cancel")),
      job.contents && element("p", { className: "muted small" }, ...contents(job.contents)),
      job.report?.withheld && !job.report.activated && element("p", { className: "rejected" }, `It is not served. ${job.report.withheld}`),
      job.error && element("p", {}, job.error.detail),
      job.report && report(job.report),
    );
    row.dataset.state = job.state;
    rows.set(job.id, row);
  }
  if (isOpen(job)) {
    row.querySelector("progress").value = job.progress;
    row.querySelector("output").value = job.stage ?? "";
  }
  return row;
}

function contents({ images, distinct_labels, labels, notes }) {
  const shown = Object.entries(labels).slice(0, distinct_labels < 100 ? 40 : 5);
  const counts = shown.flatMap(([label, count]) => [element("bdi", {}, label), ` (${count}) `]);
  return [`${images} images with ${distinct_labels} labels: `, ...counts, shown.length < distinct_labels && "… ", notes.join(" ")];
}

function report({ accuracy, samples, by_writer, calibrated_for, active, read_rates, per_label, confusions, skipped, skipped_count }) {
  const rival = active ? ` Version ${active.version} read ${percent(active.accuracy)} of them.` : "";
  const which = calibrated_for ? `, calibrated for ${calibrated_for.join(" and ")}` : ` held out${by_writer ? " by writer" : ""}`;
  const promises = read_rates.map((r) => [percent(r.max_error), percent(r.read_rate), r.vouched ? "yes" : "no"]);
  const labels = Object.entries(per_label).map(([label, own]) => [label, own.samples, percent(own.recall)]);
  return element(
    "details", {},
    element("summary", {}, `Report: ${percent(accuracy)} right on ${samples} images${which}.${rival}`),
    element(
      "div", { className: "report" },
      table(["Allowed errors", "Read", "Enough data to vouch"], promises),
      labels.length > 0 && table(["Label", "Images", "Right"], labels),
      confusions.length > 0 && table(["Label", "Misread as", "Times"], confusions.map(({ label, read_as, count }) => [label, read_as ?? "nothing", count])),
    ),
    skipped_count > 0 && table([`Skipped: ${skipped_count}`, "Why"], skipped.map(({ file, reason }) => [file, reason])),
  );
}

async function showVersions() {
  const { models, inactive } = await modelsChanged();
  const bases = models.filter((model) => ["mlp", "ctc"].includes(model.classifier)).map(({ name }) => new Option(name));
  setChoices(byId("base"), [new Option("scratch", ""), ...bases]);
  const cards = await Promise.all([...models.map(({ name }) => name), ...inactive].map((name) => call(`models/${name}`).catch(() => null)));
  byId("versions").replaceChildren(...cards.filter(Boolean).map(versionRow));
}

function versionRow({ name, versions, active, deletable }) {
  const order = (version) => versions.indexOf(version);
  const each = versions.map((version) => {
    const path = `admin/models/${name}/versions/${version}`;
    const verb = order(version) < order(active) ? "Roll back to" : "Activate";
    const activate = () => call(`${path}/activate`, { method: "POST" }).then(showVersions);
    return element(
      "div", { className: "buttons" },
      button(version === active ? `${version} is active` : `${verb} ${version}`, activate, { disabled: version === active }),
      button("Download", async () => save(await file(path), `${name}-${version}.safetensors`), { ariaLabel: `Download ${name}@${version}` }),
      deletable.includes(version) && deleteButton(`${name}@${version}`, () => call(path, { method: "DELETE" }).then(showVersions)),
    );
  });
  const summary = element("summary", {}, element("b", {}, name), active ? ` serves version ${active}` : " is not served");
  const row = element("details", { className: "versions", open: opened.has(name) }, summary, ...each);
  row.ontoggle = () => (row.open ? opened.add(name) : opened.delete(name));
  return row;
}
