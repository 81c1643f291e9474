"""Any analysis's maps, summarised by sleep stage."""

from dataclasses import replace
from typing import Any

import numpy as np

from biotui.analyses.job import Job
from biotui.model.hypnogram import AASM, read_stages, stages_at
from biotui.model.result import Result, unit_for


def with_stage_summary(job: Job[Any], result: Result) -> Result:
    """`result` with the table `by_stage`, if it has maps and the recording a hypnogram.

    A window counts for a stage only if it lies wholly in it.
    """
    stages = read_stages(job.rec.events, job.start, job.stop) if result.maps else []
    if not any(stage.name not in "W?" for stage in stages):  # A lone "W" may be any event.
        return result
    stages = [replace(stage, name="3") if stage.name == "4" else stage for stage in stages]
    moments = np.linspace(1e-3, 1 - 1e-3, min(int(result.window) + 2, 200)) * result.window
    names = np.array([stages_at(stages, result.times + moment) for moment in moments])
    within = {AASM[name]: (names == name).all(axis=0) for name in "W123R"}
    rows = []
    for measure, found in result.maps.items():
        for channel, values in zip(result.channels, found.values, strict=True):
            for stage, chosen in within.items():
                if len(own := values[chosen & np.isfinite(values)]):
                    rows.append(
                        {
                            "measure": measure,
                            "channel": channel.name,
                            "stage": stage,
                            "windows": len(own),
                            "mean": float(own.mean()),
                            "median": float(np.median(own)),
                            "sd": float(own.std(ddof=1)) if len(own) > 1 else None,
                            "unit": unit_for(found.unit, channel),
                        }
                    )
    return replace(result, tables={**result.tables, "by_stage": rows}) if rows else result
