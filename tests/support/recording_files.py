"""Writes one record in every format, each through a library or by its specification."""

import zipfile

import numpy as np

GRAVITY_MS2 = 9.80665


def write_npy(path, samples, rate_hz):
    with path.open("wb") as file:
        np.save(file, np.column_stack([np.arange(len(samples)) / rate_hz, samples]))


def write_text(path, samples, rate_hz):
    header = ",".join(["time (s)", *(f"a{n} (m/s2)" for n in range(samples.shape[1]))])
    table = np.column_stack([np.arange(len(samples)) / rate_hz, samples])
    np.savetxt(path, table, fmt="%.9g", delimiter=",", header=header, comments="")


def write_xlsx(path, samples, rate_hz):
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("Record")
    sheet.append(["Time (s)", *(f"a{n} (m/s²)" for n in range(samples.shape[1]))])
    for index, row in enumerate(samples.tolist()):
        sheet.append([index / rate_hz, *row])
    book.save(path)


def write_mat(path, samples, rate_hz):
    from scipy.io import savemat

    variables = {"acc": samples / GRAVITY_MS2, "Fs": rate_hz, "unit": "g"}
    savemat(path, variables, do_compression=True, appendmat=False)


def write_mat73(path, samples, rate_hz):
    import h5py

    with h5py.File(path, "w", userblock_size=512) as file:
        file["acc"], file["dt"] = samples.T / GRAVITY_MS2, [[1 / rate_hz]]
        file["units"] = np.array([[ord("g")]], np.uint16)
        for name, kind in (("acc", "double"), ("dt", "double"), ("units", "char")):
            file[name].attrs["MATLAB_class"] = np.bytes_(kind)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def write_wav(path, samples, rate_hz):
    """24 bits, through the standard library, which the reader doesn't use."""
    import wave

    counts = np.round(samples * 2**23).astype("<i4", order="C")
    with wave.open(str(path), "wb") as file:
        file.setparams((samples.shape[1], 3, round(rate_hz), 0, "NONE", ""))
        file.writeframes(counts.view(np.uint8).reshape(-1, 4)[:, :3].tobytes())


def write_tdms(path, samples, rate_hz):
    from nptdms import ChannelObject, TdmsWriter

    properties = {
        "wf_increment": 1 / rate_hz,
        "wf_start_time": np.datetime64("2025-03-01T10:00:00"),
        "unit_string": "g",
    }
    with TdmsWriter(str(path)) as writer:
        for part in np.array_split(samples / GRAVITY_MS2, 2):
            writer.write_segment(
                [ChannelObject("rod", f"ai{n}", v.copy(), properties) for n, v in enumerate(part.T)]
            )


def write_uff(path, samples, rate_hz, binary=False):
    with path.open("wb") as file:
        for node, values in enumerate(samples.T, start=1):
            kind = f"b{1:6}{2:6}{11:12}{8 * len(values):12}{0:6}{0:6}{0:12}{0:12}" if binary else ""
            axes = [(17, "s"), (12, "m/s²"), (0, "NONE"), (0, "NONE")]
            header = [
                "    -1",
                f"    58{kind}",
                *["NONE"] * 5,
                f"{1:5}{0:10}{0:5}{0:10} {'NONE':10}{node:10}{3:4} {'NONE':10}{0:10}{0:4}",
                f"{4:10}{len(values):10}{1:10}{0:13.5e}{1 / rate_hz:13.5e}{0:13.5e}",
                *(f"{code:10}{0:5}{0:5}{0:5} {'NONE':20} {unit:20}" for code, unit in axes),
            ]
            file.write("\n".join([*header, ""]).encode("latin-1"))
            if binary:
                file.write(values.astype("<f8").tobytes())
            else:
                for start in range(0, len(values), 4):
                    line = "".join(f"{value:20.12e}" for value in values[start : start + 4])
                    file.write(f"{line}\n".encode())
            file.write(b"    -1\n")


def write_uff_binary(path, samples, rate_hz):
    write_uff(path, samples, rate_hz, binary=True)


def write_lvm(path, samples, rate_hz, starts_s=(0,)):
    width = samples.shape[1]
    lines = ["LabVIEW Measurement\t", "Separator\tTab", "X_Columns\tNo", "***End_of_Header***\t"]
    for start_s, part in zip(starts_s, np.array_split(samples, len(starts_s)), strict=True):
        fields = {
            "Samples": len(part),
            "Date": "2025/03/01",
            "Time": f"10:00:{start_s:06.3f}",
            "Y_Unit_Label": "m/s^2",
            "X0": 0,
            "Delta_X": 1 / rate_hz,
        }
        lines += ["\t", f"Channels\t{width}" + "\t" * width]
        lines += [key + f"\t{value}" * width + "\t" for key, value in fields.items()]
        lines += ["***End_of_Header***"]
        lines += ["\t".join(["X_Value", *(f"a{n}" for n in range(width)), "Comment"])]
        lines += ["".join(f"\t{value:.9f}" for value in row) for row in part.tolist()]
    path.write_text("\n".join([*lines, ""]).replace(".", ","), newline="\r\n")


def write_miniseed(path, samples, rate_hz, starts_s=(0,), codes="H_N_Z H_N_N H_N_E", version=2):
    """In counts of 1e-7 m/s²."""
    from pymseed import MS3TraceList

    traces = MS3TraceList()
    for start_s, part in zip(starts_s, np.array_split(samples, len(starts_s)), strict=True):
        for code, values in zip(codes.split(), part.T, strict=False):
            counts = np.round(values * 1e7).astype(np.int32)
            source = f"FDSN:XX_ROD_00_{code}"
            traces.add_data(source, counts, "i", rate_hz, starttime_seconds=1740823200 + start_s)
    traces.to_file(path, overwrite=True, max_record_length=512, format_version=version)


def write_hdf5(path, samples, rate_hz):
    import h5py

    with h5py.File(path, "w") as file:
        file["rod/acc"] = samples / GRAVITY_MS2
        file["rod/acc"].attrs["units"] = "g"
        file.attrs.update(sample_rate=rate_hz, start_time="2025-03-01T10:00:00Z")


def write_zip(path, samples, rate_hz):
    write_npy(path, samples, rate_hz)
    content = path.read_bytes()
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("record.npy", content)


def write_sac(path, values, rate_hz, order="<", *, quantity=8, kind=1, version=6, times_s=None):
    """One channel, in nm/s² from 10:00 on 1 March 2025. The order "text" is alphanumeric."""
    reals, integers = np.full(70, -12345.0), np.full(40, -12345)
    reals[[0, 5]] = 1 / rate_hz, 1.75
    integers[:7] = 2025, 60, 9, 59, 58, 250, version
    integers[[9, 15, 16, 35]] = len(values), kind, quantity, times_s is None
    text = "ROD".ljust(8) + "-12345".ljust(16) + 17 * "-12345  " + "HNZ".ljust(8) + 3 * "-12345  "
    body = np.append(1e9 * values, [] if times_s is None else 1.75 + times_s)
    if order == "text":
        lines = [*wrapped(reals, "#15.7g", 5), *wrapped(integers, "10d", 5)]
        lines += [text[at : at + 24] for at in range(0, 192, 24)]
        path.write_text("\n".join([*lines, *wrapped(body, "#15.7g", 5), ""]))
        return
    footer = [1 / rate_hz, 1.75, *[-12345] * 20] if version == 7 else []
    with path.open("wb") as file:
        file.write(reals.astype(f"{order}f4").tobytes() + integers.astype(f"{order}i4").tobytes())
        file.write(text.encode() + body.astype(f"{order}f4").tobytes())
        file.write(np.array(footer, f"{order}f8").tobytes())


def wrapped(values, form, per_line):
    return [
        "".join(format(value, form) for value in values[start : start + per_line])
        for start in range(0, len(values), per_line)
    ]


WRITERS = {
    "record.npy": write_npy,
    "record.csv": write_text,
    "record.xlsx": write_xlsx,
    "record.mat": write_mat,
    "record73.mat": write_mat73,
    "record.wav": write_wav,
    "record.tdms": write_tdms,
    "record.uff": write_uff,
    "record58b.uff": write_uff_binary,
    "record.lvm": write_lvm,
    "record.mseed": write_miniseed,
    "record.h5": write_hdf5,
    "record.zip": write_zip,
}
