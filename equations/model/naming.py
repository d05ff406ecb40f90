"""What the names in a formula from outside the model's file stand for, such as one to fit."""

from __future__ import annotations

from equations.base.errors import InputError, quoted, unknown
from equations.model.common import Model
from equations.model.definition import FlowModel
from equations.model.expressions import Call, Expression, Name, rewriter
from equations.model.parser import parse_template
from equations.model.strata import Strata, whole_of

STANDARD_OUTPUTS = ("prevalence", "incidence", "infections")


def running_total(flow: str) -> Name:
    """Stands for all that has taken a flow since the start. The flow's own name is its rate."""
    return Name(f"total({flow})")


def count_of(flow: str) -> Name:
    """Stands for the amount that takes a flow from one row of a table of data to the next."""
    return Name(f"count({flow})")


def is_count(name: str) -> bool:
    """Whether a name is a `count_of`."""
    return name.startswith("count(")


def flow_in(name: str) -> str:
    """The flow of a `running_total` or a `count_of`. Any other name is left as it is."""
    return name.partition("(")[2].removesuffix(")") or name


def flow_within(call: Call, flows: set[str]) -> str:
    """The flow that total(…) is of."""
    (inner,) = call.arguments
    if not isinstance(inner, Name):
        raise InputError(f"total takes the name of a flow, and {quoted(str(inner))} is none.")
    if whole_of(inner.name) not in flows:
        if not flows:
            raise InputError(f'no flow has a name. Give one to it: name = "{inner.name}".')
        raise unknown("flow", inner.name, sorted(flows))
    return inner.name


def flows_named(model: FlowModel, text: str) -> list[int]:
    """The places of the flows that a name such as infection or infection[high] covers."""
    strata: Strata = model.strata
    movers = {
        index: strata.levels_of(flow.source or flow.target or "")
        for index, flow in enumerate(model.flows)
        if flow.name == whole_of(text)
    }
    among = [each for each in strata.levels if any(each in own for own in movers.values())]
    chosen = strata.chosen(text, among).items()
    return [index for index, own in movers.items() if chosen <= own.items()]


def own_names(model: Model) -> list[str]:
    """Every name that the model itself gives a meaning."""
    flows = [flow.name for flow in model.flows] if isinstance(model, FlowModel) else []
    wholes = map(whole_of, (*model.symbols, *model.derived))
    return list(dict.fromkeys([*wholes, *model.formulas, *model.outputs, *filter(None, flows)]))


def read_formula(model: Model, text: str) -> Expression:
    """A formula in the model's states, parameters, formulas, flows and outputs."""
    known, flows = own_names(model), set[str]()
    if isinstance(model, FlowModel):
        known += STANDARD_OUTPUTS
        flows = {flow.name for flow in model.flows if flow.name}

    def meaning(node: Expression) -> Expression | None:
        if isinstance(node, Call) and node.operation == "total":
            return running_total(flow_within(node, flows))
        if isinstance(node, Call) and node.operation == "partner":
            raise InputError("partner(…) has a meaning only in a flow's contact.")
        if not isinstance(node, Name):
            return None
        if (counted := flow_in(node.name)) != node.name:
            if not isinstance(model, FlowModel):
                raise InputError(f"{model.name} states equations, and has no flows to count.")
            return count_of(counted.strip())
        whole = whole_of(node.name)
        if whole not in known:
            raise unknown("name", whole, known)
        if whole in model.compartments:
            return model.strata.total(node.name)
        if whole in flows:
            return node
        part, *others = model.strata.parts(node.name)
        if others:
            raise InputError(f"{node.name} has several values. Name one, as in {part}.")
        return {**model.derived, **model.formulas, **model.outputs}.get(part, Name(part))

    return rewriter(meaning)(parse_template(text))
