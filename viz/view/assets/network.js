// The picture of the people and their partnerships. Each array is indexed by seat.

const VACANT = 255;
const MOST_FLASHES = 200; // past this many, older steps' are no longer drawn
const FLASH_MS = 450;
const MARKS = { cases: THEMES.light.ink, formed: "#00A6A6", ended: "#888888", arrived: "#00A6A6", left: "#888888" };
const KEY = {
  cases: ["line", "an infection"],
  formed: ["line", "new partners"],
  ended: ["dashes", "partners part"],
  arrived: ["ring", "someone arrives"],
  left: ["cross", "died or left"],
};
const LINKS = { partners: "#00A6A6", infectors: "#C2185B", infected: THEMES.light.ink };

class NetworkPicture {
  constructor(parent, point) {
    this.frame = element("div", "sia-fill sia-network", parent);
    this.key = element("div", "sia-legend sia-key", parent);
    this.backdrop = fittedCanvas(this.frame, "The partnerships", () => this.moved());
    this.canvas = fittedCanvas(this.frame, "The people. Arrow keys choose someone, and + and − zoom.", () => this.moved());
    Object.assign(this.canvas, { tabIndex: 0, role: "application" });
    this.tip = element("div", "sia-tip", this.frame);
    this.view = { zoom: 1, x: 0, y: 0 };
    this.listenToThePointer(point);
    this.listenToKeys(point);
  }

  setup({ places, slots, edges, colours, events }) {
    Object.assign(this, { places, slots, edges, colours, flashes: [], stale: true, pixelMap: null });
    this.meanSlots = slots.reduce((a, b) => a + b, 0) / slots.length || 1;
    this.key.replaceChildren();
    for (const kind of events) {
      const entry = element("span", "", this.key);
      element("i", `sia-${KEY[kind][0]}`, entry).style.color = asCss(MARKS[kind]);
      entry.append(KEY[kind][1]);
    }
    element("span", "", this.key, "Click a person to follow them.");
  }

  advance(message) {
    this.places = joined(this.places, message.places);
    this.slots = joined(this.slots, new Uint16Array(message.places.length / 2));
    message.arrived.forEach((seat, i) => (this.slots[seat] = message.slots[i]));
    if (message.arrived.length) this.pixelMap = null;
    if (message.edges) Object.assign(this, { edges: message.edges, stale: true });
    this.flashes = [...this.flashes.slice(-3), { ...message, at: performance.now() }];
  }

  showTip(lines) {
    this.tip.textContent = lines.join("\n");
    this.tip.style.display = this.hovered >= 0 && lines.length ? "block" : "none";
  }

  zoom(wanted, x, y) {
    const { canvas, view } = this;
    const factor = Math.min(200, Math.max(0.5, view.zoom * wanted)) / view.zoom;
    view.x += (1 - factor) * (x - canvas.width / 2 - view.x);
    view.y += (1 - factor) * (y - canvas.height / 2 - view.y);
    view.zoom *= factor;
    this.moved();
  }

  listenToThePointer(point) {
    const pixel = (event) => [event.offsetX * devicePixelRatio, event.offsetY * devicePixelRatio];
    const { canvas, view } = this;
    let dragged = 0;
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY / 400), ...pixel(event));
    });
    canvas.addEventListener("dblclick", () => this.moved(Object.assign(view, { zoom: 1, x: 0, y: 0 })));
    canvas.addEventListener("pointerdown", (event) => {
      dragged = 0;
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("click", (event) => dragged < 5 && point({ seat: this.nearest(...pixel(event)) }));
    canvas.addEventListener("pointerleave", () => {
      this.hovered = -1;
      this.showTip([]);
    });
    canvas.addEventListener("pointermove", (event) => {
      if (event.pointerType === "touch") return; // a finger scrolls the page
      if (event.buttons) {
        dragged += Math.hypot(event.movementX, event.movementY);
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
      if (seat < 0) this.showTip([]);
      else point({ hover: seat });
    });
  }

  listenToKeys(point) {
    this.canvas.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      const { x, y } = this.geometry();
      const seat = this.card?.seat ?? -1;
      const centre = seat < 0 ? [this.canvas.width / 2, this.canvas.height / 2] : [x(seat), y(seat)];
      if (event.key === "Escape") point({ person: null });
      else if ("+=-".includes(event.key)) this.zoom(event.key === "-" ? 1 / 1.5 : 1.5, ...centre);
      else if (seat < 0 && (event.key in ARROWS || event.key === "Enter")) point({ seat: this.nearest(...centre, Infinity) });
      else if (event.key in ARROWS) point({ seat: nextByArrow(event.key, seat, this.states.length, x, y, (i) => this.states[i] !== VACANT) });
      else return;
      event.preventDefault();
    });
  }

  moved() {
    Object.assign(this, { stale: true, pixelMap: null });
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

  nearest(px, py, within = 8 * devicePixelRatio) {
    const { x, y, radius } = this.geometry();
    let [best, least] = [-1, within];
    this.states?.forEach((state, seat) => {
      const gap = Math.hypot(x(seat) - px, y(seat) - py) - radius(seat);
      if (state !== VACANT && gap < least) [best, least] = [seat, gap];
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
    if (this.card?.seat >= 0) this.drawChosen(pen, geometry);
    return shown.length > 0;
  }

  drawChosen(pen, geometry) {
    const { x, y, radius } = geometry;
    const dot = (seat, room, strokeStyle) => {
      Object.assign(pen, { strokeStyle, fillStyle: visible(this.colours[this.states[seat]]), lineWidth: 2 * devicePixelRatio });
      pen.beginPath();
      pen.arc(x(seat), y(seat), radius(seat) + room * devicePixelRatio, 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
    };
    Object.assign(pen, { fillStyle: theme().paper, globalAlpha: 0.65 }); // a veil over everyone else
    pen.fillRect(0, 0, this.canvas.width, this.canvas.height);
    pen.globalAlpha = 1;
    pen.setLineDash([]);
    const linked = Object.entries(LINKS).map(([kind, colour]) => [this.card[kind].seats.filter((seat) => seat >= 0), visible(colour)]);
    for (const [seats, colour] of linked) strokeLines(pen, geometry, seats.flatMap((seat) => [this.card.seat, seat]), colour, 2.5);
    for (const [seats, colour] of linked) seats.forEach((seat) => dot(seat, 2, colour));
    dot(this.card.seat, 5, theme().ink);
  }

  drawEdges(geometry) {
    const pen = this.backdrop.getContext("2d");
    pen.clearRect(0, 0, this.backdrop.width, this.backdrop.height);
    pen.globalAlpha = Math.min(0.6, Math.max(0.12, 22 * Math.sqrt(this.view.zoom / this.edges.length)));
    strokeLines(pen, geometry, this.edges, "#8a8a8a", 1);
    this.stale = false;
  }

  // People change colour far more often than place. So it is worked out once whose disc covers each
  // pixel, and how fully. A frame then only looks up colours, which is much quicker than drawing arcs.
  mapPixels({ x, y, radius }) {
    const { width, height } = this.canvas;
    const owner = new Int32Array(width * height);
    const [disc, cross] = [new Uint8Array(owner.length), new Uint8Array(owner.length)];
    const stroke = 0.6 + 0.6 * devicePixelRatio;
    for (let seat = 0; seat < this.states.length; seat++) {
      const cx = x(seat), cy = y(seat), reach = Math.max(radius(seat), 0.7) + 0.5;
      for (let row = Math.max(Math.ceil(cy - reach), 0); row < Math.min(cy + reach, height); row++) {
        for (let column = Math.max(Math.ceil(cx - reach), 0); column < Math.min(cx + reach, width); column++) {
          const pixel = row * width + column;
          const inside = reach - Math.sqrt((column - cx) ** 2 + (row - cy) ** 2);
          const cover = 255 * Math.min(1, inside);
          if (2 * cover <= disc[pixel]) continue;
          // Where someone has gone, only the disc's diagonals are inked, which makes a cross.
          const onADiagonal = stroke - 0.7 * Math.abs(Math.abs(column - cx) - Math.abs(row - cy));
          cross[pixel] = 255 * Math.max(0, Math.min(1, inside + 0.5, onADiagonal));
          disc[pixel] = Math.max(cover, disc[pixel]);
          owner[pixel] = seat;
        }
      }
    }
    return { owner, disc, cross };
  }

  drawPeople(pen, geometry) {
    const { width, height } = this.canvas;
    if (this.image?.width !== width || this.image.height !== height) this.image = pen.createImageData(width, height);
    const { owner, disc, cross } = (this.pixelMap ??= this.mapPixels(geometry));
    const { states } = this;
    const inkOf = (hex) => parseInt(hex.slice(5, 7) + hex.slice(3, 5) + hex.slice(1, 3), 16);
    const inks = new Uint32Array(VACANT + 1).fill(inkOf(theme().gone));
    inks.set(this.colours.slice(0, VACANT).map(visible).map(inkOf));
    const pixels = new Uint32Array(this.image.data.buffer).fill(0);
    for (let pixel = 0; pixel < pixels.length; pixel++) {
      if (!disc[pixel]) continue;
      const state = states[owner[pixel]];
      pixels[pixel] = ((state === VACANT ? cross[pixel] : disc[pixel]) << 24) | inks[state];
    }
    pen.putImageData(this.image, 0, 0);
  }

  drawFlash(pen, geometry, flash, age) {
    for (const kind of ["ended", "formed", "cases"]) {
      const ends = flash[kind] ?? [];
      pen.setLineDash(kind === "ended" ? [3 * devicePixelRatio] : []);
      const few = Math.min(1, Math.sqrt(60 / ends.length)); // many at once would hide the people
      pen.globalAlpha = (1 - age) * few * (kind === "cases" ? 1 : 0.7);
      strokeLines(pen, geometry, ends, visible(MARKS[kind]), kind === "cases" && few > 0.5 ? 2 : 1);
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
