// What the keys and the buttons do.
const POLL_MS = 2000;  // how soon a change in the table or in another tab shows
const GLANCE_MS = 700;  // a recording is on show for so long before it can be finished
let lastChange = {}, pollError = "";

async function open(recording) {
  if (!recording) return;
  const own = view = {recording, cards: [], shown: [], at: null, page: null, marks: null};
  history.replaceState(null, "", "#" + recording.number);
  $("name").textContent = $("name").title = recording.name;
  $("cards").textContent = $("data").textContent = "Reading…";
  $("fault").value = "";
  tell("");
  showRecordings();
  $("recordings").children[recordings.indexOf(recording)].scrollIntoView({block: "nearest"});
  const path = recording.number;
  const [marks, first] = await Promise.all([ask(`${path}/marks`), ask(`${path}/cards`)]).catch(error => {
    $("cards").textContent = $("data").textContent = "";
    throw error;
  });
  own.marks = marks;
  setCards(first);
  arrange();
  tell("");
  own.since = performance.now();
  // Maps and dipoles are there at once. The rest has to wait for the data.
  ask(`${path}/cards?whole`).then(whole => {
    if (view !== own || whole.ica !== own.ica) return;
    for (const {component, html} of whole.cards) {
      own.cards[component].element.querySelector(".relica-row").replaceWith(parse(html).querySelector(".relica-row"));
    }
    showData();
  }).catch(error => { if (view === own) $("data").textContent = error.message; });
}

// A decision holds only for the recording that was on show when it was made.
function deciding(task) {
  const seen = view?.marks && view;
  inTurn(() => seen === view && task());
}

async function setMarks(marks) {
  if (marks.ica !== view.ica) return open(view.recording);
  if (JSON.stringify(marks) === JSON.stringify(view.marks)) return;
  const changed = String(marks.status) !== String(view.marks.status);
  view.marks = marks;
  showMarks();
  if (changed) showData();
}

// The page shows a mark only once the server has written it.
async function send(body, component = null) {
  const {number, name} = view.recording;
  lastChange = {};
  try {
    const {change, ...marks} = await ask(`${number}/marks`, {ica: view.ica, ...body});
    if (change) undoable.push({name, component, change});
    await setMarks(marks);
    tell("");
  } catch (error) {
    await ask(`${number}/marks`).then(setMarks, () => {});
    throw error;
  }
}

function decide(component, status) {
  const seen = view.marks.status[component];
  return send({component, seen, status: status ?? (seen === "bad" ? "good" : "bad")}, component);
}

function mark(status) {
  if (view.at === null) return;
  if (isInSight(view.at)) return decide(view.at, status);
  select(view.at);
  tell("Nothing was marked, because this card was out of sight. Press the key again.");
}

async function finish(pressed) {
  if (pressed - view.since < GLANCE_MS) return tell("This recording has only just appeared, so it stays open.");
  const done = !view.marks.done, place = recordings.indexOf(view.recording);
  await send({seen: view.marks.status, done});
  const next = [...recordings.slice(place), ...recordings].find(recording => !recording.done);
  if (!next) tell("All recordings are done. Press Ctrl-C in the terminal, which names the next step.");
  else if (done) await open(next);
}

async function undo() {
  const last = undoable.list().at(-1);
  if (!last) return tell("There is nothing to undo.");
  if (last.name !== view.recording.name) await open(recordings.find(r => r.name === last.name));
  undoable.drop();
  if (last.component !== null) select(last.component);
  await send({undo: last.change});
}

async function overrule() {
  const fault = chosenFault();
  if (fault?.key !== view.faultOnShow) return tell("Wait until the data shows it.");
  await send({fault: fault.key, seen: fault.status, status: fault.status === "bad" ? "good" : "bad"});
  if (fault.kind === "channel") tell("The ICA depends on the channels. Run mne-relica auto or run again, as before.");
}

function move(step) {
  const next = view.shown[view.shown.indexOf(view.at) + step];
  if (next !== undefined) select(next);
}

function turn(step) {
  if (view.page === null) return;
  fold(false);
  if (chosenFault()?.kind === "span") { $("fault").value = ""; showFaults(); }
  view.page += step;
  showData();
}

const step = by => open(recordings[recordings.indexOf(view.recording) + by]);
const MOVES = {
  j: () => move(1), ArrowDown: () => move(1), k: () => move(-1), ArrowUp: () => move(-1),
  n: () => step(1), p: () => step(-1), ArrowRight: () => turn(1), ArrowLeft: () => turn(-1), v: () => fold(),
};
const DECISIONS = {b: () => mark("bad"), g: () => mark("good"), " ": () => mark(), u: undo, d: finish};

function press(key) {
  const now = performance.now();
  if (key in MOVES) inTurn(MOVES[key]);
  else deciding(() => DECISIONS[key](now));
}

addEventListener("keydown", event => {
  const key = event.key.length === 1 ? event.key.toLowerCase() : event.key, target = event.target;
  if (target.matches("select, input")) {  // it keeps the keys until Enter, Escape or a click
    target.dataset.typing = "yes";
    if (key === "Escape" || key === "Enter") setTimeout(() => target.blur());
    return;
  }
  if (!(key in MOVES || key in DECISIONS) || event.ctrlKey || event.metaKey || event.altKey) return;
  if (key === " " && target.matches("button")) return;
  event.preventDefault();
  if (!event.repeat || /^(Arrow.*|j|k)$/.test(key)) press(key);  // a held key decides once
});
for (const button of document.querySelectorAll("[data-key]")) {
  button.onclick = event => {
    if (event.detail) button.blur();
    if (event.detail < 2 || button.dataset.key !== "d") press(button.dataset.key);
  };
}
$("overrule").onclick = event => { $("overrule").blur(); if (event.detail < 2) deciding(overrule); };
const MENUS = {
  sort: arrange, filter: arrange, class: arrange, label: arrange,
  recording: () => { const chosen = recordings[$("recording").value]; inTurn(() => open(chosen)); },
  fault: () => { showFaults(); showData(); },
};
for (const [id, act] of Object.entries(MENUS)) {
  $(id).onblur = $(id).onpointerdown = () => delete $(id).dataset.typing;
  $(id).onchange = () => { if (!$(id).dataset.typing) $(id).blur(); act(); };
}

async function poll() {
  const own = view, before = lastChange;
  if (pending || !own || document.hidden) return;
  try {
    const marks = await ask(`${own.recording.number}/marks`);
    if (pending || view !== own || lastChange !== before) return;
    if (pollError === $("message").textContent) tell("");
    pollError = "";
    inTurn(() => view === own && (own.marks ? setMarks(marks) : open(own.recording)));
  } catch (error) {
    tell(pollError = error.message);
  }
}

addEventListener("focus", () => ask("recordings").then(rows => {
  if (!view || pending) return;
  for (const recording of recordings) Object.assign(recording, rows.find(row => row.name === recording.name));
  showRecordings();
}, () => {}));
fold(innerWidth <= 900);
setInterval(poll, POLL_MS);
inTurn(async () => {
  recordings = await ask("recordings");
  const asked = recordings.find(recording => `#${recording.number}` === location.hash);
  await open(asked ?? recordings.find(recording => !recording.done) ?? recordings[0]);
});
