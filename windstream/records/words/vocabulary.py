"""What a column's name says, in several languages: quantity, statistic, height and unit."""

import re
import unicodedata
from dataclasses import dataclass, replace
from enum import Enum, IntEnum, auto
from functools import lru_cache

from windstream.records.words.units import Unit, find_unit, without_unit


class Quantity(Enum):
    SPEED = auto()
    DIRECTION = auto()
    EAST = auto()
    NORTH = auto()
    OTHER = auto()


class Statistic(Enum):
    MEAN = auto()
    STD = auto()
    MAX = auto()
    GUST = auto()
    MIN = auto()


class Evidence(IntEnum):
    """How plainly a name says its quantity."""

    NONE = 0
    UNIT_ONLY = 1
    LIKELY = 2
    PLAIN = 3
    KNOWN = 4
    """From the table of formats."""


@dataclass(frozen=True)
class Meaning:
    quantity: Quantity
    evidence: Evidence
    statistic: Statistic
    height: float | None
    unit: Unit | None
    wind: str
    """The name less its statistic, unit and axis: what the columns of one sensor share."""
    number: int = 0
    """The sensor's number, where that could be taken for its height."""
    mistaken_for: Quantity | None = None
    """For a column that is no wind: the quantity that its name suggests at first sight."""
    objection: str = ""
    """What the column is instead, in words that may follow "it is"."""

    @property
    def level(self) -> float | None:
        """What sensors at one height share: that height, or else their number."""
        return self.height or self.number or None

    def overruled(self, objection: str) -> "Meaning":
        return replace(
            self,
            quantity=Quantity.OTHER,
            evidence=Evidence.NONE,
            mistaken_for=self.quantity,
            objection=objection,
        )


def _words(short: str, long: str = "") -> re.Pattern[str]:
    """Short words must stand apart from other letters; long ones may be run together with others."""
    return re.compile("|".join(filter(None, [long, rf"(?<![a-z])(?:{short})(?![a-z])"])))


# A language that has a word for the speed needs these too, or its gusts would pass for mean speeds.
_STATISTICS = {
    Statistic.STD: _words(
        "sd|sig|dev|desv|sd1",
        r"standard.?dev[a-z]*|standardabw[a-z]*|st.?dev|std(?:.?dev)?|stabw|sigma|ecart.?type|desviacion"
        r"|deviation|dispersion|sd$|standaa?rda[fv][a-z]*|desvio(?:.padrao)?|deviazione|odchyl[a-z]*|hajonta|sapma"
        r"|szoras|\bско\b|отклонение|標準偏差|标准偏?差|표준.?편차",  # noqa: RUF001
    ),
    Statistic.GUST: _words(
        "(?:mx)?gst|gspd|boe|boen|f?fx",
        r"gusts?|peak|rafales?|racha|rajada|stoot|windboe?|spitze|byvind|rafaga|raffic[ah]e?|(?<=vind)(?:kast|st[oø][td])"
        r"|(?:\bw )?poryw[a-z]*|puusk(?:a|issa)|hamle(?:si)?(?![a-z])|naraz[a-z]*|lokes|порыв\w*"
        "|瞬間|阵风|陣風|极大|순간",
    ),
    Statistic.MAX: _words(
        "hi|high", r"max(?:im[a-z]+)?|maks(?:[iy]m[a-z]*)?|massim[ao]|макс\w*|最大|최대|최고"
    ),
    Statistic.MIN: _words(
        "lo|low|lull", r"minim[a-z]+|min(?![a-z])|^min(?!ut)|минимал\w*|(?<!\d\W)\bмин\b|最小|최소|최저"
    ),
    Statistic.MEAN: _words(
        "ave?|med|moy|gem|wvt|wvc",
        r"wvc\(\d\)|average|avg|mean|mittel(?:wert)?|moyenne|media|srednia|средн\w*|平均|평균",
    ),
}
_WIND = "wind|vent|viento|vind|wiatr|tuul|ruzgar|vetr[au]|szel|ветр"
_SPEED = (
    "speed|spd|veloci|geschw|snelheid|vitesse|hastig|styrke|predkosc|nopeus|hizi|rychlost|sebesseg|скорост"
)
_PLAIN_SPEED = _words(
    "t?w_?s|ff|wv|vh|horspd|horwindv|wdsp|hws|wspm?|windvel|vv?_?viento|vit.{1,6}vent|vent.vit|vel.{1,6}vi?ento",
    rf"(?:{_WIND}).*(?:{_SPEED})|(?:{_SPEED}).*(?:{_WIND})|wspd|wspeed|middelvind|wind.?sp(?![a-z])|wnd.?spd|anem"
    "|风速|風速|풍속",
)
_LIKELY_SPEED = _words(r"vel|wg|^\W*(?:v|s|s2d?|wind|vento?|viento|vind|sfcwind)(?=[\W\d_]*$)", _SPEED)
_DIRECTION = (
    r"dir(?!ect(?!ion))|richtung|richting|riktning|retning|kierunek|suunta|yonu|smer|irany|направление"
)
_PLAIN_DIRECTION = _words(
    "t?w_?d|drct|wr", rf"(?:{_WIND}).*(?:{_DIRECTION})|(?:{_DIRECTION}).*(?:{_WIND})|wd?dir|风向|風向|풍향"
)
_LIKELY_DIRECTION = _words(
    r"wa|dd|^\W*(?:d|azim)(?=[\W\d_]*(?:deg[a-z]*\W*)?$)"
    r"|wind[\W_]*(?:ang(?:le)?|bearing|azimuth|heading|compass|cardinal|se[ck]tor|from(?=\W*$)"
    r"|(?:deg(?:rees)?|°)(?! ?[cf]\b))",
    rf"{_DIRECTION}|vane|fahne|girouette|veleta",
)
_NOT_WIND = _words(
    "qc|qa|qn|ti|id|gen|rpm|fan|gps|car|temp|time|date|run|cnt|code|type|ind|diag|vert"
    "|var|cubed|squared|rated|cut.?(?:in|out)|limit|[cs]nr",
    r"flag|source|uncert|qualit|status|count|samples|availab|indicat|chill|turbulence|shear|rotor|generator"
    r"|shaft|gear|pump|sound|vertical|current(?!.?wind)|wave|swell|ship|vessel|power|temperat|voltage|error|radial"
    r"|variance|set.?point|threshold",
)
# These outweigh a word for speed or direction, but not a word for wind.
_MACHINE = _words(
    "rot|hss|lss|tip|sog|cog|sun|nav",
    r"(?:rot|gen|rt|fan)sp(?:ee)?d|engine|motor|drehzahl|blade|pitch|boat|vehicle|aircraft|navigation|solar|cloud|belt"
    r"|genera(?:tri|dor)|gerador|rotati|rotaci|toerental|wheel"
    r"|ptfm|[tr]v[xyz][a-z]\W*$|^qd_",  # OpenFAST's motions of the structure.
)
_NO_COMPASS = _words(
    r"(?:nr|num|number)(?=[\W_]*$)|idx|index|tilt",
    r"inflow|up.?flow|inclin|elevation.?angle|anstrom|skew|kurtos",
)
_HEIGHT_WORD = "heights?|hgt|hoe?hen?|hauteur|altura|altezza|hoogte|h[oø][jy]de?|korkeus"
_SENSOR_HEIGHT = re.compile(
    r"((measur[a-z]*|meas|sensor|hub|naben|mess|meet|anemometer|instrument|obs[a-z]*|wind(.?speed)?|ws)[\W_]?)?"
    rf"({_HEIGHT_WORD}|level|z)([\W_]*(m|ft|feet|met(er|re)s?|agl|in|above(.ground(.level)?)?|uber.grund))*\W*"
)
_UPWARD = _words("w(?![_ ]?[sd])|z", r"vel_?z|windvz|ver.?spd")
_NOT_FROM_NORTH = _words(
    "rel", r"apparent|relativ|dirrel|yaw|position|misalign|offset|^(?!.*wind).*(?:nacelle|gondel)"
)
_APPARENT = _words("rel|app", "apparent|relativ|scheinbar")
_FORECAST = _words("fcst|pred|lag", r"forecast|predict|prognos|previsi|estimat|speed.?est(?![a-z])")
_INTENSITY = _words("ti|iu", r"turb.?int|turb[uo]len|^[\W\d_]*(?:wind.?)?turb[\W_]*$")
_NOT_INTENSITY = _words(
    "qc|tke|w|v|z|vert", r"qualit|flag|status|kinetic|energ|dissip|length|flux|vertical|lateral"
)
AVAILABILITY = re.compile(
    r"avail\w*|recovery|coverage|valid|qual(ity|itat)?|q|confidence|verfugbarkeit|disponibil\w*"
)
"""A word for how much of a row an instrument has measured."""
_BEAUFORT = _words("bft?", "beaufort")
_TOWARDS = _words(
    r"to[\W_]*dir[a-z]*|dir[a-z]*[\W_]+to(?=\W*(?:deg[a-z]*)?\W*$)", r"toward|(?:blow|go)ing.to"
)
_FILLER = r"(?:[\W\d_]|wind|wnd|vel(?:ocity)?|speed|comp(?:onent)?|sonic|grd|of|at|hub|disk)*"
_AXES = {
    Quantity.EAST: re.compile(
        rf"({_FILLER})(?:[uv]_?xi?|u|(?<=[a-z]{{3}}.)x|(?<=vel)x|zonal|eastward)({_FILLER})"
    ),
    Quantity.NORTH: re.compile(
        rf"({_FILLER})(?:[uv]_?yi?|v|(?<=[a-z]{{3}}.)y|(?<=vel)y|meridional|northward)({_FILLER})"
    ),
}
_AVERAGING_TIME = re.compile(r"(?<![\d.])(?:[125]|10|15|30|60)[ -]?min(?:ute[ns]?|s)?(?![a-z])")
_HEIGHT = re.compile(r"(\d+(?:[.,]\d+)?)[ _]?(ft|feet|m(?!in|nt|ax|ean|/))")
_BARE_HEIGHT = re.compile(
    r"(?:^|[\W_])(?:[uv]|w?s|wd|w?spd|ti|[a-z]*(?:speed|dir|direction))[ _@]?([1-9]\d\d?)(?!\d)"
)
_TIME = _words(
    "t|ts|dt|utc|lst|tid|valid|secs?|ms|millis|micros|minutes?|hours?|epoch|unix|y{2,4}(?:mmdd(?:hh)?)?|year|ob",
    r"time|date|datum|zeit|tijd|fecha|hora|heure|stamp|elapsed|second|aaaamm|temps|tiempo|^data$|时间|日時|일시",
)
_LONGEST_NAME = 120
# Short words count only where they stand apart, and in "windSpeedHigh" or "wsKmh" a capital sets them apart.
_BEFORE_SHORT_WORD = re.compile(
    r"(?<=[a-z])(?=[A-Z])(?=(?i:hi|high|low?|lull|mp[hs]|km_?h|kph|kts?|knots?)(?![a-z]))"
)


def fold(text: str) -> str:
    """Lower case without accents, so that spellings can be compared."""
    letters = unicodedata.normalize(
        "NFKD", text.replace("⁻", "-").replace("\N{LATIN SMALL LETTER DOTLESS I}", "i")
    )
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    # Korean syllables came apart along with the accents.
    return unicodedata.normalize("NFC", plain).lower().strip()


def words_of(name: str) -> set[str]:
    return set(re.findall(r"[a-z]+|\d+", fold(re.sub("(?<=[a-z])(?=[A-Z])", " ", name))))


@lru_cache(maxsize=4096)
def names_wind(name: str) -> bool:
    return interpret(name).evidence >= Evidence.LIKELY


def names_time(name: str) -> bool:
    return bool(_TIME.search(fold(name)))


def names_sensor_height(name: str) -> bool:
    return bool(_SENSOR_HEIGHT.fullmatch(fold(name[:_LONGEST_NAME])))


def names_apparent_wind(name: str) -> bool:
    """The wind as a moving vessel feels it."""
    return bool(_APPARENT.search(fold(name)))


def names_forecast(name: str) -> bool:
    return bool(_FORECAST.search(fold(name)))


def names_intensity(name: str) -> bool:
    """The turbulence intensity of the wind along its mean direction."""
    without_boom = re.sub(r"(?<=\dm)[ _]?w(?![a-z])", "", fold(name))  # After a height, W is a boom.
    text = _HEIGHT.sub(" ", without_boom)
    return bool(_INTENSITY.search(text)) and not _NOT_INTENSITY.search(text)


def names_turbulence_alone(name: str) -> bool:
    """As opposed to a speed that is, for instance, corrected for turbulence."""
    return names_intensity(name) and not re.search(rf"{_SPEED}|(?<![a-z])ws", fold(name))


def names_beaufort(name: str) -> bool:
    return bool(_BEAUFORT.search(fold(name)))


def names_towards(name: str) -> bool:
    """A direction in which the wind goes, as oceanographers give it."""
    return bool(_TOWARDS.search(fold(name)))


@lru_cache(maxsize=4096)
def interpret(name: str) -> Meaning:
    text = fold(_BEFORE_SHORT_WORD.sub(" ", name[:_LONGEST_NAME]))
    unit = find_unit(text)
    text = _AVERAGING_TIME.sub(" ", without_unit(text)).strip()
    # A Windcube's deviation and mean.
    text = re.sub(r"^dvh", "vh std ", re.sub(r"^vhm(?![a-z])", "vh ", text))
    statistic = next((kind for kind, words in _STATISTICS.items() if words.search(text)), Statistic.MEAN)
    for words in _STATISTICS.values():
        text = words.sub(" ", text)
    height = _height(text)

    bare = _HEIGHT.sub(r"\1", text)
    for axis, pattern in _AXES.items():
        if match := pattern.fullmatch(bare):
            return Meaning(axis, Evidence.LIKELY, statistic, height, unit, _squash(match[1] + match[2]))
    meaning = Meaning(*_quantity(bare, statistic, unit), statistic, height, unit, _squash(text))
    if meaning.quantity is Quantity.OTHER:
        return meaning
    objection = _objection(name, text, bare, meaning.quantity)
    return meaning.overruled(objection) if objection else meaning


def _quantity(text: str, statistic: Statistic, unit: Unit | None) -> tuple[Quantity, Evidence]:
    """What the name suggests at first sight."""
    if unit is None and (_PLAIN_DIRECTION.search(text) or _LIKELY_DIRECTION.search(text)):
        return Quantity.DIRECTION, Evidence.PLAIN if _PLAIN_DIRECTION.search(text) else Evidence.LIKELY
    if statistic is Statistic.STD and re.fullmatch(r"[\W_]*(°|deg(rees?)?)[\W_]*", text):
        return Quantity.DIRECTION, Evidence.LIKELY
    if _PLAIN_SPEED.search(text):
        return Quantity.SPEED, Evidence.PLAIN
    # "gust", "std" or "sknt" alone leave nothing once the statistic and the unit are taken away.
    nothing_else = not re.search(r"[^\W\d_]", text.replace("horizontal", "")) and (
        unit or statistic is not Statistic.MEAN
    )
    if _LIKELY_SPEED.search(text) or nothing_else:
        return Quantity.SPEED, Evidence.LIKELY
    return (Quantity.SPEED, Evidence.UNIT_ONLY) if unit else (Quantity.OTHER, Evidence.NONE)


def _objection(name: str, text: str, bare: str, quantity: Quantity) -> str:
    """Why the rest of a name overrules its first impression; nothing if it doesn't."""
    # W is the vertical component, except after a height, where it is a boom that points west.
    if _UPWARD.search(_HEIGHT.split(text)[0]) or re.search(r"\b[wz].?wind", text):
        return "the vertical wind"
    if names_sensor_height(name):
        return "a height"
    if name.startswith("d2m"):
        return "the dew point at 2 m, as ECMWF names it"
    if quantity is Quantity.DIRECTION and _NOT_FROM_NORTH.search(bare):
        return "not a wind direction from north"
    word = _NOT_WIND.search(bare) or (_NO_COMPASS.search(bare) if quantity is Quantity.DIRECTION else None)
    if not word and not re.search(rf"{_WIND}|anem|(?<![a-z])w[sd]", bare):
        word = _MACHINE.search(bare)
    return f'no wind reading, by the word "{word[0]}" in the name' if word else ""


def _height(text: str) -> float | None:
    if match := _HEIGHT.search(text):
        height = float(match[1].replace(",", ".")) * (1 if match[2] == "m" else 0.3048)
    elif match := _BARE_HEIGHT.search(text):
        height = float(match[1])
    else:
        return None
    return height if 0 < height < 1000 else None


def _squash(text: str) -> str:
    return re.sub(r"[\W_]", "", text)
