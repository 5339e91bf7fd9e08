"""Eurostat's bulk files. Its CSV files, with codes or with labels, need only the general reader."""

import re

from viager.inputs.delimited import decode
from viager.inputs.reading import Reading

BULK_HEADER = re.compile(r'(?m)^"?(\w+,)+\w+(\\\w+)"? *\t')


def with_keys_apart(path: str, content: bytes, reading: Reading) -> bytes:
    """A bulk file's first column holds several, parted by commas: `unit,age,sex,geo\\TIME_PERIOD`."""
    if not BULK_HEADER.search(content[:2000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode("latin-1")):
        return content
    lines = [line.partition("\t") for line in decode(path, content, reading.encoding)[0].split("\n")]
    apart = (keys.partition("\\")[0].strip('"').replace(",", "\t") + tab + values for keys, tab, values in lines)
    return "\n".join(apart).encode(reading.encoding or "utf-8")
