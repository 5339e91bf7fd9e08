"""Eurostat's bulk files. Its CSV files, with codes or with labels, need only the general reader."""

import re

BULK_HEADER = re.compile(rb"(\xef\xbb\xbf)?(\w+,)+\w+(\\\w+)\t")


def with_keys_apart(content: bytes) -> bytes:
    """A bulk file's first column holds several, parted by commas: `unit,age,sex,geo\\TIME_PERIOD`."""
    header = BULK_HEADER.match(content)
    if header is None:
        return content
    return content.replace(header[3], b"", 1).replace(b",", b"\t")
