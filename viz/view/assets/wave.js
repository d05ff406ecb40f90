// A rule in space. A grid has a pixel for each cell, which the browser enlarges. A line or a ring has
// a row of pixels for each step, and a graph a dot for each cell.

const NO_VALUE = 255;
const GRAPH_PIXELS = 900;

class WavePanel {
  constructor(parent, point) {
    const root = element("div", "sia-panel sia-wave", parent);
    this.menu = element("select", "", element("label", "sia-show", root, "Colour shows "));
    this.menu.setAttribute("aria-label", "Colour shows");
    this.menu.onchange = () => this.restyle();
    this.canvas = element("canvas", "", element("div", "sia-fill", root));
    Object.assign(this.canvas, { tabIndex: 0, role: "application" });
    this.canvas.setAttribute("aria-label", "The cells. Arrow keys choose one, and Enter clicks it.");
    this.legend = element("div", "sia-legend", root);
    this.hint = element("div", "sia-legend sia-key", root);
    this.tip = element("div", "sia-legend sia-key sia-values", root);
    this.tip.setAttribute("role", "status");
    this.listen(point);
  }

  listen(point) {
    const choose = (cell) => cell !== this.chosen && point({ hover: (this.chosen = cell) });
    this.canvas.addEventListener("click", (event) => point({ cell: this.cellAt(event) }));
    this.canvas.addEventListener("pointermove", (event) => choose(this.cellAt(event)));
    this.canvas.addEventListener("keydown", (event) => {
      const from = this.chosen >= 0 ? this.chosen : 0;
      if (event.key === "Enter") point({ cell: from });
      else if (event.key in ARROWS) choose(nextByArrow(event.key, from, this.count, (i) => this.place(i)[0], (i) => this.place(i)[1]));
      else return;
      event.preventDefault();
    });
  }

  setup(message) {
    const shown = this.states?.length === message.states.length ? this.menu.selectedIndex : message.shown;
    const { shape, places, past, states, shades, steps, seeds } = message;
    Object.assign(this, { shape, places, past, states, shades, isARow: shape?.[0] === 1 });
    this.count = message.cells.length / states.length;
    this.canvas.width = shape?.[1] ?? GRAPH_PIXELS;
    this.canvas.height = this.isARow ? steps + 1 : (shape?.[0] ?? GRAPH_PIXELS);
    this.canvas.style.imageRendering = shape ? "pixelated" : "auto";
    this.menu.replaceChildren(...states.map(({ name, label }) => new Option(label ? `${name}: ${label}` : name)));
    this.menu.selectedIndex = shown;
    const layout = this.isARow ? "Each row is one step, from the top down." : "";
    this.hint.textContent = `${layout} ${seeds ? `A click gives a cell ${seeds}.` : ""}`;
    Object.assign(this, { cells: message.cells, positive: message.positive, time: message.time });
    this.restyle();
  }

  advance({ cells, positive, time }) {
    if (this.isARow && time > this.time) this.past.push(this.cells);
    Object.assign(this, { cells, positive, time });
  }

  pointed({ tip }) {
    this.tip.textContent = tip;
  }

  // A cell's middle, in the canvas's own pixels.
  place(cell) {
    if (this.places) return [0, 1].map((axis) => GRAPH_PIXELS * (0.5 + 0.48 * this.places[2 * cell + axis]));
    return [(cell % this.shape[1]) + 0.5, (this.isARow ? this.time : Math.floor(cell / this.shape[1])) + 0.5];
  }

  // The canvas keeps its shape within its box, so there may be a margin at its sides.
  cellAt({ offsetX, offsetY }) {
    const { width, height, clientWidth, clientHeight } = this.canvas;
    const scale = Math.min(clientWidth / width, clientHeight / height);
    const [x, y] = [(offsetX - clientWidth / 2) / scale + width / 2, (offsetY - clientHeight / 2) / scale + height / 2];
    if (x < 0 || y < 0 || x >= width || y >= height) return -1;
    if (this.shape) return (this.isARow ? 0 : Math.floor(y) * width) + Math.floor(x);
    const gaps = Array.from({ length: this.count }, (_, cell) => Math.hypot(this.place(cell)[0] - x, this.place(cell)[1] - y));
    return gaps.reduce((best, gap, cell) => (gap < gaps[best] ? cell : best), 0);
  }

  colourOf(shade) {
    return shade === NO_VALUE ? [128, 128, 128, 50] : this.shades.subarray(4 * shade, 4 * shade + 4);
  }

  restyle() {
    const { name, scale } = this.states[this.menu.selectedIndex];
    this.legend.replaceChildren();
    const range = element("span", "", this.legend, `${scale[0]} or less `);
    const stops = [0, 64, 127, 190, 254].map((shade) => `rgb(${this.colourOf(shade).slice(0, 3)})`);
    element("i", "sia-scale", range).style.background = `linear-gradient(to right, ${stops})`;
    range.append(`${scale[1]}; grey for -inf`);
    this.tally = element("b", "sia-count", element("span", "", this.legend, `Cells with ${name} > 0: `));
    this.write();
    this.draw();
  }

  write() {
    setText(this.tally, withCommas(this.positive[this.menu.selectedIndex]));
  }

  draw() {
    const state = this.menu.selectedIndex;
    const shadesIn = (cells) => cells.subarray(state * this.count, (state + 1) * this.count);
    const pen = this.canvas.getContext("2d");
    if (this.shape) {
      const image = pen.createImageData(this.canvas.width, this.canvas.height);
      [...this.past, this.cells].forEach((cells, row) => {
        shadesIn(cells).forEach((shade, cell) => image.data.set(this.colourOf(shade), 4 * (row * this.count + cell)));
      });
      pen.putImageData(image, 0, 0);
    } else {
      pen.clearRect(0, 0, GRAPH_PIXELS, GRAPH_PIXELS);
      shadesIn(this.cells).forEach((shade, cell) => {
        const [red, green, blue, alpha] = this.colourOf(shade);
        pen.fillStyle = `rgb(${red} ${green} ${blue} / ${Math.max(alpha / 255, 0.4)})`;
        pen.beginPath();
        pen.arc(...this.place(cell), Math.min(20, (0.25 * GRAPH_PIXELS) / Math.sqrt(this.count)), 0, 2 * Math.PI);
        pen.fill();
      });
    }
    if (this.chosen >= 0 && this.canvas.matches(":focus-visible")) {
      const side = this.shape ? 1 : 14;
      pen.fillStyle = "#ff00aa";
      pen.fillRect(...this.place(this.chosen).map((middle) => middle - side / 2), side, side);
    }
    return false;
  }
}
