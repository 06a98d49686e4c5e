// A printed page holds whole tables and open disclosures, where the screen pages and folds them.

import { pause, pollIfLive } from "./live.js";

let restore = () => {};

/** The browser does not wait for a promise before it prints, so this request must block. */
function wholePage() {
  const url = new URL(location);
  url.searchParams.set("rows", "all");
  const request = new XMLHttpRequest();
  request.open("GET", url, false);
  try {
    request.send();
  } catch {
    return null; // the pager then still says which rows were printed
  }
  return new DOMParser().parseFromString(request.responseText, "text/html");
}

addEventListener("beforeprint", () => {
  restore();
  pause();
  const pagedCards = (page) => [...page.querySelectorAll(".card:has(.pager)")];
  const cards = pagedCards(document);
  const whole = document.querySelector(".pages") && wholePage();
  const fullCards = whole ? pagedCards(whole) : [];
  const swaps = fullCards.length === cards.length
    ? cards.map((card, at) => [card, fullCards[at]]).filter(([card]) =>
      card.querySelector(".pages")
    )
    : [];
  for (const [card, full] of swaps) card.replaceWith(full);
  const folded = document.querySelectorAll("#page details:not([open], .menu)");
  for (const each of folded) each.open = true;
  restore = () => {
    restore = () => {};
    for (const each of folded) each.open = false;
    for (const [card, full] of swaps) full.replaceWith(card);
    pollIfLive();
  };
});

addEventListener("afterprint", () => restore());
