import pytest

from tierod import InputError
from tierod.survey import evaluate_survey

ENGLISH = ("rod,length_m,depth_mm,width_mm,material,f1_hz,f2_hz", "A,5.6,13,43,steel,12.5,25")


@pytest.fixture
def survey(tmp_path):
    def run(*lines, **options):
        path = tmp_path / "survey.csv"
        path.write_text("\n".join(lines), encoding="utf-8")
        return evaluate_survey(path, **options).rods

    return run


@pytest.mark.parametrize(
    ("header", "material"),
    [
        ("Catena;Luce (m);Altezza (mm);Base (mm);Materiale;f1 (Hz);f2 (Hz)", "acciaio"),
        ("Tirante;Lunghezza L [m];Spessore;Larghezza;Materiale;1° modo;II frequenza", "Acciaio"),
        ("Zatega;Raspon (m);Visina h (mm);Širina b (mm);Materijal;1. frekvencija;2. ton", "čelik"),
        ("Trekstang;Lengte (m);Hoogte;Breedte;Materiaal;Eigenfrequentie 1;2e frequentie", "staal"),
        ("Tie Rod;L (m);h (mm);b (mm);Material;f1 exp (Hz);f2 exp (Hz)", "steel"),
        ("Tie;Span L [m];Mean height h;Width b;Material;f₁,exp [Hz];fexp,2 (Hz)", "steel"),
        ("Bar;L;h;b;Material;1st natural frequency (Hz);Measured f2 (Hz)", "steel"),
    ],
)
def test_other_headers_read_like_the_english_ones(survey, header, material):
    (rod,) = survey(header, f"A;5,6;13;43;{material};12,5;25")
    assert rod.force_kn == survey(*ENGLISH)[0].force_kn is not None
    assert rod.frequencies_hz == (12.5, 25)


def test_a_computed_frequency_is_not_taken_for_the_measured_one(survey):
    (rod,) = survey(
        "rod,L,h,b,material,f1 FEM (Hz),f1 exp (Hz),f2 num", "A,5.6,13,43,steel,9,12.5,30"
    )
    assert rod.frequencies_hz == (12.5,)


def test_a_synonym_gives_way_to_a_name(survey):
    (rod,) = survey("rod,L,Height (m),h,b,material,f1,f1 mean,f2", "A,5.6,12,13,43,steel,12.5,3,25")
    assert rod.force_kn == survey(*ENGLISH)[0].force_kn


def test_two_synonyms_for_the_depth_are_a_question(survey):
    with pytest.raises(InputError, match="Spessore"):
        survey("Catena;Luce;Altezza;Spessore;Materiale;f1", "A;5,6;43;13;ferro;12,5")


@pytest.mark.parametrize(
    ("header", "cell"),
    [("b × h (mm)", "43 × 13"), ("Section h x b [cm]", "1.3x4.3"), ("Sezione bxh", "43x13 mm")],
)
def test_both_sides_in_one_cell_follow_the_header(survey, header, cell):
    (rod,) = survey(f"rod,L,{header},material,f1,f2", f"A,5.6,{cell},steel,12.5,25")
    assert rod.force_kn == pytest.approx(survey(*ENGLISH)[0].force_kn)


def test_a_section_whose_order_is_not_said_must_be_square_or_round(survey):
    rows = (f"A,5.6,{cell},steel,12.5" for cell in ("43x13", "20x20", "Ø20"))
    flat, square, bar = survey("rod,L,Section (mm),material,f1", *rows)
    assert flat.force_kn is None
    assert "which side" in flat.reason
    assert bar.force_kn / square.force_kn == pytest.approx(0.785, abs=0.02)


def test_only_the_material_is_asked_for_and_an_option_gives_it(survey):
    lines = ("Tie Rod,L (m),h (mm),b (mm),f1 exp (Hz),f2 exp (Hz)", "A,5.6,13,43,12.5,25")
    assert "--material" in survey(*lines)[0].reason
    steel_kn = survey(*ENGLISH)[0].force_kn
    assert survey(*lines, material="steel")[0].force_kn == steel_kn
    assert survey(*ENGLISH, material="aluminium")[0].force_kn == steel_kn
