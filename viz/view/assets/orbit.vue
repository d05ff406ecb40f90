<template>
  <div>
    <h2>Step by step<template v-if="shown.choices.length">, and the term that wins each choice</template></h2>
    <div class="sia-orbit" tabindex="0" role="group" aria-label="The values at each step">
      <table>
        <tr>
          <th v-for="name in shown.columns" scope="col">{{ name }}</th>
          <th v-for="choice in shown.choices" scope="col" class="sia-won">{{ choice }}</th>
        </tr>
        <tr v-for="row in shown.rows">
          <td v-for="value in row.values">{{ value }}</td>
          <td v-for="winner in row.winners" class="sia-won">{{ winner }}</td>
        </tr>
      </table>
    </div>
  </div>
</template>
