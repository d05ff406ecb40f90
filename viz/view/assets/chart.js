// Curves over time, on a canvas, with a legend.
//
// A curve has a colour, a style, `values`, and either `times` or a `start` and a step `dt`.

const STYLES = {
  "": { lineWidth: 3, globalAlpha: 1, dashes: [] },
  dashed: { lineWidth: 1.4, globalAlpha: 1, dashes: [5, 4] },
  pale: { lineWidth: 7, globalAlpha: 0.4, dashes: [] },
};
const AXIS_NUMBERS = Object.fromEntries(
  ["compact", "scientific", "standard"].map((notation) => [notation, new Intl.NumberFormat("en", { notation, maximumSignificantDigits: 5 })]),
);

function roundStep(span, most) {
  const unit = 10 ** Math.floor(Math.log10(span / most));
  return unit * ([1, 2, 5].find((factor) => span / (unit * factor) <= most) ?? 10);
}

// All the numbers on an axis are written in one way, which suits the largest.
function axisFormat(largest) {
  if (largest < 1e-3 || largest >= 1e15) return (value) => (value ? AXIS_NUMBERS.scientific.format(value) : "0");
  return AXIS_NUMBERS[largest >= 1e6 ? "compact" : "standard"].format;
}

const timeOf = (curve, row) => curve.times?.[row] ?? curve.start + row * curve.dt;

class Chart {
  constructor(parent, label) {
    this.canvas = fittedCanvas(element("div", "sia-fill", parent), label, () => this.draw());
    this.legend = element("div", "sia-legend", parent);
  }

  // `chart` has curves, a unit, the label of the time axis, and perhaps marks and a key.
  show(chart) {
    this.chart = chart;
    this.legend.replaceChildren();
    for (const [label, colour] of new Map(chart.curves.map((curve) => [curve.label, curve.colour]))) {
      const entry = element("span", "", this.legend);
      element("i", "sia-stroke", entry).style.background = asCss(colour);
      entry.append(label);
    }
    if (chart.key) element("span", "sia-key", this.legend, chart.key);
    this.draw();
  }

  draw() {
    if (!this.chart || this.canvas.width < 2) return;
    const { curves, unit, label, marks = [] } = this.chart;
    const pen = this.canvas.getContext("2d");
    const [width, height] = [this.canvas.width, this.canvas.height].map((n) => n / devicePixelRatio);
    const letter = Math.round(Math.min(17, Math.max(13, innerWidth / 110)));
    const [left, right, top, bottom] = [4.8 * letter, width - 16, 8, height - 2.7 * letter];
    const { first, last, low, high } = this.extent();
    const x = (time) => left + ((right - left) * (time - first)) / (last - first);
    const y = (amount) => bottom - ((bottom - top) * (amount - low)) / (high - low);
    const { faint, grid, ink } = theme();
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, width, height);

    Object.assign(pen, { font: `${letter}px sans-serif`, fillStyle: faint, strokeStyle: grid, lineWidth: 1, globalAlpha: 1 });
    Object.assign(pen, { textAlign: "right", textBaseline: "middle", lineJoin: "round" });
    pen.setLineDash([]);
    pen.beginPath();
    const rise = Math.max(roundStep(high - low, Math.max(3, height / 45)), unit === "people" && high >= 1 ? 1 : 0);
    const format = axisFormat(Math.max(high, -low));
    for (let i = Math.ceil(low / rise); i * rise <= high; i++) {
      pen.moveTo(left, y(i * rise));
      pen.lineTo(right, y(i * rise));
      pen.fillText(format(i * rise + 0), left - 6, y(i * rise));
    }
    pen.stroke();
    Object.assign(pen, { textAlign: "center", textBaseline: "top" });
    const run = roundStep(last - first, Math.max(2, width / 70));
    for (let i = Math.ceil(first / run); i * run <= last + run / 1000; i++) {
      pen.fillText(String(+(i * run).toPrecision(12)), x(i * run), bottom + 5); // a year has no comma
    }
    pen.fillText(label, (left + right) / 2, bottom + 1.55 * letter);
    pen.save();
    pen.rotate(-Math.PI / 2);
    pen.fillText(unit, -(top + bottom) / 2, 0, bottom - top);
    pen.restore();

    for (const curve of curves) this.drawCurve(pen, curve, x, y, width, letter / 13);

    Object.assign(pen, { strokeStyle: ink, fillStyle: ink, lineWidth: 1, globalAlpha: 1 });
    pen.setLineDash([2, 3]);
    marks.forEach(({ time, text }, i) => {
      pen.beginPath();
      pen.moveTo(x(time), top);
      pen.lineTo(x(time), bottom);
      pen.stroke();
      const isLate = x(time) > (left + right) / 2;
      pen.textAlign = isLate ? "right" : "left";
      pen.fillText(text, x(time) + (isLate ? -4 : 4), top + (i % 6) * 1.2 * letter);
    });
    this.canvas.dataset.marks = marks.map((mark) => mark.text).join("; ");
  }

  drawCurve(pen, curve, x, y, width, boldness) {
    const { lineWidth, globalAlpha, dashes } = STYLES[curve.style];
    Object.assign(pen, { strokeStyle: visible(curve.colour), lineWidth: lineWidth * boldness, globalAlpha });
    pen.setLineDash(dashes);
    pen.beginPath();
    const rows = curve.values.length;
    const stride = curve.times ? 1 : Math.ceil(rows / width);
    let isJoined = false;
    for (let row = (rows - 1) % stride; row < rows; row += stride) {
      const value = curve.values[row];
      if (Number.isFinite(value)) pen[isJoined ? "lineTo" : "moveTo"](x(timeOf(curve, row)), y(value));
      isJoined = Number.isFinite(value);
    }
    pen.stroke();
  }

  // The times and amounts that the axes span. The amounts always take in 0.
  extent() {
    let [first, last, low, high] = [Infinity, this.chart.until ?? -Infinity, 0, 0];
    for (const curve of this.chart.curves) {
      first = Math.min(first, timeOf(curve, 0));
      last = Math.max(last, timeOf(curve, curve.values.length - 1));
      for (const value of curve.values) {
        if (value > high) high = value;
        else if (value < low) low = value;
      }
    }
    return { first, last: last > first ? last : first + 1, low: 1.04 * low, high: 1.04 * high || 1 };
  }
}
