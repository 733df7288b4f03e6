// One analysis in one pane, as rows that fold. `Diagram` draws the same nodes as a picture.

function all(selector, within = document) {
  return [...within.querySelectorAll(selector)];
}

// A range is a half-open stretch of the text, on a scale that two analyses share.
function rangeOf(text = "0:0") {
  const [from, to] = text.split(":").map(Number);
  return { from, to };
}

const keyOf = (range) => `${range.from}:${range.to}`;
const overlap = (a, b) => a.from < b.to && b.from < a.to;
const same = (a, b) => a.from === b.from && a.to === b.to;
const contains = (outer, inner) => outer.from <= inner.from && inner.to <= outer.to;
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

// Of ranges in text order, the index of the first that ends after `position`.
function firstAfter(ranges, position) {
  let [low, high] = [0, ranges.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (ranges[middle].to <= position) low = middle + 1;
    else high = middle;
  }
  return low;
}

// Of ranges in text order, those that overlap `range`.
function overlapping(ranges, range) {
  const result = [];
  for (let index = firstAfter(ranges, range.from); index < ranges.length; index++) {
    if (ranges[index].from >= range.to) break;
    result.push(ranges[index]);
  }
  return result;
}

const [SMALLEST_TYPE, LARGEST_TYPE] = [0.4, 3];

// A node has these fields:
//   row       the HTML row that says what it is
//   element   what shows it in this view
//   unit      the folded node or EDU that stands for it, if there is one
class View {
  constructor(pane, rows = all("[role=treeitem]", pane)) {
    this.pane = pane;
    this.scale = 1;
    this.isRightToLeft = pane.parentNode.dir === "rtl";

    const ancestors = [];
    this.nodes = rows.map((row) => {
      const depth = row.getAttribute("aria-level") - 1;
      const parent = ancestors[depth - 1];
      const node = { ...rangeOf(row.dataset.range), row, element: row, depth, parent, children: [] };
      parent?.children.push(node);
      ancestors[depth] = node;
      return node;
    });
    this.roots = this.nodes.filter((node) => !node.parent);
    this.leaves = this.nodes.filter((node) => !node.children.length);
    this.byRange = new Map(this.nodes.map((node) => [keyOf(node), node]));
    this.byRow = new Map(this.nodes.map((node) => [node.row, node]));
    this.current = this.nodes[0];

    for (const node of this.nodes.filter((node) => node.children.length)) {
      node.nuclei = node.children.filter((child) => child.row.matches(".nucleus"));
      // A satellite's other side is the nuclei. That of a nucleus is the rest of its span.
      const nuclei = { from: node.nuclei[0].from, to: node.nuclei.at(-1).to };
      for (const child of node.children) {
        child.row.dataset.other = keyOf(child.row.matches(".nucleus") ? node : nuclei);
      }
    }
  }

  nodeAt(target) {
    return this.byRow.get(target.closest("[role=treeitem]"));
  }

  // The element whose data describe the relation under the pointer.
  rowAt(target) {
    return target.closest("[data-range]");
  }

  // The node with this range, or else the EDU in which the range begins.
  find(range) {
    const first = this.leaves[firstAfter(this.leaves, range.from)];
    return this.byRange.get(keyOf(range)) ?? (first && overlap(first, range) ? first : undefined);
  }

  // The largest nodes that lie within `range` and clear of `excluded`.
  largestWithin(range, excluded) {
    const fits = (node) => node && contains(range, node) && !overlap(node, excluded);
    const result = [];
    let index = firstAfter(this.leaves, range.from);
    while (index < this.leaves.length && this.leaves[index].from < range.to) {
      let node = this.leaves[index];
      if (fits(node)) {
        while (fits(node.parent)) node = node.parent;
        result.push(node);
      }
      const end = overlap(node, excluded) ? excluded.to : node.to;
      index = Math.max(index + 1, firstAfter(this.leaves, end));
    }
    return result;
  }

  draw() {
    const hadFocus = this.pane.contains(document.activeElement);
    for (const node of this.nodes) {
      const standsAlone = node.folded || !node.children.length;
      node.unit = node.parent?.unit ?? (standsAlone ? node : null);
      node.isShown = !node.parent?.unit;
      node.element.classList.toggle("away", !node.isShown);
      if (node.children.length) node.element.setAttribute("aria-expanded", !node.folded);
    }
    if (!this.current) return;
    this.makeCurrent(this.current.unit ?? this.current);
    if (hadFocus) this.focus();
  }

  fold(node, folded) {
    node.folded = folded;
    this.draw();
  }

  // The roots stay open, since a single row would show nothing.
  foldAll(folded) {
    for (const node of this.nodes) node.folded = folded && Boolean(node.parent);
    this.draw();
  }

  unfoldTo(range) {
    for (let node = this.find(range)?.parent; node; node = node.parent) node.folded = false;
    this.draw();
  }

  zoom(scale) {
    this.scale = clamp(scale, SMALLEST_TYPE, LARGEST_TYPE);
    this.pane.style.fontSize = `${this.scale}em`;
  }

  // Rows wrap, so their height is known only by trying.
  fit() {
    this.zoom(1);
    while (this.pane.scrollHeight > this.pane.clientHeight && this.scale > SMALLEST_TYPE) {
      const share = this.pane.clientHeight / this.pane.scrollHeight;
      this.zoom(this.scale * Math.min(0.95, Math.sqrt(share)));
    }
  }

  // The current node is the pane's one stop for the Tab key.
  makeCurrent(node) {
    this.current.element.setAttribute("tabindex", -1);
    node.element.setAttribute("tabindex", 0);
    this.current = node;
  }

  focus() {
    this.current?.element.focus({ preventScroll: true });
  }

  // By the least that will do.
  // `scrollIntoView` would scroll a notebook too, and in Firefox it misses shapes.
  scrollTo(node) {
    const box = node.element.getBoundingClientRect();
    const pane = this.pane.getBoundingClientRect();
    const distance = (low, high, margin) => {
      const toStart = box[low] - pane[low] - margin;
      const toEnd = box[high] - pane[high] + margin;
      if (toStart * toEnd <= 0) return 0;
      return Math.abs(toStart) < Math.abs(toEnd) ? toStart : toEnd;
    };
    const across = distance("left", "right", pane.width / 6);
    this.pane.scrollBy(across, distance("top", "bottom", pane.height / 6));
  }

  isInSight(node) {
    const box = node.element.getBoundingClientRect();
    const pane = this.pane.getBoundingClientRect();
    const isLevel = box.top < pane.bottom && box.bottom > pane.top;
    return isLevel && box.left < pane.right && box.right > pane.left;
  }

  // What a key does: `{ folds: true }` to the current node, or `{ to: node }`.
  stepFor(key) {
    const node = this.current;
    const shown = this.nodes.filter((other) => other.isShown);
    const index = shown.indexOf(node);
    const toggle = node.children.length ? { folds: true } : { to: node };
    // The arrow in the direction of reading leads into a span.
    const [inward, outward] = this.isRightToLeft
      ? ["ArrowLeft", "ArrowRight"]
      : ["ArrowRight", "ArrowLeft"];
    const steps = {
      ArrowDown: { to: shown[index + 1] },
      ArrowUp: { to: shown[index - 1] },
      [inward]: node.unit ? toggle : { to: node.children[0] },
      [outward]: node.unit ? { to: node.parent } : toggle,
      Home: { to: shown[0] },
      End: { to: shown.at(-1) },
      Enter: toggle,
      " ": toggle,
    };
    return steps[key];
  }
}

