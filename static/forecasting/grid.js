// The editing grid: filters, keyboard, pasting and saving. Rows are drawn as they come into view.

import { CELLS, format, Group, Line } from "./lines.js";
import { groupRow, isMovedByRepair, lineRow, updateGroupRow, updateLineRow } from "./rows.js";

const BATCH = 120;
const byId = (id) => document.getElementById(id);
const tolerance = 100 * JSON.parse(byId("tolerance").textContent);
const groups = JSON.parse(byId("groups").textContent).map((group) => new Group(group, tolerance));
const focus = new Set(JSON.parse(byId("focus").textContent));
const body = byId("grid").tBodies[0];
const allLines = () => groups.flatMap((group) => group.lines);
const isFocused = (line) => focus.has(line.stored.label);
let shown = []; // groups and lines, in the order of the table
let leaving = false;
let asked; // while a clash is shown: the version that it is with, and what was to follow the save

const FILTERS = {
  all: ({ lines }) => lines,
  focus: (
    { lines, kind },
  ) => (["E", "L"].includes(kind) && lines.some(isFocused) ? lines : lines.filter(isFocused)),
  forecast: ({ lines }) => lines.filter((line) => line.isForecast),
  off: ({ lines, total }) => (total?.off ? lines : []),
  repaired: ({ lines }) => lines.filter(isMovedByRepair),
  steered: ({ lines }) =>
    lines.filter((line) => line.locked || line.hasInterval || (line.number("weight") ?? 1) !== 1),
  changed: ({ lines }) => lines.filter((line) => line.changed || line.refusal),
};

// Where hundreds of options have no rate, they would bury those that have one.
const free = allLines().filter((line) => !line.isForecast).length;
const opening = focus.size ? "focus" : free > 100 && free < allLines().length ? "forecast" : "all";

function filter() {
  const words = byId("find").value.toLowerCase().split(/\s+/);
  shown = groups.flatMap((group) => {
    const lines = FILTERS[byId("show").value](group).filter((line) =>
      words.every((word) => line.words.includes(word))
    );
    return lines.length ? [group, ...lines] : [];
  });
  body.replaceChildren();
  byId("no-rows").hidden = shown.length > 0;
  drawMore();
}

function showOnly(name) {
  byId("show").value = name;
  byId("find").value = "";
  filter();
}

function drawMore() {
  for (const item of shown.slice(body.rows.length, body.rows.length + BATCH)) {
    const row = item instanceof Group ? groupRow(item) : lineRow(item);
    if (row.line && isFocused(item)) row.classList.add("selected");
    body.append(row);
  }
}

function redraw(wanted) {
  for (const row of body.rows) {
    if (row.line && wanted(row.line)) updateLineRow(row);
    if (row.group?.lines.some(wanted)) updateGroupRow(row);
  }
  const count = allLines().filter((line) => line.changed).length;
  byId("changes").textContent = count
    ? `${count} line${count > 1 ? "s" : ""} changed`
    : "No changes yet";
}

function move(input, step) {
  let at = input.closest("tr").sectionRowIndex + step;
  if (shown[at] instanceof Group) at += step;
  if (at >= body.rows.length) drawMore();
  const next = body.rows[at]?.querySelector(`[name=${input.name}]`);
  next?.focus();
  next?.select();
}

function complain(text) {
  byId("problem").textContent = text;
  byId("problem").hidden = !text;
}

body.addEventListener("input", ({ target }) => {
  const { line } = target.closest("tr");
  line.set(target.name, target.type === "checkbox" ? target.checked : target.value);
  redraw((each) => each === line);
});

body.addEventListener("click", ({ target }) => {
  if (!target.matches("button")) return;
  const { line, group = line.group } = target.closest("tr");
  if (target.name === "scale") group.scaleToFull();
  if (target.name === "clear") {
    for (const cell of CELLS) line.set(cell, "");
    line.restore("locked");
  }
  if (target.name === "adopt") {
    line.set("rate", format(100 * line.stored.repair, 6));
    for (const cell of ["low", "high"]) line.set(cell, "");
  }
  redraw((each) => each.group === group);
});

body.addEventListener("keydown", (event) => {
  const { target, key } = event;
  if (!target.matches("input") || event.ctrlKey || event.metaKey) return;
  const step = { ArrowUp: -1, ArrowDown: 1, Enter: event.shiftKey ? -1 : 1 }[key];
  if (step) {
    event.preventDefault();
    move(target, step);
  } else if (key === "Escape") {
    const { line } = target.closest("tr");
    line.restore(target.name);
    redraw((each) => each === line);
  }
});

body.addEventListener("paste", (event) => {
  const rows = event.clipboardData.getData("text").replace(/\r?\n$/, "").split(/\r?\n/);
  const cells = CELLS.slice(CELLS.indexOf(event.target.name));
  if (!CELLS.includes(event.target.name) || (rows.length === 1 && !rows[0].includes("\t"))) return;
  event.preventDefault();
  const lines = shown.slice(event.target.closest("tr").sectionRowIndex).filter((item) =>
    item instanceof Line
  );
  if (rows.length > lines.length) {
    return complain(
      `Nothing was pasted: ${rows.length} rows do not fit in the ${lines.length} lines from here down.`,
    );
  }
  complain("");
  rows.forEach((row, at) =>
    row.split("\t", cells.length).forEach((text, n) => lines[at].set(cells[n], text.trim()))
  );
  redraw(() => true);
});

byId("add-joint").addEventListener("submit", (event) => {
  event.preventDefault();
  const formula = byId("joint").value.trim();
  if (!formula) return byId("joint").focus();
  const joint = groups.find((group) => group.kind === "joint");
  const isSame = (line) => line?.stored.formula === formula;
  if (!allLines().some(isSame)) joint.lines.push(new Line({ formula, label: formula }, joint));
  byId("joint").value = "";
  showOnly("all");
  const at = shown.findIndex((item) => item instanceof Line && isSame(item));
  while (body.rows.length <= at) drawMore();
  body.rows[at].querySelector("input").focus();
});

async function save(fields) {
  const form = byId("save");
  if (form.ariaBusy) return;
  const data = new FormData(form);
  const edits = allLines().filter((line) => line.changed).map(({ stored, typed }) => ({
    formula: stored.formula,
    ...typed,
  }));
  data.set("edits", JSON.stringify(edits));
  for (const [name, value] of Object.entries(fields)) data.set(name, value);
  form.ariaBusy = "true";
  try {
    const answer = await (await fetch(location.href, { method: "POST", body: data })).json();
    if (answer.next) {
      leaving = true;
      return location.assign(answer.next);
    }
    asked = answer.clashes && { seen: answer.seen, then: fields.then };
    byId("clash").hidden = !asked;
    const marks = new Map(Object.entries(answer.clashes ?? answer.lines));
    for (const line of allLines()) {
      line.refusal = marks.get(asked ? line.stored.label : line.stored.formula) ?? "";
    }
    const mend = marks.size && !asked ? ` Mend the marked line${marks.size > 1 ? "s" : ""}.` : "";
    complain(answer.error + mend);
    if (marks.size) showOnly("changed");
    body.querySelector(".invalid input")?.focus();
  } catch {
    complain(
      "The server did not take the changes. They are still here: " +
        "sign in again in another tab if need be, then try again.",
    );
  }
  form.ariaBusy = null;
}

byId("save").addEventListener("submit", (event) => {
  event.preventDefault();
  save({ then: event.submitter?.value ?? "save" });
});

byId("clash").addEventListener("click", ({ target }) => {
  if (target.matches("button")) save({ ...asked, on_clash: target.value });
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) byId("save-and-check").click();
});
window.addEventListener("beforeunload", (event) => {
  if (!leaving && allLines().some((line) => line.changed)) event.preventDefault();
});
// Coming back by the browser's history would show edits that are already saved.
window.addEventListener("pageshow", () => leaving && location.reload());
byId("find").addEventListener("input", () => {
  if (byId("show").value === opening) byId("show").value = "all";
  filter();
});
byId("show").addEventListener("change", filter);
new IntersectionObserver(([more]) => more.isIntersecting && drawMore(), { rootMargin: "1200px" })
  .observe(byId("more"));
showOnly(opening);
redraw(() => false);
