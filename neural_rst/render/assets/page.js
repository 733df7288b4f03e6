// The page: its views, what is pointed at and chosen, its buttons and its keys.

// For the Save button. This is taken before anything changes the page.
const source = `<!DOCTYPE html>\n${document.documentElement.outerHTML}`;

const article = document.querySelector("article");
const meaning = document.querySelector("#meaning");
const counter = document.querySelector("output");

const views = all("section").flatMap((section) => {
  const [diagram, tree, arcs] = all("[data-view]", section);
  return [new Diagram(diagram, tree), new View(tree), new View(arcs)];
});
const edus = all("[data-range]", article).map((element) => ({
  element,
  ...rangeOf(element.dataset.range),
}));
// By a node's range, the words that signal its relation.
const signals = new Map();
for (const mark of all("[data-of]")) {
  for (const range of mark.dataset.of.split(" ")) {
    if (!signals.has(range)) signals.set(range, []);
    signals.get(range).push(mark);
  }
}

const shown = () => views.filter((view) => !view.pane.hidden);
const viewAt = (target) => views.find((view) => view.pane.contains(target));
const elementsOf = (items) => items.filter(Boolean).map((item) => item.element);

function rowAt(target) {
  const view = viewAt(target);
  return view ? view.rowAt(target) : target.closest("[data-range]");
}

// Gives a class to these elements alone. It touches only those that change, since a long document
// has tens of thousands.
const highlighted = { lit: new Set(), other: new Set(), chosen: new Set() };

function highlight(name, elements) {
  const before = highlighted[name];
  const after = new Set(elements);
  for (const element of before) if (!after.has(element)) element.classList.remove(name);
  for (const element of after) if (!before.has(element)) element.classList.add(name);
  highlighted[name] = after;
}

// ---- Pointing

// Lights a row's range, its other side and its signals, and says what its relation means.
// Without a row, it does so for what is chosen.
function light(row, scrollsText = true) {
  row ??= chosenRow();
  const range = rangeOf(row?.dataset.range);
  const otherSide = rangeOf(row?.dataset.other);
  const litEdus = overlapping(edus, range);
  highlight("lit", [
    ...elementsOf(shown().map((view) => view.byRange.get(keyOf(range)))),
    ...elementsOf(litEdus),
    ...(signals.get(row?.dataset.range) ?? []),
  ]);
  highlight("other", [
    ...elementsOf(shown().flatMap((view) => view.largestWithin(otherSide, range))),
    ...elementsOf(overlapping(edus, otherSide).filter((edu) => !overlap(edu, range))),
  ]);
  if (litEdus.length && scrollsText) article.scrollTop = litEdus[0].element.offsetTop - 24;
  showMeaning(row);
}

function showMeaning(row) {
  const relation = row?.dataset.relation;
  if (relation === undefined) {
    meaning.textContent = "Point at a relation to see what it means.";
    return;
  }
  const name = (row.querySelector("bdi") ?? row).textContent;
  meaning.replaceChildren(element("b", name), ": ", ...explain(relation));
}

// ---- Choosing

// The range of an EDU or a difference. While it is folded away, the fold has its mark.
let chosen = null;

function chosenRow() {
  if (!chosen) return null;
  const nodes = shown().map((view) => view.byRange.get(keyOf(chosen)));
  return nodes.find(Boolean)?.row;
}

// The node that shows the choice in a view.
function holder(view) {
  const node = chosen && view.find(chosen);
  return node?.unit ?? node;
}

function markChosen() {
  const chosenEdus = chosen ? overlapping(edus, chosen) : [];
  highlight("chosen", elementsOf([...shown().map(holder), ...chosenEdus]));
  countDifferences();
}

// `origin` is the view in which it was chosen, which need not scroll.
function choose(range, origin) {
  chosen = range;
  for (const view of shown()) {
    if (view === origin || !range || !view.find(range)) continue;
    view.unfoldTo(range);
    view.makeCurrent(holder(view));
    view.scrollTo(holder(view));
  }
  markChosen();
}

// Folds or zooms these views, without moving the choice out of sight.
function change(changedViews, action) {
  for (const view of changedViews) {
    const wasInSight = holder(view) && view.isInSight(holder(view));
    action(view);
    if (wasInSight) view.scrollTo(holder(view));
  }
  markChosen();
}

// Moves the focus to a node. An EDU is thereby chosen, and a span may be folded or unfolded.
function visit(view, node, folds) {
  view.makeCurrent(node);
  view.focus();
  if (!node.children.length) choose(node, view);
  else if (folds) change([view], () => view.fold(node, !node.folded));
}

// ---- Differences

const DIFFERING_ROW = ".structure, .label, .edge-differs, :not([aria-expanded]):has(.held)";
const rowOrder = (a, b) => a.from - b.from || b.to - a.to;

// The marked ranges of both analyses, in the order of the tree's rows.
function differences() {
  if (shown().length < 2) return [];
  const nodes = shown().flatMap((view) => view.nodes);
  const differing = nodes.filter((node) => node.row.matches(DIFFERING_ROW));
  return [...new Map(differing.map((node) => [keyOf(node), node])).values()].sort(rowOrder);
}

function countDifferences() {
  const stops = differences();
  const index = stops.findIndex((stop) => chosen && same(stop, chosen));
  if (index >= 0) counter.value = `${index + 1} of ${stops.length}`;
  else if (stops.length) counter.value = `${stops.length} in all`;
  else counter.value = "No differences in this view";
  for (const button of all(".comparing button")) button.disabled = !stops.length;
}

function goToDifference(direction) {
  const stops = direction > 0 ? differences() : differences().reverse();
  const next = stops.find((stop) => chosen && direction * rowOrder(stop, chosen) > 0);
  if (stops.length) choose(next ?? stops[0]);
  light();
}

// ---- Views, printing and saving

function show(name) {
  for (const view of views) view.pane.hidden = view.pane.dataset.view !== name;
  for (const tools of all("[data-tools]")) tools.hidden = !tools.dataset.tools.includes(name);
  for (const button of all("[data-show]")) {
    button.setAttribute("aria-pressed", button.dataset.show === name);
  }
  for (const view of shown()) view.draw();
  choose(chosen);
  light();

  // The server's page holds this one in a frame, and prints the chosen view in its place.
  // Only a page that wrote this one into the frame is told, since it has the text already.
  if (location.href === "about:srcdoc") {
    const figures = preparePaper().map((paper) => paper.outerHTML);
    parent.postMessage({ neuralRstView: name, figures }, "*");
  }
}

function enter(name) {
  show(name);
  shown()[0].focus();
}

// The figures of the diagrams that are shown. They do not depend on folds, so are made once.
function preparePaper() {
  const diagrams = shown().filter((view) => view instanceof Diagram);
  for (const diagram of diagrams) diagram.paper ??= diagram.pane.appendChild(paperOf(diagram));
  return diagrams.map((diagram) => diagram.paper);
}

async function save(button) {
  let content = source;
  if (button.dataset.format !== "html") {
    const packed = Uint8Array.from(atob(button.dataset.gzip), (char) => char.charCodeAt(0));
    const unpacked = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
    content = await new Response(unpacked).arrayBuffer();
  }
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  link.download = button.textContent;
  link.click();
}

// ---- Buttons, keys and the pointer

const zoomBy = (factor) => change(shown(), (view) => view.zoom(view.scale * factor));
const commands = {
  1: () => enter("tree"),
  2: () => enter("diagram"),
  3: () => enter("arcs"),
  C: () => change(shown(), (view) => view.foldAll(true)),
  E: () => change(shown(), (view) => view.foldAll(false)),
  "-": () => zoomBy(1 / 1.4),
  "+": () => zoomBy(1.4),
  "=": () => zoomBy(1.4),
  F: () => change(shown(), (view) => view.fit()),
  N: () => goToDifference(1),
  P: () => goToDifference(-1),
  ESCAPE: () => {
    choose(null);
    light();
  },
};

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  const view = viewAt(target);
  const row = rowAt(target);
  if (button?.dataset.key) commands[button.dataset.key]();
  else if (button?.dataset.gzip) save(button);
  else if (button?.id === "print") print();
  else if (view?.nodeAt(target)) visit(view, view.nodeAt(target), true);
  else if (row && !view) choose(rangeOf(row.dataset.range));
  if (row) light(view ? row : null, Boolean(view));
});

// The view that a key moves in. Arrows also work while a button, or nothing, has the focus.
let lastView = null;

function viewFor({ target, key }) {
  if (viewAt(target)) return viewAt(target);
  const isMove = key.startsWith("Arrow") || key === "Home" || key === "End";
  if (!isMove || article.contains(target)) return null;
  return shown().includes(lastView) ? lastView : shown()[0];
}

document.addEventListener("focusin", ({ target }) => {
  lastView = viewAt(target) ?? lastView;
});

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (document.querySelector(":popover-open")) return;
  const view = viewFor(event);
  const step = view?.current && view.stepFor(event.key);
  const command = commands[event.key.toUpperCase()];
  if (step || command) event.preventDefault();
  if (step) {
    visit(view, step.to ?? view.current, step.folds);
    view.scrollTo(view.current);
    light(view.current.row);
  } else {
    command?.();
  }
});

document.addEventListener("keyup", ({ key, target }) => {
  if (key === "Tab") light(rowAt(target));
});

// Not `mouseover`, which also comes when a key scrolls something under a resting pointer.
let pointedAt = null;

document.addEventListener("pointermove", ({ target }) => {
  if (target === pointedAt) return;
  pointedAt = target;
  light(rowAt(target), !article.contains(target));
});

addEventListener("beforeprint", preparePaper);

listMeanings(document.querySelector("#meanings"));
show("tree");
