"""Mesa's own network drawing of 2,000 agents, at its quickest: the layout is made only once."""

from mesa.visualization import SolaraViz, SpaceRenderer

from examples.solaraviz import SirOnANetwork, portrayal

model = SirOnANetwork(agents=2000)
renderer = SpaceRenderer(model, backend="matplotlib").render(portrayal)
page = SolaraViz(model, renderer, play_interval=1)
