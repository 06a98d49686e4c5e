// The grid's table rows. Users' text only ever goes in as text.

import { CELLS, format } from "./lines.js";

const FAMILY_TYPES = { E: "exactly one", L: "at most one" };

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function button(action, className, text, properties = {}) {
  return make("button", { type: "button", name: action, className, ...properties }, text);
}

export function groupRow(group) {
  const type = make("span", { className: "about" }, FAMILY_TYPES[group.kind] ?? "");
  const note = make("span", { className: "note" });
  const scale = button("scale", "button small", "Scale to 100%", {
    title: "Locks and intervals stay",
  });
  const row = make(
    "tr",
    { className: "group" },
    make("th", { scope: "rowgroup" }, group.name, " ", type),
    make("td", { className: "num total" }),
    make("td", { className: "past" }),
    make("td", { className: "repair" }),
    make("td", { colSpan: 4 }, note, " ", scale),
  );
  row.group = group;
  return updateGroupRow(row);
}

export function updateGroupRow(row) {
  const { total } = row.group;
  row.classList.toggle("off", Boolean(total?.off));
  row.querySelector(".total").textContent = total?.text ?? "";
  row.querySelector(".note").textContent = total?.note ?? "";
  row.querySelector("button").hidden = !(total?.off && row.group.scalable);
  return row;
}

export function lineRow(line) {
  const { label, description, forced, repair, past } = line.stored;
  const name = make("th", { scope: "row" }, make("code", {}, label), " ");
  name.append(make("span", { className: "about" }, description ?? ""));
  if (typeof forced === "boolean") {
    name.append(
      " ",
      make("span", { className: "badge info" }, forced ? "Always on here" : "Not offered here"),
    );
  }
  if (["joint", "within", "gone"].includes(line.group.kind)) {
    name.append(button("clear", "button small quiet danger", "Remove"));
  }
  name.append(make("p", { className: "field-error" }));
  const [rate, ...others] = CELLS.map((cell) => {
    const properties = {
      name: cell,
      inputMode: "decimal",
      autocomplete: "off",
      ariaLabel: `${label} ${cell}`,
    };
    return make(
      "td",
      { className: "num" },
      make("input", { ...properties, placeholder: cell === "weight" ? "1" : "" }),
    );
  });
  const sold = make(
    "td",
    { className: "num past" },
    typeof past === "number" ? format(100 * past, 1) : "",
  );
  const repaired = make("td", { className: "num repair" });
  if (isMovedByRepair(line)) {
    repaired.append(
      button("adopt", "button small quiet", format(100 * repair), {
        title: "Take this rate",
        tabIndex: -1,
      }),
    );
  }
  const lock = make("input", { type: "checkbox", name: "locked", ariaLabel: `${label} locked` });
  const row = make("tr", {}, name, rate, sold, repaired, ...others, make("td", {}, lock));
  row.line = line;
  return updateLineRow(row);
}

export function updateLineRow(row) {
  const { line } = row;
  for (const input of row.querySelectorAll("input")) {
    if (input.type === "checkbox") input.checked = line.locked;
    else if (input.value !== line.text(input.name)) input.value = line.text(input.name);
    input.parentElement.classList.toggle("changed", input.name in line.typed);
  }
  row.classList.toggle("invalid", Boolean(line.problem));
  row.querySelector(".field-error").textContent = line.problem;
  return row;
}

export function isMovedByRepair({ stored: { rate, low, high, repair } }) {
  if (typeof repair !== "number") return false;
  const [least, most] = low === null && high === null
    ? [rate ?? 0, rate ?? 1]
    : [low ?? 0, high ?? 1];
  return repair < least - 1e-6 || repair > most + 1e-6;
}
