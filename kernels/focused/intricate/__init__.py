"""What the rich ant does otherwise for shipments, reloads, breaks, several windows, profiles or set-ups.

With those, one insertion can change any leg of its route. So a route is derived anew after each change, and
an ant looks along whole routes for a place. This is machine code of its own: other problems pay nothing.
"""

from . import bench, exchange, insertion, memory, routes, ruin, solution  # noqa: F401 (for their variants)
