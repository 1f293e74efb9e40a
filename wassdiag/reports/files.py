"""Output files, written whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

from wassdiag.errors import InputError


def check_destinations(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuse, before any work is done, a file that cannot be written or would replace an input."""
    inputs, seen = [path for path in inputs if path.exists()], set()
    for output in outputs:
        target = output.resolve()
        if target.is_dir() or not target.parent.is_dir():
            cause = "it is a directory" if target.is_dir() else "its directory does not exist"
            raise InputError(f"{output} cannot be written: {cause}. Choose another path.")
        if target in seen:
            raise InputError(f"{output} is named for two outputs. Give each its own file.")
        seen.add(target)
        if target.is_file() and any(
            target.samefile(path) or target.is_relative_to(path.resolve()) for path in inputs
        ):
            raise InputError(f"{output} is an input, and would be replaced. Choose another name.")


def write_whole(contents: Mapping[Path, bytes]) -> None:
    """Write every file beside its destination first, then move them all into place."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            if path.exists() and not path.is_file():
                path.write_bytes(content)  # a pipe or a device cannot be replaced
                continue
            target = path.resolve()
            drafts[target] = target.with_name(f".wassdiag-{secrets.token_hex(6)}")
            drafts[target].write_bytes(content)
            if target.exists():
                shutil.copymode(target, drafts[target])
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written ({error.strerror}). Choose another path."
        ) from error
    finally:
        for draft in drafts.values():
            if os.path.exists(draft):  # noqa: PTH110 (Path.exists can raise)
                draft.unlink()
