// What the panels share. Text from a user's files only ever reaches the page as textContent.

function element(tag, className, parent, text) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  if (text !== undefined) node.textContent = text;
  parent?.append(node);
  return node;
}

// A canvas that fills its parent. Its width and height are in device pixels.
function fittedCanvas(parent, label, onResize) {
  const canvas = element("canvas", "", parent);
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", label);
  new ResizeObserver(() => {
    canvas.width = Math.max(1, Math.round(parent.clientWidth * devicePixelRatio));
    canvas.height = Math.max(1, Math.round(parent.clientHeight * devicePixelRatio));
    onResize();
  }).observe(parent);
  return canvas;
}

function joined(first, second) {
  if (!second.length) return first;
  const both = new first.constructor(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}

function shortNumber(value) {
  const notation = Math.abs(value) >= 1e5 ? "compact" : "standard";
  return value.toLocaleString("en", { notation, maximumSignificantDigits: 5 });
}
