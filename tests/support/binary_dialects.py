"""Writes a known signal in a drawn binary format and dialect, for the readers' invariant.

Each writer takes a generator, a path, samples in m/s² and a rate, and returns the `unit` that a
user would have to give, if any.
"""

import struct
import zipfile

import h5py
import numpy as np
from nptdms import ChannelObject, TdmsWriter
from pymseed import DataEncoding, MS3Record
from scipy.io import savemat

from tests.support.recording_files import GRAVITY_MS2, wrapped, write_sac

UNITS_MS2 = {"g": GRAVITY_MS2, "mg": GRAVITY_MS2 / 1000, "m/s^2": 1.0, "cm/s2": 0.01}


def pick(draw, *options):
    return options[draw.integers(len(options))]


def in_a_unit(draw, samples):
    unit = pick(draw, *UNITS_MS2)
    return samples / UNITS_MS2[unit], unit


def npy(draw, path, samples, rate_hz):
    times_s = np.arange(len(samples)) / rate_hz
    table = np.column_stack(pick(draw, [times_s, samples], [samples, times_s]))
    names = ["t", *(f"acc{n}" for n in range(samples.shape[1]))]
    rows = np.rec.fromarrays([times_s, *samples.T], names=names)
    with path.open("wb") as file:
        np.save(file, pick(draw, table, table.T, table.T.copy(), table.astype(">f8"), rows))


def wav(draw, path, samples, rate_hz):
    order, kind = pick(draw, ("<", b"RIFF"), (">", b"RIFX"), ("<", b"RF64"))
    code, number, scale = pick(draw, (1, "i4", 2**31), (3, "f4", 1), (3, "f8", 1))
    body = (samples * scale).astype(order + number).tobytes()
    width, frame = samples.shape[1], len(body) // len(samples)
    layout = (code, width, round(rate_hz), round(rate_hz) * frame, frame, 8 * frame // width)
    length = pick(draw, len(body), len(body), 0, 2**32 - 1)
    chunks = [(b"fmt ", struct.pack(f"{order}HHIIHH", *layout)), (b"bext", b"odd")]
    if kind == b"RF64":
        chunks.insert(0, (b"ds64", struct.pack("<QQQI", length, length, len(samples), 0)))
    head = b"".join(
        struct.pack(f"{order}4sI", name, len(part)) + part + bytes(len(part) % 2)
        for name, part in chunks
    )
    tail = struct.pack(f"{order}4sI4s", b"LIST", 4, b"INFO") if length == len(body) else b""
    head += struct.pack(f"{order}4sI", b"data", 2**32 - 1 if kind == b"RF64" else length)
    size = 4 + len(head + body + tail) if tail else length
    path.write_bytes(struct.pack(f"{order}4sI4s", kind, size, b"WAVE") + head + body + tail)
    return "m/s2"


def _workspace(draw, samples, rate_hz):
    """A record, its rate or times, and things that are not data."""
    values, unit = in_a_unit(draw, samples)
    count = len(samples)
    name = pick(draw, "acc", "data", "Time_chan_2", "signal", "x")
    found = {name: pick(draw, values, values.T)}
    times_s = np.arange(count) / rate_hz
    settings = pick(draw, {"Fs": rate_hz}, {"dt": 1 / rate_hz}, {"sampling_rate": rate_hz}, {})
    if not settings or draw.random() < 0.3:
        found |= pick(draw, {"t": times_s}, {"Time_domain": times_s}, {"time_ms": 1000 * times_s})
    if draw.random() < 0.2:
        settings["rate"] = 25.0  # of a shaft
    if draw.random() < 0.4:
        lines = pick(draw, count // 2 + 1, count)
        found[pick(draw, "f", "Freq_domain")] = np.arange(lines) * rate_hz / count
        found[pick(draw, "PSD_chan_2", "P1", "acc_fft")] = draw.random(lines)
    if draw.random() < 0.4:
        found["temperature"] = 20 + draw.random(pick(draw, count, count // 10))
    return found, settings | {"units": unit}, name


def mat(draw, path, samples, rate_hz):
    found, settings, _ = _workspace(draw, samples, rate_hz)
    variables = pick(draw, found | settings, {"run": settings | found}, {"setup": settings} | found)
    savemat(path, variables, appendmat=False, do_compression=pick(draw, True, False))


def hdf5(draw, path, samples, rate_hz):
    found, settings, name = _workspace(draw, samples, rate_hz)
    with h5py.File(path, "w", userblock_size=pick(draw, 0, 512)) as file:
        group = pick(draw, file, file.create_group("run 1"))
        for key, values in found.items():
            group.create_dataset(key, data=values, compression=pick(draw, None, "gzip"))
        setup = file.create_group("setup")
        pick(draw, file.attrs, group.attrs, group[name].attrs, setup.attrs, setup).update(settings)


def hdf5_table(draw, path, samples, rate_hz):
    values, unit = in_a_unit(draw, samples)
    tick, per_s = pick(draw, ("s", 1), ("ms", 1000))
    columns = [np.arange(len(values)) * per_s / rate_hz, *values.T, draw.normal(size=len(values))]
    names = ["time", *"xyz"[: values.shape[1]], "gyro"]
    units = [tick, *[unit] * values.shape[1], "rad/s"]
    labelled = [f"{name} [{unit}]" for name, unit in zip(names, units, strict=True)]
    titles, attributes = pick(draw, (names, {"units": units}), (labelled, {}))
    with h5py.File(path, "w") as file:
        if draw.random() < 0.5:
            file["log"] = np.rec.fromarrays(columns, names=titles)
        else:
            file["log"], attributes["columns"] = np.column_stack(columns), titles
        file["log"].attrs.update(attributes)


def tdms(draw, path, samples, rate_hz):
    values, unit = in_a_unit(draw, samples)
    stated = pick(draw, {"wf_increment": 1 / rate_hz}, {"Sample Rate": rate_hz})
    in_turn = draw.random() < 0.3
    with path.open("wb") as file, TdmsWriter(file) as writer:
        for part in np.array_split(values, draw.integers(1, 5)):
            objects = [
                ChannelObject("g", f"ai{n}", each.copy(), stated | {"unit_string": unit})
                for n, each in enumerate(part.T)
            ]
            for segment in [[each] for each in objects] if in_turn else [objects]:
                last = file.tell()
                writer.write_segment(segment)
        if draw.random() < 0.3:
            file.seek(last + 12)
            file.write(b"\xff" * 8)  # never closed


def uff(draw, path, samples, rate_hz):
    values, unit = in_a_unit(draw, samples)
    even, double, order = pick(draw, 1, 0), pick(draw, True, False), pick(draw, "", "", "<", ">")
    form = pick(draw, ("13.5e", 6), ("12.5E", 6), ("20.12E", 4), ("16.8e", 5))
    end = pick(draw, "\n", "\r\n")
    content = f"    -1{end}   151{end}model{end}    -1{end}".encode()
    for node, each in enumerate(values.T, start=1):
        body = each if even else np.column_stack([np.arange(len(each)) / rate_hz, each]).ravel()
        if order:
            raw = body.astype(f"{order}f{8 if double else 4}").tobytes()
            kind = f"b{' <>'.index(order):6}{2:6}{11:12}{len(raw):12}{0:6}{0:6}{0:12}{0:12}"
        else:
            raw, kind = end.join([*wrapped(body, *form), ""]).encode(), ""
        axes = [(17, "s"), (12, unit), (0, "NONE"), (0, "NONE")]
        header = [
            "    -1".ljust(pick(draw, 0, 80)),
            f"    58{kind}",
            *["NONE"] * 5,
            f"{1:5}{0:10}{0:5}{0:10} {'NONE':10}{node:10}{-1:4} {'NONE':10}{0:10}{0:4}",
            f"{2 + 2 * double:10}{len(each):10}{even:10}{0:13.5e}{even / rate_hz:13.5e}{0:13.5e}",
            *(f"{code:10}{0:5}{0:5}{0:5} {'NONE':20} {label:20}" for code, label in axes),
        ]
        content += end.join([*header, ""]).encode() + raw + f"    -1{end}".encode()
    path.write_bytes(content)


def miniseed_records(code, counts, stated_hz, start_s, version=2):
    record = MS3Record(reclen=4096 if version == 3 else 512, encoding=DataEncoding.INT32)
    record.sourceid, record.formatversion = f"FDSN:XX_ROD__H_N_{code}", version
    record.samprate, record.starttime_seconds = stated_hz, 1740823200 + start_s
    return b"".join(record.generate(counts.astype(np.int32), "i"))


def miniseed(draw, path, samples, rate_hz):
    """Its header may state a rate that is a little off."""
    stated_hz = round(rate_hz * pick(draw, 1, 1, 0.996, 1.004, 0.98), 2)
    version, size = pick(draw, 2, 3), pick(draw, 40, 64, 100)
    records = [
        (code, start, np.round(1e7 * values[start : start + size]))
        for code, values in zip("ENZ", samples.T, strict=False)
        for start in range(0, len(values), size)
    ]
    records.sort(key=pick(draw, lambda record: record[0], lambda record: record[1]))
    path.write_bytes(
        b"".join(
            miniseed_records(code, counts, stated_hz, start / rate_hz, version)
            for code, start, counts in records
        )
    )
    return "1e7 counts/m/s2"


def sac(draw, path, samples, rate_hz):
    times_s = pick(draw, None, None, np.arange(len(samples)) / rate_hz)
    order = pick(draw, "<", ">", "text")
    write_sac(path, samples[:, 0], rate_hz, order, version=pick(draw, 6, 7), times_s=times_s)


def zipped(draw, path, samples, rate_hz):
    unit = pick(draw, npy, mat, tdms, uff)(draw, path, samples, rate_hz)
    content = path.read_bytes()
    with zipfile.ZipFile(path, "w", pick(draw, zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)) as file:
        file.writestr(pick(draw, "meta/time.csv", "notes.txt"), "event,time\n1,0.5\n2,30.5\n")
        file.writestr(pick(draw, "Raw Data", "day 1/rod.dat"), content)
    return unit


DIALECTS = (npy, wav, mat, hdf5, hdf5_table, tdms, uff, miniseed, sac, zipped)
