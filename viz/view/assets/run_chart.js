// The chart of a run that is playing: a menu of what to show, the equations, and any pinned run.

// Rows of `count` values, as one list for each column.
function columnsOf(rows, count) {
  return Array.from({ length: count }, (_, c) => Array.from({ length: rows.length / count }, (_, row) => rows[row * count + c]));
}

class RunChart {
  constructor(parent) {
    this.menu = element("select", "", element("label", "sia-show", parent, "Chart "));
    this.menu.setAttribute("aria-label", "Chart");
    this.menu.onchange = () => this.choose();
    this.chart = new Chart(parent, "The epidemic over time");
  }

  setup(run, pinned) {
    const chosen = this.menu.value;
    Object.assign(this, { run, pinned });
    this.path = columnsOf(run.path, run.lines.length);
    this.menu.replaceChildren(...run.views.map((view) => new Option(view.title)));
    if (run.views.some((view) => view.title === chosen)) this.menu.value = chosen;
    this.choose();
  }

  // Two runs in every state make a tangle, so a pin turns the chart to those who are infected.
  turnToTheInfected() {
    if (this.menu.selectedIndex === 0 && this.run.views.length > 1) this.menu.selectedIndex = 1;
    this.choose();
  }

  extend(rows) {
    rows.forEach((value, i) => this.path[i % this.path.length].push(value));
  }

  choose() {
    const { run, pinned } = this;
    const view = run.views[this.menu.selectedIndex];
    const curvesOf = ({ lines, start, dt }, columns, style) =>
      view.lines.flatMap((shown) => {
        const place = lines === run.lines ? shown : lines.findIndex((line) => line.label === run.lines[shown].label);
        return place < 0 ? [] : [{ ...run.lines[shown], start, dt, style, values: columns[place] }];
      });
    const behind = pinned
      ? curvesOf(pinned, columnsOf(pinned.path, pinned.lines.length), "pale")
      : curvesOf(run, columnsOf(run.equations, run.lines.length), "dashed");
    this.chart.show({
      ...run,
      unit: view.unit,
      curves: [...behind, ...curvesOf(run, this.path, "")],
      key: [pinned ? "Broad and pale: the pinned run." : run.key, view.key].filter(Boolean).join(" "),
    });
  }

  draw() {
    this.chart.draw();
  }
}
