// Bring a part of the page up to date in place, so that focus, typing, scrolling and charts survive.

const sameKind = (a, b) => a.nodeName === b.nodeName && a.id === b.id && a.name === b.name;

export function morph(current, fresh) {
  if (current.nodeType !== Node.ELEMENT_NODE) {
    if (current.nodeValue !== fresh.nodeValue) current.nodeValue = fresh.nodeValue;
  } else if (current.dataset.figure && fresh.dataset.figure) {
    current.dataset.figure = fresh.dataset.figure;
  } else if (!current.hasAttribute("data-keep")) {
    copyAttributes(current, fresh);
    morphChildren(current, fresh);
  }
}

function copyAttributes(current, fresh) {
  // Whether a disclosure is open is the reader's choice.
  for (const { name } of [...current.attributes]) {
    if (name !== "open" && !fresh.hasAttribute(name)) current.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (name !== "open" && current.getAttribute(name) !== value) current.setAttribute(name, value);
  }
}

function morphChildren(current, fresh) {
  const wantedIds = new Set([...fresh.children].map((child) => child.id));
  let next = current.firstChild;
  const dropNext = () => {
    const dropped = next;
    next = next.nextSibling;
    dropped.remove();
  };
  for (const wanted of [...fresh.childNodes]) {
    // Skip ahead to an element that keeps its id: moving it instead would take its focus away.
    const kept = wanted.id && [...current.children].find((child) => child.id === wanted.id);
    while (next && (kept ? next !== kept : next.id && !wantedIds.has(next.id))) dropNext();
    if (next && sameKind(next, wanted)) {
      morph(next, wanted);
      next = next.nextSibling;
    } else {
      current.insertBefore(wanted, next);
    }
  }
  while (next) dropNext();
}
