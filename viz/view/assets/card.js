// The card of a chosen person: their partners, who infected them, whom they infected.

class Card {
  constructor(parent, point) {
    this.point = point;
    this.root = element("section", "sia-card", parent);
    this.root.setAttribute("aria-label", "The chosen person");
    const head = element("div", "sia-card-head", this.root);
    this.title = element("strong", "", head);
    button(head, "Close", () => this.close());
    this.groups = element("div", "", this.root);
    const row = element("div", "sia-move", this.root);
    this.menu = element("select", "", element("label", "", row, "Move them to "));
    this.menu.setAttribute("aria-label", "Move them to");
    this.move = button(row, "Move", () => point({ move: +this.menu.value }));
    this.root.hidden = true;
  }

  close() {
    if (this.root.contains(document.activeElement)) this.onClose?.();
    this.point({ person: null });
  }

  // Each part is made anew only when it changes, so that a menu or a button in use stays as it is.
  show(card) {
    this.root.hidden = !card;
    if (!card) return;
    setText(this.title, `${card.name}: ${card.state}`);
    const groups = [card.partners, card.infectors, card.infected];
    if (this.differs("groups", groups)) {
      const hadFocus = this.groups.contains(document.activeElement);
      this.groups.replaceChildren();
      groups.forEach((group, i) => this.list(group, ["partners", "infectors", "infected"][i]));
      if (hadFocus) this.root.querySelector("button").focus();
    }
    if (this.differs("moves", card.moves)) {
      this.menu.replaceChildren(...card.moves.map(({ label, state }) => new Option(label, state)));
      this.move.parentNode.hidden = !card.moves.length;
    }
  }

  differs(part, content) {
    const [before, now] = [this[`${part}Shown`], JSON.stringify(content)];
    this[`${part}Shown`] = now;
    return before !== now;
  }

  list({ title, links, rest, none }, kind) {
    const row = element("div", `sia-people sia-${kind}`, this.groups);
    element("span", "", row, `${title}: `).prepend(element("i", "sia-line"));
    for (const { person, name, about, colour } of links) {
      const link = button(row, name, () => this.point({ person }), about);
      link.prepend(Object.assign(element("i", "sia-dot"), { style: `background: ${asCss(colour)}` }));
    }
    if (rest || !links.length) element("span", "", row, rest || none);
  }
}
