"""The column with each stop's kind of goods. Unless some kinds must stay apart, it only describes."""

from gpuaco.formats.reading.answers import answer
from gpuaco.formats.reading.plan_rules import goods_key, split_goods
from gpuaco.formats.reading.tables.layout import Layout
from gpuaco.text import listed


def link_goods(stops: Layout, apart: list[tuple[str, str]], *, are_given: bool) -> None:
    """By its cells, whatever its name. It may name skills or mark the depot as well."""
    if not apart:
        stops.settled.update(stops.roles.pop("goods", []))
    if not apart or "goods" in stops.chosen:
        return
    kinds, scores = {goods_key(kind): kind for pair in apart for kind in pair}, {}
    for index in dict.fromkeys([*stops.open(), *stops.indexes("skills", "depot", "vehicle")]):
        cells, is_called_so = stops.evidence(index), "goods" in stops.ranks(index)
        named = kinds.keys() & {goods_key(kind) for cell in cells.distinct for kind in split_goods(cell)}
        if cells.are_flags and (own := goods_key(stops.header(index))) in kinds and index in stops.open():
            stops.skills[index] = kinds[own]
            stops.give("goods", index)
        elif is_called_so or (named and not cells.are_numbers):
            scores[index] = (bool(named), is_called_so, len(named))
    best = [at for at, score in scores.items() if score == max(scores.values())]
    if best[1:]:
        stops.ask(best, "could each hold the kinds of goods", f"choose with {stops.answer('goods', best[0])}")
    elif best:
        stops.give("goods", best[0])
    elif "goods" not in stops and not are_given:
        lack = f"no column has the goods {listed(sorted(kinds.values())[:4])}, which are to be kept apart"
        stops.faults.ask(f"{lack}; choose it with {answer('goods', 'NAME')}")
