"""Which reader makes a table of a file."""

import re
import zipfile

import numpy as np

from mpa._reading.formats import arrays, json_tables, sources, text, workbooks
from mpa._reading.formats.sources import Meter, Stream
from mpa._reading.formats.table import Table
from mpa._reading.options import Options
from mpa._runtime import spelling

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")


def table(file: Stream, meter: Meter, said: Options, zipped: int = 0) -> Table:
    if not zipped and _is_zip_on_disk(file):
        return _archive(file, meter, said, zipped)
    start, stream = sources.unpacked(file)
    if start.startswith(_ZIP):
        if zipped > 1:
            raise ValueError("it is a zip archive within zip archives; unpack it")
        return _archive(sources.in_memory(stream, meter), meter, said, zipped)
    if said.member is not None:
        raise ValueError(f"{spelling.option('member')} is for .zip, .npz and .xlsx files only")
    if start.startswith(np.lib.format.MAGIC_PREFIX):
        return arrays.npy(stream, meter)
    texts = sources.text(start, stream)
    opening = sources.opening(texts)
    if json_tables.START.match(opening):
        return json_tables.table(opening, texts, meter, said.orient)
    if json_tables.START.match(text.uncommented(opening)):
        raise ValueError("a comment or a fence stands before its JSON; remove it")
    return text.table(opening, texts, meter)


def _is_zip_on_disk(file: Stream) -> bool:
    if not file.seekable() or file.tell():
        return False
    start = file.read(4)
    file.seek(0)
    return start in _ZIP


def _archive(file: Stream, meter: Meter, said: Options, zipped: int) -> Table:
    meter.follow(file, 0)  # an archive is not read from start to end
    try:
        archive = zipfile.ZipFile(file)
    except (zipfile.BadZipFile, NotImplementedError):
        raise ValueError("it starts as a zip archive, but is cut short or damaged") from None
    names = archive.namelist()
    if any(each.flag_bits & 1 for each in archive.infolist()):
        raise ValueError("it is an encrypted zip archive; unpack it")
    if "xl/workbook.xml" in names:
        return workbooks.table(file, archive, meter, said.member)
    if "content.xml" in names or "[Content_Types].xml" in names:
        raise ValueError("it is an office document other than .xlsx; save the rows as CSV")
    if names and all(name.endswith(".npy") for name in names):
        return arrays.npz(archive, meter, said.member)
    files = [name for name in names if not re.search(r"/$|^__MACOSX/|\.DS_Store$", name)]
    notes: list[str] = []
    name = sources.choose(files, said.member, "file", notes)
    chosen = archive.open(name)
    meter.follow(chosen, archive.getinfo(name).file_size)
    found = table(chosen, meter, said._replace(member=None), zipped + 1)
    found.notes[:0] = notes
    return found
