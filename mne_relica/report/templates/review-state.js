// What the page knows, and how it asks the server.
"use strict";
const token = new URLSearchParams(location.search).get("token");
const $ = id => document.getElementById(id);
let recordings = [];  // those in doubt first
let view = null;  // the recording on show
let queue = Promise.resolve(), pending = 0;

async function ask(path, body) {
  const options = {headers: {"X-Token": token, "Content-Type": "application/json"}};
  if (body) Object.assign(options, {method: "POST", body: JSON.stringify(body)});
  const response = await fetch(path, options).catch(() => {
    throw new Error("mne-relica review has stopped, so nothing more is saved. Start it again.");
  });
  const content = await response.json();
  if (!response.ok) throw new Error(content.error);
  return content;
}

// Keys take effect in the order in which they were pressed, however fast.
function inTurn(task) {
  setPending(pending + 1);
  queue = queue.then(task).catch(error => tell(error.message)).finally(() => setPending(pending - 1));
}

// This tab's own changes, which outlast a reload.
const undoable = {
  list: () => JSON.parse(sessionStorage.getItem("undoable") ?? "[]"),
  push(change) { sessionStorage.setItem("undoable", JSON.stringify([...this.list(), change])); },
  drop() { sessionStorage.setItem("undoable", JSON.stringify(this.list().slice(0, -1))); },
};

const isBad = card => view.marks.status[card.component] === "bad";
const suggestion = card => view.marks.suggestion[card.component];
const doubt = card => view.marks.doubt[card.component];
const className = card => card.class ? `class ${card.class}` : "stable, no dipole";
const FILTERS = {
  "all": () => true, "in doubt": doubt, "suggested": suggestion, "marked": isBad,
  "not marked": card => !isBad(card),
};
const RANKS = {
  doubt: card => doubt(card) ? 0 : suggestion(card) ? 1 : 2,
  component: card => card.component, label: card => card.label, class: card => card.class || 2.5,
  suggested: card => !suggestion(card), bad: card => !isBad(card),
};

function setPending(count) {
  pending = count;
  $("cards").setAttribute("aria-busy", count > 0);
}
