// The panel of one run: its picture, flow diagram, chart and outcomes, and a chosen person's card.

class AgentsPanel {
  constructor(parent, point) {
    this.root = element("div", "sia-panel sia-agents", parent);
    const caption = element("div", "sia-caption", this.root);
    this.title = element("h2", "", caption);
    this.sentence = element("p", "sia-sentence sia-opening", caption);
    this.ending = element("p", "sia-sentence sia-ending", caption);
    this.ending.setAttribute("role", "status");
    const left = element("div", "sia-picture", this.root);
    this.picture = new NetworkPicture(left, point);
    this.figures = element("div", "sia-figures", left);
    const right = element("div", "sia-readings", this.root);
    this.card = new Card(right, point);
    this.card.onClose = () => this.picture.canvas.focus();
    this.diagram = new Diagram(right);
    this.chart = new RunChart(element("div", "sia-chart", right));
    this.outcomes = element("table", "sia-outcomes", right);
    this.difference = element("p", "sia-difference", right);
  }

  setup(message, pinned) {
    const isNewlyPinned = pinned && !this.pinned;
    this.pinned = pinned;
    this.sentence.textContent = message.sentence;
    Object.assign(this.title, { textContent: message.title, hidden: !message.title });
    this.figures.replaceChildren();
    for (const [name, value, title] of message.figures) {
      element("b", "", Object.assign(element("span", "", this.figures, `${name} `), { title }), value);
    }
    this.picture.setup(message);
    this.diagram.setup(message.diagram);
    this.chart.setup(message.chart, pinned?.chart);
    if (isNewlyPinned) this.chart.turnToTheInfected();
    this.makeTable(message);
    this.show(message);
    this.write();
  }

  advance(message) {
    if (message.rows) {
      this.picture.advance(message);
      this.chart.extend(message.rows);
    }
    this.show(message);
  }

  pointed(message) {
    if (message.tip) return this.picture.showTip(message.tip);
    this.frame.card = this.picture.card = message.card;
    this.card.show(message.card);
  }

  show(message) {
    Object.assign(this.picture, { states: message.states, card: message.card });
    this.frame = message;
  }

  makeTable({ outcomes, settings }) {
    const { pinned } = this;
    this.outcomes.replaceChildren();
    this.outcomes.classList.toggle("sia-two", !!pinned);
    if (pinned) {
      const head = element("tr", "", this.outcomes);
      element("td", "", head);
      for (const title of [`Pinned, to ${pinned.clock}`, "This run"]) element("th", "", head, title).scope = "col";
    }
    this.cells = outcomes.map(([label]) => {
      const row = element("tr", "", this.outcomes);
      element("th", "", row, label).scope = "row";
      if (pinned) element("td", "", row, pinned.outcomes.find(([other]) => other === label)?.[1] ?? "–");
      return element("td", "", row);
    });
    const differences = Object.entries(pinned?.settings ?? {})
      .filter(([label, value]) => label in settings && settings[label] !== value)
      .map(([label, value]) => `${label}: ${value}, now ${settings[label]}`);
    const rest = differences.length > 4 ? ` And ${differences.length - 4} more.` : "";
    const advice = "Change a setting or press New run, and then play it beside the pinned run.";
    this.difference.textContent = !pinned ? "" : differences.length ? `${differences.slice(0, 4).join(". ")}.${rest}` : advice;
  }

  write() {
    const { numbers, outcomes, ending, card } = this.frame;
    this.diagram.show(numbers);
    outcomes.forEach(([, value], i) => setText(this.cells[i], value));
    setText(this.ending, ending);
    this.card.show(card);
  }

  // Returns whether there is more to draw, though no new frame comes.
  draw() {
    this.chart.draw();
    return this.picture.draw();
  }

  restyle() {
    this.picture.moved();
    this.chart.draw();
  }
}
