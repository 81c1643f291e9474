"""The surrogate test: does a measure differ from what linear noise would give?"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from biotui.analyses.declaration import Analysis
from biotui.analyses.dynamics import GROUP, choices
from biotui.analyses.job import Job, Window
from biotui.analyses.registry import find_analysis
from biotui.model.figures import Curve, Marker, Page, Series, TableView, Traces
from biotui.model.params import param
from biotui.model.result import Result
from compute.arrays import Array
from compute.undefined import Undefined

Name = Literal[
    "sample-entropy",
    "approximate-entropy",
    "multiscale-entropy",
    "permutation-entropy",
    "spectral-entropy",
    "lempel-ziv",
    "higuchi",
    "dfa",
    "hurst",
    "diva",
    "dimension",
    "lyapunov",
]
# Surrogates have no plateau, and share the distribution that fixes DivA's d_inf.
_MAPS = {"dimension": "slope", "diva": "lyapunov"}
_MOST_SAMPLES, _SHOWN_SAMPLES = 8192, 600


@dataclass(frozen=True)
class Params:
    measures: tuple[Name, ...] = param(
        ("sample-entropy", "lempel-ziv", "diva", "dimension", "lyapunov"),
        "The analyses to test, each with its defaults",
    )
    n_surrogates: int = param(39, "The smallest p is 1 / (this + 1)", low=19, high=9999)
    alpha: float = param(0.05, "Level of significance", low=1e-4, high=0.5)
    seed: int = param(0, "Of the surrogates", low=0, nudge=1)


def finish(job: Job[Params], result: Result) -> Result:
    from biotui.analyses.dynamics.watch import watched
    from compute.dynamics.embedding import embeddable
    from compute.dynamics.surrogates import matched_ends, normal_scores

    window, rng = job.series(limit=_MOST_SAMPLES), np.random.default_rng(job.params.seed)
    with watched(job.progress):
        z = normal_scores(embeddable(window.x, _MOST_SAMPLES), rng)
        kept = matched_ends(z)
        window = Window(z[kept], window.channel, window.start + kept.start / window.sfreq)
        values, examples = _measure_all(job, window, rng)
    if 1 / (job.params.n_surrogates + 1) > job.params.alpha:
        job.warn("too few surrogates to reach this alpha; raise --n-surrogates")
    rows = _rows(values, job.params.alpha)
    differing = [row["measure"] for row in rows if row["differs"]]
    p = min(row["p_corrected"] for row in rows)
    verdict = "Differs" if differing else "No difference"
    note = f"{verdict} from stationary linear noise in {window.channel.name} (p = {p:.3g})"
    columns = "measure", "value", "surrogate_mean", "z", "p", "p_corrected", "differs"
    names = "signal", *(f"surrogate {i}" for i in range(1, len(examples)))
    traces = Traces("Signal and surrogates", examples, names, window.sfreq, window.start)
    histograms = [_histogram(name, column) for name, column in values.items()]
    pages = [
        Page(
            "Surrogate test",
            (TableView("Measures, on normal scores", "tests", columns), traces),
            1,
            note,
        ),
        *(
            Page(title, tuple(shown), 3 if len(shown) > 4 else 2, note)
            for title, shown in (("Histograms", histograms[:6]), ("The rest", histograms[6:]))
            if shown
        ),
    ]
    return replace(
        result,
        summary={"differs": bool(differing), "p": p, "n_samples": len(window.x)},
        tables={"tests": rows},
        arrays={name.replace("-", "_"): column[1:] for name, column in values.items()},
        pages=tuple(pages),
    )


def _measure_all(
    job: Job[Params], window: Window, rng: np.random.Generator
) -> tuple[dict[str, Array], Array]:
    """Each measure of the signal and then of its surrogates, and the first few of those series."""
    from compute.dynamics.surrogates import iaaft

    total = job.params.n_surrogates + 1
    values: dict[str, Array] = {name: np.empty(total) for name in job.params.measures}
    statistics: dict[str, Callable[[Array], float]] = {}
    examples = []
    for i in range(total):
        x = iaaft(window.x, rng) if i else window.x
        examples += [x[:_SHOWN_SAMPLES]] if i < 3 else []
        for name in list(values):
            try:
                if not i:
                    statistics[name] = _statistic(name, window)
                values[name][i] = statistics[name](x)
            except Undefined as reason:
                job.warn(
                    f"{name} is left out{' (undefined for a surrogate)' if i else ''}: {reason}"
                )
                del values[name]
        if not values:
            raise Undefined("none of the measures has a value")
        job.progress((i + 1) / total, "surrogates")
    return values, np.array(examples)


def _statistic(name: str, window: Window) -> Callable[[Array], float]:
    """An analysis as a function of samples, with the signal's automatic choices fixed for all."""
    from compute.dynamics.reconstruction import Reconstruction

    analysis = find_analysis(name)
    params, chain = analysis.params(), Reconstruction(window.x)
    if isinstance(params, choices.Spacing):
        delay, theiler = chain.spacing()
        params = replace(params, delay=delay, theiler_window=theiler)
    if isinstance(params, choices.Fit):
        embedding = chain.embedding()
        stop = chain.separation(embedding).bend() / embedding.delay
        params = replace(params, dimension=embedding.m, fit_stop=stop)

    def statistic(x: Array) -> float:
        assert analysis.measure
        found = analysis.measure(replace(window, x=x), params)
        value = found[_MAPS.get(name, name.replace("-", "_"))]
        if isinstance(value, Exception):
            raise value
        return value

    return statistic


def _rows(values: dict[str, Array], alpha: float) -> list[dict[str, Any]]:
    from compute.dynamics.surrogates import compare

    tests, rows = compare(np.column_stack(list(values.values()))), []
    for i, (name, column) in enumerate(values.items()):
        value, mean, sd = float(column[0]), float(column[1:].mean()), float(column[1:].std(ddof=1))
        rows.append(
            {
                "measure": name,
                "map": _MAPS.get(name, name.replace("-", "_")),
                "value": value,
                "surrogate_mean": mean,
                "surrogate_sd": sd,
                "z": (value - mean) / sd if np.ptp(column[1:]) else None,
                "p": float(tests.p[i]),
                "p_corrected": float(tests.p_corrected[i]),
                "differs": bool(tests.p_corrected[i] <= alpha),
            }
        )
    return rows


def _histogram(name: str, column: Array) -> Curve:
    spread = max(np.ptp(column), 1e-6)
    counts, edges = np.histogram(
        column[1:], 24, (column.min() - spread / 9, column.max() + spread / 9)
    )
    bars = Series((edges[:-1] + edges[1:]) / 2, counts, style="bars")
    label = f"{name} ({_MAPS[name]})" if name in _MAPS else name
    return Curve(label, (bars,), "Value", "Surrogates", markers=(Marker(column[0], "signal"),))


ANALYSIS = Analysis(
    name="surrogate",
    purpose="Is it more than linear noise? (IAAFT surrogates)",
    group=GROUP,
    params=Params,
    finish=finish,
    n_channels=1,
    view_span=60.0,
    default_samples=_MOST_SAMPLES,
)
