// The people and their partnerships, beside the chart. Each array is indexed by seat.

const EMPTY_SEAT = 255;
const MOST_FLASHES = 200; // past this many, older steps' are no longer drawn
const FLASH_MS = 450;
const MARKS = { cases: "#111", formed: "#00A6A6", ended: "#777", arrived: "#00A6A6", left: "#777" };

class AgentsPanel {
  constructor(parent, point) {
    const root = element("div", "sia-panel sia-agents", parent);
    this.figures = element("div", "sia-figures", root);
    const picture = element("div", "sia-picture", root);
    this.frame = element("div", "sia-fill sia-network", picture);
    this.legend = element("div", "sia-legend", picture);
    this.backdrop = fittedCanvas(this.frame, "The partnerships", () => this.moved());
    this.canvas = fittedCanvas(this.frame, "The agents", () => this.moved());
    this.tip = element("div", "sia-tip", this.frame);
    this.chart = new Chart(element("div", "sia-chart", root));
    this.view = { zoom: 1, x: 0, y: 0 };
    this.listen(point);
  }

  setup(message) {
    Object.assign(this, { places: message.places, slots: message.slots, edges: message.edges });
    Object.assign(this, { colours: message.colours, flashes: [], stale: true });
    this.meanSlots = this.slots.reduce((a, b) => a + b, 0) / this.slots.length || 1;
    this.figures.replaceChildren();
    if (message.title) element("strong", "", this.figures, message.title);
    for (const [name, value] of message.figures) element("b", "", element("span", "", this.figures, `${name} `), value);
    this.legend.replaceChildren();
    this.tallies = message.names.map((name, c) => {
      const entry = element("span", "", this.legend);
      element("i", "sia-dot", entry).style.background = message.colours[c];
      entry.append(`${name} `);
      return element("b", "sia-count", entry);
    });
    for (const [shape, kind, text] of [["line", "cases", "infection"], ["line", "formed", "new partners"], ["dashes", "ended", "partners part"], ["ring", "arrived", "arrives"], ["ring", "left", "leaves"]]) {
      const entry = element("span", "sia-mark", this.legend);
      element("i", `sia-${shape}`, entry).style.borderColor = MARKS[kind];
      entry.append(text);
    }
    this.chart.setup(message.chart, message.colours);
    this.show(message);
  }

  advance(message) {
    if (message.amounts) {
      this.places = joined(this.places, message.places);
      this.slots = joined(this.slots, new Uint16Array(message.places.length / 2));
      message.arrived.forEach((seat, i) => (this.slots[seat] = message.slots[i]));
      if (message.edges) Object.assign(this, { edges: message.edges, stale: true });
      this.flashes = [...this.flashes.slice(-3), { ...message, at: performance.now() }];
      this.chart.extend(message.amounts);
    }
    this.show(message);
  }

  show(message) {
    this.states = message.states;
    message.counts.forEach((count, c) => (this.tallies[c].textContent = count.toLocaleString("en")));
    this.chart.draw();
  }

  pointed(message) {
    this.tip.textContent = message.lines.join("\n");
    this.tip.style.display = this.hovered >= 0 && message.lines.length ? "block" : "none";
  }

  listen(point) {
    const pixel = (event) => [event.offsetX * devicePixelRatio, event.offsetY * devicePixelRatio];
    const { canvas, view } = this;
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      const factor = Math.min(200, Math.max(0.5, view.zoom * Math.exp(-event.deltaY / 400))) / view.zoom;
      const [x, y] = pixel(event);
      view.x += (1 - factor) * (x - canvas.width / 2 - view.x);
      view.y += (1 - factor) * (y - canvas.height / 2 - view.y);
      view.zoom *= factor;
      this.moved();
    });
    canvas.addEventListener("dblclick", () => this.moved(Object.assign(view, { zoom: 1, x: 0, y: 0 })));
    canvas.addEventListener("pointerdown", (event) => canvas.setPointerCapture(event.pointerId));
    canvas.addEventListener("pointerleave", () => this.pointed({ lines: [] }, (this.hovered = -1)));
    canvas.addEventListener("pointermove", (event) => {
      if (event.buttons) {
        view.x += event.movementX * devicePixelRatio;
        view.y += event.movementY * devicePixelRatio;
        return this.moved();
      }
      const seat = this.nearest(...pixel(event));
      const flips = event.offsetX > canvas.clientWidth / 2;
      this.tip.style.left = flips ? "" : `${event.offsetX + 14}px`;
      this.tip.style.right = flips ? `${canvas.clientWidth - event.offsetX + 14}px` : "";
      this.tip.style.top = `${Math.min(event.offsetY, canvas.clientHeight - 75)}px`;
      if (seat === this.hovered) return;
      this.hovered = seat;
      seat < 0 ? this.pointed({ lines: [] }) : point(seat);
    });
  }

  moved() {
    this.stale = true;
    if (this.states) this.draw();
  }

  get scale() {
    return 0.475 * Math.min(this.canvas.width, this.canvas.height) * this.view.zoom;
  }

  // Functions from a seat to its place on the canvas and its radius.
  geometry() {
    const { scale, places, slots, meanSlots } = this;
    const [left, top] = [this.canvas.width / 2 + this.view.x, this.canvas.height / 2 + this.view.y];
    const usual = Math.min(12 * devicePixelRatio, (0.45 * scale) / Math.sqrt(slots.length * this.view.zoom));
    return {
      x: (seat) => left + scale * places[2 * seat],
      y: (seat) => top + scale * places[2 * seat + 1],
      radius: (seat) => usual * Math.min(4, Math.sqrt(0.35 + (0.65 * slots[seat]) / meanSlots)),
    };
  }

  nearest(px, py) {
    const { x, y, radius } = this.geometry();
    let [best, least] = [-1, 6 * devicePixelRatio];
    this.states?.forEach((state, seat) => {
      const gap = Math.hypot(x(seat) - px, y(seat) - py) - radius(seat);
      if (state !== EMPTY_SEAT && gap < least) [best, least] = [seat, gap];
    });
    return best;
  }

  // Returns whether a flash is still fading.
  draw() {
    const pen = this.canvas.getContext("2d");
    const geometry = this.geometry();
    if (this.stale) this.drawEdges(geometry);
    this.drawPeople(pen, geometry);
    const now = performance.now();
    let room = MOST_FLASHES;
    const shown = this.flashes.filter((flash) => now - flash.at < FLASH_MS).reverse();
    for (const flash of shown) {
      if (room > 0) this.drawFlash(pen, geometry, flash, (now - flash.at) / FLASH_MS);
      room -= (flash.cases.length + (flash.formed?.length ?? 0) + (flash.ended?.length ?? 0)) / 2;
    }
    return shown.length > 0;
  }

  drawEdges(geometry) {
    const pen = this.backdrop.getContext("2d");
    pen.clearRect(0, 0, this.backdrop.width, this.backdrop.height);
    pen.globalAlpha = Math.min(0.6, Math.max(0.12, 22 * Math.sqrt(this.view.zoom / this.edges.length)));
    strokeLines(pen, geometry, this.edges, "#8a8a8a", 1);
    this.stale = false;
  }

  // Discs are written straight into pixels, which is several times quicker than the canvas's arcs.
  drawPeople(pen, { x, y, radius }) {
    const { width, height } = this.canvas;
    if (this.image?.width !== width || this.image.height !== height) this.image = pen.createImageData(width, height);
    const pixels = new Uint32Array(this.image.data.buffer).fill(0);
    const inks = this.colours.map((hex) => parseInt(hex.slice(5, 7) + hex.slice(3, 5) + hex.slice(1, 3), 16));
    for (let seat = 0; seat < this.states.length; seat++) {
      if (this.states[seat] === EMPTY_SEAT) continue;
      const cx = x(seat), cy = y(seat), reach = Math.max(radius(seat), 0.7) + 0.5, ink = inks[this.states[seat]];
      for (let row = Math.max(Math.ceil(cy - reach), 0); row < Math.min(cy + reach, height); row++) {
        for (let column = Math.max(Math.ceil(cx - reach), 0); column < Math.min(cx + reach, width); column++) {
          const cover = 255 * Math.min(1, reach - Math.sqrt((column - cx) ** 2 + (row - cy) ** 2));
          const below = pixels[row * width + column] >>> 24;
          if (2 * cover > below) pixels[row * width + column] = (Math.max(cover, below) << 24) | ink;
        }
      }
    }
    pen.putImageData(this.image, 0, 0);
  }

  drawFlash(pen, geometry, flash, age) {
    for (const kind of ["ended", "formed", "cases"]) {
      const ends = flash[kind] ?? [];
      pen.setLineDash(kind === "ended" ? [3 * devicePixelRatio] : []);
      const few = Math.min(1, Math.sqrt(60 / ends.length)); // many at once would hide the people
      pen.globalAlpha = (1 - age) * few * (kind === "cases" ? 1 : 0.7);
      strokeLines(pen, geometry, ends, MARKS[kind], kind === "cases" && few > 0.5 ? 2 : 1);
    }
    for (const kind of ["arrived", "left"]) {
      const seats = flash[kind].slice(0, 300);
      pen.globalAlpha = (1 - age) * Math.min(1, Math.sqrt(60 / seats.length));
      Object.assign(pen, { strokeStyle: MARKS[kind], lineWidth: 1.5 * devicePixelRatio });
      for (const seat of seats) {
        pen.beginPath();
        pen.arc(geometry.x(seat), geometry.y(seat), geometry.radius(seat) * (kind === "left" ? 1 + 1.5 * age : 2.5 - 1.5 * age), 0, 2 * Math.PI);
        pen.stroke();
      }
    }
    pen.globalAlpha = 1;
  }
}

// One stroke each: a single path of thousands of crossing lines is far slower to fill.
function strokeLines(pen, { x, y }, ends, strokeStyle, width) {
  Object.assign(pen, { strokeStyle, lineWidth: width === 1 ? 1 : width * devicePixelRatio });
  for (let i = 0; i < ends.length; i += 2) {
    pen.beginPath();
    pen.moveTo(x(ends[i]), y(ends[i]));
    pen.lineTo(x(ends[i + 1]), y(ends[i + 1]));
    pen.stroke();
  }
}
