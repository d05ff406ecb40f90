<template>
  <div class="sia-foot" role="group" aria-label="Repeat or save">
    <div class="sia-repeat">
      <code v-if="shown.command" ref="command" class="sia-command" tabindex="0" title="Type this in a terminal for the same result"><span
        v-for="word in shown.command.split(/(?<= )/)">{{ word }}</span></code>
      <div :class="{ 'sia-about': shown.command }">{{ shown.reason }}</div>
    </div>
    <span role="status" :class="{ 'sia-error': shown.error }">
      {{ shown.error || shown.waiting }} <progress v-if="shown.waiting && shown.done" :value="shown.done" aria-label="Share done"></progress>
    </span>
    <div class="sia-row">
      <button v-if="shown.command" type="button" @click="copy">Copy command</button>
      <span role="status">{{ copied === shown.command ? "Copied." : "" }}</span>
      <span v-if="shown.downloads.length">Save:</span>
      <button v-for="label in shown.downloads" :key="label" type="button" @click="tell({ label })">{{ label }}</button>
    </div>
  </div>
</template>

<script>
module.exports = {
  data() {
    return { copied: null };
  },
  methods: {
    copy() {
      navigator.clipboard.writeText(this.shown.command).then(
        () => (this.copied = this.shown.command),
        () => getSelection().selectAllChildren(this.$refs.command),
      );
    },
    jupyter_save: saveFile,
  },
};
</script>
