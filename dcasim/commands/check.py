"""A scenario's description, before it runs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dcasim.results.shapes import Description
from dcasim.scenario.build import load_scenario
from dcasim.spec.document import Source
from dcasim.traffic.trace import Trace
from dcasolver.interface import cliques


def check(
    scenario: Source, *, policy: str | type | None = None, overrides: Mapping[str, Any] | None = None
) -> Description:
    """Validate a scenario and read its files. Traffic is averaged over the run; events assume that none is refused."""
    built = load_scenario(scenario, overrides, policy=policy)
    network, traffic, erlangs = built.network, built.traffic, built.erlangs
    if isinstance(traffic, Trace):
        calls = float(np.count_nonzero(traffic.arrival < built.duration))
        erlangs = replace(traffic, erlangs=None).mean_erlangs(built.duration)  # of the calls that will be played
    else:
        calls = erlangs.sum() / traffic.mean_holding * built.duration
    heaviest = max(cliques(network.separation, erlangs), key=lambda clique: erlangs[clique].sum())
    return {
        "name": built.name,
        "cells": network.cells,
        "edges": len(network.separation.other) // 2,
        "channels": built.channels,
        "offered_erlangs": float(erlangs.sum()),
        "clique_cells": [network.names[cell] for cell in heaviest],
        "clique_erlangs": float(erlangs[heaviest].sum()),
        "policy": built.policy.name,
        "duration": built.duration,
        "warmup": built.spec.run.warmup,
        "expected_calls": round(calls),
        "expected_events": round(calls * (2 + built.handoffs_per_call())),
    }
