"""A large NamedTuple by its address.

By value, each function that takes a problem spells out its hundred and more numbers, and LLVM spends most of
its time on putting them together again. On a GPU all is inlined, so the fields become its parameters again.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, register_model

from .pointers import is_for_cpu


class _Held(types.Type):
    def __init__(self, whole: Any) -> None:
        self.whole, self.instance_class, self.types = whole, whole.instance_class, whole.types
        super().__init__(f"held {whole}")

    def field(self, name: str) -> Any:
        kind = self.types[self.whole.fields.index(name)]
        return _Held(kind) if isinstance(kind, types.BaseNamedTuple) else kind


register_model(_Held)(lambda manager, kind: manager.lookup(types.CPointer(kind.whole)))


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Held

    def generic_resolve(self, kind: _Held, name: str) -> Any:  # type: ignore[override]
        return kind.field(name) if name in kind.whole.fields else None


def field_at(context: Any, builder: Any, whole: Any, address: Any, number: int) -> Any:
    value = builder.load(cgutils.gep_inbounds(builder, address, 0, number))
    if is_for_cpu(context):
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return context.data_model_manager[whole.types[number]].from_data(builder, value)


@lower_getattr_generic(_Held)
def _read(context: Any, builder: Any, kind: _Held, address: Any, name: str) -> Any:
    number = kind.whole.fields.index(name)
    if isinstance(kind.field(name), _Held):
        return cgutils.gep_inbounds(builder, address, 0, number)
    return field_at(context, builder, kind.whole, address, number)


def address_of_whole(context: Any, builder: Any, whole: Any, value: Any) -> Any:
    address = cgutils.alloca_once(builder, context.get_data_type(whole))
    context.pack_value(builder, whole, value, address)
    if not is_for_cpu(context):
        return address
    # No load may come before that store, though each is marked as one of memory that never changes.
    barrier = ir.FunctionType(address.type, [address.type])
    return builder.asm(barrier, "", "=r,0,~{memory}", [address], side_effect=True)


@intrinsic(target="generic")
def _held(_: Any, whole: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return address_of_whole(context, builder, whole, args[0])

    return _Held(whole)(whole), generate


@intrinsic(target="generic")
def _afresh(_: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if is_for_cpu(context):
            return args[0]
        move = ir.FunctionType(args[0].type, [args[0].type])
        return builder.asm(move, "mov.b64 $0, $1;", "=l,l", args, side_effect=True)

    return types.int64(types.int64), generate


# (int) -> the same. NVVM would work out all that follows from a parameter ahead, and run out of registers.
afresh: Any = _afresh
# (NamedTuple) -> one whose fields can be read, but not unpacked, until the caller returns.
held: Any = _held
