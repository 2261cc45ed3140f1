"""What the search of a piece starts from."""

import abc
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpuaco.algorithms.focused.parameters import Parameters
from gpuaco.algorithms.focused.workspace import Part


class Ground(abc.ABC):
    """Each array has a row for each problem."""

    problems: Any  # to be shelved
    tours: Any  # on the device, padded with zeros; a row for each start of each
    customers: np.ndarray
    edges: np.ndarray  # the typical cost between customers
    penalties: np.ndarray
    parameters: Sequence[Parameters]
    favourites: np.ndarray | None = None  # where the problems have priors
    priors_worth: Any = 1

    def discount(self, lengths: np.ndarray) -> None:
        """On the sure edges of each one's prior."""
        raise NotImplementedError

    @abc.abstractmethod
    def tasks(self, owners: np.ndarray, tours: Any) -> tuple[np.ndarray, list[Part]]:
        """For colonies with these problems and tours: jobs with their vehicles, and the largest parts."""
