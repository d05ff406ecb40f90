"""Networks by name, such as `negbin:m=4,var=24`."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from abm.networks import degrees, shapes
from abm.networks.mixing import COMPLETE, MIXED, Configuration, Network
from equations.base.errors import InputError, located, read_number

# For each kind: an example, which also names its settings, and what builds it from them.
_KINDS: dict[str, tuple[str, Callable[..., Network]]] = {
    "mixed": ("", lambda name: MIXED),
    "complete": ("", lambda name: COMPLETE),
    "regular": ("k=4", lambda name, k: Configuration(name, degrees.regular(k))),
    "poisson": ("m=4", lambda name, m: Configuration(name, degrees.poisson(m))),
    "negbin": ("m=4,var=24", lambda name, m, var: Configuration(name, degrees.negbin(m, var))),
    "powerlaw": (
        "exponent=2.5,min=1,max=100",
        lambda name, **settings: Configuration(name, degrees.powerlaw(**settings)),
    ),
    "smallworld": ("k=4,p=0.1", shapes.SmallWorld),
    "scalefree": ("m=4", shapes.ScaleFree),
    "lattice": ("100x100", shapes.lattice),
    "ring": ("100", shapes.ring),
}

EXAMPLES = {kind: f"{kind}:{example}".rstrip(":") for kind, (example, _) in _KINDS.items()}


def is_spec(text: str) -> bool:
    """Whether the text begins with the name of a kind of network."""
    return text.partition(":")[0].strip() in _KINDS


def parse_spec(spec: str) -> Network:
    """The network that a text such as `poisson:m=4` names. It must pass `is_spec`."""
    kind, _, rest = (part.strip() for part in spec.partition(":"))
    example, build = _KINDS[kind]
    with located(spec):
        if example and "=" not in example:  # it takes a size, and no settings
            return build(spec, rest)
        given = _pairs(rest)
        if sorted(name for name, _ in given) != sorted(name for name, _ in _pairs(example)):
            raise InputError(f"write it like {EXAMPLES[kind]}")
        return build(spec, **{name: read_number(name, value) for name, value in given})


def _pairs(text: str) -> list[tuple[str, str]]:
    parts = (setting.partition("=") for setting in text.split(",") if setting)
    return [(name.strip(), value) for name, _, value in parts]


def settings(spec: str) -> dict[str, str]:
    """The settings in a spec, as text by name. A file or a lattice has none."""
    return dict(_pairs(spec.partition(":")[2])) if is_spec(spec) and "=" in spec else {}


def with_settings(spec: str, changes: Mapping[str, float]) -> str:
    """The spec with some of its settings changed."""
    values = settings(spec) | {name: f"{value:.12g}" for name, value in changes.items()}
    return f"{spec.partition(':')[0]}:{','.join(f'{name}={text}' for name, text in values.items())}"
