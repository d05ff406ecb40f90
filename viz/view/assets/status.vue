<template>
  <div class="sia-status">
    <p v-if="shown.error" class="sia-error" role="alert">{{ shown.error }}</p>
    <p v-if="shown.error" class="sia-about">Correct the setting, or undo the change with your browser’s Back button.</p>
    <div role="status">
      <p v-if="shown.waiting && !shown.error" class="sia-wait">
        {{ shown.waiting }}. <progress v-if="shown.done" :value="shown.done" aria-label="Share done"></progress>
      </p>
    </div>
  </div>
</template>
