// The RST diagram of a tree's rows.

const FEWEST_NODES_TO_FOLD = 40;
const LABEL_MARGIN = 80; // How far a label that slides stays from the ends of its bar and its pane.

// Beside a view's fields, a node has these:
//   element, link, words   its groups of shapes: its bar, its line to its parent, and its text
//   head                   its most nuclear EDU
//   width                  its width as a unit
class Diagram extends View {
  constructor(pane, treePane) {
    super(pane, all("[role=treeitem]", treePane));
    this.svg = pane.querySelector("svg");
    setAttributes(this.svg, { role: "tree", "aria-label": "Diagram" });
    const { widths, level } = JSON.parse(this.svg.dataset.layout);
    this.level = level;

    const edgeRows = all(".secondary", treePane);
    this.edges = all("[data-target]", this.svg).map((group, index) => ({
      group,
      row: edgeRows[index],
      source: this.nodes[group.dataset.node],
      target: this.nodes[group.dataset.target],
    }));
    for (const group of all("g:not([data-target])", this.svg)) {
      const node = this.nodes[group.dataset.node];
      if ("bar" in group.dataset) this.takeBar(node, group, widths[group.dataset.node]);
      else if ("words" in group.dataset) node.words = group;
      else node.link = group;
    }
    for (const node of this.nodes.toReversed()) node.head = node.nuclei?.[0].head ?? node;

    // A line is hard to hit, so a wide, clear copy of it takes the pointer.
    for (const line of all("g:not([data-bar]) > path", this.svg)) {
      line.parentNode.appendChild(line.cloneNode()).classList.add("reach");
    }
    pane.addEventListener("scroll", () => this.keepLabels());

    // A long document opens with its largest spans, as many as the window holds.
    if (this.nodes.length >= FEWEST_NODES_TO_FOLD) {
      const open = spansThatFit(this.roots, Math.max(700, innerWidth / all("section").length));
      for (const node of this.nodes) node.folded = !open.has(node);
    }
  }

  takeBar(node, group, width) {
    const caption = group.querySelector(".caption");
    // An area behind the bar and its letters takes the pointer.
    const area = document.createElementNS(this.svg.namespaceURI, "rect");
    group.prepend(area);
    const name = node.row.firstChild.textContent;
    setAttributes(group, { role: "treeitem", "aria-level": node.depth + 1, "aria-label": name });
    Object.assign(node, { element: group, area, caption, title: caption.textContent, width });
  }

  nodeAt(target) {
    const node = this.nodes[target.closest("[data-bar], [data-words]")?.dataset.node];
    return node?.unit ?? node;
  }

  rowAt(target) {
    const group = target.closest("g");
    const edge = this.edges.find((edge) => edge.group === group);
    return (edge ?? this.nodeAt(target) ?? this.nodes[group?.dataset.node])?.row;
  }

  draw() {
    super.draw();
    this.layout = new Layout(this, this.roots, (node) => !node.folded);
    const showIf = (isShown, group) => {
      group?.classList.toggle("away", !isShown);
      if (group && isShown) this.layout.place(group);
    };
    for (const { group, source, target } of this.edges) {
      showIf(source.isShown && target.isShown, group);
    }
    for (const node of this.nodes) {
      showIf(node.isShown, node.element);
      showIf(node.isShown, node.link);
      node.words?.classList.toggle("away", node.unit.head !== node);
    }

    this.height = 0;
    for (const unit of this.layout.units) {
      unit.bottom = this.layout.placeWords(unit.head.words, unit);
      this.height = Math.max(this.height, unit.bottom + MARGIN);
    }
    for (const node of this.layout.places.keys()) this.drawBar(node);
    this.svg.setAttribute("viewBox", `0 0 ${this.layout.width} ${this.height}`);
    this.labels = all("g:not(.away, [data-target]) > :is(.caption, .relation)", this.svg);
    this.zoom(this.scale);
  }

  drawBar(node) {
    const [left, right] = this.layout.ends(node);
    const y = (node.depth + 0.5) * this.level - 5;
    const height = node.unit ? node.bottom - y : 25;
    setAttributes(node.area, { x: left + 2, y, width: right - left - 4, height });
    if (!node.children.length) return;

    const differences = node.folded ? node.row.querySelector(".held") : null;
    const sign = node.folded ? "▸" : "▾";
    node.caption.textContent = `${node.title} ${sign} ${differences?.textContent ?? ""}`.trim();
    node.caption.classList.toggle("held", Boolean(differences));
  }

  // The middle of the pane stays where it is.
  zoom(scale) {
    const { scrollLeft, scrollTop, clientWidth } = this.pane;
    const middle = (this.isRightToLeft ? -clientWidth : clientWidth) / 2;
    const smallest = 100 / Math.max(this.layout.width, this.height);
    const factor = Math.max(scale, smallest) / this.scale;
    this.scale *= factor;
    const size = { width: this.layout.width * this.scale, height: this.height * this.scale };
    setAttributes(this.svg, size);
    this.pane.scrollTo((scrollLeft + middle) * factor - middle, scrollTop * factor);
    this.keepLabels();
  }

  // The pane's outer size counts, since its scroll bars will go.
  fit() {
    const padding = 26;
    const across = (this.pane.offsetWidth - padding) / this.layout.width;
    const down = (this.pane.offsetHeight - padding) / this.height;
    this.zoom(Math.min(across, down, LARGEST_TYPE));
  }

  // A span's number and relation slide along its bar, so that they stay in sight.
  keepLabels() {
    const box = this.svg.getBoundingClientRect();
    if (!box.width) return;
    const pane = this.pane.getBoundingClientRect();
    const [first, last] = [pane.left, pane.right].map((x) => (x - box.left) / this.scale);
    for (const label of this.labels) {
      const home = Number(label.getAttribute("x"));
      const [left, right] = this.layout.ends(this.nodes[label.parentNode.dataset.node]);
      const inSight = clamp(home, first + LABEL_MARGIN, last - LABEL_MARGIN);
      const lowest = Math.min(home, left + LABEL_MARGIN);
      const highest = Math.max(home, right - LABEL_MARGIN);
      label.setAttribute("transform", `translate(${clamp(inSight, lowest, highest) - home} 0)`);
    }
  }

  // The span stays where it is on the screen.
  fold(node, folded) {
    const before = node.caption.getBoundingClientRect().x;
    super.fold(node, folded);
    node.caption.removeAttribute("transform");
    this.pane.scrollLeft += node.caption.getBoundingClientRect().x - before;
    this.keepLabels();
  }
}

