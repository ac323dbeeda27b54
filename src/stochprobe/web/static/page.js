// Every page works without this script. It adds progress, focus and a guard against double clicks.
"use strict";

const busy = document.getElementById("busy");
let waiting;

addEventListener("submit", (event) => {
  if (waiting) return event.preventDefault();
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

const file = document.getElementById("file");
file?.addEventListener("change", () => {
  file.setCustomValidity(file.files[0]?.size > Number(file.dataset.most) ? file.dataset.tooLarge : "");
  file.reportValidity();
});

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
    step.textContent = "The server does not answer. Start it again, and upload the file once more.";
  }
}
if (progress) watch();
