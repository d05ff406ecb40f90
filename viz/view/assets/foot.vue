<template>
  <div class="sia-foot" role="group" aria-label="Repeat or save">
    <code v-if="shown.command" ref="command" class="sia-command" tabindex="0" title="Type this in a terminal for the same result"><template
      v-for="word in shown.command.split(/(?<= )/)"><span>{{ word }}</span></template></code>
    <span v-else class="sia-reason">{{ shown.reason }}</span>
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
