const card = document.getElementById("shown-once");
const field = card.querySelector("input");
const button = card.querySelector("button");

// A reload must not post again: that would make a second secret, or void the first.
history.replaceState(null, "", card.dataset.page);

field.addEventListener("focus", () => field.select());
button.addEventListener("click", async () => {
  field.select();
  try {
    await navigator.clipboard.writeText(field.value);
    button.textContent = "Copied";
  } catch {
    // Browsers give no clipboard to a plain-HTTP page on another machine.
    button.textContent = document.execCommand("copy") ? "Copied" : "Press Ctrl+C";
  }
});
