"""Small made-up records."""

import io
import zipfile
from datetime import datetime, timedelta

import numpy as np
import openpyxl

PLAIN = """\
time,wind speed (m/s),wind direction (°)
2021-04-13 00:00,5.1,200
2021-04-13 00:10,6.2,210
2021-04-13 00:20,7.3,220
"""
SPEEDS = [5.1, 6.2, 7.3]


def breeze(count, seed=1):
    """Speeds with two decimals that seldom repeat."""
    return np.round(np.random.default_rng(seed).uniform(4, 12, count), 2)


def moments(count, start="2021-04-13", minutes=60):
    first = datetime.fromisoformat(start)
    return [first + timedelta(minutes=minutes * row) for row in range(count)]


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))]) + "\n"


def series(speeds, start="2021-04-13", minutes=60, header="time,speed (m/s)"):
    return table(header, moments(len(speeds), start, minutes), speeds)


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def times(record):
    return [moment.isoformat(" ") for moment in record.time.tolist()]


def said(record):
    return " ".join(record.provenance.notes + record.provenance.warnings)
