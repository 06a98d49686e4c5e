// Dropping files anywhere on the page, listing those chosen, and reading again after a choice.

const SCROLL_KEY = "upload-scroll";
const input = () => document.querySelector("[data-drop-zone] input");
let chosen = [];

function choose(files) {
  const transfer = new DataTransfer();
  for (const file of files) transfer.items.add(file);
  input().files = transfer.files;
  chosen = files;
  document.getElementById("chosen-files")?.replaceChildren(...files.map(listItem));
}

function listItem(file) {
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const remove = make("button", {
    type: "button",
    className: "button quiet small",
    textContent: "Remove",
  });
  remove.ariaLabel = `Remove ${file.name}`;
  remove.addEventListener("click", () => {
    choose(chosen.filter((each) => each !== file));
    input().focus();
  });
  const size = `${Math.ceil(file.size / 1024).toLocaleString("en")} KB`;
  const item = make("li");
  item.append(
    make("span", { textContent: file.name }),
    make("small", { textContent: size }),
    remove,
  );
  return item;
}

// Files often lie in several folders, so a second choice adds to the first.
function add(files) {
  const names = new Set(files.map((file) => file.name));
  choose([...chosen.filter((file) => !names.has(file.name)), ...files]);
}

function readAgainIfAsked(control) {
  if (!control.closest("[data-read-again]")) return;
  sessionStorage.setItem(SCROLL_KEY, JSON.stringify({ top: scrollY, name: control.name }));
  document.getElementById("read-again").click();
}

function showBusy(busy) {
  for (const note of document.querySelectorAll("[data-busy]")) note.hidden = !busy;
}

document.addEventListener("change", ({ target }) => {
  if (target === input()) add([...target.files]);
  readAgainIfAsked(target);
});

for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    if (!input() || !event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    input().parentElement.classList.toggle("over", name === "dragover");
    if (name !== "drop") return;
    add([...event.dataTransfer.files]);
    readAgainIfAsked(input());
  });
}

document.addEventListener("submit", ({ target }) => target.id === "upload" && showBusy(true));

addEventListener("pageshow", () => {
  showBusy(false);
  if (input()?.files.length) add([...input().files]);
  const left = JSON.parse(sessionStorage.getItem(SCROLL_KEY));
  sessionStorage.removeItem(SCROLL_KEY);
  if (!left) return;
  document.getElementsByName(left.name)[0]?.focus({ preventScroll: true });
  scrollTo({ top: left.top });
});
