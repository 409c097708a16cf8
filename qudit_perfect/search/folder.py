"""The folder of a search: its hits, and enough to resume it. docs/search.md has the format."""

import contextlib
import json
import os
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from qudit_perfect.errors import FileError
from qudit_perfect.search.hits import SearchHit, as_hit
from qudit_perfect.search.result import SearchResult
from qudit_perfect.search.space import as_order
from qudit_perfect.support.atomic import StrPath, as_path, save_array, write_atomically
from qudit_perfect.support.locks import locked
from qudit_perfect.support.validation import as_integer, as_positive
from qudit_perfect.theory.correlations import function_residuals
from qudit_perfect.theory.phase_function import PhaseFunction

FORMAT, VERSION = "qudit-perfect search", 1
_STATE, _LOCK, _BEST = "search.json", "search.lock", "best.npy"
#: What a kill leaves behind in the middle of ``write_atomically``.
_DRAFT = re.compile(r"\.[0-9a-f]{32}\.tmp")


def hit_path(folder: StrPath, number: int) -> Path:
    """The file for the hit of that try."""
    return Path(folder, f"hit-{number:07d}.npy")


def load_search(folder: StrPath) -> SearchResult:
    """Read the folder of a search, which may still be running. Each hit is checked afresh.

    Raises:
        FileError: The folder holds no search, one in a newer format, or a damaged one.
    """
    path = as_path(folder, "folder") / _STATE
    with _reading(path):
        record = json.loads(path.read_bytes())
        if not isinstance(record, dict) or record.get("format") != FORMAT:
            raise FileError(
                f'{path} was not written by a search, since it lacks "format": "{FORMAT}": '
                "choose an empty folder"
            )
        if as_integer(record["version"], "version", minimum=1) > VERSION:
            raise FileError(
                f"{path} has format version {record['version']}, and this qudit-perfect reads up "
                f"to version {VERSION}: upgrade it"
            )
        order = as_order(record["order"])
        seed, tries = (as_integer(record[key], key, minimum=0) for key in ("seed", "tries"))
        numbers = [as_integer(entry["try"], "try", minimum=0) for entry in record["hits"]]
        seconds, cpu_seconds = (
            0.0 if record[key] == 0 else as_positive(record[key], key)
            for key in ("seconds", "cpu_seconds")
        )
    hits = tuple(_read_hit(folder, number, order) for number in numbers)
    best = _read_function(Path(folder, _BEST), order) if tries else None
    residual = max(function_residuals(best).values()) if best else None
    return SearchResult(order, seed, tries, hits, best, residual, seconds, cpu_seconds)


class Folder:
    """A folder that this process has locked. ``saved`` is what it holds."""

    def __init__(self, path: Path, saved: SearchResult) -> None:
        self.path, self.saved = path, saved

    def save(self, result: SearchResult) -> None:
        """Write the new functions, and only then the file that lists them."""
        for hit in result.hits[len(self.saved.hits) :]:
            save_array(hit.function.values, hit_path(self.path, hit.number))
        if result.best is not None and result.best is not self.saved.best:
            save_array(result.best.values, self.path / _BEST)
        record = {
            "format": FORMAT,
            "version": VERSION,
            "order": result.order,
            "seed": result.seed,
            "tries": result.tries,
            "best_residual": result.best_residual,
            "seconds": result.seconds,
            "cpu_seconds": result.cpu_seconds,
            "hits": [
                {"try": hit.number, "root": hit.root, "invariants": hit.invariants}
                for hit in result.hits
            ],
        }
        write_atomically(self.path / _STATE, json.dumps(record) + "\n")
        self.saved = result


@contextlib.contextmanager
def open_folder(path: StrPath, fresh: SearchResult, *, any_seed: bool) -> Iterator[Folder]:
    """Lock the folder, and start ``fresh`` in it unless it holds that search already."""
    path = Path(path)
    # Look before locking, so that a folder that is refused does not even gain a lock file.
    _saved_search(path, fresh, any_seed)
    with _locked(path):
        saved = _saved_search(path, fresh, any_seed)
        folder = Folder(path, fresh if saved is None else saved)
        if saved is None:
            folder.save(fresh)
        for name in filter(_DRAFT.fullmatch, os.listdir(path)):
            (path / name).unlink()
        yield folder


def _saved_search(path: Path, fresh: SearchResult, any_seed: bool) -> SearchResult | None:
    with _reading(path):
        names = os.listdir(path) if path.exists() else []
    if _STATE not in names:
        if others := sorted(name for name in names if name != _LOCK and not _DRAFT.fullmatch(name)):
            raise FileError(
                f"{path} holds other files, such as {others[0]!r}: choose an empty or a new folder"
            )
        return None
    saved = load_search(path)
    if saved.order != fresh.order:
        raise FileError(
            f"{path} belongs to a search of order {saved.order}, not {fresh.order}: "
            "choose another folder"
        )
    if not any_seed and saved.seed != fresh.seed:
        raise FileError(
            f"{path} belongs to a search with seed {saved.seed}, not {fresh.seed}: "
            "leave out the seed to resume it, or choose another folder"
        )
    return saved


@contextlib.contextmanager
def _locked(path: Path) -> Iterator[None]:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(f"cannot write to the folder {path}: {error.strerror}") from error
    busy = f"{path} is in use by a running search: stop that one, or choose another folder"
    with locked(path / _LOCK, busy):
        yield


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except FileError:
        raise
    except OSError as error:
        raise FileError(f"cannot read {path}: {error.strerror}") from error
    except KeyError as error:
        raise FileError(f"{path} is damaged: it has no entry {error}") from error
    except (ValueError, TypeError, EOFError, RecursionError) as error:
        raise FileError(f"{path} is damaged: {error}") from error


def _read_function(path: Path, order: int) -> PhaseFunction:
    with _reading(path):
        # Mapped, so that a false header takes no memory.
        values = np.lib.format.open_memmap(path, mode="r")
        if values.shape != (order, order):
            raise ValueError(f"its shape is {values.shape}, not {(order, order)}")
        return PhaseFunction(values)


def _read_hit(folder: StrPath, number: int, order: int) -> SearchHit:
    path = hit_path(folder, number)
    hit = as_hit(number, _read_function(path, order))
    if hit is None:
        raise FileError(f"{path} is damaged: the function in it is not doubly perfect")
    return hit
