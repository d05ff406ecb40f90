<template>
  <div class="sia-files">
    <button type="button" title="A network, a survey, a model or a lesson. You can also drop one anywhere on the page."
      @click="$refs.input.click()">Open a file</button>
    <input ref="input" type="file" hidden @change="chosen">
    <div class="sia-sending" role="status">{{ sending }}</div>
  </div>
</template>

<script>
const PIECE_BYTES = 2 ** 22; // a message of the connection holds at most 16 MB

module.exports = {
  data() {
    return { sending: "" };
  },
  mounted() {
    this.listeners = new AbortController();
    const takeFiles = (handle) => (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      handle(event);
    };
    addEventListener("dragover", takeFiles(() => {}), { signal: this.listeners.signal });
    addEventListener("drop", takeFiles((event) => this.send([...event.dataTransfer.files])), { signal: this.listeners.signal });
  },
  destroyed() {
    this.listeners.abort();
  },
  watch: {
    shown() {
      this.sending = "";
    },
  },
  methods: {
    chosen() {
      this.send([...this.$refs.input.files]);
      this.$refs.input.value = ""; // so that the same file can be chosen again
    },
    async send(files) {
      for (const file of files) {
        this.sending = `Reading ${file.name}`;
        try {
          for (let offset = 0; offset === 0 || offset < file.size; offset += PIECE_BYTES) {
            const bytes = await file.slice(offset, offset + PIECE_BYTES).arrayBuffer();
            const isLast = offset + PIECE_BYTES >= file.size;
            this.tell({ name: file.name, size: file.size, offset, isLast }, bytes.byteLength ? [bytes] : undefined);
          }
        } catch {
          this.sending = `${file.name} could not be read. If it is a folder, choose a file in it.`;
        }
      }
    },
  },
};
</script>
