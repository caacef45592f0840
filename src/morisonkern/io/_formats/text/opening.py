"""Opens text as the table that its first lines call for."""

from ..._options import ReadOptions
from ..table import Table
from . import labview_header
from .blocks import Opener
from .head import read_head
from .labview import LabviewTable
from .table import TextTable


def open_text(opener: Opener, options: ReadOptions, file_name: str = "") -> Table:
    head = read_head(opener, options, file_name)
    kind = LabviewTable if head.header.format == labview_header.FORMAT else TextTable
    return kind(opener, options, head)
