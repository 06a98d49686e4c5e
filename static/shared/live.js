// Keep the page current without reloading it: poll while it holds a [data-live] element.

import { morph } from "./morph.js";

const RETRY_MS = 3000;
let timer;
let request;

/** Fetch the page's own address again and show what changed. Fires "page:updated" on document. */
export async function refresh() {
  pause();
  const { signal } = (request = new AbortController());
  const offline = document.getElementById("offline");
  try {
    const response = await fetch(location.href, { signal });
    if (response.status >= 500) throw new Error(response.statusText);
    if (response.redirected) return location.replace(response.url);
    const html = new DOMParser().parseFromString(await response.text(), "text/html");
    const fresh = html.getElementById("page");
    if (!response.ok || !fresh) return location.reload();
    morph(document.getElementById("page"), fresh);
    document.title = html.title;
  } catch {
    if (signal.aborted) return;
    offline.hidden = false;
    timer = setTimeout(refresh, RETRY_MS);
    return;
  }
  offline.hidden = true;
  document.dispatchEvent(new Event("page:updated"));
  pollIfLive();
}

/** Show this page with another query string. */
export function show(url) {
  history.replaceState(null, "", url);
  return refresh();
}

/** Change nothing on the page until `pollIfLive` is called. */
export function pause() {
  clearTimeout(timer);
  request?.abort();
}

export function pollIfLive() {
  const live = document.querySelector("[data-live]");
  if (!live) return;
  const wait = Number(live.dataset.live) || 1000;
  timer = setTimeout(refresh, document.hidden ? Math.max(wait, RETRY_MS) : wait);
}

// A poll that finds its run deleted would reload the page, and so overtake the form's own answer.
addEventListener("submit", (event) => {
  if (event.defaultPrevented || event.target.method !== "post") return;
  clearTimeout(timer);
  request?.abort();
});
