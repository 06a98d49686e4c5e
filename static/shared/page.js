// What every page does: live updates, charts, table filters, menus and guarded forms.

import { drawChangedCharts } from "./charts.js";
import { pollIfLive, show } from "./live.js";
import "./print.js";

const TYPING_PAUSE_MS = 250;
const DOUBLE_SUBMIT_MS = 4000;
let typing;

function applyFilter(form) {
  clearTimeout(typing);
  const url = new URL(location);
  for (const name of [...url.searchParams.keys()]) {
    if (name.endsWith("page") || form.elements.namedItem(name)) url.searchParams.delete(name);
  }
  for (const [name, value] of new FormData(form)) if (value) url.searchParams.append(name, value);
  show(url);
}

function closeMenus(except) {
  for (const menu of document.querySelectorAll(".menu[open]")) {
    if (!menu.contains(except)) menu.open = false;
  }
}

document.addEventListener("input", ({ target: { form } }) => {
  if (!form?.matches("[data-filter]")) return;
  clearTimeout(typing);
  typing = setTimeout(() => applyFilter(form), TYPING_PAUSE_MS);
});

document.addEventListener("submit", (event) => {
  const form = event.target;
  const question = event.submitter?.dataset.confirm ?? form.dataset.confirm;
  if (form.matches("[data-filter]")) {
    event.preventDefault();
    applyFilter(form);
  } else if (form.ariaBusy || (question && !confirm(question))) {
    event.preventDefault();
  } else if (form.matches("[method=post]") && !event.defaultPrevented) {
    form.ariaBusy = "true";
    setTimeout(() => (form.ariaBusy = null), DOUBLE_SUBMIT_MS);
  }
});

document.addEventListener("click", async (event) => {
  closeMenus(event.target.closest(".menu-items a") ? null : event.target);
  const link = event.target.closest("a[data-in-place]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  const card = link.closest(".pager")?.parentElement;
  await show(link.href);
  if (card?.getBoundingClientRect().top < 0) card.scrollIntoView();
});

document.addEventListener("keydown", (event) => {
  const search = document.querySelector("input[type=search]");
  if (event.key === "Escape") {
    event.target.closest(".menu[open]")?.querySelector("summary").focus();
    closeMenus(null);
  } else if (event.key === "/" && search && !event.target.matches("input, textarea, select")) {
    event.preventDefault();
    search.select();
  }
});

document.addEventListener("page:updated", drawChangedCharts);
drawChangedCharts();
pollIfLive();
