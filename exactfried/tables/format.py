"""The HDF5 table file, as docs/tables.md describes it: one K, and any number of B."""

import atexit
import hashlib
import io
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakSet

import h5py
import numpy as np

from exactfried.core.arrays import Array
from exactfried.core.atomic import write_whole
from exactfried.core.critical import CriticalValue
from exactfried.core.design import Design
from exactfried.core.exceptions import TableError
from exactfried.core.fourier_law import FourierLaw
from exactfried.core.law import RULES, FloatLaw, IntegerLaw, Law, Rule
from exactfried.engine.scores import Tally
from exactfried.tables.names import Kind

# A file gets the least version that can hold it: 3 if anything in it has an absolute error, 2 if it has
# trimmed laws or is not about T, and otherwise 1.
FORMAT_VERSION = 3
LEVELS = tuple(map(Fraction, ("0.2", "0.1", "0.05", "0.025", "0.02", "0.01", "0.005", "0.001", "0.0001")))

# HDF5 ignores a file's first bytes if asked to. They hold a SHA-256 of all the rest.
_SEAL_SIZE = 512
PREFIXES: dict[Rule, str] = {"conservative": "", "nearest": "nearest_"}
_FIELDS = [("value", "<f8"), ("size", "<f8"), ("sum_of_squares", "<i8")]


def row_type(tally: Tally, with_error: bool = True) -> np.dtype[Any]:
    """A row of /critical. The other statistics are whole numbers already, and have no sum of squares."""
    fields = _FIELDS if tally == "spread" else _FIELDS[:2]
    by_rule = [(prefix + name, kind) for prefix in PREFIXES.values() for name, kind in fields]
    error = [("error", "<f8")] if with_error else []
    return np.dtype([("b", "<i8"), ("alpha", "<f8"), *by_rule, ("arithmetic", "S7"), *error])


def critical_rows(law: Law, levels: Sequence[Fraction] = LEVELS, tally: Tally = "spread") -> Array:
    """The rows of /critical for one law."""
    design, rows = law.design, []
    for level in levels:
        row: list[Any] = [design.b, float(level)]
        for critical in (law.critical(level, rule) for rule in RULES):
            row += [math.nan, math.nan] if critical.value is None else critical
            if tally == "spread":
                row.append(0 if critical.multiple is None else design.sum_of_squares(critical.multiple))
        rows.append((*row, law.arithmetic, law.error))
    return np.array(rows, row_type(tally))


def write_table(
    path: Path, k: int, entries: Iterable[tuple[Law | None, Array]], tally: Tally = "spread"
) -> None:
    """Write each law, where there is one, and its critical rows. Equal content gives equal bytes."""
    image, rows = io.BytesIO(), [np.empty(0, row_type(tally))]
    with h5py.File(image, "w", libver=("v110", "v110"), userblock_size=_SEAL_SIZE) as file:
        file.attrs.update(format=np.bytes_("exactfried"), format_version=1, k=k)
        if tally != "spread":
            file.attrs.update(format_version=2, statistic=np.bytes_(tally))
        for law, critical in entries:
            rows.append(_with_errors(critical, tally))
            if law is not None:
                _write_law(file.create_group(f"b{law.design.b}"), law, tally)
        table = np.concatenate(rows)
        if table["error"].any() or any("error" in file[name].attrs for name in file):
            file.attrs["format_version"] = 3
        else:
            table = np.array([row[:-1] for row in table.tolist()], row_type(tally, with_error=False))
        _write_array(file, "critical", table)
    write_whole(path, sealed(image.getvalue()))


def _with_errors(rows: Array, tally: Tally) -> Array:
    """Rows from before version 3 have no column for the error, which is 0."""
    if "error" in (rows.dtype.names or ()):
        return rows
    wider = np.zeros(len(rows), row_type(tally))
    wider[list(rows.dtype.names or ())] = rows
    return wider


def sealed(image: bytes) -> bytes:
    return _seal(image) + image[_SEAL_SIZE:]


def _seal(image: bytes) -> bytes:
    digest = hashlib.sha256(memoryview(image)[_SEAL_SIZE:]).hexdigest()
    return f"exactfried sha256 {digest}\n".encode().ljust(_SEAL_SIZE, b"\0")


def _write_law(group: Any, law: Law, tally: Tally) -> None:
    group.attrs["arithmetic"] = np.bytes_(law.arithmetic)
    if law.is_trimmed:
        group.attrs["log_dropped"], group.file.attrs["format_version"] = law.log_dropped, 2
    if tally == "spread":
        _write_array(group, "sum_of_squares", law.design.sum_of_squares(law.multiples))
    else:
        _write_array(group, "range", law.multiples)
    if isinstance(law, FourierLaw):
        # Whole numbers with few digits compress well.
        quantum = _common_quantum(law.tails)
        group.attrs.update(error=law.error, quantum=quantum)
        _write_array(group, "weight", np.rint(-np.diff(law.tails, append=0) / quantum).astype(np.int64))
    elif isinstance(law, IntegerLaw):
        width = (max(law.counts).bit_length() + 7) // 8
        digits = b"".join(count.to_bytes(width, "big") for count in law.counts)
        _write_array(group, "counts", np.frombuffer(digits, np.uint8).reshape(-1, width))
        _write_array(group, "tail", law.tails)
    else:
        _write_array(group, "log_probability", law.log_probabilities)
        _write_array(group, "log_tail", law.log_tails)


def _common_quantum(tails: Array) -> float:
    """The largest power of 2 that divides all tails. `FourierLaw.of` makes it large."""
    units = np.bitwise_or.reduce(np.rint(tails * 2.0**62).astype(np.int64))
    return float(units & -units) / 2.0**62


def _write_array(group: Any, name: str, data: Array) -> None:
    # Below 2 kB, a chunk's bookkeeping outweighs what compression saves.
    packing = {"compression": "gzip", "shuffle": True, "chunks": (min(len(data), 2**16), *data.shape[1:])}
    group.create_dataset(name, data=data, track_times=False, **(packing if data.nbytes > 2000 else {}))


_living: "WeakSet[TableFile]" = WeakSet()


@atexit.register
def _close_living_files() -> None:
    """HDF5 would close them once Python has ended, and crash by calling into their BytesIO."""
    for table in list(_living):
        table._file.close()


class _Header(NamedTuple):
    """What a file says of a law, short of its values."""

    has_counts: bool = False
    log_dropped: float = -math.inf
    error: float = 0.0


class TableFile:
    """A table file whose seal holds. It is read into memory once, so what is checked is what is used."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._last: Law | None = None
        self._headers: dict[int, _Header] = {}
        try:
            image = path.read_bytes()
        except OSError as error:
            raise TableError(f"{path} cannot be read: {error.strerror}.") from error
        whole = image[:_SEAL_SIZE] == _seal(image)
        try:
            self._file = h5py.File(io.BytesIO(image), "r")
            _living.add(self)
            version = int(self._file.attrs["format_version"])
        except Exception as error:  # HDF5 reports damage in many ways.
            raise TableError(f"{path} is damaged, or is not an exactfried table.") from error
        if version > FORMAT_VERSION:
            raise TableError(
                f"{path} has format_version {version}, and this exactfried reads up to {FORMAT_VERSION}. "
                "Upgrade exactfried to use it."
            )
        if not whole:
            raise TableError(f"{path} is damaged: its SHA-256 does not match its contents.")
        self.k = int(self._file.attrs["k"])
        self.tally: Tally = self._file.attrs.get("statistic", b"spread").decode()

    @cached_property
    def law_blocks(self) -> list[int]:
        """The numbers of blocks that have a law here."""
        return sorted(int(name[1:]) for name in self._file if name != "critical")

    @cached_property
    def rows(self) -> Array:
        return _with_errors(np.asarray(self._file["critical"]), self.tally)

    def has_counts(self, b: int) -> bool:
        return b in self.law_blocks and self._header(b).has_counts

    def log_dropped(self, b: int) -> float:
        return self._header(b).log_dropped

    def error(self, b: int) -> float:
        return self._header(b).error

    def kind(self, b: int) -> Kind:
        """How the law for this number of blocks is stored."""
        if self.error(b):
            return "fourier" if self.tally == "spread" else "fourier_range"
        return "counts" if self.has_counts(b) else "float" if self.log_dropped(b) == -math.inf else "trimmed"

    def _header(self, b: int) -> _Header:
        """The header of the law for `b` blocks. It is kept, since HDF5 is slow to read it."""
        if b not in self._headers:
            group = self._file[f"b{b}"]
            attributes = group.attrs
            if "error" in attributes:
                self._headers[b] = _Header(error=float(attributes["error"]))
            elif "counts" in group:
                self._headers[b] = _Header(has_counts=True)
            else:
                self._headers[b] = _Header(log_dropped=float(attributes.get("log_dropped", -math.inf)))
        return self._headers[b]

    def stored_tails(self, b: int) -> Array:
        return np.asarray(self._file[f"b{b}/tail"])

    def law(self, b: int) -> Law:
        """The law for `b` blocks. The last one read is kept, since a look-up asks for it several times."""
        if self._last is None or self._last.design.b != b:
            self._last = self._read_law(b)
        return self._last

    def _read_law(self, b: int) -> Law:
        design, group = Design(self.k, b), self._file[f"b{b}"]
        if self.tally != "spread":
            return _fourier_law(group, design, Fraction(1), group["range"][()])
        spreads = design.spread_of(np.asarray(group["sum_of_squares"]))
        if "weight" in group:
            return _fourier_law(group, design, design.unit, spreads)
        if "counts" in group:
            digits, width = group["counts"][()].tobytes(), group["counts"].shape[1]
            counts = [int.from_bytes(digits[at : at + width], "big") for at in range(0, len(digits), width)]
            return IntegerLaw(design, design.unit, spreads, counts)
        logs = group["log_probability"][()], group["log_tail"][()]
        log_dropped = self.log_dropped(b)
        complete = log_dropped == -math.inf and int(spreads[-1]) * design.unit == design.maximum
        return FloatLaw(design, design.unit, spreads, *logs, complete, log_dropped)

    @cached_property
    def _row_numbers(self) -> dict[tuple[int, float], int]:
        keys = zip(self.rows["b"].tolist(), self.rows["alpha"].tolist(), strict=True)
        return {key: number for number, key in enumerate(keys)}

    def critical(self, b: int, level: Fraction, rule: Rule) -> CriticalValue | None:
        """The stored critical value, if this level is stored."""
        number = self._row_numbers.get((b, float(level)))
        if number is None or Fraction(str(float(level))) != level:
            return None
        row, prefix = self.rows[number], PREFIXES[rule]
        value, arithmetic = row[prefix + "value"], row["arithmetic"].decode()
        design = Design(self.k, b)
        unit = design.unit if self.tally == "spread" else Fraction(1)
        if math.isnan(value):
            return CriticalValue.of(design, level, unit, None, None, arithmetic)
        if self.tally == "spread":
            value = design.spread_of(int(row[prefix + "sum_of_squares"]))
        size, error = float(row[prefix + "size"]), float(row["error"])
        return CriticalValue.of(design, level, unit, int(value), size, arithmetic, error)


def _fourier_law(group: Any, design: Design, unit: Fraction, multiples: Array) -> FourierLaw:
    tails = np.cumsum(group["weight"][()][::-1])[::-1] * float(group.attrs["quantum"])
    return FourierLaw(design, unit, multiples, tails, float(group.attrs["error"]))
