"""A NamedTuple of which each block has its own, read from a row of a table.

In the row, a number takes one column. An array takes one for its first item's place in the common array of
that name, and one for each axis. Like a `held` tuple's, a field is read where it is used, so the code that
serves one problem serves these as it is.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, register_model

from ...holding import address_of_whole, field_at
from ...pointers import is_for_cpu


def _width(kind: Any) -> int:
    if isinstance(kind, types.BaseTuple):
        return sum(map(_width, getattr(kind, "types", ())))
    return 1 + getattr(kind, "ndim", 0)


class _Shelved(types.Type):
    """The first `own` fields come from the row, from its column `first` on."""

    def __init__(self, whole: Any, own: int, first: int = 0) -> None:
        self.whole, self.own, self.first = whole, own, first
        self.instance_class, self.types = whole.instance_class, whole.types
        super().__init__(f"{own} shelved from {first} of {whole}")

    def column(self, number: int) -> int:
        return self.first + sum(map(_width, self.types[:number]))

    def field(self, number: int) -> Any:
        kind = self.types[number]
        return (
            _Shelved(kind, len(kind), self.column(number)) if isinstance(kind, types.BaseNamedTuple) else kind
        )


register_model(_Shelved)(
    lambda manager, kind: manager.lookup(
        types.Tuple([types.CPointer(kind.whole), types.CPointer(types.int64)])
    )
)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Shelved

    def generic_resolve(self, kind: _Shelved, name: str) -> Any:  # type: ignore[override]
        return kind.field(kind.whole.fields.index(name)) if name in kind.whole.fields else None


@lower_getattr_generic(_Shelved)
def _read(context: Any, builder: Any, kind: _Shelved, pair: Any, name: str) -> Any:
    number, (address, row) = kind.whole.fields.index(name), cgutils.unpack_tuple(builder, pair, 2)
    field = kind.field(number)
    if isinstance(field, _Shelved):
        return cgutils.make_anonymous_struct(
            builder, [cgutils.gep_inbounds(builder, address, 0, number), row]
        )
    common = field_at(context, builder, kind.whole, address, number)
    if number >= kind.own:
        return common
    first = kind.column(number)
    cells = [builder.load(cgutils.gep_inbounds(builder, row, first + k)) for k in range(_width(field))]
    for cell in cells if is_for_cpu(context) else ():
        cell.set_metadata("invariant.load", builder.module.add_metadata([]))
    if isinstance(field, types.Array):
        return _slice_of(context, builder, field, common, *cells)
    return context.make_tuple(builder, field, cells) if isinstance(field, types.BaseTuple) else cells[0]


def _slice_of(context: Any, builder: Any, kind: Any, common: Any, place: Any, *shape: Any) -> Any:
    array, items, strides = context.make_array(kind)(context, builder, common), place.type(1), list[Any]()
    for length in reversed(shape):
        strides.insert(0, builder.mul(items, array.itemsize))
        items = builder.mul(items, length)
    array.data, array.nitems = builder.gep(array.data, [place]), items
    array.shape, array.strides = cgutils.pack_array(builder, shape), cgutils.pack_array(builder, strides)
    return array._getvalue()


def shelved_up_to(own: int) -> Any:
    """For compiled code: (a NamedTuple, the table, a row's number) -> one with so many fields of its own."""

    @intrinsic(target="generic")
    def shelved(_: Any, whole: Any, table: Any, number: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            rows = context.make_array(table)(context, builder, args[1])
            row = builder.gep(rows.data, [builder.mul(args[2], builder.extract_value(rows.shape, 1))])
            return cgutils.make_anonymous_struct(
                builder, [address_of_whole(context, builder, whole, args[0]), row]
            )

        return _Shelved(whole, own)(whole, table, types.int64), generate

    return shelved
