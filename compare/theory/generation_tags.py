"""A model in which each case is tagged with its generation, so that R₀ can be counted."""

from __future__ import annotations

from dataclasses import replace

from equations.invasion.infection import Infection
from equations.model.definition import Flow, FlowModel
from equations.model.expressions import Name, rewriter, substitution, total


def by_generation(infection: Infection, last: int) -> FlowModel:
    """The model with a copy of each infected compartment for each generation.

    The copies of I are named "I 0", "I 1" and so on. The last generation infects nobody.
    """
    model, infected = infection.model, infection.infected

    def copies(state: str) -> list[str]:
        return [f"{state} {g}" for g in range(last + 1)] if state in infected else [state]

    def tagged(state: str | None, generation: int) -> str | None:
        return f"{state} {generation}" if state in infected else state

    totals = {state: total(map(Name, copies(state))) for state in infected}
    flows: list[Flow] = []
    with_totals = rewriter(substitution(totals))
    for flow in (flow.rewritten(with_totals) for flow in model.flows):
        if infection.is_case(flow):
            for g in range(last):
                contact = {f"{s} {g}": b for s, b in flow.contact.items() if s in infected}
                if contact:
                    flows.append(Flow(flow.source, tagged(flow.target, g + 1), None, contact))
        else:
            contact = {copy: b for state, b in flow.contact.items() for copy in copies(state)}
            for g in range(last + 1 if flow.source in infected else 1):
                flows.append(
                    Flow(tagged(flow.source, g), tagged(flow.target, g), flow.rate, contact)
                )
    return replace(
        model,
        flows=tuple(flows),
        initial={copy: 0.0 for state in model.states for copy in copies(state)},
        groups={
            name: tuple(copy for state in side for copy in copies(state))
            for name, side in model.groups.items()
        },
    )
