"""The LLVM code that runs a block's threads in turns. In Python, a warp's shuffles would take minutes.

A thread waits by saving its registers and jumping home. `@position` holds its number first, and third how
many there are. Its state is 0 before it starts, then the kind of its last wait, and 4 once it has ended.
"""

STACK_BYTES = 1 << 16
WAITING_INTRINSICS = "nvvm.barrier0", "nvvm.shfl.sync.i32", "nvvm.vote.sync"

SOURCE = f"""
@position = global [5 x i32] zeroinitializer
@parameters = global [512 x i64] zeroinitializer
@home = global [64 x i64] zeroinitializer, align 16
@saved = global [1024 x [64 x i64]] zeroinitializer, align 16
@states = global [1024 x i32] zeroinitializer
; What each thread has passed to a vote or a shuffle. Even and odd turns differ, as a thread may run on.
@offers = global [2 x [1024 x i32]] zeroinitializer
@turn = global i32 0

declare i32 @_setjmp(ptr) returns_twice
declare void @_longjmp(ptr, i32) noreturn
declare void @llvm.stackrestore.p0(ptr)
declare void @call_kernel()

define void @wait(i32 %kind) noinline {{
  %me = load i32, ptr @position
  %state = getelementptr i32, ptr @states, i32 %me
  store i32 %kind, ptr %state
  %registers = getelementptr [64 x i64], ptr @saved, i32 %me
  %resumed = call i32 @_setjmp(ptr %registers)
  %leaves = icmp eq i32 %resumed, 0
  br i1 %leaves, label %leave, label %go_on
leave:
  call void @_longjmp(ptr @home, i32 1)
  unreachable
go_on:
  ret void
}}

define ptr @offer(i32 %kind, i32 %value) {{
  %me = load i32, ptr @position
  %turn = load i32, ptr @turn
  %side = and i32 %turn, 1
  %own = getelementptr [1024 x i32], ptr @offers, i32 %side, i32 %me
  store i32 %value, ptr %own
  call void @wait(i32 %kind)
  %first = and i32 %me, -32
  %warp = getelementptr [1024 x i32], ptr @offers, i32 %side, i32 %first
  ret ptr %warp
}}

define void @nvvm.barrier0() {{
  call void @wait(i32 1)
  ret void
}}

define {{i32, i1}} @nvvm.shfl.sync.i32(i32 %mask, i32 %by_index, i32 %value, i32 %source, i32 %last) {{
  %warp = call ptr @offer(i32 2, i32 %value)
  %lane = and i32 %source, %last
  %place = getelementptr i32, ptr %warp, i32 %lane
  %taken = load i32, ptr %place
  %result = insertvalue {{i32, i1}} {{i32 0, i1 true}}, i32 %taken, 0
  ret {{i32, i1}} %result
}}

define {{i32, i1}} @nvvm.vote.sync(i32 %mask, i32 %as_ballot, i1 %vote) {{
  %value = zext i1 %vote to i32
  %warp = call ptr @offer(i32 3, i32 %value)
  %values = load <32 x i32>, ptr %warp, align 4
  %votes = trunc <32 x i32> %values to <32 x i1>
  %bits = bitcast <32 x i1> %votes to i32
  %result = insertvalue {{i32, i1}} {{i32 0, i1 false}}, i32 %bits, 0
  ret {{i32, i1}} %result
}}

define void @run_thread() noinline {{
  call void @call_kernel()
  call void @wait(i32 4)
  unreachable
}}

define i32 @resume(i32 %thread, ptr %stacks) noinline optnone {{
  store i32 %thread, ptr @position
  %state = getelementptr i32, ptr @states, i32 %thread
  %back = call i32 @_setjmp(ptr @home)
  %kind = load volatile i32, ptr %state
  %is_back = icmp ne i32 %back, 0
  br i1 %is_back, label %done, label %leave
leave:
  %is_new = icmp eq i32 %kind, 0
  br i1 %is_new, label %start, label %go_on
start:
  %next = add i32 %thread, 1
  %top = getelementptr [{STACK_BYTES} x i8], ptr %stacks, i32 %next
  call void @llvm.stackrestore.p0(ptr %top)
  call void @run_thread()
  unreachable
go_on:
  %registers = getelementptr [64 x i64], ptr @saved, i32 %thread
  call void @_longjmp(ptr %registers, i32 1)
  unreachable
done:
  ret i32 %kind
}}

; False if the threads of a turn have not all come to the same kind of wait.
define zeroext i1 @run_block(ptr %stacks, ptr %orders, i32 %count) {{
begin:
  store [1024 x i32] zeroinitializer, ptr @states
  %threads = load i32, ptr getelementptr (i32, ptr @position, i32 2)
  br label %turn
turn:
  %number = phi i32 [0, %begin], [%next_number, %agreed]
  store i32 %number, ptr @turn
  %order = urem i32 %number, %count
  %first = mul i32 %order, %threads
  br label %step
step:
  %index = phi i32 [0, %turn], [%next_index, %step]
  %kinds = phi i32 [0, %turn], [%more_kinds, %step]
  %offset = add i32 %first, %index
  %place = getelementptr i32, ptr %orders, i32 %offset
  %thread = load i32, ptr %place
  %kind = call i32 @resume(i32 %thread, ptr %stacks)
  %bit = shl i32 1, %kind
  %more_kinds = or i32 %kinds, %bit
  %next_index = add i32 %index, 1
  %goes_on = icmp ult i32 %next_index, %threads
  br i1 %goes_on, label %step, label %judge
judge:
  %same = icmp eq i32 %more_kinds, %bit
  br i1 %same, label %agreed, label %end
agreed:
  %next_number = add i32 %number, 1
  %ended = icmp eq i32 %kind, 4
  br i1 %ended, label %end, label %turn
end:
  ret i1 %same
}}
"""


def call_of(entry, kinds):
    """Calls the kernel with its parameters, whose LLVM types are `kinds`, from their eight bytes each."""
    loads = [
        f"%p{k} = load {kind}, ptr getelementptr (i64, ptr @parameters, i32 {k})"
        for k, kind in enumerate(kinds)
    ]
    arguments = ", ".join(f"{kind} %p{k}" for k, kind in enumerate(kinds))
    lines = "@parameters = external global [512 x i64]", f'declare void @"{entry}"({", ".join(kinds)})'
    return "\n".join(
        [*lines, "define void @call_kernel() {", *loads, f'call void @"{entry}"({arguments})', "ret void }"]
    )
