"""The `analyze` command."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from equations.analysis import orbits
from equations.analysis.bifurcation import Diagram, diagram
from equations.analysis.equilibria import Equilibrium, Stability, equilibria, left_out
from equations.analysis.shares import SteadyShares, steady_shares
from equations.analysis.system import Point, System, refuse_time_dependence
from equations.base.errors import InputError, choice, quoted, unknown, whole
from equations.invasion.rare import when_rare
from equations.model.definition import FlowModel, Form
from equations.model.derive import equation_model
from equations.solving.solve import checked_coefficients
from siasim.api.common import background_notes, plotted
from siasim.api.r0 import r0_facts, r0_notes, r0_words
from siasim.files.output import FilePath
from siasim.notes import Caveat
from siasim.options import ValueOptions, check_names, span_of
from siasim.prose import aligned, paragraph, readable
from siasim.result import Result
from siasim.scenarios import model_and_timeline

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KINDS = {
    "transcritical": "another equilibrium passes through it",
    "fold": "it meets an unstable equilibrium, and both vanish",
    "Hopf": "a pair of eigenvalues crosses the imaginary axis, so oscillations persist",
    "Neimark-Sacker": "a pair of eigenvalues crosses the unit circle, so oscillations persist",
    "flip": "an eigenvalue crosses -1, so the period doubles",
}


@plotted
def analyze(
    model: FilePath,
    *,
    form: str | None = None,
    threshold: str | None = None,
    negative: bool = False,
    plot: FilePath | None = None,
    **options: Unpack[ValueOptions],
) -> Result:
    """The `equilibria` with no negative part, their stability and sensitivities, and `r0`.

    `form` is "ode" (a flow model's default) or "map". A map also gets its largest `lyapunov`
    exponent. `threshold="NAME=LO:HI"` asks instead where stability changes along a parameter or
    `dt`. With `negative`, equilibria that have a negative part are listed too. A population that
    grows or shrinks for ever has its steady `shares`.

    >>> round(analyze("therapy").r0, 6)
    3.84
    """
    check_names(options, ValueOptions)
    notes: list[str] = []
    definition, timeline = model_and_timeline(model, options, notes)
    usual = Form.ODE if isinstance(definition, FlowModel) else None
    equations = equation_model(definition, usual if form is None else choice("--form", form, Form))
    refuse_time_dependence(equations)
    if isinstance(definition, FlowModel):
        checked_coefficients(definition, timeline, 0, np.array(list(definition.initial.values())))
    if negative and threshold is not None:
        raise InputError("--threshold follows equilibria with no negative part. Drop --negative.")
    rare = when_rare(definition, equations.form)
    home = np.array(list(definition.initial.values())) if isinstance(rare, str) else rare.state
    system = System(equations, home, is_signed=bool(negative))
    title = f"{definition.name}: {f'map, dt = {timeline.dt:g}' if system.is_map else 'ODE'}"
    facts: dict[str, Any] = {"model": definition.name, "form": equations.form.value}
    for weights, total in zip(system.conserved, system.totals, strict=True):
        pairs = zip(weights.tolist(), equations.states, strict=True)
        terms = (f"{'+-'[w < 0]} " + f"{abs(w):g}*" * (abs(w) != 1) + s for w, s in pairs if w)
        notes.append(f"{' '.join(terms).lstrip('+ ')} never changes, so it is held at {total:g}.")
    if threshold is not None:
        return _thresholds(system, threshold, title, facts, notes)

    found, complete = equilibria(system)
    omitted = [] if negative else left_out(system)
    if omitted:
        notes.append(_left_out_note(system, omitted))
    notes += r0_notes(rare)
    if isinstance(definition, FlowModel) and not isinstance(rare, str):
        notes += background_notes(definition, rare.infected)
    if not complete:
        notes.append(
            Caveat("the equilibria come from a numerical search, so the list may be incomplete.")
        )
    facts |= {
        "equilibria": [_facts(system, equilibrium) for equilibrium in found],
        "complete": complete,
        "left_out": [_named(system, point.state) for point in omitted],
        **r0_facts(rare),
    }
    facts["shares"] = [
        _shares_facts(system, steady, facts["infected"]) for steady in steady_shares(equations)
    ]
    parts = [title, *(_words(system, i, equilibrium) for i, equilibrium in enumerate(found, 1))]
    if not found:
        parts.append(f"No equilibrium{'' if negative else ' with no negative part'} was found.")
    if facts["shares"]:
        parts.append(_shares_words(facts["shares"]))
    parts.append(r0_words(rare, is_stated=not isinstance(definition, FlowModel)))
    if system.is_map:
        steps = orbits.USUAL_STEPS if options.get("until") is None else timeline.steps
        steps = whole("the number of steps up to --until", steps, least=1, most=orbits.MAX_STEPS)
        facts["lyapunov"] = exponent = orbits.lyapunov_exponent(system, steps)
        value = (
            "undefined, since the orbit blows up"
            if math.isnan(exponent)
            else f"{exponent:.4g} a step"
        )
        parts.append(f"The largest Lyapunov exponent over {steps:,} steps is {value}.")

    def draw() -> Figure:
        from viz.analysis import eigenvalue_figure

        return eigenvalue_figure(title, found, system.is_map)

    rows = [(i, e.stability.value, *e.point.state) for i, e in enumerate(found, 1)]
    table = pd.DataFrame(rows, columns=["equilibrium", "stability", *equations.states])
    return Result(table, "\n\n".join(parts), facts, tuple(notes), draw)


def _left_out_note(system: System, points: list[Point]) -> str:
    first = _state_words(system, points[0].state)
    if len(points) == 1:
        return f"an equilibrium with a negative part is left out: {first}. --negative shows it."
    return (
        f"{len(points)} equilibria with a negative part are left out, such as {first}. "
        "--negative shows them."
    )


def _shares_facts(system: System, steady: SteadyShares, infected: Sequence[str]) -> dict[str, Any]:
    shares = _named(system, steady.shares)
    return {
        "shares": shares,
        "prevalence": sum(shares[name] for name in infected) if infected else None,
        "growth_rate": steady.growth_rate,
        "stable": steady.stability is Stability.STABLE,
        "stability": steady.stability.value,
        "is_line": steady.is_line,
    }


def _shares_words(shares: list[dict[str, Any]]) -> str:
    lines = ["The population can keep steady shares while its size changes for ever:"]
    for steady in shares:
        parts = [f"{name} {readable(share)}" for name, share in steady["shares"].items()]
        if steady["prevalence"] is not None:
            parts.append(f"so prevalence {readable(steady['prevalence'])}")
        kind = steady["stability"] + (", one of a whole family" if steady["is_line"] else "")
        line = f"  {kind}: {', '.join(parts)}, growing at the rate {steady['growth_rate']:.6g}."
        lines.append(paragraph(line, "    "))
    return "\n".join(lines)


def _named(system: System, values: Any) -> dict[str, float]:
    return dict(zip(system.model.states, values.tolist(), strict=True))


def _facts(system: System, equilibrium: Equilibrium) -> dict[str, Any]:
    sensitivities = (_named(system, column) for column in equilibrium.sensitivity.T)
    return {
        "state": _named(system, equilibrium.point.state),
        "free": [system.model.states[i] for i in equilibrium.point.free],
        "eigenvalues": [[value.real, value.imag] for value in equilibrium.eigenvalues.tolist()],
        "stable": equilibrium.stability is Stability.STABLE,
        "stability": equilibrium.stability.value,
        "jacobian": equilibrium.jacobian.tolist(),
        "sensitivity": dict(zip(system.model.parameters, sensitivities, strict=True)),
    }


def _state_words(system: System, state: Any) -> str:
    return ", ".join(f"{name} = {readable(value)}" for name, value in _named(system, state).items())


def _words(system: System, number: int, equilibrium: Equilibrium) -> str:
    point, model = equilibrium.point, system.model
    head = f"Equilibrium {number}, {equilibrium.stability}"
    if point.free:
        free = " and ".join(model.states[i] for i in point.free)
        shape = "line" if len(point.free) == 1 else "family"
        head = f"Equilibrium {number} is a whole {shape}, with {free} free. "
        head += f"It is {equilibrium.stability} at"
    lines = [paragraph(f"{head}: {_state_words(system, point.state)}", "    ")]
    values = (
        f"{v.real:.6g}"
        + f" ± {v.imag:.6g}i" * (v.imag > 0)
        + f" (modulus {abs(v):.6g})" * (system.is_map and v.imag > 0)
        for v in equilibrium.eigenvalues.tolist()
        if v.imag >= 0
    )
    lines.append(
        paragraph(
            f"  eigenvalues: {', '.join(values) or 'none, as there is no derivative here'}", "    "
        )
    )
    filled = point.state != 0
    if (
        equilibrium.stability is Stability.STABLE
        and filled.any()
        and 0 < equilibrium.sensitivity.size <= 200
    ):
        shares = (
            equilibrium.sensitivity[filled]
            / point.state[filled, np.newaxis]
            * list(model.parameters.values())
        )
        table = pd.DataFrame(shares.T.round(3) + 0, columns=np.array(model.states)[filled])
        table.insert(0, "% change for 1% more", list(model.parameters))
        lines += [f"  {line}" for line in aligned(table).splitlines()]
    return "\n".join(lines)


def _thresholds(
    system: System, request: object, title: str, facts: dict[str, Any], notes: list[str]
) -> Result:
    name, equals, span = (part.strip() for part in str(request).partition("="))
    if not (isinstance(request, str) and equals):
        raise InputError(f"--threshold takes NAME=LO:HI, not {quoted(request)}.")
    known = [*system.model.parameters, *["dt"] * system.is_map]
    if name not in known:
        hint = " An ODE has no step: try --form map." * (name == "dt")
        raise InputError(f"--threshold: {unknown('parameter', name, known)}{hint}")
    low, high = span_of("--threshold", span)
    if name == "dt" and low < 0:
        raise InputError("--threshold: dt cannot be negative.")
    found = diagram(system, name, low, high)
    title = title.partition(", dt")[0] if name == "dt" else title
    rows = [
        {
            "value": t.value,
            "kind": t.kind,
            "stable": "below" if t.stable_below else "above",
            "state": _named(system, t.state),
        }
        for t in found.thresholds
    ]
    facts |= {
        "parameter": name,
        "threshold": rows[0]["value"] if rows else None,
        "thresholds": rows,
    }

    def draw() -> Figure:
        from viz.analysis import bifurcation_figure

        return bifurcation_figure(title, found)

    table = pd.DataFrame(rows, columns=["value", "kind", "stable"])
    return Result(table, "\n\n".join([title, *_threshold_words(found)]), facts, tuple(notes), draw)


def _threshold_words(found: Diagram) -> list[str]:
    lines = [
        paragraph(
            f"At {found.name} = {t.value:.7g} the equilibrium "
            f"{_state_words(found.system, t.state)} {'loses' if t.stable_below else 'gains'} "
            f"stability: {_KINDS[t.kind]} ({t.kind}).",
            "  ",
        )
        for t in found.thresholds
    ]
    low, high = found.values[[0, -1]]
    nothing = (
        f"No change of stability was found for {found.name} from {low:g} to {high:g}, among the "
        "equilibria with no negative part."
    )
    return lines or [paragraph(nothing)]
