"use strict";
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const MARGIN = 10;

// A diagram that folds. Its shapes name their places, such as [c7 -5], which `draw` fills in.
class Diagram {
  constructor(svg) {
    const { nodes, level, mirrored } = JSON.parse(svg.dataset.layout), path = [];
    Object.assign(this, { svg, level, mirrored, pane: svg.parentNode, groups: all("g", svg) });
    this.nodes = nodes.map(([depth, width, head, nuclear]) => {
      const node = { depth, width, head, nuclear, children: [], parent: path[depth - 1] };
      node.parent?.children.push(node);
      return (path[depth] = node);
    });
    for (const bar of all("[data-bar]", svg)) this.nodeOf(bar).bar = bar;
    this.pane.addEventListener("scroll", () => this.keepLabels());
    this.foldToFit();
  }

  nodeOf(group) {
    return this.nodes[group.dataset.node];
  }

  // A long document opens with its largest spans, as many as the window holds.
  foldToFit() {
    let units = this.nodes.filter((node) => !node.parent);
    if (this.nodes.length < 40) return;
    const room = Math.max(700, innerWidth / all("section").length);
    const size = (node) => node.bar.dataset.to - node.bar.dataset.from;
    for (const node of this.nodes) node.folded = true;
    for (;;) {
      const [widest] = units.filter((node) => node.children.length).sort((a, b) => size(b) - size(a));
      if (!widest) return;
      units = [...units.filter((node) => node !== widest), ...widest.children];
      const width = units.reduce((sum, node) => sum + node.width, 2 * MARGIN);
      if (width > room && widest.parent) return;
      widest.folded = false;
    }
  }

  // `unit` is the folded node or EDU that stands for a node, if there is one.
  layOut() {
    let edge = MARGIN;
    for (const node of this.nodes) {
      node.unit = node.parent?.unit ?? (node.folded || !node.children.length ? node : null);
      if (node.unit === node) [node.l, node.c, node.r] = [edge, edge + node.width / 2, (edge += node.width)];
    }
    for (const node of this.nodes.toReversed().filter((each) => !each.unit)) {
      const nuclei = node.children.filter((child) => child.nuclear);
      [node.l, node.r] = [node.children[0].l, node.children.at(-1).r];
      node.c = (nuclei[0].c + nuclei.at(-1).c) / 2;
    }
    this.width = edge + MARGIN;
  }

  x(node, place, offset = 0) {
    const x = (node.unit ?? node)[place] + offset;
    return this.mirrored ? this.width - x : x;
  }

  draw() {
    this.layOut();
    const isShown = (node) => !node || !node.unit || node.unit === node;
    const fill = (_, place, at, offset) => this.x(this.nodes[at], place, Number(offset));
    let bottom = 0;
    for (const group of this.groups) {
      const node = this.nodeOf(group), isText = "words" in group.dataset;
      const shown = isText ? node.unit.head === node.head : isShown(node) && isShown(this.nodes[group.dataset.target]);
      group.toggleAttribute("hidden", !shown);
      for (const shape of shown ? group.children : []) {
        for (const name of ["d", "x", "points"].filter((each) => each in shape.dataset)) {
          shape.setAttribute(name, shape.dataset[name].replace(/\[([lcr])(\d+) (.+?)\]/g, fill));
        }
      }
      if (isText && shown) {
        const lift = (node.unit.depth - node.depth) * this.level;
        group.setAttribute("transform", `translate(0 ${lift})`);
        group.classList.toggle("gist", node.unit !== node);
        bottom = Math.max(bottom, Number(group.lastChild.getAttribute("y")) + lift);
      }
    }
    for (const { bar, folded } of this.nodes.filter((node) => node.children.length)) {
      const caption = bar.querySelector(".caption");
      caption.textContent = `${caption.textContent.replace(/ [▸▾]$/, "")} ${folded ? "▸" : "▾"}`;
      bar.classList.add("folds");
    }
    this.svg.setAttribute("viewBox", `0 0 ${this.width} ${bottom + 2 * MARGIN}`);
    this.svg.setAttribute("width", this.width);
    this.svg.setAttribute("height", bottom + 2 * MARGIN);
    this.labels = all("g:not([hidden], [data-target]) > :is(.caption, .relation)", this.svg);
    this.keepLabels();
  }

  // A span's number and relation slide along its bar, so that they stay in sight.
  keepLabels() {
    const box = this.svg.getBoundingClientRect(), view = this.pane.getBoundingClientRect();
    const [first, last] = [view.left, view.right].map((x) => ((x - box.left) * this.width) / box.width);
    const within = (x, low, high) => Math.max(low, Math.min(high, x));
    for (const label of box.width ? this.labels : []) {
      const node = this.nodeOf(label.parentNode), home = Number(label.getAttribute("x"));
      const [left, right] = [this.x(node, "l"), this.x(node, "r")].sort((a, b) => a - b);
      const inSight = within(home, first + 80, last - 80);
      const x = within(inSight, Math.min(home, left + 80), Math.max(home, right - 80));
      label.setAttribute("transform", `translate(${x - home} 0)`);
    }
  }

  // The span stays where it is on the screen.
  toggle(group) {
    const own = this.nodeOf(group), node = own.unit ?? own;
    const caption = node.bar.querySelector(".caption"), before = caption.getBoundingClientRect().x;
    node.folded = !node.folded;
    this.draw();
    caption.removeAttribute("transform");
    this.pane.scrollLeft += caption.getBoundingClientRect().x - before;
    this.keepLabels();
  }

  foldAll(folded) {
    for (const node of this.nodes) node.folded = folded && Boolean(node.parent);
    this.draw();
  }

  unfoldTo(from) {
    const bar = all(`[data-bar][data-from="${from}"]`, this.svg).at(-1);
    for (let node = bar && this.nodeOf(bar).parent; node; node = node.parent) node.folded = false;
    this.draw();
  }
}

