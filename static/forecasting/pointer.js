// Put the cursor on the character that a syntax error points at.

const pointer = document.querySelector(".pointer");
const field = pointer?.closest("form").elements.formula;
if (field) {
  // The server counts code points of the trimmed text, with two characters to a line end.
  const sent = [...field.value.trimStart().replaceAll("\n", "\r\n")];
  const before = sent.slice(0, Number(pointer.dataset.position)).join("").replaceAll("\r", "");
  const at = field.value.length - field.value.trimStart().length + before.length;
  field.focus();
  field.setSelectionRange(at, at + 1);
}
