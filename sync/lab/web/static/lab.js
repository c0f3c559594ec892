"use strict";

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

async function get(url) {
  const response = await fetch(url, { signal: AbortSignal.timeout(5000) });
  if (response.redirected) location.reload(); // the login has ended
  if (!response.ok || response.redirected) throw new Error(response.statusText);
  return response.text();
}

async function keepLive(region) {
  const shown = new Map();
  for (;;) {
    await pause(1000);
    if (document.hidden) continue;
    let lost = false;
    try {
      const fresh = new DOMParser().parseFromString(await get(region.dataset.live), "text/html");
      const count = document.getElementById("waiting");
      if (count) count.textContent = fresh.getElementById("queues").dataset.waiting;
      // Only what changed is replaced, so that a link is not swapped from under a finger.
      for (const section of fresh.querySelectorAll("section[id]")) {
        const present = document.getElementById(section.id);
        if ((shown.get(section.id) ?? present.innerHTML) !== section.innerHTML) present.innerHTML = section.innerHTML;
        shown.set(section.id, section.innerHTML);
      }
    } catch {
      lost = true;
    }
    document.getElementById("lost").hidden = !lost;
    region.classList.toggle("stale", lost);
  }
}

function editStandards(table) {
  document.getElementById("add-standard").addEventListener("click", () => {
    table.querySelector("tr[hidden]")?.removeAttribute("hidden");
  });
}

async function operate(panel) {
  const keys = { Enter: "ok", ArrowLeft: "back", Backspace: "erase", ArrowUp: "up", ArrowDown: "down", l: "load", u: "unload" };
  for (const key of "0123456789.,-/ABCDEFGHIJKLMNOPQRSTUVWXYZ") keys[key] = `type-${key}`;
  let sent = Promise.resolve();
  let holding = false;
  const send = (action) => {
    const body = new URLSearchParams({ csrf: panel.elements.csrf.value, action });
    sent = sent.then(() => fetch("/simulator", { method: "POST", body })).catch(() => {});
  };
  const press = (action) => {
    holding = action === "up" || action === "down";
    send(holding ? `hold-${action}` : action);
  };
  const release = () => {
    if (holding) send("release");
    holding = false;
  };
  panel.addEventListener("submit", (event) => event.preventDefault());
  panel.addEventListener("pointerdown", ({ target }) => target.matches("button") && press(target.value));
  document.addEventListener("keydown", (event) => {
    if (!(event.key in keys) || event.ctrlKey || event.metaKey || event.target.closest("header")) return;
    event.preventDefault();
    if (!event.repeat) press(keys[event.key]);
  });
  for (const name of ["pointerup", "pointercancel", "keyup", "blur"]) addEventListener(name, release);

  const screen = document.getElementById("screen");
  for (let frame = 0; ; await pause(100)) {
    const words = document.hidden ? screen.alt : await get("/simulator/screen.txt").catch(() => screen.alt);
    if (words !== screen.alt) Object.assign(screen, { alt: words, src: `/simulator/screen.png?${++frame}` });
  }
}

document.addEventListener("click", (event) => {
  const question = event.target.dataset?.confirm;
  if (question && !confirm(question)) event.preventDefault();
});
// The answer to a second click would hide the first one's: a signature given, or a token shown only once.
let submitted = -Infinity;
document.addEventListener("submit", (event) => {
  if (event.defaultPrevented || event.target.method !== "post") return;
  if (event.timeStamp - submitted < 15000) event.preventDefault();
  else submitted = event.timeStamp;
});
addEventListener("pageshow", ({ persisted }) => {
  if (persisted) submitted = -Infinity;
});
document.querySelectorAll("[data-live]").forEach(keepLive);
document.querySelectorAll("#standards").forEach(editStandards);
document.querySelectorAll("#panel").forEach(operate);
