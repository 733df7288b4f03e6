// Where the nodes of a diagram stand, for any choice of folds.
// The diagram's shapes name their places: [c7 -5] is five pixels before the centre of node 7, and
// `l` and `r` are a node's left and right ends. A layout fills these in.

const MARGIN = 10;

function setAttributes(element, values) {
  for (const [name, value] of Object.entries(values)) element.setAttribute(name, value);
}

class Layout {
  // `isOpen` says of a span whether its children are drawn.
  constructor(diagram, roots, isOpen) {
    this.diagram = diagram;
    this.places = new Map(); // Of each node that is drawn: { l, c, r }.
    this.units = []; // The EDUs and folded spans, in text order.

    const spans = [];
    const pending = roots.toReversed();
    let edge = MARGIN;
    while (pending.length) {
      const node = pending.pop();
      if (node.children.length && isOpen(node)) {
        spans.push(node);
        for (const child of node.children.toReversed()) pending.push(child);
      } else {
        this.units.push(node);
        this.places.set(node, { l: edge, c: edge + node.width / 2, r: edge + node.width });
        edge += node.width;
      }
    }
    this.width = edge + MARGIN;

    // A span stands above its nuclei.
    const placeOf = (node) => this.places.get(node);
    for (const span of spans.toReversed()) {
      this.places.set(span, {
        l: placeOf(span.children[0]).l,
        c: (placeOf(span.nuclei[0]).c + placeOf(span.nuclei.at(-1)).c) / 2,
        r: placeOf(span.children.at(-1)).r,
      });
    }
  }

  // A node that is folded away stands where its fold does.
  x(node, place, offset = 0) {
    while (!this.places.has(node)) node = node.parent;
    const x = this.places.get(node)[place] + offset;
    return this.diagram.isRightToLeft ? this.width - x : x;
  }

  // The left and right ends of a node on the screen.
  ends(node) {
    return [this.x(node, "l"), this.x(node, "r")].sort((a, b) => a - b);
  }

  place(group) {
    const fill = (_, place, number, offset) =>
      this.x(this.diagram.nodes[number], place, Number(offset));
    for (const shape of group.children) {
      for (const name of ["d", "x"]) {
        const pattern = shape.dataset[name];
        if (pattern) shape.setAttribute(name, pattern.replace(/\[([lcr])(\d+) (.+?)\]/g, fill));
      }
    }
  }

  // A unit shows the words of its head EDU, which move up under its bar. Returns where they end.
  placeWords(group, unit) {
    this.place(group);
    const lift = (unit.depth - unit.head.depth) * this.diagram.level;
    group.setAttribute("transform", `translate(0 ${lift})`);
    group.classList.toggle("gist", unit !== unit.head);
    const lastLine = group.lastElementChild?.getAttribute("y");
    return (lastLine ? Number(lastLine) + lift : (unit.depth + 1) * this.diagram.level) + 6;
  }
}

// The spans to open below `roots`, the largest first, so that the diagram is about `room` wide.
function spansThatFit(roots, room) {
  const size = (node) => node.to - node.from;
  const widthOf = (nodes) => nodes.reduce((sum, node) => sum + node.width, 0);
  const open = new Set();
  const candidates = roots.filter((node) => node.children.length);
  let width = 2 * MARGIN + widthOf(roots);
  while (candidates.length) {
    const span = candidates.sort((a, b) => size(a) - size(b)).pop();
    const widthIfOpen = width - span.width + widthOf(span.children);
    if (widthIfOpen > room && !roots.includes(span)) continue;
    width = widthIfOpen;
    open.add(span);
    for (const child of span.children) if (child.children.length) candidates.push(child);
  }
  return open;
}

