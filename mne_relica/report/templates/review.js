"use strict";
const token = new URLSearchParams(location.search).get("token");
const $ = id => document.getElementById(id);
const POLL_MS = 2000;  // how soon a change in the table or in another tab shows
const undoable = [];
let recordings = [], view = null, queue = Promise.resolve(), pending = 0, changes = 0;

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

const tell = text => { $("message").textContent = text; };
const isBad = card => view.marks.status[card.component] === "bad";
const suggestion = card => view.marks.suggestion[card.component];

// Keys take effect in the order in which they were pressed, however fast.
function inTurn(task) {
  pending++;
  queue = queue.then(task).catch(error => tell(error.message)).finally(() => pending--);
}

async function open(number) {
  if (!recordings[number]) return;
  const own = view = {number, cards: [], shown: [], at: null, page: null, marks: null};
  history.replaceState(null, "", "#" + number);
  $("name").textContent = recordings[number].name;
  $("cards").textContent = $("data").textContent = "Reading…";
  showRecordings();
  $("recordings").children[number].scrollIntoView({block: "nearest"});
  const [marks, first] = await Promise.all([ask(`${number}/marks`), ask(`${number}/cards`)])
    .catch(error => { $("cards").textContent = $("data").textContent = ""; throw error; });
  own.marks = marks;
  setCards(first);
  setFilters();
  arrange();
  // Maps and dipoles are there at once. The rest has to wait for the data.
  ask(`${number}/cards?whole`).then(whole => {
    if (view !== own || whole.ica !== own.ica) return;
    setCards(whole);
    place();
    showData();
  }).catch(error => { if (view === own) $("data").textContent = error.message; });
}

function setCards({ica, cards}) {
  for (const card of cards) {
    const template = document.createElement("template");
    template.innerHTML = card.html;  // the server has escaped all text in it
    card.element = template.content.firstElementChild;
    card.element.onclick = () => select(card.component);
    card.element.ondblclick = () => inTurn(() => mark());
  }
  Object.assign(view, {ica, cards});
}

function setFilters() {
  const chosen = $("filter").value;
  view.filters = new Map([
    ["all", () => true], ["suggested", suggestion], ["marked", isBad],
    ["not marked", card => !isBad(card)],
  ]);
  for (const key of ["class", "label"]) {
    for (const value of [...new Set(view.cards.map(card => card[key]))].sort()) {
      const name = value === 0 ? "stable, no dipole" : key === "class" ? `class ${value}` : value;
      if (name) view.filters.set(name, card => card[key] === value);
    }
  }
  $("filter").replaceChildren(...[...view.filters.keys()].map(name => new Option(name)));
  if (view.filters.has(chosen)) $("filter").value = chosen;
}

// A mark does not move its card, so that the person keeps their place.
function arrange() {
  if (!view?.marks) return;
  const key = $("sort").value;
  const rank = {
    component: card => card.component, label: card => card.label,
    class: card => card.class || 2.5,
    suggested: card => !suggestion(card), bad: card => !isBad(card),
  }[key] ?? (card => -(card[key] ?? -1));
  view.shown = view.cards.filter(view.filters.get($("filter").value))
    .sort((a, b) => (rank(a) > rank(b)) - (rank(a) < rank(b)))
    .map(card => card.component);
  view.at = view.shown[0] ?? null;
  place();
}

function place() {
  $("cards").replaceChildren(...view.shown.map(n => view.cards[n].element));
  if (!view.shown.length) $("cards").textContent = "No component passes this filter.";
  showMarks();
  select(view.at);
}

function select(component) {
  view.at = component;
  for (const card of view.cards) card.element.classList.toggle("current", card.component === component);
  view.cards[component]?.element.scrollIntoView({block: "nearest"});
}

function move(step) {
  const next = view.shown[view.shown.indexOf(view.at) + step];
  if (next !== undefined) select(next);
}

function showMarks() {
  const bad = view.cards.filter(isBad).map(card => card.component);
  for (const card of view.cards) {
    const reason = suggestion(card);
    card.element.classList.toggle("bad", isBad(card));
    card.element.querySelector(".relica-mark").textContent =
      isBad(card) ? `To remove. ${reason}` : reason && `Kept against the suggestion: ${reason}`;
  }
  $("removed").textContent = bad.length ? `component${bad.length > 1 ? "s" : ""} ${bad.join(", ")}` : "nothing";
  $("done").textContent = view.marks.done ? "Done ✓ (open again)" : "Mark as done";
  Object.assign(recordings[view.number], {done: view.marks.done, marked: bad.length});
  showRecordings();
}

function showRecordings() {
  const list = $("recordings");
  recordings.forEach((recording, number) => {
    const button = list.children[number] ?? list.appendChild(document.createElement("button"));
    button.textContent = recording.name;
    button.dataset.state = `${recording.marked} bad${recording.done ? " ✓" : ""}`;
    button.classList.toggle("done", recording.done);
    button.setAttribute("aria-current", number === view.number);
    button.onclick = () => { button.blur(); inTurn(() => { tell(""); return open(number); }); };
  });
  $("progress").textContent = `${recordings.filter(r => r.done).length} of ${recordings.length} done`;
}

async function showData() {
  const own = view, request = own.request = {};
  const data = await ask(`${own.number}/data` + (own.page === null ? "" : `?page=${own.page}`))
    .catch(error => ({error}));
  if (view !== own || own.request !== request) return;
  if (data.error) { $("data").textContent = data.error.message; return; }
  own.page = data.page;
  $("data").innerHTML = data.html;
  $("page").textContent = `Stretch ${data.page + 1} of ${data.pages}.`;
}

function turn(step) {
  if (view.page === null) return;
  view.page += step;
  showData();
}

async function setMarks(marks) {
  if (marks.ica !== view.ica) return open(view.number);
  const changed = String(marks.status) !== String(view.marks.status);
  view.marks = marks;
  showMarks();
  if (changed) showData();
}

// The page shows a mark only once the server has written it.
async function send(body) {
  changes++;
  tell("");
  try {
    const marks = await ask(`${view.number}/marks`, {ica: view.ica, ...body});
    if (marks.change !== null) undoable.push({number: view.number, at: view.at, undo: marks.change});
    await setMarks(marks);
  } catch (error) {
    await ask(`${view.number}/marks`).then(setMarks, () => {});
    throw error;
  }
}

async function mark(status) {
  if (view.at === null) return;
  const seen = view.marks.status[view.at];
  await send({component: view.at, seen, status: status ?? (seen === "bad" ? "good" : "bad")});
}

async function finish() {
  const done = !view.marks.done;
  await send({seen: view.marks.status, done});
  const order = recordings.map((_, k) => (view.number + 1 + k) % recordings.length);
  const next = order.find(number => !recordings[number].done);
  if (next === undefined) tell("All recordings are done. Run mne-relica clean next.");
  else if (done) await open(next);
}

async function undo() {
  const last = undoable.pop();
  if (!last) return tell("There is nothing to undo.");
  if (last.number !== view.number) await open(last.number);
  await send({undo: last.undo});
  select(last.at);
}

const KEYS = {
  ArrowDown: () => move(1), j: () => move(1), ArrowUp: () => move(-1), k: () => move(-1),
  b: () => mark("bad"), g: () => mark("good"), " ": () => mark(), u: undo, d: finish,
  n: () => { tell(""); return open(view.number + 1); },
  p: () => { tell(""); return open(view.number - 1); },
  ArrowRight: () => turn(1), ArrowLeft: () => turn(-1),
};

addEventListener("keydown", event => {
  const action = KEYS[event.key.length === 1 ? event.key.toLowerCase() : event.key];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.target.matches("select") || (event.key === " " && event.target.matches("button"))) return;
  event.preventDefault();
  if (event.repeat && !/^(Arrow.*|j|k)$/.test(event.key)) return;  // a held key decides once
  inTurn(() => (view.marks || /^[np]$/i.test(event.key)) && action());
});
for (const id of ["sort", "filter"]) $(id).onchange = () => { $(id).blur(); arrange(); };
$("done").onclick = () => { $("done").blur(); inTurn(finish); };

async function poll() {
  const own = view, before = changes;
  if (pending || !own?.marks || document.hidden) return;
  try {
    const marks = await ask(`${own.number}/marks`);
    if (!pending && view === own && changes === before) inTurn(() => setMarks(marks));
  } catch (error) {
    tell(error.message);
  }
}

addEventListener("focus", () => ask("recordings").then(found => {
  if (view && !pending) { recordings = found; showRecordings(); }
}, () => {}));
setInterval(poll, POLL_MS);
inTurn(async () => {
  recordings = await ask("recordings");
  const asked = parseInt(location.hash.slice(1));
  await open(recordings[asked] ? asked : Math.max(0, recordings.findIndex(r => !r.done)));
});
