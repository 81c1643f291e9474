"""The settings of a group comparison."""

from dataclasses import dataclass

from biotui.model.params import param


@dataclass(frozen=True)
class CompareSettings:
    """The flags of `biotui compare`, its form, and the `[compare]` table of a recipe."""

    measure: str | None = param(None, "The map to compare; by default the first")
    between: tuple[str, ...] | None = param(None, "Two groups; differences are second minus first")
    paired: bool | None = param(
        None, "The same subjects in two conditions; by default, if they are"
    )
    channel: str | None = param(
        None, "Show each subject here; by default where the groups differ most", role="channel"
    )
    log: bool = param(False, "Compare log10 of each recording's value, as suits power")
    permutations: int = param(10_000, "Relabellings to try at most", low=100, high=1_000_000)
    seed: int = param(0, "Seed of the random relabellings", low=0)
