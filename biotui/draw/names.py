"""Channel names in little room."""

from rich.cells import cell_len

from biotui.draw.cells import pad


def short_name(name: str) -> str:
    """Without what all channels of a clinical file share, as in `EEG Fp1-Ref`."""
    short = name.replace("EEG ", "", 1).removesuffix("-Ref").removesuffix("-REF").rstrip(".")
    return short or name


def gutter_name(name: str, width: int) -> str:
    """Against the right edge of `width` cells; shortened before it is cut."""
    return pad(name if cell_len(name) <= width else short_name(name), width, right=True)
