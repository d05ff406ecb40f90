<template>
  <div class="sia-title">
    <h1>siasim <small>how HIV spreads between partners</small></h1>
    <nav aria-label="Pages">
      <a v-for="link in shown.links" :key="link.page" :href="link.href"
        :aria-current="link.page === shown.page ? 'page' : null" @click.exact.prevent="open(link)">{{ link.title }}</a>
    </nav>
    <div role="status"><p v-if="opening" class="sia-wait">Opening the page.</p></div>
  </div>
</template>

<script>
module.exports = {
  data() {
    return { opening: false };
  },
  watch: {
    shown() {
      this.opening = false;
    },
  },
  methods: {
    open({ page }) {
      this.opening = page !== this.shown.page;
      this.tell({ page });
    },
  },
  mounted() {
    // Solara's own page names no language, and forbids zooming on a phone.
    document.documentElement.lang = "en";
    document.querySelector("meta[name=viewport]").content = "width=device-width, initial-scale=1";
  },
};
</script>
