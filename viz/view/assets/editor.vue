<template>
  <div class="sia-editor">
    <button type="button" :disabled="!shown.text" @click="open">Edit the model’s text</button>
    <dialog ref="dialog" aria-label="The model’s text">
      <h2>{{ shown.name }}</h2>
      <div class="sia-text" ref="frame">
        <div class="sia-gutter" aria-hidden="true">
          <div v-for="n in lineCount" :key="n" :class="{ 'sia-faulty': n === verdict.line }">{{ n }}</div>
        </div>
        <textarea ref="area" aria-label="Text of the model" :aria-invalid="!!verdict.error" v-model="draft" :rows="lineCount + 1"
          wrap="off" spellcheck="false" @input="checkSoon"></textarea>
      </div>
      <div role="status">
        <p v-if="verdict.error" class="sia-error">
          <button v-if="verdict.line" type="button" @click="goToLine">Line {{ verdict.line }}</button> {{ verdict.error }}
        </p>
      </div>
      <div class="sia-row">
        <button type="button" class="sia-primary" @click="check(true)">Use this model</button>
        <button type="button" @click="save">Save as a file</button>
        <button type="button" :disabled="draft === shown.text" @click="undo">Undo my changes</button>
        <button type="button" @click="$refs.dialog.close()">Close</button>
      </div>
    </dialog>
  </div>
</template>

<script>
// The draft outlasts closing the dialog, and a reload, until another model takes its place.
const DRAFT = "siasim: draft of a model";
const PAUSE_MS = 500;

module.exports = {
  data() {
    return { draft: "", ticket: 0 };
  },
  computed: {
    lineCount() {
      return this.draft.split("\n").length;
    },
    verdict() {
      return this.shown.checked.ticket === this.ticket ? this.shown.checked : {};
    },
  },
  watch: {
    "verdict.isApplied"(isApplied) {
      if (!isApplied) return;
      sessionStorage.removeItem(DRAFT);
      this.$refs.dialog.close();
    },
  },
  methods: {
    open() {
      const kept = JSON.parse(sessionStorage.getItem(DRAFT) ?? "{}");
      this.draft = kept.original === this.shown.text ? kept.draft : this.shown.text;
      this.check(false);
      this.$refs.dialog.showModal();
    },
    undo() {
      this.draft = this.shown.text;
      this.checkSoon();
    },
    checkSoon() {
      sessionStorage.setItem(DRAFT, JSON.stringify({ original: this.shown.text, draft: this.draft }));
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.check(false), PAUSE_MS);
    },
    check(apply) {
      clearTimeout(this.timer);
      this.tell({ text: this.draft, ticket: ++this.ticket, apply });
    },
    goToLine() {
      const lines = this.draft.split("\n").slice(0, this.verdict.line);
      const end = lines.join("\n").length;
      this.$refs.area.focus({ preventScroll: true });
      this.$refs.area.setSelectionRange(end - lines.at(-1).length, end);
      this.$el.querySelector(".sia-faulty").scrollIntoView({ block: "center" });
    },
    save() {
      saveFile(this.shown.name, [this.draft]);
    },
  },
};
</script>
