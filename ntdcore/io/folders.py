"""A problem as a folder, a zip of one, a network file or a sample's name."""

import re
import tomllib
from collections.abc import Callable, Iterable
from pathlib import Path, PurePosixPath

from ntdcore.io.archive import is_zip, open_zip, unpack
from ntdcore.io.assemble import Inputs, assemble, starter_settings
from ntdcore.io.files import ROLES, read_source
from ntdcore.io.reading import Account, Source
from ntdcore.io.tables.workbook import is_workbook
from ntdcore.io.text import decode
from ntdcore.model import limits
from ntdcore.model.errors import InputError, did_you_mean
from ntdcore.model.problem import Problem
from ntdcore.model.settings import Settings

SETTINGS_FILE = "problem.toml"
ENDINGS = ("csv", "tsv", "txt", "xlsx", "xls", "ods", "graphml", "gml")
_PACKAGE = Path(__file__).parents[1]
APP_FOLDER = _PACKAGE / "dashboard" if (_PACKAGE / "dashboard").is_dir() else _PACKAGE.parent  # a wheel, or a clone
SAMPLES = APP_FOLDER / "sample_problems"


def sample_names() -> list[str]:
    """The names that `load_problem` takes in place of a path."""
    return sorted(path.parent.name for path in SAMPLES.glob(f"*/{SETTINGS_FILE}"))


def load_problem(path: str | Path) -> Problem:
    """Read a problem folder, a zip of one, or a sample by name.

    A lone network file, cost table or list of sites is a problem too, with starter goals. Raises InputError.

    >>> len(load_problem("paper-2-extend").nodes)
    10
    """
    return assemble(*load_inputs(path))


def load_inputs(path: str | Path) -> Inputs:
    """What `load_problem` assembles its problem from."""
    path = Path(path)
    try:
        if not path.exists():
            if str(path) not in sample_names():
                raise InputError(f"There is no folder, file or sample {path}.{did_you_mean(path.name, sample_names())}")
            path = SAMPLES / path
        folder = path.parent if path.name == SETTINGS_FILE else path
        if folder.is_dir():
            names = [entry.name for entry in folder.iterdir() if entry.is_file()]
            return _from_files(str(folder), names, lambda name: Source.from_path(folder / name))
    except OSError as error:
        raise InputError(f"Can't read {path}: {error.strerror}.") from None
    return read_inputs(Source.from_path(path))


def problem_from_source(source: Source) -> Problem:
    return assemble(*read_inputs(source))


def is_zipped_problem(source: Source) -> bool:
    return is_zip(source) and not is_workbook(source)


def read_inputs(source: Source) -> Inputs:
    if is_zipped_problem(source):
        return _from_zip(source)
    content = read_source(source)
    return Inputs({content.role: content}, starter_settings(content))


def read_settings(source: Source) -> Settings:
    limits.enforce_size(len(source.data), limits.SETTINGS_BYTES, source.name)
    account = Account(source.name)
    text = decode(source.data, None, account)
    if re.search(rf"(?m)^[ \t\[]*(?:[\w\"' -]+\.){{{limits.NESTING}}}", text):
        raise account.error("its keys are nested too deeply.")
    try:
        return Settings.parse(tomllib.loads(text))
    except RecursionError:
        raise account.error("its values are nested too deeply.") from None
    except ValueError as error:
        raise account.error(str(error)) from None


def _from_zip(source: Source) -> Inputs:
    with open_zip(source) as archive:
        paths = {PurePosixPath(name.replace("\\", "/")): name for name in archive.namelist() if "__MACOSX" not in name}
        folders = {path.parent for path in paths if path.name.lower() == SETTINGS_FILE}
        if len(folders) > 1:
            raise InputError(f"{source.name} holds {len(folders)} problems. Zip one problem's folder.")
        entries = {path.name: name for path, name in paths.items() if path.parent in folders}
        return _from_files(source.name, entries, lambda name: Source(name, unpack(archive, entries[name])))


def _from_files(place: str, names: Iterable[str], fetch: Callable[[str], Source]) -> Inputs:
    by_lower = {name.lower(): name for name in sorted(names)}
    if SETTINGS_FILE not in by_lower:
        raise InputError(f"{place} has no {SETTINGS_FILE}.")
    settings = read_settings(fetch(by_lower[SETTINGS_FILE]))
    contents = {}
    for role in ROLES:
        if found := [by_lower[name] for ending in ENDINGS if (name := f"{role}.{ending}") in by_lower]:
            contents[role] = read_source(fetch(found[0]), role, settings.read.get(role))  # type: ignore[call-overload]
            if len(found) > 1:
                contents[role].account.warn(f"this was read, and {found[1]} was not.")
    return Inputs(contents, settings)
