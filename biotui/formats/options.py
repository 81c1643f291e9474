"""Loading options: what a file cannot say for itself."""

from dataclasses import dataclass
from typing import Literal

from biotui.model.params import param


@dataclass(frozen=True)
class LoadOptions:
    """The flags, Python keywords and form fields for opening a file."""

    sfreq: float | None = param(None, "Sampling rate", unit="Hz", low=1e-6, high=1e7)
    unit: str | None = param(None, "Unit of the values, such as uV or T")
    scale: float | None = param(None, "Multiply the stored values by this")
    variable: str | None = param(None, "Variable, dataset or stream that holds the signals")
    dtype: Literal["int16", "int24", "int32", "float32", "float64"] | None = param(
        None, "Raw binary: type of a sample"
    )
    byte_order: Literal["little", "big"] | None = param(None, "Raw binary: byte order")
    n_channels: int | None = param(None, "Raw binary: number of channels", low=1)
    offset: int | None = param(None, "Raw binary: header to skip", unit="bytes", low=0)
    order: str | None = param(None, "Samples are interleaved, or stored by-channel")
    positions: str | None = param(None, "File of sensor positions", role="file")
    faces: str | None = param(None, "File of the sensor mesh (faces.mat)", role="file")
    bad: tuple[str, ...] | None = param(
        None, "Bad channels, in place of those marked; none for none", role="channel"
    )
