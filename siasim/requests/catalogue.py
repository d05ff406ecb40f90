"""Every command's request, in the order in which the command line lists them."""

from siasim.requests import agents, equations, others
from siasim.requests.option import Request

REQUESTS: dict[str, type[Request]] = {
    "view": others.ViewRequest,
    "models": others.ModelsRequest,
    "solve": equations.SolveRequest,
    "analyze": equations.AnalyzeRequest,
    "fit": equations.FitRequest,
    "reproduce": others.ReproduceRequest,
    "run": agents.RunRequest,
    "compare": agents.CompareRequest,
    "network": others.NetworkRequest,
    "heterogeneity": agents.HeterogeneityRequest,
    "averted": agents.AvertedRequest,
    "sweep": agents.SweepRequest,
    "repeat": agents.RepeatRequest,
    "automaton": equations.AutomatonRequest,
}
