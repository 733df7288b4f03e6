const diagrams = all("[data-layout]").map((svg) => new Diagram(svg));
const article = document.querySelector("article");
const level = (row) => Number(row.getAttribute("aria-level"));
const isFolded = (row) => row.getAttribute("aria-expanded") === "false";

// Highlighting: the text inside a range, whatever else has exactly that range, and its signals.
const ranged = all("[data-from]").map((element) => ({
  element, from: Number(element.dataset.from), to: Number(element.dataset.to),
  isText: article.contains(element),
}));

const marks = all("mark");

function highlight(target) {
  const from = Number(target?.dataset.from), to = Number(target?.dataset.to);
  for (const item of ranged) {
    const lit = item.isText ? item.from < to && item.to > from : item.from === from && item.to === to;
    item.element.classList.toggle("lit", lit);
  }
  for (const mark of marks) mark.classList.toggle("lit", mark.dataset.of.split(" ").includes(`${from}:${to}`));
  const first = article.querySelector(".lit");
  if (first && !article.contains(target)) article.scrollTop = first.offsetTop - 24;
}

for (const type of ["mouseover", "focusin"]) {
  document.addEventListener(type, (event) => highlight(event.target.closest("[data-from]")));
}

// The tree.
function refresh(tree) {
  let foldedAt = Infinity;
  for (const row of tree.children) {
    row.hidden = level(row) > foldedAt;
    if (!row.hidden) foldedAt = isFolded(row) ? level(row) : Infinity;
  }
  const current = tree.querySelector('[tabindex="0"]');
  if (!current || current.hidden) makeCurrent(tree.firstElementChild);
}

function makeCurrent(row) {
  if (!row) return;
  for (const other of all('[tabindex="0"]', row.parentNode)) other.tabIndex = -1;
  row.tabIndex = 0;
}

function focus(row) {
  makeCurrent(row);
  row?.focus();
}

function fold(row, folded) {
  if (!row.hasAttribute("aria-expanded")) return;
  row.setAttribute("aria-expanded", String(!folded));
  refresh(row.parentNode);
}

function foldAll(folded) {
  for (const row of all("[aria-expanded]")) {
    row.setAttribute("aria-expanded", String(!folded || level(row) === 1));
  }
  all("[role=tree]").forEach(refresh);
  for (const diagram of diagrams) diagram.foldAll(folded);
}

function treeKey(row, key) {
  const shown = [...row.parentNode.children].filter((each) => !each.hidden);
  const at = shown.indexOf(row), isOpen = row.getAttribute("aria-expanded") === "true";
  return {
    ArrowDown: () => focus(shown[at + 1]),
    ArrowUp: () => focus(shown[at - 1]),
    ArrowRight: () => (isFolded(row) ? fold(row, false) : isOpen && focus(shown[at + 1])),
    ArrowLeft: () =>
      isOpen ? fold(row, true) : focus(shown.slice(0, at).findLast((each) => level(each) < level(row))),
    Home: () => focus(shown[0]),
    End: () => focus(shown.at(-1)),
    Enter: () => fold(row, isOpen),
    " ": () => fold(row, isOpen),
  }[key];
}

// The two diagrams.
const panes = () => all("[data-view]:not([hidden])");

function zoom(newWidth) {
  for (const pane of panes()) {
    const svg = pane.querySelector("svg");
    if (!svg) continue;
    const old = svg.getBoundingClientRect().width, width = Math.max(100, newWidth(old, pane));
    const middle = pane.scrollLeft + pane.clientWidth / 2, top = pane.scrollTop;
    svg.style.zoom = width / svg.getAttribute("width");
    pane.scrollTo((middle * width) / old - pane.clientWidth / 2, (top * width) / old);
  }
  for (const diagram of diagrams) diagram.keepLabels();
}

// Scroll each pane to the first thing in it that has this range, or else begins with it.
function reveal(from, to) {
  for (const diagram of diagrams) if (!diagram.pane.hidden) diagram.unfoldTo(from);
  for (const pane of panes()) {
    const starting = all(`[data-from="${from}"]:not([hidden])`, pane);
    const found = starting.findLast((each) => each.dataset.to === to) ?? starting.at(-1);
    found?.scrollIntoView({ block: "center", inline: "center" });
  }
}

function show(view) {
  for (const pane of all("[data-view]")) pane.hidden = pane.dataset.view !== view;
  for (const tools of all("[data-tools]")) tools.hidden = !tools.dataset.tools.includes(view);
  for (const button of all("[data-show]")) {
    button.setAttribute("aria-pressed", String(button.dataset.show === view));
  }
  if (view === "diagram") for (const diagram of diagrams) diagram.draw();
  const pane = panes()[0];
  (pane.querySelector('[tabindex="0"]') ?? pane).focus({ preventScroll: true });
}

const commands = {
  collapse: () => foldAll(true),
  expand: () => foldAll(false),
  smaller: () => zoom((width) => width / 1.4),
  larger: () => zoom((width) => width * 1.4),
  fit: () => zoom((_, pane) => pane.clientWidth - 24),
};
const keys = {
  1: () => show("tree"), 2: () => show("diagram"), 3: () => show("arcs"),
  c: commands.collapse, e: commands.expand, f: commands.fit,
  "-": commands.smaller, "+": commands.larger, "=": commands.larger,
};

document.addEventListener("click", (event) => {
  const button = event.target.closest("button"), target = event.target.closest("[data-from]");
  if (button) return button.dataset.show ? show(button.dataset.show) : commands[button.id]();
  if (!target) return;
  if (article.contains(target)) reveal(target.dataset.from, target.dataset.to);
  if (target.matches("[role=treeitem]")) {
    focus(target);
    fold(target, !isFolded(target));
  }
  if (target.matches("[data-bar], [data-words]")) diagrams.find((each) => each.svg.contains(target)).toggle(target);
});

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const row = event.target.closest("[role=treeitem]");
  const action = (row && treeKey(row, event.key)) || keys[event.key.toLowerCase()];
  if (action) {
    event.preventDefault();
    action();
  }
});

all("[role=tree]").forEach(refresh);
