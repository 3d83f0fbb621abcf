// Train, watch jobs, and switch versions. The token stays in memory, and goes with the tab.

import { call, secrets } from "./api.js";
import { byId, element, percent, table } from "./dom.js";

const isOpen = (job) => job.state === "queued" || job.state === "running";
const rows = new Map(); // by job, so that an opened report and the keyboard's focus outlive a refresh
let modelsChanged = async () => {};
let finished = "";
let timer;

export function setUp(onModelsChanged) {
  modelsChanged = onModelsChanged;
  onSubmit("sign-in", async () => {
    secrets.token = byId("token").value.trim();
    finished = "";
    await watchJobs();
    byId("admin-tools").hidden = false;
    byId("sign-in").hidden = true;
  });
  onSubmit("train", async () => {
    byId("admin-message").textContent = "Uploading…";
    await call("admin/train", { method: "POST", body: new FormData(byId("train")) });
    await watchJobs();
  });
}

function onSubmit(id, action) {
  byId(id).addEventListener("submit", (event) => {
    event.preventDefault();
    attempt(action);
  });
}

async function attempt(action) {
  const message = Object.assign(byId("admin-message"), { className: "" });
  try {
    await action();
    message.textContent = "";
  } catch (error) {
    Object.assign(message, { textContent: error.message, className: "error" });
  }
}

async function watchJobs() {
  clearTimeout(timer);
  const { jobs } = await call("admin/jobs");
  const shown = jobs.slice(0, 8).map(jobRow);
  const list = byId("jobs");
  if (!shown.length) list.replaceChildren(element("p", { className: "muted" }, "None yet."));
  else if (shown.some((row, i) => row !== list.children[i])) list.replaceChildren(...shown);
  const ended = `${jobs.filter((job) => !isOpen(job)).length}`;
  if (ended !== finished) await showVersions();
  finished = ended;
  if (jobs.some(isOpen)) timer = setTimeout(() => attempt(watchJobs), 700);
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

function report({ accuracy, samples, by_writer, active, read_rates, per_label, confusions, skipped, skipped_count }) {
  const rival = active ? ` Version ${active.version} read ${percent(active.accuracy)} of them.` : "";
  const promises = read_rates.map((r) => [percent(r.max_error), percent(r.read_rate), r.vouched ? "yes" : "no"]);
  const labels = Object.entries(per_label).map(([label, own]) => [label, own.samples, percent(own.recall)]);
  return element(
    "details", {},
    element("summary", {}, `Report: ${percent(accuracy)} right on ${samples} images held out${by_writer ? " by writer" : ""}.${rival}`),
    element(
      "div", { className: "report" },
      table(["Allowed errors", "Read", "Enough data to vouch"], promises),
      table(["Label", "Images", "Right"], labels),
      confusions.length > 0 && table(["Label", "Misread as", "Times"], confusions.map(({ label, read_as, count }) => [label, read_as ?? "nothing", count])),
    ),
    skipped_count > 0 && table([`Skipped: ${skipped_count}`, "Why"], skipped.map(({ file, reason }) => [file, reason])),
  );
}

async function showVersions() {
  const { models, inactive } = await modelsChanged();
  const bases = models.filter((model) => model.classifier === "mlp").map(({ name }) => new Option(name));
  byId("base").replaceChildren(new Option("scratch", ""), ...bases);
  const cards = await Promise.all([...models.map(({ name }) => name), ...inactive].map((name) => call(`models/${name}`).catch(() => null)));
  const trained = cards.filter((card) => card && (card.versions.length > 1 || !card.bundled));
  const none = element("p", { className: "muted" }, "Only the bundled models so far.");
  byId("versions").replaceChildren(...(trained.length ? trained.map(versionRow) : [none]));
}

function versionRow({ name, versions, active }) {
  const buttons = versions.map((version) => {
    const onclick = () => attempt(() => call(`admin/models/${name}/versions/${version}/activate`, { method: "POST" }).then(showVersions));
    const verb = Number(version) < Number(active) ? "Roll back to" : "Activate";
    return element("button", { onclick, disabled: version === active }, version === active ? `${version} is active` : `${verb} ${version}`);
  });
  return element("div", { className: "versions buttons" }, element("b", {}, name), ...buttons);
}
