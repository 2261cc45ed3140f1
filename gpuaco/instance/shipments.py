"""Goods that one vehicle takes from one stop to another."""

import reprlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpuaco.errors import InputError
from gpuaco.instance import validation


class Shipment(NamedTuple):
    pickup: int  # a row
    delivery: int
    amount: tuple[float, ...]  # a number for each kind of load; empty for nothing


def validated_shipments(given: Any, customers: range, describe: Callable[[int], str]) -> tuple[Shipment, ...]:
    if given is None:
        return ()
    if isinstance(given, str | dict) or not np.iterable(given):
        raise _misshapen(given)
    entries = given.to_numpy() if hasattr(given, "to_numpy") else given
    shipments = tuple(_validated(entry, number, customers) for number, entry in enumerate(entries, 1))
    owners: dict[int, int] = {}
    sizes: dict[int, int] = {}
    for number, (pickup, delivery, amount) in enumerate(shipments, 1):
        if pickup == delivery:
            raise InputError(f"shipment {number} has {describe(pickup)} as its pickup and as its delivery")
        for row in (row for row in (pickup, delivery) if owners.setdefault(row, number) != number):
            raise InputError(
                f"{describe(row)} is in shipments {owners[row]} and {number}; give it a row for each"
            )
        if amount and sizes.setdefault(len(amount), number) == number and len(sizes) > 1:
            size, first = next(iter(sizes.items()))
            raise InputError(
                f"the amount of shipment {number} has {len(amount)} numbers, but that of shipment {first} "
                f"has {size}; each needs one for each kind of load"
            )
    return shipments


def _misshapen(given: Any) -> InputError:
    return InputError(
        f"each shipment is a pickup's row, a delivery's row and an amount, like (1, 2, 30), "
        f"not {reprlib.repr(given)}"
    )


def _validated(entry: Any, number: int, customers: range) -> Shipment:
    if not isinstance(entry, list | tuple | np.ndarray) or len(entry) < 2:
        raise _misshapen(entry)
    if np.iterable(entry[0]) and not isinstance(entry[0], str):  # the rows as a pair of their own
        entry = (*entry[0], *entry[1:])
    rows = validation.floats(entry[:2], f"the rows of shipment {number}")
    if rows.shape != (2,):
        raise _misshapen(entry)
    for row in (row for row in rows.tolist() if not (row.is_integer() and int(row) in customers)):
        raise InputError(
            f"shipment {number} names row {validation.show(row)}, but the customers are rows "
            f"{customers.start} to {customers.stop - 1}"
        )
    amount = validation.floats(entry[2:], f"the amount of shipment {number}").ravel()
    if not ((amount >= 0) & (amount <= validation.LARGEST_NUMBER)).all():
        raise InputError(
            f"the amount of shipment {number} must be 0 or more and finite, not {amount.tolist()}"
        )
    return Shipment(int(rows[0]), int(rows[1]), tuple(amount.tolist()) if amount.any() else ())
