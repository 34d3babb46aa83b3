"""A PDF as pictures of its pages, because a browser's own viewer would run the scripts in it."""

import base64
import io

import pypdfium2

from orbitlab.grading.templates import template

MOST_PAGES = 40
LONGER_SIDE = 1700  # pixels


def picture(page: pypdfium2.PdfPage) -> str:
    image = io.BytesIO()
    page.render(scale=LONGER_SIDE / max(page.get_size())).to_pil().save(image, "JPEG", quality=85)
    return base64.b64encode(image.getvalue()).decode()


def as_pictures(data: bytes) -> str:
    """A page of HTML, which offers the file itself too."""
    try:
        with pypdfium2.PdfDocument(data) as document:
            count = len(document)
            pictures = [picture(document[k]) for k in range(min(count, MOST_PAGES))]
    except (pypdfium2.PdfiumError, ValueError):
        count, pictures = 0, []
    return template("pdf.html").render(pictures=pictures, count=count)
