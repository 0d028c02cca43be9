"""What is checked before a user's file is read: that it is there, and not too large."""

import zipfile
from pathlib import Path

from preycapture.core.errors import InputError

LARGEST_FILE_BYTES = 2_000_000_000
ZIP = b"PK\x03\x04"  # how such a file starts


def first_bytes(path: Path, count: int, limit_bytes: int = LARGEST_FILE_BYTES) -> bytes:
    """The start of a file, which must exist and be within the limit."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Name a file in it.")
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: this is a pipe or a device. Save the data to a file.")
        check_size(path, path.stat().st_size, limit_bytes)
        with path.open("rb") as file:
            return file.read(count)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None


def zip_members(path: Path, limit_bytes: int) -> list[str]:
    """The names in a ZIP archive, which must be whole and unpack to within the limit."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        raise InputError(f"{path}: the file is cut short or damaged.") from None
    check_size(path, sum(member.file_size for member in members), limit_bytes)
    return [member.filename for member in members]


def check_size(source: Path | str, size_bytes: int, limit_bytes: int = LARGEST_FILE_BYTES) -> None:
    if size_bytes > limit_bytes:
        raise InputError(
            f"{source}: its {size_bytes / 1e6:,.0f} MB of data are over the limit of "
            f"{limit_bytes / 1e6:,.0f} MB. Read it in smaller parts."
        )
