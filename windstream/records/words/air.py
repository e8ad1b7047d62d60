"""How files name the air's temperature, pressure and humidity, and their units.

A turbine has dozens of other temperatures and pressures, so every word of a name must be known here.
"""

import re
from typing import NamedTuple

from windstream.records.words.vocabulary import fold


class Scale(NamedTuple):
    name: str
    spelling: str
    size: float = 1.0
    zero: float = 0.0
    """What the scale reads where the record's unit reads 0."""


class AirQuantity(NamedTuple):
    names: str
    lowest: float
    highest: float
    scales: tuple[Scale, ...]
    """The record's own unit is first. Without a stated unit, the first that suits the values is taken."""


_DEGREES = r"(?:°|deg(?:rees?)?|grad(?:en|os)?)?[ _]?"
AIR = {
    "temperature": AirQuantity(
        r"temp(?:erat[a-z]{2,4})?[cfk]?|tmp[cf]?|t|ta|tc|tt|tl|ot|at|atmp|tas|tavg|tre|drybulb|thermo(?:meter)?"
        "|lampotila|температура|气温|気温|기온",
        -75.0,
        57.0,
        (
            Scale("°C", _DEGREES + "(?:c|cel[sc]ius)"),
            Scale("K", _DEGREES + "(?:k|kelvin)", zero=273.15),
            Scale("°F", _DEGREES + "(?:f|fahrenheit)", 5 / 9, 32.0),
        ),
    ),
    "pressure": AirQuantity(
        r"pres(?:s(?:ure|ion|ione|ao)?|ion)?|baro?(?:m|meter|metric)?|bp|p|pa|pp|ps|sp|psfc|pstat|prs|qfe"
        "|dru[c]?k|try[ck]k|m?slp?|pmer|qnh|qff|давление|气压|気圧|기압",
        500.0,
        1090.0,
        (
            Scale("hPa", "h ?pa|mb|mbars?|millibars?|hectopascals?"),
            Scale("kPa", "k ?pa|kilopascals?", 10.0),
            Scale("Pa", "pa|pascals?", 0.01),
            Scale("inHg", "in(?:ch(?:es)?)?[ _]?hg|in", 33.8639),
            Scale("bar", "bar|bars", 1000.0),
            Scale("mmHg", "mm[ _]?hg|torr", 1.333224),
        ),
    ),
    "humidity": AirQuantity(
        r"hum(?:id(?:ity|ite|ade)?|edad)?|umid(?:ita|ade)|rh|rhum|relh|rf|hurs|ure|feucht(?:e|igkeit)"
        "|hygro(?:meter)?|vochtigheid|fuktighet|влажность|(?:相对|相対)?湿度|습도",
        1.0,
        105.0,
        (Scale("%", "%|pct|per[ _]?cent(?:s|age)?|procenten"), Scale("fractions", "fraction", 100.0)),
    ),
}

TENTHS = re.compile(r"(?<![\d.])0[.,]1(?![\d.]| ?m\b)|1/10|tenths")
SEA_LEVEL = re.compile(r"sea.?level|(?<![a-z])(m?slp?|pmer|qnh|qff)|rel|reduc")

_OUTDOORS = "air|aire|amb(?:ient)?|out(?:door|side)?|ext(?:ernal|erieure?|erior)?|au(?:ss|ß)en|luft|lucht|env"
_FILLER = (
    rf"{_OUTDOORS}|atm(?:os(?:pheric)?)?|rel(?:ati(?:ve|va|eve))?|abs(?=.*(?:pres|bar))|absolute(?=pres)"
    "|station|stn|surface(?=.*pres)|sea(?=level)|level|msl|met|mast|hubheight|weather|hourly|sensor|value|corrected"
    "|baro(?:metric)?(?=pres)|drybulb(?=temp)"
    "|avg|ave|average|mean|smp|inst|de|del|du|do|of|tu(?=$)"
)
_NAMES = {
    role: re.compile(rf"(?:{_FILLER}){{0,4}}(?:{quantity.names})(?:{_FILLER}){{0,4}}")
    for role, quantity in AIR.items()
}
_HEIGHT_AND_BOOM = re.compile(r"(?:at[ _])?\d+(?:[.,]\d+)?[ _]?(?:m|ft)(?:[ _]?[nesw]{1,2})?(?![a-z])")
_SENSOR = re.compile(r"(?<=[\W_])[a-z]\d+(?![a-z\d])|(?<![a-z])[a-z]{2,3}\d{3,}[a-z]?(?![a-z])")
"""A sensor's number or model, such as s1 or HMP155."""
_CHANNEL = re.compile(r"ch\d+[\W_]*(?:analog)?(?:[\W\d_]|avg)*")


def stated_scale(role: str, label: str) -> Scale | None:
    """The unit that a label gives after its first word. "tempf" gives one too."""
    text = re.sub(r"\b(temp|tmp)(?=[cf]\b)", r"\1 ", _HEIGHT_AND_BOOM.sub(" ", fold(label)))
    found = (each for each in AIR[role].scales if _pattern(each).search(text))
    return next(found, None)


def names_air(role: str, name: str, label: str) -> bool:
    """A logger's numbered channel is known by its unit alone."""
    text, scale = _HEIGHT_AND_BOOM.sub(" ", fold(name[:80])), stated_scale(role, label)
    if scale:
        text = TENTHS.sub(" ", _pattern(scale).sub(" ", text))
        if _CHANNEL.fullmatch(text):
            return True
    if re.search("amb|out|ext", text):
        text = text.replace("nacelle", "")
    letters = {re.sub(r"[\W\d_]", "", each) for each in (text, _SENSOR.sub("", text))}
    return any(map(_NAMES[role].fullmatch, letters)) and not re.search(r"[_ ]-\d", name)  # That is a depth.


def names_outdoors(name: str) -> bool:
    return bool(re.search(rf"{_OUTDOORS}|bulb", fold(name)))


def _pattern(scale: Scale) -> re.Pattern[str]:
    return re.compile(rf"(?<=.)(?:(?<![a-z])|(?=[°%]))(?:{scale.spelling})(?![a-z\d])")
