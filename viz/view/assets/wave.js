// The automaton on a lattice: one pixel for each cell, enlarged by the browser.

const PALE = 0xffebebeb;

class WavePanel {
  constructor(parent, point) {
    const root = element("div", "sia-panel sia-wave", parent);
    this.canvas = element("canvas", "", root);
    this.canvas.setAttribute("aria-label", "The lattice. A click infects a cell.");
    this.legend = element("div", "sia-legend", root);
    this.canvas.addEventListener("click", (event) => {
      const cell = (offset, length) => Math.min(this.side - 1, Math.floor((this.side * offset) / length));
      point(cell(event.offsetY, this.canvas.clientHeight) * this.side + cell(event.offsetX, this.canvas.clientWidth));
    });
  }

  setup(message) {
    this.side = this.canvas.width = this.canvas.height = message.side;
    this.inks = [...new Uint32Array(message.shades.buffer), PALE];
    this.legend.replaceChildren();
    const scale = element("span", "", this.legend, `Y: ${message.scale[0]} `);
    const stops = [0, 64, 127, 190, 254].map((i) => `rgb(${message.shades.slice(4 * i, 4 * i + 3)})`);
    element("i", "sia-scale", scale).style.background = `linear-gradient(to right, ${stops})`;
    scale.append(`${message.scale[1]}, pale for −∞`);
    this.tally = element("b", "sia-count", element("span", "", this.legend, "Y > 0 in "));
    this.advance(message);
  }

  advance(message) {
    this.cells = message.cells;
    this.tally.textContent = message.infected;
  }

  pointed(message) {
    this.advance(message);
  }

  draw() {
    const pixels = Uint32Array.from(this.cells, (shade) => this.inks[shade]);
    this.canvas.getContext("2d").putImageData(new ImageData(new Uint8ClampedArray(pixels.buffer), this.side), 0, 0);
    return false;
  }
}
