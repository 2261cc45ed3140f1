import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gpuaco.formats.addresses.candidates import KINDS, Candidate
from gpuaco.formats.addresses.judging import Verdict, far_ones, judge, look_up
from gpuaco.formats.addresses.server import Geocoder
from gpuaco.formats.addresses.wording import bare_address, key_of
from tests.support.streets import corner


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_server_gives_the_same_verdicts(kind, server):
    expected = {
        "3 Larva Lane, 04711 Antville": (Verdict.FOUND, corner(3, 0)),
        "LARVA LN 3": (Verdict.FOUND, corner(3, 0)),
        "Larva Lane, 3, 4711 Antville": (Verdict.FOUND, corner(3, 0)),
        "Nestweg 4": (Verdict.FOUND, corner(2, 5)),
        "7 Rue du 7 Mai": (Verdict.FOUND, corner(4, 5)),
        "Formicarium, Antville": (Verdict.FOUND, corner(0, 5)),
        "1 Queen Street, 04712": (Verdict.FOUND, corner(12, 12)),
        "1 Queen Street, Moundham": (Verdict.FOUND, corner(12, 12)),
        "1 Queen Street": (Verdict.SEVERAL, None),
        "3 Larva Lane, 04799 Antville": (Verdict.POSTCODE, None),
        "Nestweg 2": (Verdict.NUMBER, None),
        "Larva Lane": (Verdict.ONLY_A_STREET, None),
        "Antville": (Verdict.ONLY_A_TOWN, None),
    }
    geocoder = Geocoder({kind: server.url})
    matches = {address: look_up(address, geocoder) for address in expected}
    assert {address: (own.verdict, own.point) for address, own in matches.items()} == expected
    for address in (
        "77 Larva Lane",
        "3a Larva Lane",
        "3 Larva Lane, Moundham",
        "3 North Larva Lane",
        "3 Larva Road",
    ):
        assert not look_up(address, geocoder).is_sure, address


def test_a_shorter_question_brings_candidates(server):
    match = look_up("3a Larva Lane, 04711 Antville", Geocoder(server.option))
    assert server.questions == [
        "3a Larva Lane, 04711 Antville",
        "3a Larva Lane, Antville",
        "Larva Lane, Antville",
    ]
    assert (match.verdict, len(match.places)) == (Verdict.ONLY_A_STREET, 2)


@pytest.mark.parametrize(
    ("address", "number", "street", "postcode", "verdict"),
    [
        ("Müllerstr. 5 a, D-10115 Town", "5A", "Mueller Straße", "10115", Verdict.FOUND),
        ("12, av. de l'Étang, Town", "12", "Avenue de l\u2019Etang", "", Verdict.FOUND),
        ("4 bis r. Haute", "4bis", "Rue Haute - Hoogstraat", "", Verdict.FOUND),
        ("C/ Mayor nº 8", "8;10", "Calle Mayor", "", Verdict.FOUND),
        ("2541 N Main St, 10010-1234", "2541", "North Main Street", "10010", Verdict.FOUND),
        ("1 High St, Town AB1 2CD", "1", "High Street", "AB1 2CD", Verdict.FOUND),
        ("1 High St, Town AB1 2CD", "1", "High Street", "AB1 2CE", Verdict.POSTCODE),
        ("Dijkstraat 1, 1234AB Town", "1", "Dijkstraat", "1234 AC", Verdict.POSTCODE),
        ("1 High St, 12345", "1", "High Street", "", Verdict.POSTCODE),
        ("Rue du 3 Mai", "3", "Rue du 3 Mai", "", Verdict.ONLY_A_STREET),
        ("12 High St, 3", "3", "High Street", "", Verdict.NUMBER),
        ("Hofgasse 12/3", "3", "Hofgasse", "", Verdict.NUMBER),
        ("1 Avenue", "1", "Avenue Haute", "", Verdict.STREET),
        ("1 Rue Haute", "1", "Avenue Haute", "", Verdict.STREET),
        ("1 High St, Elsewhere", "1", "High Street", "", Verdict.TOWN),
    ],
)
def test_a_house_is_held_against_the_address(address, number, street, postcode, verdict):
    house = Candidate((50, 8), "house", "", number, street, postcode, ("Town",))
    assert judge(address, [house], is_lenient=True).verdict is verdict


def test_a_cafe_does_not_stand_for_the_town_that_it_is_called_after():
    town, cafe = Candidate((50, 8), "town", "Antville"), Candidate((50, 8.1), "house", "Antville")
    assert judge("Antville", [cafe], is_lenient=False).is_sure
    assert not judge("Antville", [town, cafe], is_lenient=False).is_sure


@given(
    st.integers(1, 999),
    st.integers(1, 999),
    st.sampled_from(["{} Elm Rd", "Elm Road {}, 12345", "{}, elm road"]),
)
def test_only_the_number_that_was_asked_is_found(asked, other, form):
    houses = [
        Candidate((50, own / 100), "house", "", str(own), "Elm Road", "12345") for own in (other, asked)
    ]
    assert judge(form.format(asked), houses, is_lenient=True).point == (50, asked / 100)
    assert judge(form.format(asked), houses[:1], is_lenient=True).is_sure == (asked == other)


@given(st.text("ab1 ,-/()#'\n|é", max_size=30))
def test_any_text_is_judged(text):
    address = bare_address(text)
    assert "|" not in address
    assert not judge(address, [Candidate((1, 2), "house", "", "7", text)], is_lenient=True).is_sure


def test_only_the_address_is_left_of_a_cell():
    cell = "Some Company\nc/o Someone, 3 Larva Lane (ring twice), 2nd floor; 04711 Antville Cedex 2"
    assert bare_address(f"{cell}, +49 30 1234567") == "3 Larva Lane, 04711 Antville"
    assert bare_address("Via Alta, 12, 00100 Town") == "Via Alta, 12, 00100 Town"
    assert bare_address("n/a") == ""
    assert key_of("Hauptstr. 5,Köln") == key_of("HAUPTSTRASSE 5 koeln") != key_of("Hauptstraße 5a, Köln")


def test_far_is_relative_and_a_second_town_is_no_doubt():
    town = [(50 + step / 500, 8.0) for step in range(12)]
    second, nothing = [(51 + step / 500, 8.0) for step in range(4)], np.empty((0, 2))
    assert far_ones([*town, (50.1, 8.0), *second], nothing) == set()
    assert far_ones([*town, *second[:2]], nothing) == set(second[:2])
    assert far_ones(second[:1], np.array(town)) == set(second[:1])
    assert far_ones([(45.0 + step, 8.0) for step in range(9)], nothing) == set()
