"""A section of the accuracy page."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    what: str
    measured: str
    """On subjects that the rule was not fitted on, unless `what` says otherwise."""
    peer: str = ""
    """The peer and its figure on the same data."""


@dataclass(frozen=True)
class Section:
    title: str
    data: str
    """The recordings, whose labels they are, and how the subjects were split."""
    figures: tuple[Figure, ...]
    misses: str = ""
    """What it gets wrong, and why."""

    def markdown(self) -> str:
        rows = [f"| {f.what} | {f.measured} | {f.peer} |" for f in self.figures]
        table = "\n".join(["| Figure | biotui | Peer |", "| --- | --- | --- |", *rows])
        return "\n\n".join(filter(None, [f"## {self.title}", self.data, table, self.misses])) + "\n"
