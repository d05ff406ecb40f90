<template>
  <div class="sia-row">
    <button type="button" class="sia-primary" @click="tell({ press: shown.isRunning ? 'cancel' : 'run' })">
      {{ shown.isRunning ? "Cancel" : shown.label }}
    </button>
    <span v-if="shown.isOutdated && !shown.isRunning" class="sia-outdated">The settings have changed since this result.</span>
  </div>
</template>
