// The flow diagram. The boxes are laid out by the browser, and the arrows are then drawn to fit.

const SVG = "http://www.w3.org/2000/svg";
const STUB = 13; // the length in pixels of an arrow from or to the outside

function svgElement(tag, parent, attributes = {}) {
  const node = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  parent.append(node);
  return node;
}

// Where the line from a box's middle toward a point leaves the box, with a little room to spare.
function borderPoint(box, [x, y]) {
  const [dx, dy] = [x - box.x, y - box.y];
  const share = Math.min((box.halfWidth + 2) / Math.abs(dx), (box.halfHeight + 2) / Math.abs(dy));
  return [box.x + share * dx, box.y + share * dy];
}

class Diagram {
  constructor(parent) {
    const frame = element("div", "sia-diagram", parent);
    frame.tabIndex = 0; // a wide one scrolls
    frame.setAttribute("role", "group");
    frame.setAttribute("aria-label", "People in each state, and how many have moved");
    this.grid = element("div", "sia-boxes", frame);
    this.ways = element("div", "sia-ways", frame);
    new ResizeObserver(() => this.drawArrows()).observe(this.grid);
  }

  setup({ boxes, arrows }) {
    this.grid.replaceChildren();
    this.ways.replaceChildren();
    this.grid.style.setProperty("--columns", 1 + Math.max(...boxes.map((box) => box.place?.[0] ?? 0)));
    this.lines = svgElement("svg", this.grid, { "aria-hidden": true });
    this.counts = [];
    this.boxes = boxes.map(({ label, help, colour, place }) => {
      const box = element("div", colour ? "sia-box" : "sia-box sia-way", place ? this.grid : this.ways);
      box.title = help;
      if (place) Object.assign(box.style, { gridColumn: place[0] + 1, gridRow: place[1] + 1 });
      const line = element("span", "", box);
      if (colour) box.style.borderColor = element("i", "sia-dot", line).style.background = asCss(colour);
      this.counts.push(element("b", "sia-count", line));
      element("span", "", box, label);
      return box;
    });
    this.arrows = arrows.map((arrow) => {
      const tag = element("span", "sia-carried", this.grid);
      Object.assign(tag, { title: arrow.label, hidden: !arrow.isCounted });
      this.counts.push(tag);
      return { ...arrow, tag, places: arrow.ends.map((end) => boxes[end].place) };
    });
    this.drawArrows();
  }

  show(numbers) {
    numbers.forEach((number, i) => setText(this.counts[i], withCommas(number)));
  }

  drawArrows() {
    if (!this.arrows || !this.grid.clientWidth) return;
    const boxes = this.boxes.map(({ offsetLeft, offsetTop, offsetWidth, offsetHeight }) => {
      return { x: offsetLeft + offsetWidth / 2, y: offsetTop + offsetHeight / 2, halfWidth: offsetWidth / 2, halfHeight: offsetHeight / 2 };
    });
    this.lines.replaceChildren();
    for (const { ends, places, tag, isContact, isCounted } of this.arrows) {
      const [from, to] = ends.map((end) => boxes[end]);
      if (!places[0] || !places[1]) {
        // People come into a box at its top, and leave by its bottom.
        const [x, y] = places[0] ? [from.x - 0.7 * from.halfWidth, from.y + from.halfHeight] : [to.x, to.y - to.halfHeight - STUB];
        this.drawArrow([x, y], [x, y + STUB / 2], [x, y + STUB], "sia-faint");
        continue;
      }
      const [dx, dy] = [to.x - from.x, to.y - from.y];
      const [columns, rows] = [0, 1].map((axis) => Math.abs(places[1][axis] - places[0][axis]));
      // An arrow bends to pass the one that comes back, or further to pass a box.
      const hasReturn = this.arrows.some((other) => other.ends[0] === ends[1] && other.ends[1] === ends[0]);
      const passesABox = (columns > 1 && !rows) || (rows > 1 && !columns);
      const clearance = passesABox ? 2.7 * (rows ? from.halfWidth : from.halfHeight) : 8 * hasReturn;
      const bend = clearance / Math.hypot(dx, dy);
      const via = [from.x + dx / 2 + bend * dy, from.y + dy / 2 - bend * dx];
      const [start, end] = [borderPoint(from, via), borderPoint(to, via)];
      this.drawArrow(start, via, end, isContact ? "sia-contact" : isCounted ? "" : "sia-faint");
      const middle = [0, 1].map((axis) => (start[axis] + end[axis]) / 4 + via[axis] / 2);
      const [aside, lift] = !columns && !passesABox ? [20, 0] : [0, rows || passesABox ? 0 : dx > 0 ? -11 : 11];
      Object.assign(tag.style, { left: `${middle[0] + aside * (dy > 0 ? 1 : -1)}px`, top: `${middle[1] + lift}px` });
    }
  }

  drawArrow(start, via, end, className) {
    const group = svgElement("g", this.lines, { class: className });
    svgElement("path", group, { d: `M${start} Q${via} ${end}` });
    const turn = (Math.atan2(end[1] - via[1], end[0] - via[0]) * 180) / Math.PI;
    svgElement("polygon", group, { points: "1,0 -8,4.5 -8,-4.5", transform: `translate(${end}) rotate(${turn})` });
  }
}
