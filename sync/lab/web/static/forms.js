// What is typed into a POST form stays in this tab until the lab says that it took the form. It is only ever put back
// for the same account to read and send. Hidden fields are not, so a signature is always for the page now shown.

const KEY = "calrig-typed";
const TAKEN = "calrig-taken";
const RENEWED = ["csrf", "revision", "id"]; // hidden fields that differ each time a form is shown
const NOT_KEPT = ["hidden", "password", "file", "submit", "button"];
const LONG_FORM = 12; // fields; such a form is its page's own, whatever its hidden fields say
const account = document.body.dataset.account;
const notice = document.getElementById("kept");
const firstShown = new WeakMap(); // a control's value before the person's first try

const isTick = (control) => control.type === "checkbox" || control.type === "radio";
const keyOf = (control) => (isTick(control) ? `${control.name}=${control.value}` : control.name);
const valueOf = (control) => (isTick(control) ? control.checked : control.value);

function defaultOf(control) {
  if (isTick(control)) return control.defaultChecked;
  if (!control.options) return control.defaultValue;
  return (control.querySelector("[selected]") ?? control.options[0])?.value ?? "";
}

// The answer to a POST may show values that were typed and never stored, as when rows are added: null is "unknown".
function storedValueOf(control) {
  return "posted" in document.body.dataset && defaultOf(control) ? null : defaultOf(control);
}

function labelOf(control) {
  const label = control.labels[0]?.querySelector("span") ?? control.labels[0];
  return (control.getAttribute("aria-label") ?? label?.textContent ?? control.name).replace(/[\s*]+/g, " ").trim();
}

function written(control, value) {
  if (isTick(control)) return value ? "✓" : "—";
  return [...(control.options ?? [])].find((option) => option.value === value)?.text ?? (value || "—");
}

function controlsOf(form) {
  const all = [...form.elements].filter((each) => each.name && each.matches("input, select, textarea"));
  const counts = new Map();
  return all.filter((each) => !NOT_KEPT.includes(each.type)).map((control) => {
    const key = keyOf(control);
    counts.set(key, (counts.get(key) ?? 0) + 1);
    return [`${key} ${counts.get(key)}`, control];
  });
}

// Tells apart the forms of a page, such as the rows of a list.
function identityOf(form) {
  const marks = [...form.querySelectorAll("[type=hidden], button[name]")].filter((each) => !RENEWED.includes(each.name));
  const target = new URL(form.getAttribute("action") ?? "", location).pathname;
  return JSON.stringify([target, ...marks.map((each) => [each.name, each.value.slice(0, 200)])]);
}

function keep(form) {
  const fields = controlsOf(form).map(([key, control]) => ({
    key,
    was: firstShown.has(control) ? firstShown.get(control) : storedValueOf(control),
    typed: valueOf(control),
    line: `${labelOf(control)}: ${written(control, valueOf(control))}`,
  }));
  const secret = [...form.querySelectorAll("[type=password], [type=file]")].some((each) => each.value);
  document.cookie = `${TAKEN}=; path=/; max-age=0`;
  sessionStorage.removeItem(KEY);
  if (fields.some((field) => field.typed !== field.was)) {
    sessionStorage.setItem(KEY, JSON.stringify({ account, form: identityOf(form), fields, secret }));
  }
}

function say(name, line) {
  const part = notice.querySelector(`[data-part=${name}]`);
  notice.hidden = part.hidden = false;
  if (line) part.querySelector("ul").append(Object.assign(document.createElement("li"), { textContent: line }));
}

// Only what the person changed is put back, so that another's changes to other fields stand.
function restore(field, control) {
  const present = defaultOf(control);
  const isChanged = field.was !== null && present !== field.was && present !== field.typed;
  if (isChanged) say("changed", `${labelOf(control)}: ${written(control, field.was)} → ${written(control, present)}`);
  firstShown.set(control, isChanged ? present : field.was);
  if (field.typed === field.was || field.typed === present) return;
  if (!control.readOnly) control[isTick(control) ? "checked" : "value"] = field.typed;
  if (valueOf(control) !== field.typed) return say("typed", field.line);
  control.classList.add("restored");
  for (let around = control; around; around = around.parentElement) {
    if (around.matches("details")) around.open = true;
    if (around.matches("tr")) around.hidden = false;
  }
  say("restored");
}

function formOf(draft) {
  const isSameLongForm = (form) =>
    draft.fields.length > LONG_FORM &&
    JSON.parse(identityOf(form))[0] === JSON.parse(draft.form)[0] &&
    controlsOf(form)[0]?.[0] === draft.fields[0].key;
  const alike = [...document.forms].filter(isSameLongForm);
  return [...document.forms].find((each) => identityOf(each) === draft.form) ?? (alike.length === 1 ? alike[0] : null);
}

function bringBack(draft) {
  const isTaken = !draft.waiting && document.cookie.includes(`${TAKEN}=1`);
  sessionStorage.removeItem(KEY);
  if (isTaken || (account && account !== draft.account)) return;
  if (!account || document.getElementById("reopen")) {
    sessionStorage.setItem(KEY, JSON.stringify({ ...draft, waiting: true }));
  }
  if (!account) return say("login");
  const form = formOf(draft);
  const controls = new Map(form ? controlsOf(form) : []);
  for (const field of draft.fields) {
    if (controls.has(field.key)) restore(field, controls.get(field.key));
    else if (field.typed !== field.was) say("typed", field.line);
  }
  if (draft.secret) say("again");
}

function offerCalendar(field) {
  const calendar = Object.assign(document.createElement("input"), { type: "date", tabIndex: -1, ariaHidden: true });
  const both = Object.assign(document.createElement("span"), { className: "dated" });
  calendar.addEventListener("change", () => (field.value = calendar.value));
  field.replaceWith(both);
  both.append(field, calendar);
}

document.querySelectorAll("input.date:not([readonly])").forEach(offerCalendar);
document.addEventListener("submit", ({ target, defaultPrevented }) => {
  if (account && !defaultPrevented && target.getAttribute("method") === "post") keep(target);
});
if (sessionStorage.getItem(KEY)) bringBack(JSON.parse(sessionStorage.getItem(KEY)));
