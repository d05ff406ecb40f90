"""Mesa's own network drawing of 2,000 agents, playing as fast as it will."""

from mesa.visualization import SolaraViz, make_space_component

from examples.solaraviz import SirOnANetwork, portrayal

page = SolaraViz(
    SirOnANetwork(agents=2000), components=[make_space_component(portrayal)], play_interval=1
)
