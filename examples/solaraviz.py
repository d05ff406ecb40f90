"""siasim's Mesa model under Mesa's own SolaraViz. Run it with: solara run examples/solaraviz.py"""

from pathlib import Path

import networkx as nx
from mesa.visualization import Slider, SolaraViz, make_plot_component, make_space_component
from mesa.visualization.components import AgentPortrayalStyle

import siasim

SIR = Path(__file__).with_name("sir.toml")
COLOURS = {"S": "#0072B2", "I": "#D55E00", "R": "#009E73"}


class SirOnANetwork(siasim.EpidemicModel):
    """SolaraViz passes each control to the model as an argument of its own."""

    def __init__(self, agents: int = 200, beta: float = 0.8, rng: int = 1) -> None:
        super().__init__(SIR, network="poisson:m=4", agents=agents, set={"beta": beta}, rng=rng)
        if hasattr(type(self.grid[0]), "position"):  # Mesa 3.5 and later
            for node, position in nx.spring_layout(self.grid.G, seed=0).items():
                self.grid[node].position = position


def portrayal(person: siasim.Person) -> AgentPortrayalStyle:
    return AgentPortrayalStyle(color=COLOURS[person.compartment], size=25)


def viewer(agents: int = 200, **options: object) -> object:
    return SolaraViz(
        SirOnANetwork(agents),
        components=[make_space_component(portrayal), make_plot_component(COLOURS)],
        model_params={"agents": agents, "beta": Slider("beta", 0.8, 0.0, 2.0, 0.05)},
        name="SIR on a network",
        **options,
    )


page = viewer()
