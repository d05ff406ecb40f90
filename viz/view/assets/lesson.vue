<template>
  <section class="sia-lesson" aria-label="Lesson">
    <p v-if="shown.error" class="sia-error">{{ shown.error }}</p>
    <template v-else>
      <div>
        <h2>{{ shown.words.question }}</h2>
        <p>{{ shown.words.setup }}</p>
      </div>
      <p v-if="shown.words.try"><b>Try this.</b> {{ shown.words.try }}</p>
      <details v-if="shown.words.answer" :key="shown.words.question">
        <summary>The answer</summary>
        <p>{{ shown.words.answer }}</p>
      </details>
    </template>
    <div class="sia-row">
      <button v-if="shown.button && !shown.isTried" key="next" type="button" class="sia-primary" :disabled="!shown.isReady"
        @click="tell({ press: 'try' })">{{ shown.button }}</button>
      <button v-else-if="!shown.error" key="next" type="button" @click="tell({ press: 'again' })">Start the lesson again</button>
      <button type="button" @click="tell({ press: 'close' })">Close the lesson</button>
    </div>
  </section>
</template>
