"""A named network, such as `negbin:m=4,var=12`, as a kind and a field for each of its settings."""

from __future__ import annotations

from abm.networks import spec
from equations.base.errors import InputError, quoted, read_number
from viz.view.glossary import NETWORKS

WITHOUT_PARTNERS = ("mixed", "complete")


def kind_of(network: str) -> str:
    """What comes before the settings."""
    return network.partition(":")[0].strip()


def opening(kind: str) -> str:
    """A kind of network, with the settings that it has when it is picked."""
    return f"{kind}:{NETWORKS[kind].opening}".rstrip(":")


def fields_of(network: str) -> dict[str, str]:
    """The text of each field. A lattice's and a ring's are the parts of a size, such as 30x30."""
    kind = kind_of(network)
    names = list(NETWORKS[kind].settings) if kind in NETWORKS else []
    if names and _has_named_settings(kind):
        return {name: spec.settings(network).get(name, "") for name in names}
    sizes = network.partition(":")[2].split("x")
    return dict(zip(names, ["1"] * (len(names) - len(sizes)) + sizes, strict=False))


def with_field(network: str, name: str, text: str) -> str:
    """The network with another number in one field. Blank text gives the opening value."""
    kind = kind_of(network)
    text = text.strip() or fields_of(opening(kind))[name]
    label = f"“{NETWORKS[kind].settings[name].label}”"
    number = read_number(label, text)
    if _has_named_settings(kind):
        fields = fields_of(network) | {name: f"{number:.12g}"}
        return f"{kind}:{','.join(f'{each}={value}' for each, value in fields.items())}"
    if not text.isdecimal():
        raise InputError(f"{label} must be a whole number, not {quoted(text)}.")
    return f"{kind}:{'x'.join((fields_of(network) | {name: text}).values())}"


def _has_named_settings(kind: str) -> bool:
    return "=" in NETWORKS[kind].opening
