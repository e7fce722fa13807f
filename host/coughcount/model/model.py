"""A model as the rest of the package sees it."""

import math
import struct
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from coughcount.errors import CoughcountError
from coughcount.model.compiled import NAME_BYTES, Header, pack, unpack
from coughcount.model.parameters import Parameters
from coughcount.model.quantize import SCORE_SCALE, quantize

OPERATING_POINTS = ("sensitive", "balanced", "strict")
MAX_SCORE = 8191


def to_score(probability: float) -> int:
    """Convert to the board's unit, log-odds times 256."""
    return max(-MAX_SCORE, min(MAX_SCORE, round(SCORE_SCALE * math.log(probability / (1 - probability)))))


def to_probability(score: float) -> float:
    return 1 / (1 + math.exp(-score / SCORE_SCALE))


@dataclass(frozen=True, eq=False)
class Model:
    """Get one from `load_model` or `train`. A file from `export` holds no `parameters` and no `figures`."""

    compiled: bytes = field(repr=False)
    parameters: Parameters | None = field(default=None, repr=False)
    figures: Mapping[str, Any] = field(default_factory=dict, repr=False)
    provenance: Mapping[str, Any] = field(default_factory=dict, repr=False)
    header: Header = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "header", unpack(self.compiled))

    @classmethod
    def build(
        cls,
        name: str,
        parameters: Parameters,
        thresholds: tuple[int, ...] = (0, 0, 0),
        *,
        is_wet: bool = False,
        enabled: bool = True,
        figures: Mapping[str, Any] | None = None,
        provenance: Mapping[str, Any] | None = None,
    ) -> "Model":
        """Compile parameters. `thresholds` are the operating points' scores."""
        name = "".join(letter if letter.isprintable() else "?" for letter in name[:NAME_BYTES])
        name = name.encode()[:NAME_BYTES].decode(errors="ignore")
        header = Header(name, is_wet, enabled, parameters.value_count, thresholds)
        return cls(pack(header, quantize(parameters)), parameters, figures or {}, provenance or {})

    @property
    def name(self) -> str:
        return self.header.name

    @property
    def enabled(self) -> bool:
        """False for a wet/dry model that could not be shown to beat chance."""
        return self.header.enabled

    @property
    def checksum(self) -> int:
        """The CRC-32 by which a board's log names this model."""
        return struct.unpack_from("<I", self.compiled, 4)[0]

    @property
    def operating_points(self) -> dict[str, float]:
        scores = (max(-MAX_SCORE, min(MAX_SCORE, score)) for score in self.header.thresholds)
        return dict(zip(OPERATING_POINTS, map(to_probability, scores), strict=True))

    @property
    def threshold(self) -> float:
        return self.operating_points["balanced"]

    def resolve_threshold(self, choice: float | str | None) -> float:
        """Turn None, a probability or an operating point's name into a probability."""
        if choice is None:
            return self.threshold
        if choice in OPERATING_POINTS:
            return self.operating_points[str(choice)]
        try:
            probability = float(choice)
        except ValueError:
            probability = math.nan
        if not 0 < probability < 1:
            names = ", ".join(OPERATING_POINTS)
            raise CoughcountError(
                f"threshold {choice}: give a probability above 0 and below 1, or one of {names}"
            )
        return probability

    def require_parameters(self) -> Parameters:
        if self.parameters is None:
            raise CoughcountError(
                f"{self.name}: a compiled model has no float parameters; give its .json file"
            )
        return self.parameters

    def require_cough_model(self) -> "Model":
        if self.header.is_wet:
            raise CoughcountError(f"{self.name}: this model tells wet from dry and cannot find coughs")
        return self
