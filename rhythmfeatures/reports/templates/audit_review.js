// Shows one suspect at a time, and turns keys and clicks into decisions.

const LISTED = 9; // suspects in the list around the present one

const byId = (id) => document.getElementById(id);
const audit = JSON.parse(byId("audit").textContent);
const { records, cases } = audit;
const decisions = new Decisions(audit);
cases.forEach((suspect, index) => (suspect.index = index));

let shown = cases;
let present = cases[decisions.position] ?? cases[0];
let isTogether = false;

const count = new Intl.NumberFormat("en").format;
const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
const isOpen = (suspect) => !decisions.of(suspect);
const labelOf = (suspect) => suspect.labels?.[suspect.beat - suspect.first];
const takesLabel = (suspect) => records[suspect.record].hasLabels && !suspect.length;

/** The other undecided suspects that have this one's shape, label and fix. */
function alikeOf(suspect) {
  if (suspect.family < 0) return [];
  const same = ["record", "family", "kind", "action", "newLabel"];
  return cases.filter((other) =>
    other !== suspect && same.every((name) => other[name] === suspect[name]) && isOpen(other));
}

function stateOf(suspect) {
  if (isOpen(suspect)) return ["", ""];
  const [decision, , label] = decisions.of(suspect);
  return [decision, decision === "reject" ? "Rejected" : `Accepted${label && ` as ${label}`}`];
}

function show(suspect, message = "") {
  if (suspect !== present) isTogether = false;
  present = suspect;
  decisions.position = suspect.index;
  const record = records[suspect.record], alike = alikeOf(suspect);
  const [state, words] = stateOf(suspect), nOpen = cases.filter(isOpen).length;
  const texts = {
    progress: nOpen ? `${count(cases.length - nOpen)} decided, ${count(nOpen)} to go.`
      : "All are decided. Save the decisions to apply them.",
    heading: `${count(suspect.index + 1)}. ${capitalised(suspect.kind)} in ${record.name}`,
    state: words,
    place: `Beat ${suspect.beat}, at ${suspect.time.toFixed(3)} s. Score ${suspect.score.toFixed(2)}.`
      + (suspect.strip ? "" : " There is no ECG here, so this rests on timing and labels."),
    finding: suspect.finding,
    fix: suspect.fix,
    rhythm: suspect.rhythm,
    alike: `With ${count(alike.length)} alike`,
    message,
  };
  for (const [id, text] of Object.entries(texts)) byId(id).textContent = text;
  byId("state").className = state;
  byId("comments").hidden = !record.comments;
  byId("comments").lastElementChild.textContent = record.comments;
  byId("storage").hidden = decisions.isStored;
  byId("undo").disabled = !decisions.steps.length;
  byId("together").hidden = !alike.length;
  byId("together").setAttribute("aria-pressed", isTogether);
  for (const control of byId("labels").children) control.disabled = !takesLabel(suspect);
  showPictures(suspect, record, alike);
  showList();
}

function showPictures(suspect, record, alike) {
  for (const id of ["strip", "beats", "tachogram", "notes", "simplex"]) byId(id).replaceChildren();
  if (suspect.strip) {
    drawStrip(byId("strip"), suspect, record);
    drawBeats(byId("beats"), suspect, record, alike);
  }
  drawTachogram(byId(suspect.strip ? "tachogram" : "strip"), suspect);
  if (byId("more").open) {
    drawNotes(byId("notes"), suspect);
    drawSimplex(byId("simplex"), suspect, record);
  }
}

function showList() {
  const first = Math.max(Math.min(shown.indexOf(present) - 2, shown.length - LISTED), 0);
  byId("list").replaceChildren(...shown.slice(first, first + LISTED).map((suspect) => {
    const [item, button, name, state] = ["li", "button", "span", "span"]
      .map((tag) => document.createElement(tag));
    name.textContent = `${count(suspect.index + 1)}. ${capitalised(suspect.kind)}, `
      + `${records[suspect.record].name} at ${suspect.time.toFixed(1)} s`;
    [state.className, state.textContent] = stateOf(suspect);
    button.setAttribute("aria-current", suspect === present);
    button.onclick = () => show(suspect);
    button.append(name, state);
    item.append(button);
    return item;
  }));
}

/** Decide the present suspect, and those like it if asked to, and go on to the next open one. */
function decide(decisionFor) {
  const decided = [present, ...(isTogether ? alikeOf(present) : [])];
  decisions.make(decided.map((suspect) => [suspect.index, decisionFor(suspect)]));
  isTogether = false;
  const others = decided.length > 1 ? ` and ${count(decided.length - 1)} alike` : "";
  const next = shown.find((one) => one.index > present.index && isOpen(one)) ?? shown.find(isOpen);
  show(next ?? present, `${stateOf(present)[1]}: ${count(present.index + 1)}${others}.`);
}

function accept() {
  if (present.action === "review" && present.newLabel) {
    show(present, `Choose the label: ${present.newLabel}.`);
  } else {
    decide((suspect) => ["accept", suspect.action, suspect.newLabel]);
  }
}

const rejection = (suspect) => ["reject", suspect.action, suspect.newLabel];

/** A beat that is to be inserted or moved gets the label too. Any other keeps its place. */
function relabel(labelFor) {
  if (!takesLabel(present)) return show(present, "This suspect has no beat label to change.");
  decide((suspect) => {
    const label = labelFor(suspect);
    if (suspect.newTime !== null) return ["accept", suspect.action, label];
    return label === labelOf(suspect) ? rejection(suspect) : ["accept", "relabel", label];
  });
}

function undo() {
  if (!decisions.steps.length) return;
  const pairs = decisions.undo(), suspect = cases[pairs[0][0]];
  if (!shown.includes(suspect)) {
    byId("record").value = byId("kind").value = "";
    filter();
  }
  show(suspect, `Undid ${count(pairs.length)} decision${pairs.length > 1 ? "s" : ""}.`);
}

function save() {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([decisions.csv()], { type: "text/csv" }));
  link.download = "decisions.csv";
  link.click();
}

function filter() {
  const record = byId("record").value, kind = byId("kind").value;
  shown = cases.filter((one) =>
    (!record || one.record === Number(record)) && (!kind || one.kind === kind));
  byId("case").hidden = !shown.length;
  byId("none").hidden = shown.length > 0;
  if (shown.length) show(shown.find(isOpen) ?? shown[0]);
}

const step = (by) => show(shown[shown.indexOf(present) + by] ?? present);

/** By the id of its button: each command's keys, and what it does. */
const COMMANDS = {
  accept: [["a"], accept],
  reject: [["r"], () => decide(rejection)],
  "label-N": [["n"], () => relabel((suspect) => suspect.ordinary)],
  "label-S": [["s"], () => relabel((suspect) => records[suspect.record].supraventricular)],
  "label-V": [["v"], () => relabel(() => "V")],
  undo: [["u"], undo],
  previous: [["k", "arrowleft"], () => step(-1)],
  next: [["j", "arrowright"], () => step(1)],
  together: [["g"], () => {
    isTogether = !isTogether && alikeOf(present).length > 0;
    show(present, isTogether ? "The next decision holds for the suspects like this one too." : "");
  }],
  save: [["d"], save],
};

for (const [id, [, command]] of Object.entries(COMMANDS)) byId(id).onclick = command;
document.onkeydown = (event) => {
  const [id] = Object.entries(COMMANDS)
    .find(([, [keys]]) => keys.includes(event.key.toLowerCase())) ?? [];
  const isTaken = event.ctrlKey || event.metaKey || event.altKey || event.target.tagName === "SELECT";
  // A key that is held down must not decide suspects that nobody has seen.
  const isRunaway = event.repeat && !["previous", "next"].includes(id);
  if (!id || isTaken || isRunaway || (!shown.length && id !== "save")) return;
  event.preventDefault();
  COMMANDS[id][1]();
};

records.forEach((record, index) => byId("record").add(new Option(record.name, index)));
for (const kind of new Set(cases.map((suspect) => suspect.kind))) {
  byId("kind").add(new Option(capitalised(kind), kind));
}
for (const id of ["record", "kind", "other"]) {
  const menu = byId(id);
  menu.value = "";
  menu.onchange = () => {
    const label = menu.value;
    menu.blur(); // so that the keys work again
    if (id !== "other") return filter();
    menu.value = "";
    relabel(() => label);
  };
}
window.onresize = byId("more").ontoggle = () =>
  showPictures(present, records[present.record], alikeOf(present));
window.onstorage = (event) => {
  if (!decisions.keys.includes(event.key)) return;
  decisions.load();
  show(present);
};
window.onbeforeunload = (event) => {
  if (!decisions.isStored && decisions.steps.length) event.preventDefault();
};
show(present);
