// The buttons and the loop. At most one step is ever asked for at a time, so nothing can pile up.

const ARRAYS = { uint8: Uint8Array, uint16: Uint16Array, int32: Int32Array, float32: Float32Array, float64: Float64Array };
const PANELS = { agents: AgentsPanel, wave: WavePanel };
const FRAMES_A_SECOND = [1, 2, 4, 8, 15, 30, 60, Infinity];
const WORDS_EVERY_MS = 120; // nobody can read numbers that change more often, and they cost frames
const PATIENCE_MS = 800;
const WAITS = {
  step: "Working out the next step. The first time, code is compiled, which can take ten seconds.",
  reset: "Going back to the start.",
  point: "Finding that out.",
  pin: "Pinning the run.",
};

function unpacked(value, buffers) {
  if (value === null || typeof value !== "object") return value;
  if (Array.isArray(value)) return value.map((item) => unpacked(item, buffers));
  if (value.dtype in ARRAYS) {
    const { buffer, byteOffset, byteLength } = buffers[value.buffer];
    return new ARRAYS[value.dtype](buffer.slice(byteOffset, byteOffset + byteLength));
  }
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, unpacked(item, buffers)]));
}

class Player {
  constructor(root, send) {
    Object.assign(this, { root, send, panels: [], askedAt: {}, steppedAt: 0, writtenAt: 0, frames: 0 });
    const bar = element("div", "sia-bar", root);
    this.play = button(bar, "Play", () => this.playOrPause());
    button(bar, "Step", () => this.stepOnce(), "Take one step");
    button(bar, "Replay", () => this.replay(), "The same run again, from the start");
    this.newRun = button(bar, "New run", () => this.askForANewRun(), "The same settings, with other luck");
    this.pin = button(bar, "Pin", () => this.ask(this.pinned ? "unpin" : "pin"), "Keep this run, to set the next beside it");
    this.speed = element("input", "", element("label", "", bar, "Speed "));
    Object.assign(this.speed, { type: "range", min: 0, max: FRAMES_A_SECOND.length - 1, value: 4 });
    this.clock = element("span", "sia-clock", bar);
    this.wait = element("div", "sia-wait", root);
    this.problem = element("div", "sia-problem", root);
    this.wait.setAttribute("role", "status");
    this.problem.setAttribute("role", "alert");
    this.stage = element("div", "sia-stage", root);

    this.listeners = new AbortController();
    const { signal } = this.listeners;
    // The connection closes with the page, and a frame may still follow.
    addEventListener("pagehide", () => this.setPlaying(false), { signal });
    DARK_SCHEME.addEventListener("change", () => this.panels.forEach((panel) => panel.restyle()), { signal });
    this.ask("setup");
    this.tick();
  }

  stop() {
    cancelAnimationFrame(this.loop);
    this.listeners.abort();
  }

  ask(ask, details = {}) {
    this.askedAt[ask] ??= performance.now();
    this.send({ ask, ...details });
  }

  setPlaying(playing) {
    this.playing = playing;
    setText(this.play, playing ? "Pause" : "Play");
  }

  playOrPause() {
    if (this.over && !this.playing) this.ask("reset");
    this.setPlaying(!this.playing);
  }

  stepOnce() {
    this.setPlaying(false);
    this.askForSteps(1);
  }

  // A run that was playing, or had ended, plays again at once. One that was paused waits at its start.
  replay() {
    this.setPlaying(this.playing || this.over);
    this.ask("reset");
  }

  askForANewRun() {
    this.playsTheNext = this.playing || this.over;
    this.send({ ask: "new" });
  }

  askForSteps(steps) {
    if (this.askedAt.step || this.askedAt.reset || this.over) return;
    this.steppedAt = performance.now();
    this.ask("step", { steps });
  }

  receive(content, buffers) {
    const { answers, error, panels: replies, ...rest } = unpacked(content, buffers);
    delete this.askedAt[answers];
    if (error || answers !== "point") this.problem.textContent = error ?? "";
    if (error) return this.setPlaying(false);
    if ("pinned" in rest) this.pinned = rest.pinned;
    if (answers === "setup" || !this.panels.length) {
      if (!replies[0]?.kind) return;
      this.begin(replies, rest.hasNewRun);
    }
    setText(this.pin, this.pinned ? "Unpin" : "Pin");
    replies.forEach((reply, i) => {
      if (reply?.kind) this.panels[i].setup(reply, this.pinned);
      else if (reply) this.panels[i][answers === "step" ? "advance" : "pointed"](reply);
    });
    this.dirty = true;
    if (answers === "point") return;
    this.stride = replies[0].stride ?? this.stride ?? 1;
    this.over = replies.every((reply) => reply.over);
    if (this.over && !this.askedAt.reset) this.setPlaying(false);
    this.time = `${replies[0].clock}${this.over ? ", the end" : ""}`;
    this.clock.dataset.time = replies[0].time;
    if (answers === "step") this.clock.dataset.frames = ++this.frames;
  }

  // Panels of the same kinds are kept for the next run, with what was chosen in their menus.
  begin(replies, hasNewRun) {
    const kinds = replies.map((reply) => reply.kind).join(" ");
    if (kinds !== this.stage.dataset.kinds) {
      this.stage.replaceChildren();
      this.stage.dataset.kinds = kinds;
      this.panels = replies.map(({ kind }, panel) => new PANELS[kind](this.stage, (details) => this.ask("point", { panel, ...details })));
    }
    this.newRun.hidden = !hasNewRun;
    this.pin.hidden = kinds !== "agents";
    this.setPlaying(!!this.playsTheNext);
    this.playsTheNext = false;
  }

  tick() {
    this.loop = requestAnimationFrame(() => this.tick());
    if (this.root.closest("[hidden]")) return this.setPlaying(false); // its page was left, or has an error
    const now = performance.now();
    const isDue = now - this.steppedAt >= 1000 / FRAMES_A_SECOND[this.speed.value] - 8;
    // The step is asked for before drawing, so that Python works while the browser does.
    if (this.playing && isDue && !this.root.closest("[inert]")) this.askForSteps(this.stride);
    const overdue = Object.keys(WAITS).find((ask) => now - this.askedAt[ask] > PATIENCE_MS);
    setText(this.wait, WAITS[overdue] ?? "");
    if (this.dirty || (this.fading && !this.askedAt.step)) {
      this.fading = this.panels.map((panel) => panel.draw()).includes(true);
    }
    this.isUnwritten ||= this.dirty;
    if (this.isUnwritten && (!this.playing || now - this.writtenAt > WORDS_EVERY_MS)) {
      this.panels.forEach((panel) => panel.write());
      setText(this.clock, this.time);
      Object.assign(this, { isUnwritten: false, writtenAt: now });
    }
    this.dirty = false;
  }
}
