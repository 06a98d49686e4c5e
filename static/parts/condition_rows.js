// One more row in a part's table of condition codes.

document.getElementById("add-condition").addEventListener("click", () => {
  const count = document.querySelector("[name=form-TOTAL_FORMS]");
  const rows = document.querySelector(".condition-rows tbody");
  const blank = document.getElementById("blank-condition").innerHTML;
  rows.insertAdjacentHTML("beforeend", blank.replaceAll("__prefix__", count.value++));
  [...rows.querySelectorAll(".condition input.mono")].at(-1).focus();
});
