<template>
  <div class="sia-player"></div>
</template>

<script>
module.exports = {
  mounted() {
    this.player = new Player(this.$el, (request) => this.ask(request));
  },
  destroyed() {
    this.player.stop();
  },
  methods: {
    jupyter_receive(content, buffers) {
      this.player?.receive(content, buffers);
    },
  },
};
</script>
