"""The units that a header, a cell or an answer may name."""

import math
from fractions import Fraction
from typing import NamedTuple

from gpuaco.instance.fields import Quantity


class Unit(NamedTuple):
    name: str
    measure: str  # mass, volume, distance, time or speed; or what is counted, like pallets
    size: Fraction | None = Fraction(1)  # in the measure's first unit below; None if that is not known

    def __str__(self) -> str:
        return self.name


def _unit(name: str, measure: str, size: str) -> Unit:
    return Unit(name, measure, Fraction(size))


KILOMETRES, MINUTES = Unit("kilometres", "distance"), Unit("minutes", "time")
METRES = _unit("metres", "distance", "0.001")
SECONDS, HOURS = _unit("seconds", "time", "1/60"), _unit("hours", "time", "60")
KILOMETRES_AN_HOUR, _POUNDS = Unit("km/h", "speed"), _unit("pounds", "mass", "0.45359237")
_TONS = _unit("tons", "mass", "1000")  # but beside pounds they may be short or long ones
_TONNES, _CUBIC_METRES = _unit("tonnes", "mass", "1000"), _unit("cubic metres", "volume", "1000")
_COUNTED = {
    "pieces": (
        "piece pcs pc unit item stück stk stuks unité unidad unidade uds und pieza peça pezzi pezzo "
        "sztuk szt шт 件"
    ),
    "pallets": (
        "pallet pall pallar palety paletowe stellplätze plt pal skid palette europalette palet tarima "
        "palete bancale bancali paleta паллет 托盘"
    ),
    "boxes": "box kartonów carton ctn case karton caisse caja caixa scatola scatole cartoni doos dozen 箱",
    "parcels": (
        "parcel package pkg packet paket packstück colis colli paquete bulto pacote pacco pacchi "
        "pakket paczki"
    ),
    "crates": "crate kiste krat kratten",
    "bags": "bag sack sac saco bolsa",
    "cages": "cage rollcage rollcontainer",
    "people": (
        "seat passenger pax people person student sitz sitzplätze passager asiento pasajero passageiro posti"
    ),
    "loading metres": "ldm lademeter loadingmeter loadingmetre laadmeter",
}
SPELLINGS = {
    Unit("kilograms", "mass"): "kg kilo kilogram kilogramm kilogramo quilo кг 千克 公斤",
    _unit("grams", "mass", "0.001"): "g gr gram gramm gramo grammi",
    _TONNES: "t tn mt tonn tonach tonne tonnage metricton tonelada tonnellate tonnellata тонн т 吨",
    _TONS: "ton",
    _unit("short tons", "mass", "907.18474"): "shortton uston",
    _unit("quintals", "mass", "100"): "quintal quintali quintaux qli dt",
    _unit("stone", "mass", "6.35029318"): "stone",
    _POUNDS: "lb pound libra",
    _unit("ounces", "mass", "0.028349523125"): "oz ounce",
    Unit("litres", "volume"): "l cubicdm lt ltr litre liter litro litri л 升",
    _unit("millilitres", "volume", "0.001"): "ml cubiccm cc",
    _unit("hectolitres", "volume", "100"): "hl",
    _CUBIC_METRES: "cbm cubicm cubicmetre cubicmeter kubikmeter metroscúbicos mètrescubes",
    _unit("cubic feet", "volume", "28.316846592"): "cuft cft cubicft cubicfeet",
    _unit("cubic yards", "volume", "764.554857984"): "cuyd cubicyard",
    _unit("US gallons", "volume", "3.785411784"): "usgal galus gallonsus usgallon",
    _unit("imperial gallons", "volume", "4.54609"): "impgal ukgal gallonsuk imperialgallon",
    Unit("gallons", "volume", None): "gal gallon",  # American or imperial
    **{Unit(name, name): words for name, words in _COUNTED.items()},
    KILOMETRES: "km kilométrique kilometre kilometer kilómetro quilômetro chilometri км 公里",
    METRES: "m metre meter metro metri м 米",
    _unit("miles", "distance", "1.609344"): "mi mile meile milla",
    _unit("yards", "distance", "0.0009144"): "yd",
    _unit("feet", "distance", "0.0003048"): "ft feet",
    MINUTES: "min m mn minute minuto minuti minuut minut dk dakika menit мин 分钟 分",
    SECONDS: "s sec second sek sekunde seconde seg segundo secondi detik сек 秒",
    _unit("milliseconds", "time", "1/60000"): "ms millis millisecond",
    HOURS: "h hr hrs stunden godziny tim timmar hour hourly std stunde heures horas ore uur uren godz ч 小时",
    _unit("days", "time", "1440"): "days tage jours días giorni dagen",
    KILOMETRES_AN_HOUR: "kmh kph kmph kmhr kmperh kmperhr kmperhour kmu кмч",
    _unit("mph", "speed", "1.609344"): "mph milesperhour",
    _unit("m/s", "speed", "3.6"): "mps ms",
    _unit("km/min", "speed", "60"): "kmmin kmpermin",
}
LENGTHS = Quantity.DURATION, Quantity.ALLOWANCE, Quantity.REST
OF_TIME = Quantity.MOMENT, Quantity.WINDOW, *LENGTHS, Quantity.BREAKS, Quantity.MONEY_PER_TIME
_MEASURES = {Quantity.DISTANCE: "distance", Quantity.MONEY_PER_DISTANCE: "distance", Quantity.SPEED: "speed"}
_MEASURES |= dict.fromkeys(OF_TIME, "time")


def suits(unit: Unit, quantity: Quantity) -> bool:
    if quantity is Quantity.LOAD:
        return unit.measure not in _MEASURES.values()
    return unit.measure == _MEASURES.get(quantity)


def factor(source: Unit | None, target: Unit | None) -> float:
    """How many of the target make one of the source: 1 if either is not named, and nan if none can say."""
    if source is None or target is None or source == target:
        return 1.0
    is_ambiguous = {source, target} == {_TONS, _POUNDS}
    if is_ambiguous or source.measure != target.measure or not (source.size and target.size):
        return math.nan
    return float(source.size / target.size)
