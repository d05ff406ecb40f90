// What the scripts share. Text from a user's files only ever reaches the page as textContent.

function element(tag, className, parent, text) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  if (text !== undefined) node.textContent = text;
  parent?.append(node);
  return node;
}

function button(parent, text, onClick, title = "") {
  return Object.assign(element("button", "", parent, text), { type: "button", onclick: onClick, title });
}

// Changes a node only if its text differs, since each change makes the browser lay the page out.
function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

// A canvas that fills its parent. Its width and height are in device pixels.
function fittedCanvas(parent, label, onResize) {
  const canvas = element("canvas", "", parent);
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", label);
  new ResizeObserver(() => {
    if (!parent.clientWidth) return; // its page is hidden
    canvas.width = Math.max(1, Math.round(parent.clientWidth * devicePixelRatio));
    canvas.height = Math.max(1, Math.round(parent.clientHeight * devicePixelRatio));
    onResize();
  }).observe(parent);
  return canvas;
}

// A canvas cannot use the style sheet's colours, so those of theme.css are repeated here.
const DARK_SCHEME = matchMedia("(prefers-color-scheme: dark)");
const THEMES = {
  light: { ink: "#222222", faint: "#555555", grid: "#e6e6e6", paper: "#ffffff", gone: "#444444" },
  dark: { ink: "#e8e8e8", faint: "#b0b6bb", grid: "#33383d", paper: "#16191c", gone: "#bbbbbb" },
};
const theme = () => THEMES[DARK_SCHEME.matches ? "dark" : "light"];
// The palette's black would vanish on a dark page.
const visible = (colour) => (colour === THEMES.light.ink ? theme().ink : colour);
const asCss = (colour) => (colour === THEMES.light.ink ? "var(--sia-ink)" : colour);

const withCommas = new Intl.NumberFormat("en").format;

function joined(first, second) {
  if (!second.length) return first;
  const both = new first.constructor(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}

// Of `count` points, the one that an arrow key leads to from the point `from`: the nearest that lies
// that way, give or take 45 degrees. With none, it stays.
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

function nextByArrow(key, from, count, x, y, isThere = () => true) {
  const [dx, dy] = ARROWS[key];
  let [best, least] = [from, Infinity];
  for (let i = 0; i < count; i++) {
    const [across, down] = [x(i) - x(from), y(i) - y(from)];
    const ahead = across * dx + down * dy;
    const distance = Math.hypot(across, down);
    if (ahead > 0.7 * distance && distance < least && isThere(i)) [best, least] = [i, distance];
  }
  return best;
}
