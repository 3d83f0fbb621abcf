// Train and calibrate, watch jobs, and manage versions.

import { button, deleteAsking, deleteButton, onSubmit, say, unsay } from "./actions.js";
import { call, file } from "./api.js";
import { byId, element, save, setChoices } from "./dom.js";
import { comparison, contents, details } from "./job-report.js";
import { asTypedInAscii } from "./numerals.js";
import { inPageWords } from "./wording.js";

const POLL_PAUSES = { working: 700, cutOff: 2000 }; // milliseconds
const MOST_ENDED = 8; // jobs that are shown
const CUT_OFF = "The service cannot be reached. Its jobs go on when it is back, and so does their progress here.";

const isOpen = (job) => job.state === "queued" || job.state === "running";
const rows = new Map(); // by job, so that an opened report and the keyboard's focus outlive a refresh
const opened = new Set(); // the models whose versions are shown
const submitted = new Map(); // the id of the job that each request last started
let jobs = [];
let cards = new Map(); // by the model's name
let modelsChanged = async () => {};
let endedJobs = null; // their ids, as of the last look at the versions
let timer;

export function setUp(onModelsChanged) {
  modelsChanged = onModelsChanged;
  onSubmit("train", (event) => {
    const form = new FormData(byId("train"));
    const [name, dataset] = [asTypedInAscii(form.get("name")), form.get("dataset")];
    form.set("name", name);
    if (form.get("activate") === "ask") form.set("activate", cards.get(name)?.active ? "false" : "");
    return submit(event.submitter?.value ?? "train", JSON.stringify([name, form.get("base"), form.get("transpose"), dataset.name, dataset.size]), () => form);
  });
  onSubmit("import", async () => {
    const name = encodeURIComponent(asTypedInAscii(byId("import-name").value));
    await call(`admin/models/${name}/versions`, { method: "POST", body: byId("model-file").files[0] });
    await showVersions();
  });
}

// Start a job, unless the same one is under way. `route` is "train" or "calibrate", `subject` tells
// one request from another, and `makeForm` gives its body.
export async function submit(route, subject, makeForm) {
  const request = `${route} ${subject}`;
  byId("training").open = true;
  if (jobs.some((job) => job.id === submitted.get(request) && isOpen(job))) return say("That job is under way already.");
  say("Uploading…");
  try {
    const job = await call(`admin/${route}`, { method: "POST", body: await makeForm() });
    submitted.set(request, job.id);
    jobs = [job, ...jobs];
    say("");
  } catch (error) {
    if (error.isTransient) error.message += " Before you send it again, look under “Jobs” to see whether it arrived.";
    throw error;
  } finally {
    keepWatching(0);
  }
}

function keepWatching(pause) {
  clearTimeout(timer);
  timer = setTimeout(() => watchJobs().then(() => unsay(CUT_OFF), (error) => {
    if (!error.isTransient) return say(error.message, "error");
    if (!byId("admin-message").textContent) say(CUT_OFF, "error");
    keepWatching(POLL_PAUSES.cutOff);
  }), pause);
}

export async function watchJobs() {
  ({ jobs } = await call("admin/jobs", { timeout: 20_000 }));
  const ended = jobs.filter((job) => !isOpen(job)).map(({ id }) => id).join();
  if (ended !== endedJobs) await showVersions();
  endedJobs = ended;
  showJobs();
  if (jobs.some(isOpen)) keepWatching(POLL_PAUSES.working);
}

function showJobs() {
  const lastEnded = jobs.filter((job) => !isOpen(job)).slice(0, MOST_ENDED);
  const shown = jobs.filter((job) => isOpen(job) || lastEnded.includes(job)).map(jobRow);
  const list = byId("jobs");
  if (!shown.length) list.replaceChildren(element("p", { className: "muted" }, "None yet."));
  else if (shown.some((row, i) => row !== list.children[i])) list.replaceChildren(...shown);
}

// Say what has become of a job's version: "served", "deleted", "superseded" or "undecided".
function standingOf({ name, version }) {
  const { versions = [], active } = cards.get(name) ?? {};
  if (version === active) return "served";
  if (!versions.includes(version)) return "deleted";
  return versions.indexOf(version) < versions.indexOf(active) ? "superseded" : "undecided";
}

function jobRow(job) {
  const standing = job.state === "succeeded" ? standingOf(job) : "";
  const state = [job.state, standing, standing === "undecided" && cards.get(job.name).active].join();
  let row = rows.get(job.id);
  if (row?.dataset.state !== state) {
    const name = job.version ? `${job.name}@${job.version}` : job.name;
    const cancel = () => call(`admin/jobs/${job.id}`, { method: "DELETE" }).then(watchJobs);
    const fate = { served: ", and is in service", deleted: ", and has been deleted" }[standing];
    row = element(
      "div", { className: "job" },
      element("p", {}, element("b", {}, name), " ", element("span", { className: job.state }, job.state), fate),
      isOpen(job) && element("p", {}, element("progress", { ariaLabel: "Progress" }), " ", element("output"), " ", button("Cancel", cancel)),
      job.contents && contents(job.contents),
      job.error && element("p", {}, inPageWords(job.error.detail)),
      job.report && comparison(job),
      standing === "undecided" && question(job),
      job.report && details(job.report),
    );
    row.dataset.state = state;
    rows.set(job.id, row);
  }
  if (isOpen(job)) {
    row.querySelector("progress").value = job.progress;
    row.querySelector("output").value = job.stage ?? "";
  }
  return row;
}

const versionPath = (name, version) => `admin/models/${name}/versions/${version}`;
const activate = (name, version) => call(`${versionPath(name, version)}/activate`, { method: "POST" }).then(showVersions);

function question({ name, version, report }) {
  const { active } = cards.get(name);
  const objection = report.withheld && inPageWords(report.withheld);
  const serve = () => (!objection || confirm(`${objection}\n\nServe it all the same?`)) && activate(name, version);
  const discard = () => deleteAsking(`${name}@${version}`, versionPath(name, version), "model").then(showVersions);
  return element(
    "div", { className: "question" },
    objection ? element("p", { className: "rejected" }, `It is not served. ${objection}`) : element("p", {}, `It is not served yet. Should it ${active ? `replace version ${active}` : "be"}?`),
    element(
      "div", { className: "buttons" },
      button(`Serve version ${version}${objection ? " all the same" : ""}`, serve, { className: objection ? "" : "primary" }),
      button(active ? `Keep version ${active}, and discard this` : "Discard it", discard, { className: objection ? "primary" : "" }),
    ),
  );
}

async function showVersions() {
  const { models, inactive } = await modelsChanged();
  const bases = models.filter((model) => ["mlp", "ctc"].includes(model.classifier)).map(({ name }) => new Option(name));
  setChoices(byId("base"), [new Option("scratch", ""), ...bases]);
  const cardOf = (name) => call(`models/${name}`).catch((error) => (error.isTransient ? Promise.reject(error) : null));
  const found = await Promise.all([...models.map(({ name }) => name), ...inactive].map(cardOf));
  cards = new Map(found.filter(Boolean).map((card) => [card.name, card]));
  byId("versions").replaceChildren(...[...cards.values()].map(versionRow));
  showJobs();
}

function versionRow({ name, versions, active, deletable }) {
  const each = versions.map((version) => {
    const path = versionPath(name, version);
    const verb = versions.indexOf(version) < versions.indexOf(active) ? "Roll back to" : "Activate";
    const objection = jobs.find((job) => job.name === name && job.version === version)?.report?.withheld;
    return element(
      "div", { className: "buttons" },
      button(version === active ? `${version} is active` : `${verb} ${version}`, () => activate(name, version), { disabled: version === active, className: "version" }),
      button("Download", async () => save(await file(path), `${name}-${version}.safetensors`), { ariaLabel: `Download ${name}@${version}` }),
      deletable.includes(version) && deleteButton(`${name}@${version}`, path, "model", showVersions),
      objection && element("span", { className: "rejected small" }, inPageWords(objection)),
    );
  });
  const summary = element("summary", {}, element("b", {}, name), active ? ` serves version ${active}` : " is not served");
  const row = element("details", { className: "versions", open: opened.has(name) }, summary, ...each);
  row.ontoggle = () => (row.open ? opened.add(name) : opened.delete(name));
  return row;
}
