// Drawing the recordings, the cards and the data.
function tell(text) {
  $("message").textContent = text || view?.marks?.verdict || "";
  $("message").classList.toggle("urgent", Boolean(text));
}

function setOptions(menu, options) {
  const chosen = menu.value;
  menu.replaceChildren(...options.map(([text, value]) => new Option(text, value)));
  if (options.some(([, value]) => value === chosen)) menu.value = chosen;
}

function showRecordings() {
  const list = $("recordings");
  recordings.forEach((recording, place) => {
    const button = list.children[place] ?? list.appendChild(document.createElement("button"));
    button.textContent = recording.name;
    button.dataset.state = [
      recording.done && "✓ done", recording.verdict, recording.doubts && `${recording.doubts} in doubt`,
      `${recording.marked} to remove`,
    ].filter(Boolean).join(", ");
    button.classList.toggle("done", recording.done);
    button.setAttribute("aria-current", recording === view.recording);
    button.onclick = () => { button.blur(); inTurn(() => open(recording)); };
  });
  if (document.activeElement !== $("recording")) {
    setOptions($("recording"), recordings.map((r, place) => [(r.done ? "✓ " : "") + r.name, place]));
    $("recording").value = recordings.indexOf(view.recording);
  }
  $("progress").textContent = `${recordings.filter(r => r.done).length} of ${recordings.length} done`;
}

function parse(html) {
  const template = document.createElement("template");
  template.innerHTML = html;  // the server has escaped all text in it
  return template.content.firstElementChild;
}

function setCards({ica, cards}) {
  for (const card of cards) {
    const element = card.element = parse(card.html), choices = $("choices").content.cloneNode(true);
    for (const button of choices.querySelectorAll("button")) {
      button.onclick = () => { button.blur(); deciding(() => decide(card.component, button.value)); };
    }
    const reason = choices.querySelector("input");
    reason.onchange = () => {
      const text = reason.value;
      deciding(() => send({component: card.component, reason: text}, card.component));
    };
    element.querySelector(".relica-heading").append(choices);
    element.querySelector(".relica-heading").after(Object.assign(document.createElement("p"), {className: "advice"}));
    element.onclick = () => select(card.component, false);
  }
  Object.assign(view, {ica, cards});
  for (const [id, name] of [["class", className], ["label", card => card.label]]) {
    const names = [...new Set(cards.map(name))].filter(Boolean).sort();
    setOptions($(id), [[`any ${id}`, ""], ...names.map(text => [text, text])]);
  }
}

// A mark does not move its card, so that the person keeps their place.
function arrange() {
  if (!view?.marks) return;
  const key = $("sort").value, rank = RANKS[key] ?? (card => -(card[key] ?? -1));
  view.shown = view.cards.filter(FILTERS[$("filter").value])
    .filter(card => [className(card), ""].includes($("class").value))
    .filter(card => [card.label, ""].includes($("label").value))
    .sort((a, b) => (rank(a) > rank(b)) - (rank(a) < rank(b)))
    .map(card => card.component);
  $("cards").replaceChildren(...view.shown.map(n => view.cards[n].element));
  if (!view.shown.length) $("cards").textContent = "No component passes these filters.";
  $("count").textContent = `${view.shown.length} of ${view.cards.length}`;
  showMarks();
  select(view.shown[0] ?? null);
}

function select(component, scrolls = true) {
  if (component !== null && !view.shown.includes(component)) {
    $("filter").value = "all";
    $("class").value = $("label").value = "";
    arrange();
  }
  view.at = component;
  for (const card of view.cards) card.element.classList.toggle("current", card.component === component);
  if (scrolls) view.cards[component]?.element.scrollIntoView({block: "nearest"});
}

function isInSight(component) {
  const card = view.cards[component].element.getBoundingClientRect();
  const frame = $("cards").getBoundingClientRect();
  const seen = Math.min(card.bottom, frame.bottom) - Math.max(card.top, frame.top);
  return seen >= Math.min(card.height, frame.height) / 2;
}

function showMarks() {
  const {marks, cards} = view, bad = cards.filter(isBad).map(card => card.component);
  for (const card of cards) {
    const part = selector => card.element.querySelector(selector), n = card.component;
    card.element.classList.toggle("bad", isBad(card));
    part(".relica-mark").textContent = isBad(card) ? "To remove" : suggestion(card) && "Kept against the suggestion";
    part(".advice").textContent = doubt(card) ? `In doubt: ${doubt(card)}` : suggestion(card) && `Suggested: ${suggestion(card)}`;
    for (const status of ["good", "bad"]) part(`[value=${status}]`).setAttribute("aria-pressed", marks.status[n] === status);
    if (part("input") !== document.activeElement) part("input").value = marks.reason[n];
  }
  $("removed").textContent = bad.length ? `component${bad.length > 1 ? "s" : ""} ${bad.join(", ")}` : "nothing";
  $("done").replaceChildren(marks.done ? "Open again " : "Mark as done ", parse("<kbd>d</kbd>"));
  Object.assign(view.recording, marks.summary);
  if (document.activeElement !== $("fault")) showFaults();
  showRecordings();
}

const chosenFault = () => view.marks.faults.find(fault => fault.key === $("fault").value);

function showFaults() {
  const {faults} = view.marks, count = kind => faults.filter(f => f.kind === kind && f.status === "bad").length;
  const words = fault => [`${fault.status === "bad" ? "✗" : "✓"} ${fault.text}`, fault.key];
  setOptions($("fault"), [[`Bad: ${count("channel")} channels, ${count("span")} spans`, ""], ...faults.map(words)]);
  const fault = chosenFault();
  $("overrule").hidden = !fault;
  if (fault) $("overrule").textContent = fault.status === "bad" ? `Keep this ${fault.kind}` : `Mark ${fault.kind} as bad`;
}

async function showData() {
  const own = view, request = own.request = {}, fault = $("fault").value;
  const query = new URLSearchParams({page: own.page ?? "", fault});
  const data = await ask(`${own.recording.number}/data?${query}`).catch(error => ({error}));
  if (view !== own || own.request !== request) return;
  if (data.error) { $("data").textContent = data.error.message; return; }
  Object.assign(own, {page: data.page, faultOnShow: fault});
  $("data").innerHTML = data.html;
  $("data").dataset.fault = fault;
  $("legend").hidden = Boolean(fault);
  $("fault-legend").hidden = !fault;
  $("page").textContent = `Stretch ${data.page + 1} of ${data.pages}`;
}

function fold(isFolded = !$("panel").hidden) {
  $("panel").hidden = isFolded;
  $("fold").setAttribute("aria-expanded", !isFolded);
}
