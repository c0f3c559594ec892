"use strict";

document.getElementById("print")?.addEventListener("click", () => window.print());

for (const button of document.querySelectorAll("[data-tick]")) {
  button.addEventListener("click", () => {
    for (const box of document.querySelectorAll(".picks input")) box.checked = box.matches(button.dataset.tick);
  });
}
