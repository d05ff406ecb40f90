<template>
  <div>
    <p class="sia-sentence">
      HIV is a virus that passes between sexual partners, and without treatment leads to AIDS. How far it spreads depends on who
      is whose partner. Each lesson asks one question, sets up a small made-up population, and gives you one thing to try.
    </p>
    <ol class="sia-cards">
      <li v-for="lesson in shown.lessons" :key="lesson.name">
        <button type="button" @click="tell({ open: lesson.name })"><b>{{ lesson.title }}</b> <span>{{ lesson.question }}</span></button>
      </li>
    </ol>
    <form class="sia-own" @submit.prevent="tell({ words, page })">
      <h2>For teachers: save your set-up as a lesson</h2>
      <p>
        Set a page up as you want it, and describe it here. Whoever opens the file gets your settings and your words. A network’s
        file is not put in it, so hand that out too.
      </p>
      <label>Page that it opens
        <select v-model="page"><option v-for="[value, title] in shown.pages" :key="value" :value="value">{{ title }}</option></select>
      </label>
      <label>Title <input type="text" v-model="words.title" required></label>
      <label>Question <input type="text" v-model="words.question" required></label>
      <label>What is on screen <textarea v-model="words.setup" rows="2"></textarea></label>
      <label>What to try <textarea v-model="words.try" rows="2"></textarea></label>
      <label>Answer <textarea v-model="words.answer" rows="2"></textarea></label>
      <p v-if="shown.error" class="sia-error" role="alert">{{ shown.error }}</p>
      <button class="sia-primary">Save the lesson</button>
    </form>
  </div>
</template>

<script>
module.exports = {
  data() {
    return { page: "agents", words: { title: "", question: "", setup: "", try: "", answer: "" } };
  },
  methods: { jupyter_save: saveFile },
};
</script>
