"""The protocols that send a line of text for each reading, and the checksums of their messages.

- NMEA 0183: the sentences that carry wind, and those that tell the time.
- Gill Instruments' ASCII messages: polar, UV or UVW, and tunnel.
- What `windstream watch` prints to a file or a pipe: the newest sample, about once a second.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from windstream.records.words.units import KILOMETRES_PER_HOUR, KNOT, METRES_PER_SECOND, MILES_PER_HOUR

UNITS = {
    "M": METRES_PER_SECOND,
    "N": KNOT,
    "K": KILOMETRES_PER_HOUR,
    "S": MILES_PER_HOUR,
    "P": MILES_PER_HOUR,
}
"""By the letters of NMEA 0183 and of Gill, who adds P, and F for feet per minute."""
_FOOT_PER_MINUTE = 0.3048 / 60
"""In m/s, to which F is converted at once."""

_SOUND_STATUSES = ("A", "0", "00", "0A", "0B", "51", "60", "62", "63", "65")
"""NMEA's A, and the codes with which Gill's manuals call a reading valid, such as those of the heating."""

READINGS: dict[str, pl.DataType | type[pl.DataType]] = {
    "source": pl.String,  # the instrument and the kind of message
    "rank": pl.Int8,  # of several sources, the lowest is read; null for a message that holds no wind
    "speed": pl.Float64,
    "unit": pl.String,  # a key of UNITS
    "direction": pl.Float64,
    "void": pl.Boolean,
    "clock": pl.Datetime("us"),  # UTC, in a message that tells the time
    "moving": pl.Boolean,  # in a message that tells whether the instrument is under way
}

_UNDER_WAY_KNOTS = 1.0
_NMEA_FIELDS = r'(?:[^*]*\*|(?:[^,\s]*,){4}[AV]\b|[^\s;|"\\]*)'
"""Up to the checksum. Without one, up to the status of MWV, or to what no field holds: a stamp may follow."""


@dataclass(frozen=True, kw_only=True)
class Protocol:
    name: str
    """The name of the protocol's entry in `words/formats.py`."""
    line: str
    """A pattern with the groups "before", "body", "checksum" and "after"."""
    signature: str = ""
    """A pattern that most messages also have, if `line` alone could match the cells of a table."""
    start: str = ""
    """A pattern for the mark that starts a message, where a line break may have been lost."""
    fragment: str
    """A pattern for what is left of a damaged message."""
    decode: Callable[[pl.DataFrame, tuple[int, ...]], pl.DataFrame]
    """Gives some of `READINGS` for the groups of `line`. If fields are named, only they count as speed."""
    direction_fields: tuple[int, ...] = ()
    caveat: Callable[[str], str | None] = lambda _: None
    """What the user should know about the readings of a source."""


def field(index: int) -> pl.Expr:
    """One of the fields of "body", counted from 0."""
    return pl.col("fields").list.get(index, null_on_oob=True).str.strip_chars()


def number(index: int) -> pl.Expr:
    return field(index).cast(pl.Float64, strict=False)


def separate_messages(lines: Sequence[str], protocol: Protocol) -> pl.Series:
    """The lines, with a new one begun wherever a message follows another without a line break."""
    texts = pl.Series("line", lines, dtype=pl.String)
    if not (protocol.start and (texts.str.count_matches(protocol.start) > 1).any()):
        return texts
    broken = texts.str.replace_all(protocol.start, "\n${0}").str.replace("\n", "", literal=True)
    return broken.str.split("\n").explode()


def parse_messages(lines: pl.Series, protocol: Protocol, speed_fields: tuple[int, ...] = ()) -> pl.DataFrame:
    """A row for each line: the protocol's groups, `READINGS`, and whether it is "intact" by its checksum.

    "body" is null for a line that is no message, and "intact" for a message without a checksum.
    """
    groups = lines.str.extract_groups(protocol.line).struct.unnest()
    groups = groups.with_columns(lines, pl.col("body").str.strip_suffix("*"))
    messages = protocol.decode(groups.with_columns(fields=pl.col("body").str.split(",")), speed_fields)
    messages = messages.with_columns(
        (pl.col(name) if name in messages.columns else pl.lit(None)).cast(kind).alias(name)
        for name, kind in READINGS.items()
    )
    in_feet = pl.col("unit") == "F"
    messages = messages.with_columns(
        speed=pl.when(in_feet).then(pl.col("speed") * _FOOT_PER_MINUTE).otherwise("speed"),
        unit=pl.col("unit").replace("F", "M"),
    )
    is_message = pl.col("body").is_not_null()
    is_valid = ~pl.col("void") & pl.col("unit").is_in(list(UNITS)) & pl.col("speed").is_finite()
    return messages.with_columns(
        pl.when(is_message).then(pl.col("source", "rank")),
        speed=pl.when(is_valid).then("speed"),
        intact=pl.col("checksum").str.to_integer(base=16, strict=False) == _checksums(groups["body"]),
    )


def _checksums(bodies: pl.Series) -> pl.Series:
    """The exclusive or of each body's bytes. A NUL after each changes nothing, and leaves none empty."""
    ended = bodies.fill_null("") + "\0"
    lengths = ended.str.len_bytes().to_numpy().astype(np.int64)
    content = np.frombuffer(ended.str.join().item().encode(), np.uint8)
    return pl.Series(np.bitwise_xor.reduceat(content, lengths.cumsum() - lengths), dtype=pl.Int64)


@dataclass(frozen=True)
class _Sentence:
    speeds: tuple[int, ...]
    """The fields that may hold the speed, the best first. Each is followed by its unit's letter."""
    direction: pl.Expr


_OFF_THE_BOW = pl.when(field(2) == "L").then(360 - number(1)).otherwise(number(1))
# The best first: true wind from north, true wind from the bow, apparent wind.
_SENTENCES = {
    "MWD": _Sentence((7, 5), pl.coalesce(number(1), number(3))),
    "MDA": _Sentence((19, 17), pl.coalesce(number(13), number(15))),
    "MWV-T": _Sentence((3,), number(1)),
    "VWT": _Sentence((5, 3, 7), _OFF_THE_BOW),
    "MWV-R": _Sentence((3,), number(1)),
    "VWR": _Sentence((5, 3, 7), _OFF_THE_BOW),
    "MWV": _Sentence((3,), number(1)),  # a void sentence may leave its reference out
}


def _decode_nmea(messages: pl.DataFrame, speed_fields: tuple[int, ...]) -> pl.DataFrame:
    has_reference = field(0).str.ends_with("MWV") & field(2).is_in(["R", "T"])
    source = pl.when(has_reference).then(field(0) + "-" + field(2)).otherwise(field(0))
    messages = messages.with_columns(source=source).with_columns(kind=pl.col("source").str.slice(2))
    kind, present = pl.col("kind"), set(messages["kind"].unique())
    readings: dict[str, list[pl.Expr]] = {
        name: [pl.lit(None)] for name in ("rank", "speed", "unit", "direction")
    }
    for rank, (name, sentence) in enumerate(_SENTENCES.items()):
        speeds = [index for index in sentence.speeds if speed_fields in ((), (index,))]
        if name in present and speeds:
            values = {
                "rank": pl.lit(rank),
                "speed": pl.coalesce(map(number, speeds)),
                "unit": pl.coalesce(pl.when(number(i).is_not_null()).then(field(i + 1)) for i in speeds),
                "direction": sentence.direction,
            }
            for column, value in values.items():
                readings[column].append(pl.when(kind == name).then(value))
    return messages.with_columns(
        **{column: pl.coalesce(values) for column, values in readings.items()},
        void=kind.str.starts_with("MWV") & ~field(5).fill_null("").is_in(["", *_SOUND_STATUSES]),
        clock=_nmea_clock() if present & {"RMC", "ZDA"} else None,
        moving=pl.when(kind == "RMC").then(number(7) > _UNDER_WAY_KNOTS),
    )


def _nmea_clock() -> pl.Expr:
    """A receiver without a fix may send the date of its firmware, so a void RMC tells no time."""
    kind = pl.col("kind")
    zda_day = field(2).str.zfill(2) + field(3).str.zfill(2) + field(4).str.tail(2)
    day = pl.when(kind == "ZDA").then(zda_day).when(kind == "RMC", field(2) != "V").then(field(9))
    return (day + " " + field(1)).str.to_datetime("%d%m%y %H%M%S%.f", time_unit="us", strict=False)


def _nmea_caveat(source: str) -> str | None:
    if source.endswith(("MWD", "MDA")):
        return None
    return f"{source} gives the angle from the sensor's mark or the vessel's bow; took that for north."


def is_apparent(source: str) -> bool:
    return source.endswith(("MWV-R", "VWR"))


NMEA = Protocol(
    name="NMEA 0183",
    line=rf"^(?P<before>.*?)[$!](?P<body>[A-Z][A-Z0-9]{{3,6}},{_NMEA_FIELDS})"
    r"(?P<checksum>[0-9A-Fa-f]{2})?(?P<after>.*)$",
    start=r"\$[A-Z]{5},",
    fragment=r"\$|\*[0-9A-F]{2}\b|,[RT],",
    decode=_decode_nmea,
    direction_fields=(1, 13),
    caveat=_nmea_caveat,
)


# As they are sent, and as terminal programs write them down.
_STX = r"(?:\x02|[<\[](?i:stx|0x02|02)[>\]]|\^B|\\x02|[☻␂])"
_ETX = r"(?:\x03|[<\[](?i:etx|0x03|03)[>\]]|\^C|\\x03|[♥␃])"
_GILL_VALUE = r" *[-+]?[0-9.]*,"
_GILL_EXTRA = r"(?: *(?:[-+]?[0-9]+\.[0-9]+C?)?,)*"
"""The speed of sound, temperatures and analogue inputs."""
_UNIT_AND_STATUS = rf", *([MNPKF]),{_GILL_EXTRA} *([0-9A-F]{{1,2}})\b"
_GILL_BODY = rf"[A-Z],(?:{_GILL_VALUE}){{2,3}} *[MNPKF],{_GILL_EXTRA} *[0-9A-F]{{1,2}}\b(?:,{_GILL_EXTRA})?"


def _decode_gill(messages: pl.DataFrame, speed_fields: tuple[int, ...]) -> pl.DataFrame:
    first, second = number(1), number(2)
    is_tunnel = field(1).str.contains(r"^[0-9]+\.[0-9]{2}") & field(2).is_in(["0", "1"])
    # A bearing has no sign, and one decimal at most.
    is_uv = ~is_tunnel & (field(1).str.contains(r"^[-+]|\.[0-9]{2}") | field(2).str.starts_with("-"))
    # U blows towards the north mark, and V towards west.
    bearing_of_uv = pl.when((first != 0) | (second != 0)).then(pl.arctan2(second, -first).degrees() % 360)
    is_asked_for = {(): pl.lit(True), (1,): is_tunnel, (2,): ~is_tunnel & ~is_uv, (1, 2): is_uv}
    unit_and_status = pl.col("body").str.extract_groups(_UNIT_AND_STATUS).struct
    return messages.with_columns(
        source=field(0),
        rank=pl.when(is_asked_for.get(speed_fields, pl.lit(False)) | second.is_null()).then(0),
        speed=pl.when(is_uv)
        .then((first**2 + second**2).sqrt())
        .when(is_tunnel)
        .then(first)
        .otherwise(second),
        unit=unit_and_status[0],
        direction=pl.when(is_uv).then(bearing_of_uv).when(is_tunnel).then(180 * second).otherwise(first),
        void=~unit_and_status[1].is_in(_SOUND_STATUSES),
    )


GILL = Protocol(
    name="Gill ASCII",
    line=rf"^(?P<before>(?:.*?[^A-Za-z])??){_STX}? ?(?P<body>{_GILL_BODY})"
    rf'(?: *{_ETX})?[ ,]?(?:(?P<checksum>[0-9A-F]{{2}})(?:[\s,;|"\\]|$))?(?P<after>.*)$',
    signature=rf"(?:\.[0-9]{{2,3}},(?:[01],)?|,,) *[MNPKF],{_GILL_EXTRA} *[0-9][0-9A-F]\b",
    start=r"\x02",
    fragment=rf"{_STX}|{_ETX}|,[MNPKF],|\b[A-Z],[-+0-9]",
    decode=_decode_gill,
    direction_fields=(1,),
)


def _decode_readout(messages: pl.DataFrame, _: tuple[int, ...]) -> pl.DataFrame:
    body = pl.col("body")
    clock = body.str.extract_groups(r"  t (?:(\d+) d )?(\d\d):(\d\d):(\d\d)  seq").struct
    days, hours, minutes, seconds = (clock[part].cast(pl.Float64).fill_null(0) for part in range(4))
    return messages.with_columns(
        source=pl.lit("readout"),
        rank=0,
        speed=body.str.extract(r"^([0-9.]+) m/s").cast(pl.Float64, strict=False),
        unit=pl.lit("M"),
        direction=body.str.extract(r"from +(\d+) deg").cast(pl.Float64, strict=False),
        void=body.str.starts_with("invalid"),
        stamp=(((days * 24 + hours) * 60 + minutes) * 60 + seconds).cast(pl.String),
    )


READOUT = Protocol(
    name="windstream readout",
    line=r"^(?P<before> *)(?P<body>(?:[0-9]+\.[0-9]{2} m/s|invalid) .*"
    r"  t (?:[0-9]+ d )?[0-9:]{8}  seq [0-9]+)"
    r"(?P<checksum>\*)?(?P<after>.*)$",
    fragment=r"\d m/s  from",
    decode=_decode_readout,
    caveat=lambda _: "A readout shows about one sample a second. For every sample, save `watch --json`.",
)
