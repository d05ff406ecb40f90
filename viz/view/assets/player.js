// The buttons and the loop. At most one step is ever asked for at a time, so nothing can pile up.

const ARRAYS = { uint8: Uint8Array, uint16: Uint16Array, int32: Int32Array, float32: Float32Array, float64: Float64Array };
const PANELS = { agents: AgentsPanel, wave: WavePanel };
const SPEEDS = [1, 2, 4, 8, 15, 30, 60, Infinity];

function unpacked(value, buffers) {
  if (value === null || typeof value !== "object") return value;
  if (Array.isArray(value)) return value.map((item) => unpacked(item, buffers));
  if (value.type in ARRAYS) {
    const { buffer, byteOffset, byteLength } = buffers[value.buffer];
    return new ARRAYS[value.type](buffer.slice(byteOffset, byteOffset + byteLength));
  }
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, unpacked(item, buffers)]));
}

function render({ model, el }) {
  el.classList.add("sia-player");
  const bar = element("div", "sia-bar", el);
  const problem = element("div", "sia-problem", el);
  const stage = element("div", "sia-stage", el);
  const [play, step, reset] = ["Play", "Step", "Reset"].map((text) => element("button", "", bar, text));
  const speed = element("input", "", element("label", "", bar, "Speed "));
  Object.assign(speed, { type: "range", min: 0, max: SPEEDS.length - 1, value: 3 });
  const rate = element("span", "sia-rate", bar);
  const clock = element("span", "sia-clock", bar);
  let panels = [];
  let [playing, waiting, over, dirty, fading, asked, frames, loop] = [false, false, false, false, false, 0, 0, 0];

  const setPlaying = (value) => {
    playing = value;
    play.textContent = playing ? "Pause" : "Play";
  };
  const askForStep = () => {
    if (waiting || over) return;
    [waiting, asked] = [true, performance.now()];
    model.send({ ask: "step" });
  };
  play.onclick = () => {
    if (over && !playing) model.send({ ask: "reset" });
    setPlaying(!playing);
  };
  step.onclick = () => askForStep(setPlaying(false));
  reset.onclick = () => model.send({ ask: "reset" }, setPlaying(false));
  speed.oninput = () => (rate.textContent = speed.value < SPEEDS.length - 1 ? `${SPEEDS[speed.value]} steps a second` : "full speed");
  speed.oninput();

  function receive(content, buffers) {
    const { answers, error, panels: replies } = unpacked(content, buffers);
    if (answers === "step") waiting = false;
    if (answers !== "point") problem.textContent = error ?? "";
    if (error || answers === "setup") setPlaying(false);
    if (error) return;
    if (answers === "setup" || !panels.length) {
      if (!replies[0]?.kind) return;
      stage.replaceChildren();
      stage.dataset.panels = replies.length;
      panels = replies.map((reply, panel) => new PANELS[reply.kind](stage, (index) => model.send({ ask: "point", panel, index })));
    }
    const method = { step: "advance", point: "pointed" }[answers] ?? "setup";
    replies.forEach((reply, i) => reply && panels[i][method](reply));
    dirty = true;
    if (answers === "point") return;
    over = replies.every((reply) => reply.over);
    if (over) setPlaying(false);
    clock.textContent = `time ${+replies[0].time.toPrecision(6)}${over ? ", the end" : ""}`;
    clock.dataset.time = replies[0].time;
    if (answers === "step") clock.dataset.frames = ++frames;
  }

  function tick() {
    loop = requestAnimationFrame(tick);
    const due = playing && performance.now() - asked >= 1000 / SPEEDS[speed.value] - 8;
    if (due) askForStep(); // before drawing, so that Python works while the browser does
    if (dirty || (fading && !waiting)) fading = panels.map((panel) => panel.draw()).includes(true);
    dirty = false;
  }

  const pause = () => setPlaying(false);
  addEventListener("pagehide", pause); // the connection closes then, and a frame may still follow
  model.on("msg:custom", receive);
  model.send({ ask: "setup" });
  tick();
  return () => {
    cancelAnimationFrame(loop);
    model.off("msg:custom", receive);
    removeEventListener("pagehide", pause);
  };
}

export default { render };
