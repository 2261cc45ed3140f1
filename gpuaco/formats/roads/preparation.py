"""A map file through OSRM's programs, into the files that its engine reads."""

import re
import shutil
import subprocess
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from gpuaco.errors import RoutingError
from gpuaco.files import beginning
from gpuaco.formats.roads.modes import SCRIPTS, Mode
from gpuaco.formats.roads.programs import Programs
from gpuaco.formats.roads.routers import tell
from gpuaco.text import printable

BASE = "map.osrm"  # the engine's files add their suffixes to it
# OSRM goes by a file's name, which a download does not always keep.
_FORMATS = {
    ".pbf": rb"....\n\tOSMHeader",
    ".osm": rb"(\xef\xbb\xbf)?\s*(<[?!].*)?<osm\b",
    ".osm.bz2": rb"BZh",
    ".osm.gz": rb"\x1f\x8b",
}
# Words in the programs' logs, and about how much of the work is done by then.
_MILESTONES = {
    "Parse ways and nodes": 0.02,
    "Parsing finished": 0.35,
    "Generating edge-expanded edges": 0.45,
    "Generating guidance turns": 0.52,
    "Building r-tree": 0.6,
    "will contract": 0.65,
    "Contracted graph has": 0.98,
}
_LITTLE_ROOM = 1 << 20  # bytes


def format_of(file: Path) -> str:
    start = beginning(file)
    for suffix, pattern in _FORMATS.items():
        if re.match(pattern, start, re.DOTALL):
            return suffix
    raise RoutingError(f"{file} is not a map; --roads takes an extract of OpenStreetMap, like region.osm.pbf")


def prepare(file: Path, mode: Mode, programs: Programs, folder: Path) -> None:
    """Into an empty folder."""
    script, named, base = folder / "profile.lua", folder / f"source{format_of(file)}", folder / BASE
    script.write_text(mode.script)
    if file.name.endswith("".join(named.suffixes)):
        named = file
    else:
        named.symlink_to(file)
    words = f"Preparing {printable(file.name)} for the profile {mode.name!r}, once"
    tell(0, words)
    commands = (
        programs.command("extract", named, "--profile", script, "--output", base.with_suffix("")),
        programs.command("contract", base),
    )
    log = _log(commands, programs.environment(**{SCRIPTS: str(programs.scripts)}))
    try:
        for share in _shares(log):
            tell(share, words)
    except subprocess.CalledProcessError as failure:
        raise RoutingError(_cause(failure, file, mode, folder)) from None
    finally:
        log.close()
    if any(map(_is_cut_short, folder.glob(f"{BASE}.*"))):
        raise RoutingError(_no_room(file, folder))
    if named != file:
        named.unlink()
    tell(1, words)


def _log(commands: tuple[list[str], ...], environment: dict[str, str]) -> Generator[str, None, None]:
    """Should this process be killed, the program ends with its next line, which nobody reads."""
    for command in commands:
        last = deque[str](maxlen=20)
        with subprocess.Popen(
            command,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        ) as program:
            try:
                for line in program.stdout or ():
                    last.append(line)
                    yield line
                program.wait()
            finally:
                program.kill()
        if program.returncode:
            raise subprocess.CalledProcessError(program.returncode, command, "".join(last))


def _shares(log: Iterator[str]) -> Iterator[float]:
    """Between two milestones, a program may count in per cent."""
    ahead = dict(pairwise([0, *_MILESTONES.values(), 0.99]))
    share = passed = 0.0
    for line in log:
        passed = max([passed, *(own for words, own in _MILESTONES.items() if words in line)])
        part = int(counted[1]) / 100 if (counted := re.match(r" (\d+)% ", line)) else 0
        if (reached := passed + part * (ahead[passed] - passed)) > share:
            yield (share := reached)


def _is_cut_short(path: Path) -> bool:
    """OSRM does not notice a failure to write a file's end. Most are tar archives, with a known end."""
    import tarfile

    size = path.stat().st_size
    if size and not tarfile.is_tarfile(path):
        return False
    with suppress(tarfile.ReadError), tarfile.open(path) as archive:
        end = max((member.offset_data + member.size for member in archive), default=0)
        return size < end + 2 * tarfile.BLOCKSIZE
    return True


def _no_room(file: Path, folder: Path) -> str:
    remedy = "make room, or choose another folder with --osrm-cache DIR"
    return f"the disk of {folder.parent} is too full to prepare {file}; {remedy}"


def _cause(failure: subprocess.CalledProcessError, file: Path, mode: Mode, folder: Path) -> str:
    if "no edges" in failure.output:
        return f"{file} has no roads for the profile {mode.name!r}"
    if "OSM node ID" in failure.output:
        return (
            f"{file} has ids that OSRM cannot take, as an editor gives new roads; `osmium renumber` mends it"
        )
    if "No space left" in failure.output or shutil.disk_usage(folder).free < _LITTLE_ROOM:
        return _no_room(file, folder)
    if failure.returncode == -9 or "bad_alloc" in failure.output:
        return f"preparing {file} was stopped, most likely for lack of memory; take a smaller extract"
    errors = re.findall(r"(?:\[error\]|what\(\):) *(.+)", failure.output)
    words = errors[-1] if errors else f"OSRM ended with the status {failure.returncode}"
    return f"{file} cannot be prepared, and may be damaged or cut short: {printable(words[:200])}"
