"""Writers of a known motion in the dialects of text and spreadsheets that instruments produce."""

from datetime import datetime, timedelta

import numpy as np
import xlwt
from openpyxl import Workbook
from scipy.signal import lfilter

BEGIN = datetime.fromisoformat("2025-03-21 10:00:00")


def motion(count, rate_hz, seed=0, modes_hz=(7.0, 17.5)):
    """Lightly damped modes under random forcing, with sensor noise, of about ±1."""
    rng = np.random.default_rng(seed)
    total = 0.05 * rng.standard_normal(count)
    for mode_hz in modes_hz:
        pole = np.exp(2 * np.pi * mode_hz / rate_hz * (1j - 0.01))
        mode = lfilter([1], [1, -2 * pole.real, abs(pole) ** 2], rng.standard_normal(count))
        total += 0.3 * mode / mode.std()
    return total.round(4)


def wrapped(values, per_line, write):
    fields = list(map(write, values))
    return ["".join(fields[i : i + per_line]) for i in range(0, len(fields), per_line)]


def stamps(count, rate_hz):
    return [BEGIN + timedelta(seconds=index / rate_hz) for index in range(count)]


def peer(z, rate_hz, per_line=5):
    step = f"{1 / rate_hz:.4f}".lstrip("0")
    return [
        "PEER NGA STRONG MOTION DATABASE RECORD",
        "Somewhere-02, 5/19/1940, Array #9, 180",
        "ACCELERATION TIME SERIES IN UNITS OF G",
        f"NPTS= {len(z):6d}, DT=  {step} SEC",
        *wrapped(z, per_line, "{:15.7E}".format),
    ]


def old_peer(z, rate_hz, per_line=5):
    return [
        "PACIFIC ENGINEERING AND ANALYSIS STRONG-MOTION DATA",
        " SOMEWHERE 10/15/79 2316, ARRAY #5, 230",
        " ACCELERATION TIME HISTORY IN UNITS OF G. FILTER POINTS: HP=0.1 Hz LP=40.0 Hz",
        f" {len(z)}    {1 / rate_hz:.5f}   NPTS, DT",
        *wrapped(z, per_line, lambda value: f"{value:11.4E}".replace("E", "D")),
    ]


def touching(z, rate_hz, per_line=8):
    """As a corrected record of a strong-motion network, with its velocity below it."""
    spacing = f"data equally spaced at {1 / rate_hz:.4f} sec, in"
    return [
        "Corrected accelerogram, channel 1",
        f" {len(z)} points of accel {spacing} g. ({per_line}f7.4)",
        *wrapped(z, per_line, "{:7.4f}".format),
        f" {len(z)} points of veloc {spacing} cm/sec. ({per_line}f7.4)",
        *wrapped(z[::-1] / 9, per_line, "{:7.4f}".format),
    ]


def counts_with_memo(z, rate_hz, per_line=8):
    return [
        f"Sampling Freq(Hz) {rate_hz}Hz",
        f"Duration Time(s)  {len(z) / rate_hz:g}",
        "Scale Factor      980.665(gal)/10000",
        "Memo. " + "word " * (per_line - 1),
        *wrapped(z, per_line, lambda value: f"{round(1e4 * value):8d} "),
    ]


def bare_wrapped(z, rate_hz, per_line=6):
    return [f"dt = {1 / rate_hz} s, units: g", *wrapped(z, per_line, "{:.4f} ".format)]


def saf(z, rate_hz):
    return [
        "SESAME ASCII data format (saf) v. 1    (this line must not be modified)",
        f"SAMP_FREQ = {rate_hz}",
        f"NDAT = {len(z):010d}",
        "START_TIME = 2025 3 21 10 0 0.000",
        "UNITS = g",
        *(f"CH{number}_ID = {name}" for number, name in enumerate("VNE")),
        "STA_Z = 0",
        "####--------",
        *(f"{a:.4f} {b / 2:.4f} {-a / 3:.4f}" for a, b in zip(z, z[::-1], strict=True)),
    ]


def toa5(z, rate_hz):
    rows = enumerate(zip(stamps(len(z), rate_hz), z, strict=True))
    return [
        '"TOA5","Nave","CR6","1","CR6.Std.10","CPU:rod.CR6","1","Fast"',
        '"TIMESTAMP","RECORD","BattV","SG1","Rod"',
        '"TS","RN","Volts","microstrain","g"',
        '"","","Min","Smp","Smp"',
        *(f'"{at}",{i},12.{i % 7},{i % 11}.5,{a:.4f}' for i, (at, a) in rows),
    ]


def imu(z, rate_hz):
    return [
        f"# baud rate: 115200, acc_fs = 4 g, gyro_rate = 25 Hz, data_rate = {rate_hz} Hz, unit: g",
        "packet,g_x,Mag X (mG),bat,a_z",
        *(f"{i % 256},{i % 13}.1,{i % 5},3.{i % 3},{a:.4f}" for i, a in enumerate(z)),
    ]


def grouped_header(z, rate_hz):
    return [
        ";Gyroscope (deg/s);;Accelerometer (g);",
        "Time (s);Z;Y;Z;Y",
        *(
            f"{i / rate_hz};{i % 9};{i % 4};{a:.4f};{a / 2:.4f}".replace(".", ",")
            for i, a in enumerate(z)
        ),
    ]


def serial_monitor(z, rate_hz):
    rows = zip(stamps(len(z), rate_hz), z, strict=True)
    return [
        "09:59:59.000 -> Data Rate:  3200 Hz",
        "09:59:59.000 -> ",
        *(f"{at:%H:%M:%S.%f}"[:-3] + f" -> {a:.4f}, {a / 2:.4f}, g" for at, a in rows),
    ]


def serial_named(z, rate_hz):
    lines = ["[09:59:59.000] Range: 8 g"]
    for at, a in zip(stamps(len(z), rate_hz), z, strict=True):
        lines.append(f"[{at:%H:%M:%S.%f}] Rotation X: 0.{at.second}, Y: {a:.2f} rad/s")
        lines.append(f"[{at:%H:%M:%S.%f}] Acceleration X: {a:.4f}, Y: {a / 2:.4f} g")
    return lines


def serial_plotter(z, rate_hz):
    rows = (f"Temp:21.5 GyroZ:{a / 3:.2f}\tAccZ_g:{a:.4f}" for a in z)
    return [f"Sample rate: {rate_hz} Hz", *rows]


def stamped_on_arrival(z, rate_hz):
    times_s = (i // 50 * 50 / rate_hz + i % 50 * 0.0005 for i in range(len(z)))
    return ["time (s),acc (g)", *(f"{t:.4f},{a:.4f}" for t, a in zip(times_s, z, strict=True))]


def side_cells(z, rate_hz):
    side = [["Mean", 0.01], ["Peak", 1.2]] + [["", ""]] * len(z)
    rows = ([i / rate_hz, float(a), "", *side[i]] for i, a in enumerate(z))
    return [["Time (s)", "Acc (g)", "", "Sample rate", rate_hz], *rows]


def side_column(z, rate_hz):
    return [["Time (s)", "Acc (g)"], *([i / rate_hz, a, 2 * a] for i, a in enumerate(z.tolist()))]


def write_xlsx(path, rows):
    book = Workbook()
    for row in rows:
        book.active.append([None if cell == "" else cell for cell in row])
    book.save(path)


def write_xls(path, rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Raw Data")
    dated = xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            if cell != "":
                sheet.write(number, column, cell, *[dated] * isinstance(cell, datetime))
    book.save(str(path))


WRAPPED = (peer, old_peer, touching, counts_with_memo, bare_wrapped)
TABLES = (saf, toa5, imu, grouped_header, stamped_on_arrival)
TABLES += (serial_monitor, serial_named, serial_plotter)
SHEETS = (side_cells, side_column)
