"""The loading sheet: pages that a loader works from. Matplotlib is imported when the first is drawn."""

import io
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from semifluid.model import Packing, Result
from semifluid.model.fleet import Fleet, loads_of
from semifluid.model.support.files import PathLike, check_writable, write_bytes
from semifluid.model.support.outputs import LOADING_SHEET
from semifluid.plots.figures import saving

from .loading_list import failure_of
from .withholding import loads_to_document

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_COPIES = 20
"""Where more containers than this are packed alike, they share their pages."""


def write_loading_sheet(plan: Packing | Result | Fleet, path: PathLike, accept: Iterable[str] = ()) -> None:
    """Write a page for each container, with its picture and its steps, and more if the steps do not fit.

    Over 20 containers that are packed alike share their pages.

    Args:
        plan: A valid packing, or a result of ``solve`` or ``containers``.
        path: The PDF file, which is replaced atomically.
        accept: The faults in spite of which it is written, and which it then states: "balance", "crushing".

    Raises:
        InputError: The result has no packing or is a fluid of counted tubes, the path does not end in .pdf,
            or the file cannot be written.
        VerificationError: A load has a fault that is not accepted. An earlier sheet at ``path`` is removed.
    """
    from matplotlib.backends.backend_pdf import PdfPages

    LOADING_SHEET.check_suffix(path)
    check_writable(path)
    loads_to_document(plan, accept, path, LOADING_SHEET)
    content = io.BytesIO()
    metadata = {"Creator": "semifluid loading sheet", "CreationDate": None}
    with saving(), PdfPages(content, metadata=metadata) as pdf:
        for page in sheet_pages(plan):
            pdf.savefig(page, bbox_inches=page.bbox_inches, pad_inches=0)
    write_bytes(path, content.getvalue())


def sheet_pages(plan: Packing | Result | Fleet) -> Iterator["Figure"]:
    """Yield the pages, by the number of their container. An order of nothing gets one that says so."""
    from .sheet_page import container_pages, empty_page

    loads = []
    for load in loads_of(plan):
        shared = load.copies > MOST_COPIES
        loads += [load] if shared else [load._replace(numbers=(number,)) for number in load.numbers]
    for load in sorted(loads, key=lambda load: load.numbers[0]):
        yield from container_pages(load, plan.count if isinstance(plan, Fleet) else None, failure_of(plan))
    if not loads:
        yield empty_page(plan.instance)
