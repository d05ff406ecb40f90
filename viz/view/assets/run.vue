<template>
  <div class="sia-row">
    <button type="button" class="sia-primary" @click="tell({ press: shown.isRunning ? 'cancel' : 'run' })">
      {{ shown.isRunning ? "Cancel" : shown.label }}
    </button>
    <span v-if="shown.isOutdated && !shown.isRunning" class="sia-outdated">The settings have changed since this result.</span>
  </div>
</template>

<script>
module.exports = {
  watch: {
    // A result that arrives below the edge of the screen would go unseen.
    "shown.isRunning"(isRunning) {
      const isLow = this.$el.getBoundingClientRect().top > innerHeight / 2;
      if (!isRunning && isLow) setTimeout(() => this.$el.scrollIntoView({ behavior: "smooth" }), 200);
    },
  },
};
</script>
