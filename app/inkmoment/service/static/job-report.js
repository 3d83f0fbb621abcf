// Show what a job was given, what it made, and how that compares with the version in service.

import { element, percent, table } from "./dom.js";
import { errorLimit, inPageWords } from "./wording.js";

export function contents({ images, distinct_labels, labels, notes, pictures = [] }) {
  const shown = Object.entries(labels).slice(0, distinct_labels < 100 ? 40 : 5);
  const counts = shown.flatMap(([label, count]) => [element("bdi", {}, label), ` (${count}) `]);
  const figures = pictures.map(({ label, image }) => element("figure", {}, element("img", { src: image, alt: "As it is learnt" }), element("figcaption", { dir: "auto" }, label)));
  return element(
    "div", {},
    element("p", { className: "muted small" }, `${images} images with ${distinct_labels} labels: `, ...counts, shown.length < distinct_labels && "… ", inPageWords(notes.join(" "))),
    element("div", { className: "buttons previews" }, ...figures),
  );
}

// The old version and the new, side by side on the same images.
export function comparison({ version, report }) {
  const old = report.active ?? report.base;
  const sides = old ? [old, report] : [report];
  const rows = report.read_rates.flatMap(({ max_error }, place) => {
    const rates = sides.map((side) => side.read_rates?.[place]); // Jobs of release 1.2 have none for the old.
    const read = [`Read at ${errorLimit(max_error)}`, ...rates.map((rate) => percent(rate?.read_rate))];
    return place ? [read] : [read, ["Misreads among those", ...rates.map((rate) => percent(rate?.error_rate, 1, Math.ceil))]];
  });
  const titles = [`On ${report.samples} images`, ...(old ? [`Old: ${old.model}@${old.version}`] : []), `New: version ${version}`];
  const node = table(titles, [["Best guess right", ...sides.map(({ accuracy }) => percent(accuracy))], ...rows]);
  node.classList.add("comparison");
  return node;
}

export function details({ accuracy, samples, by_writer, calibrated_for, read_rates, per_label, confusions, skipped, skipped_count }) {
  const which = calibrated_for ? `, calibrated for ${calibrated_for.join(" and ")}` : ` held out${by_writer ? " by writer" : ""}`;
  const promises = read_rates.map((rate) => [percent(rate.max_error), percent(rate.read_rate), rate.vouched ? "yes" : "no"]);
  const labels = Object.entries(per_label).map(([label, figures]) => [label, figures.samples, percent(figures.recall)]);
  return element(
    "details", {},
    element("summary", {}, `Report: ${percent(accuracy)} right on ${samples} images${which}.`),
    element(
      "div", { className: "report" },
      table(["Allowed errors", "Read", "Enough data to vouch"], promises),
      labels.length > 0 && table(["Label", "Images", "Right"], labels),
      confusions.length > 0 && table(["Label", "Misread as", "Times"], confusions.map(({ label, read_as, count }) => [label, read_as ?? "nothing", count])),
    ),
    skipped_count > 0 && table([`Skipped: ${skipped_count}`, "Why"], skipped.map(({ file, reason }) => [file, reason])),
  );
}
