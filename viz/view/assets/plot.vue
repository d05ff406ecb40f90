<template>
  <div class="sia-plots"></div>
</template>

<script>
// Charts that do not play. Any in `before` are drawn pale, behind those of the same title.
module.exports = {
  mounted() {
    this.charts = [];
    this.restyle = () => this.charts.forEach((chart) => chart.draw());
    DARK_SCHEME.addEventListener("change", this.restyle);
    this.show();
  },
  destroyed() {
    DARK_SCHEME.removeEventListener("change", this.restyle);
  },
  watch: {
    shown() {
      this.show();
    },
  },
  methods: {
    show() {
      const [charts, before] = JSON.parse(this.shown.json);
      const titles = JSON.stringify(charts.map((chart) => chart.title));
      if (titles !== this.titles) {
        this.titles = titles;
        this.$el.replaceChildren();
        this.charts = charts.map(({ title }) => {
          const frame = element("div", "sia-chart", this.$el);
          element("h2", "", frame, title);
          return new Chart(frame, title);
        });
      }
      charts.forEach((chart, i) => {
        const earlier = before.find((other) => other.title === chart.title)?.curves ?? [];
        const curves = [...earlier.map((curve) => ({ ...curve, style: "pale" })), ...chart.curves];
        this.charts[i].show({ ...chart, curves, key: earlier.length ? "Broad and pale: before the last change." : "" });
      });
    },
  },
};
</script>
