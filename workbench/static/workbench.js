// Sends forms without leaving the page, so that a refusal loses nothing that was typed; and follows a run.
"use strict";

const said = document.getElementById("said");
said.textContent = sessionStorage.getItem("said");
sessionStorage.removeItem("said");

let isEdited = false;
addEventListener("input", () => (isEdited = true));

async function ask(address, options = {}) {
  let response;
  try {
    response = await fetch(address, { ...options, headers: { Accept: "application/json" } });
  } catch {
    throw new Error("The workbench does not answer. Start it again with bathtub open.");
  }
  const reply = await response.json().catch(() => ({ said: `The workbench refused that (${response.status}).` }));
  if (!response.ok) throw new Error(reply.said);
  return reply;
}

function refuse(form, text) {
  form.querySelector(".refused")?.remove();
  const note = Object.assign(document.createElement("p"), { className: "refused", role: "alert", textContent: text });
  (form.querySelector(".sample") ?? form.appendChild(new Text())).before(note);
  note.scrollIntoView({ block: "nearest" });
}

addEventListener("submit", async (event) => {
  const form = event.target;
  if (form.method !== "post") return;
  event.preventDefault();
  if (form.ariaBusy === "true") return;
  const body = new FormData(form, event.submitter);
  const most = Number(form.dataset.mostBytes);
  if (body.getAll("file").reduce((sum, file) => sum + file.size, 0) > most) {
    return refuse(form, `That is over ${most / 2 ** 20} MB. Copy so large a file into the plant's inbox folder.`);
  }
  form.ariaBusy = "true";
  try {
    const reply = await ask(form.action, { method: "POST", body });
    sessionStorage.setItem("said", reply.said);
    location.assign(reply.to ?? location.pathname + location.search);
  } catch (error) {
    form.ariaBusy = "false";
    refuse(form, error.message);
  }
});

const drop = document.querySelector(".drop");
if (drop) {
  addEventListener("dragover", (event) => (event.preventDefault(), drop.classList.add("over")));
  addEventListener("dragleave", () => drop.classList.remove("over"));
  addEventListener("drop", (event) => {
    event.preventDefault();
    drop.classList.remove("over");
    drop.elements.file.files = event.dataTransfer.files;
    drop.requestSubmit();
  });
}

for (const table of document.querySelectorAll(".stacks")) {
  for (const cell of table.querySelectorAll("td")) cell.dataset.title = table.rows[0].cells[cell.cellIndex].textContent;
}

async function followRun(bar) {
  const progress = await ask(bar.dataset.progress);
  if (progress.is_running) {
    bar.querySelector("span").textContent = progress.stage;
    bar.querySelector("progress").value = progress.share;
    setTimeout(followRun, 500, bar);
  } else if (isEdited) {
    bar.firstElementChild.textContent = "The run has ended. Save, or reload to see its results.";
  } else {
    location.reload();
  }
}
const bar = document.getElementById("run");
if (bar.dataset.progress) followRun(bar).catch((error) => (said.textContent = error.message));
