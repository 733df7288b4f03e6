// A diagram for paper. A long one would be too small to read, so it is printed as figures: the top
// of the tree, and then each span that was folded there, until every EDU has been drawn.

const FIGURE_WIDTH = 960; // A page shows this at about seven tenths of its size.

function paperOf(diagram) {
  const paper = document.createElement("div");
  paper.className = "paper";
  const pending = diagram.roots.length ? [diagram.roots] : [];
  while (pending.length) {
    const roots = pending.pop();
    const open = spansThatFit(roots, FIGURE_WIDTH);
    const layout = new Layout(diagram, roots, (node) => open.has(node));
    for (const units of stripsOf(layout.units)) paper.append(figureOf(layout, roots, units));
    for (const unit of layout.units.toReversed()) if (unit.children.length) pending.push([unit]);
  }
  // A secondary edge may join two figures, so all of them are listed too.
  for (const edge of diagram.edges) paper.append(edge.row.cloneNode(true));
  return paper;
}

// A list may have more members than a page is wide. Its figure is then cut between them.
function stripsOf(units) {
  const strips = [];
  let width = Infinity;
  for (const unit of units) {
    if (width + unit.width > FIGURE_WIDTH) {
      strips.push([]);
      width = 2 * MARGIN;
    }
    strips.at(-1).push(unit);
    width += unit.width;
  }
  return strips;
}

function figureOf(layout, roots, units) {
  const { diagram } = layout;
  const svg = diagram.svg.cloneNode();
  for (const name of ["role", "aria-label", "data-layout"]) svg.removeAttribute(name);
  const add = (group) => {
    const copy = svg.appendChild(group.cloneNode(true));
    for (const name of ["class", "role", "tabindex"]) copy.removeAttribute(name);
    for (const extra of all("rect, .reach", copy)) extra.remove();
    for (const label of all("[transform]", copy)) label.removeAttribute("transform");
    layout.place(copy);
    return copy;
  };

  const nodes = new Set();
  for (const unit of units) {
    for (let node = unit; layout.places.has(node); node = node.parent) nodes.add(node);
  }
  for (const { group, source, target } of diagram.edges) {
    if (nodes.has(source) && nodes.has(target)) add(group);
  }
  for (const node of nodes) {
    if (layout.places.has(node.parent)) add(node.link);
    const caption = add(node.element).querySelector(".caption");
    const isFolded = node.children.length && units.includes(node);
    caption.textContent = isFolded ? `${node.title} ▸` : node.title;
    caption.classList.remove("held");
  }
  const bottom = Math.max(...units.map((unit) => layout.placeWords(add(unit.head.words), unit)));

  const ends = [...layout.ends(units[0]), ...layout.ends(units.at(-1))];
  const left = Math.min(...ends) - MARGIN;
  const width = Math.max(...ends) + MARGIN - left;
  const top = roots[0].depth * diagram.level;
  svg.setAttribute("viewBox", `${left} ${top} ${width} ${bottom - top}`);
  svg.style.width = `${(100 * width) / FIGURE_WIDTH}%`;
  for (const name of ["width", "height"]) svg.removeAttribute(name);

  const figure = document.createElement("figure");
  const heading = figure.appendChild(document.createElement("figcaption"));
  const isWhole = units.length === layout.units.length;
  heading.textContent = headingOf(roots, isWhole ? null : units);
  heading.dir = "ltr";
  figure.append(svg);
  return figure;
}

function headingOf(roots, strip) {
  const extentOf = (node) => node.row.querySelector(".extent").textContent;
  const whole = roots[0].parent ? `Span ${extentOf(roots[0])}` : "The top of the tree";
  if (!strip) return whole;
  const first = extentOf(strip[0]).split("–")[0];
  const last = extentOf(strip.at(-1)).split("–").at(-1);
  return `${whole}: EDUs ${first}–${last}`;
}

