// The agents' curves, growing over those of the equations.

function roundStep(span, most) {
  const unit = 10 ** Math.floor(Math.log10(span / most));
  return unit * [1, 2, 5, 10].find((factor) => span / (unit * factor) <= most);
}

class Chart {
  constructor(parent) {
    this.canvas = fittedCanvas(element("div", "sia-fill", parent), "The epidemic over time", () => this.draw());
    this.key = element("div", "sia-key", parent);
  }

  setup(chart, colours) {
    Object.assign(this, { chart, colours, path: Array.from(chart.path) });
    this.top = [...chart.equations, ...chart.path].reduce((a, b) => Math.max(a, b), 0) || 1;
    this.key.textContent = chart.key;
  }

  extend(amounts) {
    this.path.push(...amounts);
    this.top = Math.max(this.top, ...amounts);
  }

  draw() {
    if (!this.chart) return;
    const pen = this.canvas.getContext("2d");
    const [width, height] = [this.canvas.width, this.canvas.height].map((n) => n / devicePixelRatio);
    const [left, right, top, bottom] = [54, width - 14, 10, height - 38];
    const count = this.colours.length;
    const until = (this.chart.equations.length / count - 1) * this.chart.dt || 1;
    const x = (time) => left + ((right - left) * time) / until;
    const y = (amount) => bottom - ((bottom - top) * amount) / (1.04 * this.top);
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, width, height);

    Object.assign(pen, { font: "13px sans-serif", fillStyle: "#444", strokeStyle: "#e6e6e6", lineWidth: 1 });
    pen.setLineDash([]);
    pen.beginPath();
    Object.assign(pen, { textAlign: "right", textBaseline: "middle" });
    const rise = roundStep(this.top, Math.max(2, height / 55));
    for (let i = 0; i * rise <= 1.04 * this.top; i++) {
      pen.moveTo(left, y(i * rise));
      pen.lineTo(right, y(i * rise));
      pen.fillText(shortNumber(i * rise), left - 6, y(i * rise));
    }
    pen.stroke();
    Object.assign(pen, { textAlign: "center", textBaseline: "top" });
    const run = roundStep(until, Math.max(2, width / 70));
    const start = this.chart.start;
    for (let i = Math.ceil(start / run); i * run - start <= 1.0001 * until; i++) {
      const text = start ? String(+(i * run).toPrecision(12)) : shortNumber(i * run);  // a year stays whole
      pen.fillText(text, x(i * run - start), bottom + 5);
    }
    pen.fillText(this.chart.label, (left + right) / 2, bottom + 22);

    for (const [values, lineWidth, dashes] of [[this.chart.equations, 1.3, [5, 4]], [this.path, 3, []]]) {
      const rows = values.length / count;
      const stride = Math.ceil(rows / width);
      pen.setLineDash(dashes);
      this.colours.forEach((strokeStyle, c) => {
        Object.assign(pen, { strokeStyle, lineWidth, lineJoin: "round" });
        pen.beginPath();
        for (let row = (rows - 1) % stride; row < rows; row += stride) {
          pen.lineTo(x(row * this.chart.dt), y(values[row * count + c]));
        }
        pen.stroke();
      });
    }
  }
}
