"""Stand-ins for what a worker of the service runs. A request's body says what becomes of it."""

import os
import threading

from gpuaco.service.messages import Ended
from gpuaco.service.store import RECORD


def warm_up(line, settings):
    return "a script"


def search(line, settings, orders, stopped):
    for order in orders:
        if order.body == b"crash":
            os._exit(1)
        if order.body == b"hang":
            threading.Event().wait()
    for order in orders:
        line.say(Ended(order.task, {}, {RECORD: b"%s among %d" % (order.body, len(orders))}))
