<template>
  <div class="sia-rule">
    <h2>The rule</h2>
    <pre v-for="line in shown.lines">{{ line }}</pre>
    <h2>What the letters mean</h2>
    <dl>
      <template v-for="[letter, meaning] in shown.letters"><dt>{{ letter }}</dt><dd>{{ meaning }}</dd></template>
    </dl>
  </div>
</template>
