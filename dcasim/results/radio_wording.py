"""A radio model and its coverage as rows of text."""

from collections.abc import Sequence

from dcasim.results.wording import Row, count, percent


def _span(ends: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(f"{end:.4g}" for end in ends))


def radio_rows(radio: Row | None) -> list[tuple[str, str]]:
    """What was assumed."""
    if radio is None:
        return []
    model = ", ".join(filter(None, (radio["model"], radio["environment"], f"{radio['frequency']:,g} MHz")))
    shadowing = "{shadowing:g} dB of shadowing over {shadowing_distance:g} m, seed {shadowing_seed}".format(**radio)
    noise = "no noise" if radio["noise"] is None else f"noise at {radio['noise']:g} dBm"
    masts = f"{count(radio['masts'], 'mast')}, {count(radio['sectors'], 'sector')}"
    heights = f"{_span(radio['height'])} m high, and mobiles {radio['mobile_height']:g} m"
    edges = ", ".join(f"{side} {edge:.7g}" for side, edge in radio["area"].items())
    rows = [
        ("Radio", f"{model}; {shadowing if radio['shadowing'] else 'no shadowing'}; {noise}"),
        ("Antennas", f"{masts}; {_span(radio['power'])} dBm EIRP; {heights}"),
        ("Protection", "{protection:g} dB, with {adjacent_rejection:g} dB of adjacent rejection".format(**radio)),
        ("Grid", "{columns:,} x {rows:,} points, {resolution:g} m apart; ".format(**radio) + edges),
    ]
    return rows + [("", f"{count(radio['unserved'], 'cell')} with no point of it")] * bool(radio["unserved"])


def coverage_rows(found: Row) -> list[tuple[str, str]]:
    """Of what `coverage` returns."""
    sending = "every carrier of the plan in use" if found["plan"] else "all cells on one channel"
    rows = [
        *radio_rows(found["radio"]),
        ("Weights", f"{found['weights']:,}, between {count(found['cells'], 'cell')}"),
        ("Signal", f"{found['median_signal_dbm']:.1f} dBm at the median point"),
    ]
    if found["below_protection"] is not None:
        area = "the area with a channel" if found["no_channel"] else "the area"
        rows.append(("SINR", f"{percent(found['below_protection'])} of {area} is below the protection, with {sending}"))
    if found["no_channel"]:
        rows.append(("No channel", f"{percent(found['no_channel'])} of the area"))
    return rows
