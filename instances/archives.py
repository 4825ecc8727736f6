"""Zip archives, which is what .xlsx and .npz files are, within the limit on size."""

import io
import zipfile

from . import limits
from .source import Source


def open_zip(source: Source) -> dict[str, bytes]:
    """Each member's content. Python reads no more of one than the size that it declares."""
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            members = archive.infolist()
            if sum(member.file_size for member in members) <= limits.MAX_BYTES:
                if any(member.compress_type > zipfile.ZIP_DEFLATED for member in members):
                    raise ValueError("an unusual kind of compression")
                return {m.filename: archive.open(m).read(m.file_size + 1) for m in members}
    except Exception as error:  # damaged input fails inside zipfile in many ways
        raise source.error(f"damaged zip data: {error}") from None
    raise source.too_large()
