"""What an optimisation is asked for. Apart from the search, so that naming it loads no compiler."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Goal:
    seconds: float = 30.0
    iterations: int | None = None  # with a seed, the same result every time
    seed: int = 0
    max_changes: int | None = None
    target: float | None = None  # 0.8 is 80%

    @property
    def is_tactical(self) -> bool:
        return self.max_changes is not None or self.target is not None
