"""Publishers' layouts, recognised from their content."""

from viager.inputs.files import open_table, sheet_names
from viager.inputs.kinds import Kind
from viager.inputs.layout import SOUGHT, is_age_header
from viager.inputs.publishers import hmd, insee, ssa, un, xtbml
from viager.inputs.reading import Reading
from viager.inputs.source import Source


def open_sources(path: str, content: bytes, kind: Kind, reading: Reading) -> list[Source]:
    """The tables by age of this kind in a file: a publisher's, or else the one plain table."""
    if xtbml.recognises(content):
        return [xtbml.source(path, content, kind, reading)]
    if insee.recognises(sheet_names(path, content)):
        return insee.sources(path, content, kind, reading)
    grid = open_table(path, content, reading, is_age_header, SOUGHT)
    return [hmd.source(grid, kind) or ssa.source(grid, kind, reading) or un.source(grid, kind, reading) or Source(grid)]
