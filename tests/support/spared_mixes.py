"""`.ci/run` spares the CUDA builds of the middle mixes, for as long as no kernel has changed."""

import os

from gpuaco.kernels.focused.rules.book import MIXES

SPARED = MIXES[1:-1] if os.environ.get("GPUACO_SPARE_MIXES") else ()
BUILT = [mix for mix in MIXES if mix not in SPARED]


def is_spared(kind):
    """`kind` is the Numba type of a kernel's arguments."""
    return any(getattr(own, "instance_class", None) in SPARED for own in getattr(kind, "types", ()))
