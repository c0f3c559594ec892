"use strict";

// A record can be signed only once it has been on the screen this long with no key or button pressed,
// so a key that is held down, a double press and a double click all end with the record that was seen.
const LEAST_LOOK = 800; // milliseconds

function workQueue(skip) {
  const sign = document.getElementById("sign");
  let timer;
  let sent = false;
  const wait = () => {
    if (!sign) return;
    sign.disabled = true;
    clearTimeout(timer);
    if (!document.hidden && !sent) timer = setTimeout(() => (sign.disabled = false), LEAST_LOOK);
  };
  wait();
  document.addEventListener("visibilitychange", wait);
  addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
  addEventListener("pointerdown", () => sign?.disabled && wait(), true);
  addEventListener("submit", (event) => {
    if (event.defaultPrevented) return;
    sent = true;
    setTimeout(wait); // a button that is disabled now would be left out of the form
  });
  document.addEventListener("keydown", (event) => {
    const field = event.target.closest("input, textarea, select");
    const chord = event.ctrlKey || event.metaKey;
    const letter = field || chord || event.altKey ? "" : event.key.toLowerCase();
    // From the reason for sending a record back, Ctrl+Enter must not sign it.
    const signs = letter === "s" || (chord && event.key === "Enter" && (!field || field.form === sign?.form));
    if (sent || event.isComposing) return;
    if (signs && sign && !sign.disabled && !event.repeat) {
      event.preventDefault();
      sign.click();
    } else if (letter === "n" && !event.repeat) {
      skip.click();
    } else if (signs || /^\S$/.test(letter)) {
      wait(); // nor do words typed outside a field sign anything
    }
  });
}

function tickAll(all) {
  all.addEventListener("change", () => {
    for (const box of all.form.querySelectorAll("[name=number]")) box.checked = all.checked;
  });
}

document.querySelectorAll("#skip").forEach(workQueue);
document.querySelectorAll("#all").forEach(tickAll);
document.getElementById("print")?.addEventListener("click", () => print());
