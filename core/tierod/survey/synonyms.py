"""A survey's headers as papers print them, and in Italian, Croatian and Dutch.

The translations are model-made. Case, accents and punctuation don't matter.
"""

_WORDS = {
    "rod": (
        "tie bar, bar, bar no, specimen, element",
        "catena, catene, tirante, n catena, id catena, numero catena, codice catena",
        "zatega, zatege, oznaka zatege, broj zatege",
        "trekstang, trekstangen, stang, trekstang nr, trekstaaf",
    ),
    "id": ("", "nome, codice, sigla", "oznaka, naziv", "naam, code"),
    "length": (
        "span length, tie length, clear length",
        "luce, luce libera, luce netta, lunghezza, lunghezza libera",
        "raspon, svijetli raspon, duljina, dužina, slobodna duljina",
        "lengte, vrije lengte, overspanning, vrije overspanning",
    ),
    "depth": (
        "height, section height, thickness",
        "altezza, altezza sezione, spessore",
        "visina, visina presjeka, debljina",
        "hoogte, dikte",
    ),
    "width": ("base", "larghezza, base sezione", "širina, širina presjeka", "breedte"),
    "diameter": ("φ", "diametro", "promjer, prečnik", "middellijn"),
    "section": (
        "cross section, section size",
        "sezione",
        "presjek, poprečni presjek",
        "doorsnede",
    ),
    "net_area": ("", "area netta", "neto površina", "netto oppervlak, netto oppervlakte"),
    "youngs_modulus": (
        "young's modulus",
        "modulo elastico, modulo di elasticità, modulo di young, modulo",
        "modul elastičnosti, youngov modul",
        "elasticiteitsmodulus, e-modulus",
    ),
    "density": (
        "",
        "densità, massa volumica",
        "gustoća",
        "dichtheid, soortelijke massa, volumieke massa",
    ),
    "stress_limit": (
        "permissible stress, limit stress",
        "tensione ammissibile, tensione limite, limite di tensione",
        "dopušteno naprezanje, granično naprezanje",
        "toelaatbare spanning, spanningslimiet",
    ),
    "material": ("", "materiale", "materijal", "materiaal"),
    "date": ("", "data, giorno", "datum", ""),
    "time": ("", "ora, data e ora", "vrijeme, datum i vrijeme", "tijd, tijdstip, datum en tijd"),
    "temperature": ("air temperature", "temperatura", "temperatura zraka", "temperatuur"),
    "coupler": ("", "tenditore, manicotto", "spojnica, natezač", "spanschroef, spanwartel"),
}
_FREQUENCY = ("frequency", "freq", "frequenza", "frekvencija", "frequentie", "eigenfrequentie")
_MODE = ("mode", "modo", "ton", "mod", "oblik")
_ORDINALS = (
    "first 1st prima primo prva prvi eerste i",
    "second 2nd seconda secondo druga drugi tweede ii",
    "third 3rd terza terzo treća treći derde iii",
    "fourth 4th quarta quarto četvrta četvrti vierde iv",
)


def synonyms_of(name: str) -> tuple[str, ...]:
    return tuple(word for words in _WORDS.get(name, ()) for word in words.split(", ") if word)


def frequency_synonyms(mode: int) -> tuple[str, ...]:
    """Such as `Frequenza 1`, `1° modo`, `prva frekvencija` and `Eigenfrequentie f1`."""
    numbers = [f"{mode}{ending}" for ending in ("", "a", "o", "e")]
    numbers += _ORDINALS[mode - 1].split() if mode <= len(_ORDINALS) else []
    words = (*_FREQUENCY, *_MODE, *(f"{a} {b}" for a in _FREQUENCY for b in _MODE[:2]))
    return (
        *(f"{word} {symbol}{mode}" for word in words for symbol in ("", "f")),
        *(f"{number} {word}" for number in numbers for word in (*_FREQUENCY, *_MODE)),
    )
