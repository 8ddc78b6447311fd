// The parts of the page that are text: the counts, one design in full, and the operators.

import { breaks } from "./store.js";
import { cellText, count, counted, demand, element, fill, find, meter, shortened } from "./text.js";
import { extent, scale } from "./view.js";

const MOST_VALUES = 300;

export function drawHeader(store) {
  const { study, status, constraints } = store;
  const figure = (value, name, ...more) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, count(value)), more);
  document.title = `${study.name} · asktell`;
  fill(find("#name"), study.name);
  fill(find("#about"), `${study.algorithm} · generation ${count(status.generation)}`);
  fill(
    find("#counts"),
    store.objectives.length > 1 && figure(store.frontSize, "on the front"),
    figure(status.completed, "completed"),
    constraints.length > 0 && figure(status.feasible, "feasible"),
    figure(status.failed, "failed"),
    figure(status.pending, "pending"),
    status.budget !== null &&
      figure(
        status.spent,
        `of ${count(status.budget)} handed out`,
        meter(status.spent / status.budget),
      ),
  );
  const total = status.completed + status.failed;
  const notes = [
    status.completed > 0 &&
      !status.feasible &&
      `Nothing is feasible${status.done ? "" : " yet"}, so there is no front: every result breaks a constraint.`,
    store.finished.size < total &&
      `This page holds ${count(store.finished.size)} of the ${count(total)} finished trials, with ` +
        `${store.front.length < store.frontSize ? "part" : "all"} of the front. “asktell export” has every one.`,
  ].filter(Boolean);
  find("#notice").hidden = !notes.length;
  fill(find("#notice"), notes.join(" "));
}

export function drawPulse({ written, status }, problem) {
  const state = problem ? "Not updating" : status.done ? "Done" : "Live";
  fill(find("#pulse"), written ? `Report of ${written}` : state);
  find("#pulse").className = problem ? "bad" : written || status.done ? "" : "live";
}

export function drawProblem(problem) {
  find("#problem").hidden = !problem;
  fill(find("#problem"), problem);
}

export function drawDesign({ store, picked }) {
  const { finished, status, objectives, front } = store;
  if (picked === undefined) {
    const line = (column) => [element("dt", {}, column.name), element("dd", {}, demand(column))];
    fill(find("#design-title"), "Goals");
    fill(find("#design-about"));
    fill(
      find("#design-values"),
      element("dl", {}, finished.having("objective", "constraint").flatMap(line)),
    );
    return;
  }
  const id = finished.get("id").numbers[picked];
  const onFront = front.includes(picked);
  const infeasible = store.constraints.some((column) => breaks(column, picked));
  const titles = new Map([
    [status.compromise, objectives.length > 1 ? "Best compromise" : "Best design"],
    [status.leastViolating, "Least violating"],
  ]);
  fill(
    find("#design-title"),
    titles.get(id) ?? (onFront ? "On the front" : infeasible ? "Infeasible" : "Dominated"),
  );
  fill(find("#design-about"), `trial ${id} · ${cellText(finished.get("origin"), picked)}`);

  const standing = (column) => {
    const unit = scale(column, extent(column, front)).unit(column.numbers[picked]);
    return meter(column.goal === "max" ? unit : 1 - unit, "From the front's worst to its best");
  };
  const entry = (column) => [
    element("dt", {}, column.name, " ", element("small", {}, demand(column))),
    element(
      "dd",
      { class: breaks(column, picked) && "bad" },
      shortened(cellText(column, picked), 200),
    ),
    column.goal && front.length > 1 && objectives.length > 1 && standing(column),
  ];
  const group = ([role, title]) => {
    const columns = finished.having(role).filter((column) => cellText(column, picked) !== "");
    const part = columns.length > MOST_VALUES ? `, the first ${MOST_VALUES}` : "";
    const values = element("dl", {}, columns.slice(0, MOST_VALUES).flatMap(entry));
    return columns.length ? [element("h3", {}, title + part), values] : [];
  };
  const groups = {
    objective: "Objectives",
    constraint: "Constraints",
    variable: "Variables",
    extra: "Other outputs",
  };
  fill(find("#design-values"), Object.entries(groups).flatMap(group));
}

export function drawOperators({ status: { operators }, frontSize }) {
  const percent = (part) => `${(100 * part).toFixed(part > 0 && part < 0.1 ? 1 : 0)}%`;
  const ranked = [...operators].sort((a, b) => b.front - a.front || b.survived - a.survived);
  const shares = operators.some(({ share }) => share !== null);
  const heads = ["proposed", "survived", "on the front", shares && "next share"].filter(Boolean);
  const line = ({ name, proposed, survived, front, share }) =>
    element(
      "tr",
      {},
      element("td", { class: "words" }, name),
      element("td", {}, count(proposed)),
      element(
        "td",
        {},
        count(survived),
        " ",
        element("small", {}, `(${percent(survived / (proposed || 1))})`),
        meter(survived / proposed),
      ),
      element("td", {}, count(front), meter(front / frontSize)),
      shares && element("td", {}, share !== null && [percent(share), meter(share)]),
    );
  const header = [
    element("th", { class: "words" }, "origin"),
    ...heads.map((text) => element("th", {}, text)),
  ];
  fill(
    find("#operators table"),
    operators.length > 0 && [
      element("thead", {}, element("tr", {}, header)),
      element("tbody", {}, ranked.map(line)),
    ],
  );
  const meaning = "A trial survives if it enters the population at its first selection.";
  fill(find("#operators p"), operators.length ? meaning : "No trial has been proposed yet.");
}

export function drawTrouble({ status, unfinished }) {
  const queued = status.queued ? `, ${count(status.queued)} queued` : "";
  const part = status.moreUnfinished ? `; the first ${count(unfinished.size)} are listed` : "";
  const some = (n, noun) => (n ? counted(n, noun) : `No ${noun}s`);
  const reason = ([text, times]) => element("li", {}, element("b", {}, `${count(times)} × `), text);
  fill(find("#failed h2"), some(status.failed, "failed trial"));
  fill(
    find("#reasons"),
    status.reasons.some(([, times]) => times > 1) && status.reasons.map(reason),
  );
  fill(find("#pending h2"), some(status.pending, "pending trial") + queued + part);
}
