<template>
  <div class="sia-controls">
    <details v-for="group in shown.groups" :key="group.title" :open="!group.is_folded">
      <summary>{{ group.title }}</summary>
      <div v-for="c in group.controls" :key="c.key" :data-key="c.key"
        :class="['sia-control', 'sia-' + c.kind, { 'sia-marked': isMarked(c) }]">
        <div class="sia-name">
          <label :for="id(c)">{{ c.label }}</label>
          <button v-if="c.help" type="button" class="sia-ask" :aria-label="'About ' + c.label"
            :aria-expanded="String(!!explained[c.key])" @click="$set(explained, c.key, !explained[c.key])">?</button>
          <small v-if="c.unit || c.symbol">{{ [c.symbol, c.unit].filter(Boolean).join(", ") }}</small>
        </div>
        <select v-if="c.kind === 'menu'" :id="id(c)" :value="text(c)" @change="commit(c, $event.target.value)">
          <option v-for="[value, label] in c.choices" :key="value" :value="value" :selected="value === text(c)">{{ label }}</option>
        </select>
        <input v-else-if="c.kind === 'switch'" :id="id(c)" type="checkbox" :checked="!!text(c)"
          @change="commit(c, $event.target.checked ? 'yes' : '')">
        <input v-else :id="id(c)" type="text" :value="text(c)" :placeholder="c.hint" :aria-invalid="isMarked(c)"
          autocomplete="off" spellcheck="false" @input="draft(c, $event.target.value)" @change="commit(c, $event.target.value)">
        <input v-if="c.kind === 'slider'" type="range" :aria-label="c.label + ', slider'"
          :min="c.ends[0]" :max="c.ends[1]" :step="(c.ends[1] - c.ends[0]) / 200" :value="text(c)"
          @input="drag(c, rounded($event))" @change="commit(c, rounded($event))">
        <p v-if="c.kind === 'menu' && c.hint" class="sia-about">{{ c.hint }}</p>
        <p v-if="explained[c.key]" class="sia-help">{{ c.help }}</p>
      </div>
      <p v-if="group.note" class="sia-about">{{ group.note }}</p>
    </details>
    <div role="status"><p v-if="sent > shown.answered" class="sia-wait">Applying the change.</p></div>
  </div>
</template>

<script>
// What is being typed or dragged is a draft. It outlasts a redrawing of the page, and gives way to
// Python's own value once Python has answered the change.
const DRAG_EVERY_MS = 120;

module.exports = {
  data() {
    return { drafts: {}, explained: {}, sent: 0 };
  },
  created() {
    this.sent = this.shown.answered;
  },
  watch: {
    shown() {
      for (const [key, { ticket }] of Object.entries(this.drafts)) {
        if (ticket <= this.shown.answered) this.$delete(this.drafts, key);
      }
      this.$nextTick(() => this.$el.querySelector(".sia-marked")?.closest("details").setAttribute("open", ""));
    },
  },
  methods: {
    id(control) {
      return `sia-${this._uid}-${encodeURIComponent(control.key)}`;
    },
    isMarked(control) {
      return this.shown.marked.includes(control.key);
    },
    text(control) {
      return this.drafts[control.key] ? this.drafts[control.key].text : control.value;
    },
    rounded(event) {
      return String(+(+event.target.value).toPrecision(4));
    },
    draft(control, text, ticket = Infinity) {
      this.$set(this.drafts, control.key, { text, ticket });
    },
    drag(control, text) {
      this.draft(control, text);
      if (!this.shown.followsDrag || performance.now() - this.draggedAt < DRAG_EVERY_MS) return;
      this.draggedAt = performance.now();
      this.tell({ key: control.key, text, isDragging: true });
    },
    commit(control, text) {
      this.draft(control, text, ++this.sent);
      this.tell({ key: control.key, text, ticket: this.sent });
    },
  },
};
</script>
