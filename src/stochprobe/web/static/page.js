// Every page works without this script. It adds checks as you go, progress, focus and a guard against double clicks.
"use strict";

const busy = document.getElementById("busy");
const setup = document.getElementById("setup");
const knobs = document.getElementById("knobs");
let waiting;

addEventListener("submit", (event) => {
  if (event.target === setup && event.submitter?.hasAttribute("data-live")) {
    event.preventDefault();
    return check(event.submitter);
  }
  if (event.target === setup && setup.hasAttribute("aria-busy")) {
    event.preventDefault();
    // What is to be confirmed must be seen first, so that takes another click.
    return setup.hasAttribute("data-confirm") || queue.then(() => setTimeout(() => setup.requestSubmit()));
  }
  if (event.target === knobs) {
    event.preventDefault();
    return tryOut();
  }
  if (waiting) return event.preventDefault();
  if (event.target === kept) remember({});
  waiting = setTimeout(() => (busy.textContent = event.target.dataset.busy ?? "Working…"), 400);
});

// Going back, or stopping a request with Escape, leaves the page in use.
function release() {
  waiting = clearTimeout(waiting);
  busy.textContent = "";
}
addEventListener("pageshow", release);
addEventListener("keydown", (event) => event.key === "Escape" && release());

// The second click of a double click may land on the next page, where it would answer for someone else.
addEventListener("click", (event) => event.detail > 1 && event.target.closest("button") && event.preventDefault());

const fault = document.querySelector("[aria-invalid], [data-focus]");
if (fault) fault.focus();
else document.getElementById("answers")?.focus({ preventScroll: true });

// A form that was refused takes the address of its page again, so that a reload or a step back does not send it twice.
if ("refused" in document.body.dataset && document.referrer) history.replaceState(null, "", document.referrer);

addEventListener("change", ({ target }) => {
  if (target.type === "file") {
    const inputs = [...target.form.querySelectorAll("[type=file]")];
    const size = inputs.reduce((sum, input) => sum + (input.files[0]?.size ?? 0), 0);
    busy.textContent = "";
    if (size > Number(document.body.dataset.most)) {
      target.value = "";
      return void (busy.textContent = document.body.dataset.tooLarge);
    }
  }
  if (setup && target.form === setup && !waiting) check();
  if (knobs && target.form === knobs) tryOut();
});

// Shows another setting beside the plan. Only the last that was asked for is shown, and a reload shows it again.
let trying;
async function tryOut() {
  const address = `${knobs.getAttribute("action").split("#")[0]}?${new URLSearchParams(new FormData(knobs))}`;
  const panel = document.getElementById("what-if");
  if (address === trying) return;
  trying = address;
  panel.setAttribute("aria-busy", "true");
  busy.textContent = knobs.dataset.busy;
  // What is to be adopted must be seen first.
  panel.querySelector(".primary")?.setAttribute("disabled", "");
  try {
    const fresh = (await fetched(address)).getElementById("what-if");
    await released;
    if (address !== trying) return;
    if (!fresh) return location.assign(address); // which says what is wrong
    const typing = [...knobs.querySelectorAll("[type=text]")].map((field) => [field, field.value]);
    morph(panel, fresh);
    for (const [field, value] of typing) if (field.value !== value) field.value = value;
    history.replaceState(null, "", address);
    busy.textContent = "";
  } catch {
    trying = undefined;
    panel.removeAttribute("aria-busy");
    busy.textContent = "The server does not answer. Start it again, and try once more.";
  }
}

// Saves the form, and shows what the server makes of it. Checks go one at a time, and only the last is shown.
let queue = Promise.resolve();
let asked = 0;
let pressed = [];
function check(button) {
  const mine = ++asked;
  if (button) pressed.push([button.name, button.value]);
  setup.setAttribute("aria-busy", "true");
  queue = queue.then(async () => {
    if (mine !== asked) return;
    const body = new FormData(setup);
    pressed.forEach((field) => body.set(...field));
    const sent = typed;
    for (const [name, value] of Object.entries(sent)) if (!body.has(name)) body.set(name, value);
    const slow = setTimeout(() => (busy.textContent = "Checking…"), 600);
    try {
      const fresh = await fetched(`${setup.getAttribute("action")}?check`, { method: "POST", body });
      await released;
      if (mine === asked) {
        pressed = [];
        remember(Object.fromEntries(Object.entries(typed).filter(([name, value]) => sent[name] !== value)));
        morph(setup, fresh.getElementById("setup"));
        const notice = fresh.getElementById("notice");
        if (notice) document.getElementById("notice")?.remove(), setup.before(notice);
      }
      busy.textContent = "";
    } catch {
      setup.removeAttribute("aria-busy");
      busy.textContent = "The server does not answer, so this change is not saved. Start it again, and carry on.";
    }
    clearTimeout(slow);
  });
}

// What is typed stays with the tab until the server has it, so a reload or a step back loses nothing.
const kept = document.querySelector("form[data-keep]");
const shelf = kept?.getAttribute("action");
let typed = kept ? JSON.parse(sessionStorage.getItem(shelf) ?? "{}") : {};
function remember(fields) {
  typed = fields;
  sessionStorage.setItem(shelf, JSON.stringify(fields));
}
kept?.addEventListener("input", ({ target }) => {
  if (target.matches("[type=text], select, textarea")) remember({ ...typed, [target.name]: target.value });
});
for (const [name, value] of Object.entries(typed)) {
  const field = kept.elements[name];
  if (field) field.value = value;
  field?.closest("details")?.setAttribute("open", "");
}
if (setup && Object.keys(typed).length) check();
// A tab that is closed takes its storage with it.
addEventListener("pagehide", () => {
  if (!setup || !Object.keys(typed).length) return;
  navigator.sendBeacon(`${shelf}?check`, new URLSearchParams({ ...typed, partial: "1" }));
});

// Nothing may move under a click that has begun.
let released;
addEventListener("pointerdown", ({ target }) => {
  if (target.closest("button, a, summary, label")) {
    released = new Promise((done) => {
      for (const end of ["click", "pointercancel"]) addEventListener(end, () => setTimeout(done), { once: true });
      setTimeout(done, 1500);
    });
  }
});

// Makes `old` look like `fresh`, but keeps the focus, what is being typed, and what is folded or unfolded.
function morph(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) return void (old.nodeValue = fresh.nodeValue);
  const { value, checked } = fresh;
  const keep = (name) => name === "open" && !fresh.querySelector(".error");
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value && !keep(name)) old.setAttribute(name, value);
  }
  const spare = [...old.childNodes];
  const children = [...fresh.childNodes].map((child) => {
    const at = spare.findIndex((other) => other.nodeName === child.nodeName && other.id === child.id);
    if (at < 0) return child;
    const [kept] = spare.splice(at, 1);
    morph(kept, child);
    return kept;
  });
  spare.forEach((child) => child.remove());
  // Text is put in last, as moving an element would take its focus away.
  children.filter((child) => child.nodeType !== Node.ELEMENT_NODE).forEach((child) => child.remove());
  const elements = children.filter((child) => child.nodeType === Node.ELEMENT_NODE);
  elements.forEach((child, at) => old.children[at] === child || old.insertBefore(child, old.children[at] ?? null));
  children.reduceRight((next, child) => (child.parentNode === old ? child : old.insertBefore(child, next)), null);
  if (old.matches("[type=checkbox], [type=radio]")) old.checked = checked;
  else if (old.matches("select, [type=file], :is([type=text], textarea):not(:focus)")) old.value = value;
}

// A forecast that was not ready is put in when it is. If the campaign has moved on by then, the whole page is stale.
const forecast = document.querySelector("#forecast[data-source]");
async function fillIn() {
  const fresh = await fetched(forecast.dataset.source);
  if (waiting) return;
  if (fresh.getElementById("forecast").dataset.state !== forecast.dataset.state) return location.replace(forecast.dataset.page ?? location.pathname);
  for (const part of document.querySelectorAll("#tiles, #forecast, [data-forecast]")) part.replaceWith(fresh.getElementById(part.id));
}
if (forecast) fillIn().catch(() => (forecast.querySelector("p").textContent = "The server does not answer."));

async function fetched(address, options) {
  return new DOMParser().parseFromString(await (await fetch(address, options)).text(), "text/html");
}

const progress = document.getElementById("progress");
async function watch() {
  const step = document.getElementById("step");
  try {
    const job = await (await fetch(progress.dataset.source)).json();
    if (!job.running) return location.reload();
    if (step.textContent !== job.step) step.textContent = job.step;
    if (job.done) progress.value = job.done;
    else progress.removeAttribute("value");
    setTimeout(watch, 400);
  } catch {
    step.textContent = "The server does not answer. Start it again, and reload this page.";
  }
}
if (progress) watch();
