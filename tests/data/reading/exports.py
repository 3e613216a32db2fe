"""Simulated files in the layouts of plate readers and statistical offices.

Each writer of `PLATES` gives rows of cells that hold `OD` for `WELLS` at `HOURS` as their first channel.
"""

import csv
import datetime as dt
import io
import re

import numpy as np
import openpyxl

WELLS = [f"{letter}{number}" for letter in "ABCD" for number in range(1, 7)]
SECONDS = [0, 1200, 2400, 3600, 4800, 6000]
HOURS = np.array(SECONDS) / 3600
OD = np.round(0.051 * np.exp(np.outer(HOURS, np.linspace(0.2, 1.5, 24))) + np.linspace(0, 0.023, 24), 4)
GFP = np.round(3000 * OD)
CYCLES = list(range(1, 7))
NUMBERS = list(range(1, 7))
TEMPERATURES = [36.8, 37.1, 37.0, 37.2, 37.1, 37.0]
CHANNELS = {"OD600": OD, "GFP": GFP}


def clock(seconds):
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def short_clock(seconds):
    return clock(seconds) if seconds >= 3600 else f"{seconds // 60}:{seconds % 60:02}"


def spelt(seconds):
    return f"{seconds // 3600} h " + (f"{seconds // 60 % 60} min" if seconds % 3600 else "")


def lettered(values, corner="", end=()):
    rows = np.reshape(values, (4, 6)).tolist()
    return [[corner, *NUMBERS], *([letter, *row, *end] for letter, row in zip("ABCD", rows, strict=True))]


def readings(values):
    return zip(CYCLES, SECONDS, TEMPERATURES, values.tolist(), strict=True)


def by_well(values):
    return zip(WELLS, values.T.tolist(), strict=True)


GEN5 = [
    *(["Software Version", "3.11.19"], [], ["Plate Number", "Plate 1"], ["Date", "3/14/2024"], ["Time", "9:05:11 AM"]),
    *(["Reader Type:", "Simulated"], [], ["Procedure Details"], ["Start Kinetic", "Runtime 2:20:00, 8 Reads"], []),
    *(["Layout"], *lettered([f"SPL{i}" for i in range(24)], end=["Well ID"]), []),
]
GEN5_RESULTS = [["Results"], *lettered(OD[-1], end=["Max V [600]"])]
TECAN = [
    *(["Application: simulated", "", "", "", "V1.0"], ["Device: reader"], [], ["Date:", "14.03.2024"]),
    *(["Time:", "09:05:11"], [], ["Mode", "", "", "", "Absorbance"], ["Wavelength", "", "", "", 600, "nm"]),
    *(["Kinetic Cycles", "", "", "", 6], ["Start Time:", "14.03.2024 09:05:11"], []),
]
TECAN_END = [[], ["End Time:", "14.03.2024 11:00:00"]]
BMG = [["User: USER", "Test run no.: 12"], ["Test name: growth", "Date: 14/03/2024"], ["Absorbance"], []]
SOFTMAX = [["##BLOCKS= 2"], ["Note:"], ['"Read at 37 C, with a lid'], ["~End"]]


def gen5():
    rows = list(GEN5)
    for title, values in {"600": OD, "GFP:485,528": GFP}.items():
        rows += [[title], [], ["Time", f"T° {title}", *WELLS]]
        rows += [[clock(time), heat, *row] for _, time, heat, row in readings(values)]
        rows += [["0:00:00"], ["0:00:00"], []]
    return rows + GEN5_RESULTS


def gen5_in_parts():
    rows = list(GEN5)
    for title, values in CHANNELS.items():
        for part in (slice(12), slice(12, 24)):
            rows += [[title], [], ["", "Time", f"T° {title}", *WELLS[part]]]
            rows += [["", clock(time), heat, *row[part]] for _, time, heat, row in readings(values)] + [[]]
    return rows + [["", *row] for row in GEN5_RESULTS]


def gen5_across():
    rows = list(GEN5)
    for title, values in CHANNELS.items():
        rows += [[title], [], ["", "Time", *map(clock, SECONDS)], ["", f"T° {title}", *TEMPERATURES]]
        rows += [["", well, *row] for well, row in by_well(values)] + [[]]
    return rows + GEN5_RESULTS


def gen5_grids():
    rows = list(GEN5)
    for title, values in CHANNELS.items():
        rows += [[title]]
        for cycle, time, _, row in readings(values):
            rows += [[f"Kinetic read {cycle} ({clock(time)})"], *lettered(row, end=[f"{title} Read#{cycle}"]), []]
    return rows + GEN5_RESULTS


def tecan_across():
    rows = list(TECAN)
    for title, values in CHANNELS.items():
        rows += [[title], ["Cycle Nr.", *CYCLES], ["Time [s]", *SECONDS], ["Temp. [°C]", *TEMPERATURES]]
        rows += [["CO2 %", *[5.0] * 6], *([well, *row] for well, row in by_well(values)), []]
    return rows + TECAN_END


def tecan_down():
    rows = list(TECAN)
    for title, values in CHANNELS.items():
        rows += [[title], ["Cycle Nr.", "Time [s]", "Temp. [°C]", *WELLS]]
        rows += [[cycle, time, heat, *row] for cycle, time, heat, row in readings(values)] + [[]]
    return rows + TECAN_END


def tecan_spots():
    rows = list(TECAN)
    for title, values in CHANNELS.items():
        rows += [[title]]
        for well, row in by_well(values):
            rows += [["Cycles / Well"], [well, *CYCLES], ["Time [s]", *SECONDS], ["Temp. [°C]", *TEMPERATURES]]
            rows += [["Mean", *row], ["StDev", *[0.001] * 6], ["0;1", *np.add(row, 1)], ["1;1", *np.add(row, 2)], []]
    return rows + TECAN_END


def tecan_grids():
    rows = list(TECAN)
    for cycle, time, heat, row in readings(OD):
        rows += [["Cycle Nr.", cycle], ["Time [s]", time], ["Temp. [°C]", heat], *lettered(row, "<>"), []]
    return rows + TECAN_END


MAGELLAN_END = [["Date of measurement: 2024-03-14/Time of measurement: 09:05:11"], ["Measurement wavelength: 600 nm"]]


def magellan_across():
    rows = [["Well positions", "Layout", "Raw data"], ["", "", *(f"{time}s" for time in SECONDS)]]
    rows += [["", "", *(f"{heat} °C" for heat in TEMPERATURES)]]
    return rows + [[well, f"SM1_{i}", *row] for i, (well, row) in enumerate(by_well(OD))] + MAGELLAN_END


def magellan_down():
    return [["", "", *WELLS], *([f"{time}s", f"{heat} °C", *row] for _, time, heat, row in readings(OD)), *MAGELLAN_END]


def magellan_unnamed_down():
    return magellan_down()[1:]


def magellan_unnamed_across():
    return [row[2:] for row in magellan_across()[1:-2]] + MAGELLAN_END


def softmax_columns():
    rows = [*SOFTMAX, ["Plate:", "Growth", 1.3, "TimeFormat", "Kinetic", "Absorbance", "Raw", "FALSE", 6, 6000, 1200]]
    rows += [["Time(hh:mm:ss)", "Temperature(¡C)", *WELLS, ""]]
    for values in CHANNELS.values():
        rows += [[short_clock(time), heat, *row, ""] for _, time, heat, row in readings(values)] + [[]]
    return [*rows, ["", "", *WELLS], ["", "", *OD[-1]], ["~End"], ["Original Filename: growth"]]


def softmax_grids():
    rows = [*SOFTMAX, ["Plate:", "Growth", 1.3, "PlateFormat", "Kinetic", "Absorbance", "Raw", "FALSE", 6, 6000, 1200]]
    rows += [["", "Temperature(¡C)", *NUMBERS, "", *NUMBERS]]
    for i, (_, time, heat, _) in enumerate(readings(OD)):
        for row in range(4):
            margin = ["", ""] if row else [short_clock(time), heat]
            rows += [[*margin, *OD[i].reshape(4, 6)[row], "", *GFP[i].reshape(4, 6)[row]]]
        rows += [["", ""]]
    return [*rows, ["", "", *NUMBERS], *(["", "", *row] for row in OD[-1].reshape(4, 6)), ["~End"]]


def bmg_across():
    rows = [*BMG, ["Well Row", "Well Col", "Content", *["Raw Data (600)"] * 6, *["Raw Data (GFP)"] * 6]]
    rows += [["", "", "Time", *map(spelt, SECONDS * 2)]]
    return rows + [[well[0], well[1], f"Sample X{i}", *OD[:, i], *GFP[:, i]] for i, well in enumerate(WELLS)]


def bmg_times_in_header():
    heads = [f"Raw Data (600)\n{cycle} - {spelt(time)}" for cycle, time in zip(CYCLES, SECONDS, strict=True)]
    rows = [*BMG, ["Well", "Content", *heads], ["", "", *np.round(HOURS, 4)]]
    return rows + [[f"{well[0]}0{well[1]}", f"Sample X{i}", *row] for i, (well, row) in enumerate(by_well(OD))]


def bmg_down():
    rows = [*BMG, ["Well", "", *WELLS], ["Content", "Time [min]", *(f"Sample X{i}" for i in range(24))]]
    for title, values in CHANNELS.items():
        rows += [[f"Raw Data ({title})", time // 60, *row] for _, time, _, row in readings(values)]
    return rows


def bmg_grids():
    rows = list(BMG)
    for i, (cycle, time, _, _) in enumerate(readings(OD)):
        rows += [[f"Cycle {cycle} ({spelt(time)})"], []]
        for title, values in CHANNELS.items():
            rows += [["", f"Raw Data ({title})"], *lettered(values[i]), []]
    return rows


def victor_list():
    rows = [["Plate", "Repeat", "Well", "Type", "Time", "Absorbance @ 600 (A)", "Time", "GFP (Counts)"]]
    for i, time in enumerate(SECONDS):
        for j, well in enumerate(WELLS):
            rows += [
                [1, i + 1, f"{well[0]}0{well[1]}", "M", clock(time + j), OD[i, j], clock(time + 60 + j), GFP[i, j]]
            ]
    rows += [[], ["Plate", "Repeat", "End time", "Start temp."], [1, 1, "12:39:17 PM", 29.9], []]
    return rows + OD[0].reshape(4, 6).tolist()


def victor_nivo():
    rows = [["WELL RESULTS"], ["PROTOCOL NAME", "growth"], [], ["1 OPERATION", "ABS - Kinetics"], []]
    rows += [["", "Cycle", *CYCLES], ["", "Plate", *[0] * 6], ["", "Barcode", *[0] * 6], ["Well", "Time(s)", *SECONDS]]
    rows += [[well, "", *row] for well, row in by_well(OD)]
    return [*rows, [], ["PARAMETERS"], ["KINETIC CYCLES", 6], [], *lettered(["X"] * 24)]


def bioscreen():
    rows = [["Label", *[""] * 25], ["Info", *[""] * 25], ["Time", "Blank", *range(101, 125)]]
    return rows + [[f"0{clock(time)}", 0.0, *row] for _, time, _, row in readings(OD)]


def skanit_down():
    rows = [["Measurement results"], ["growth.skax"], [], ["Absorbance 1"], ["Wavelength: 600 nm"], [], ["Plate 1"], []]
    rows += [["Reading", "avg. time [s]", *(f"Un{i:04} ({well[0]}0{well[1]})" for i, well in enumerate(WELLS))]]
    return rows + [[cycle, time, *row] for cycle, time, _, row in readings(OD)] + [[], ["Autoloading range A1 - Z16"]]


def skanit_list():
    rows = [["Plate", "Well", "Type", "Sample", "Wavelength", "Reading", "Abs", "Meas. Time [s]"]]
    for wavelength, values in ((600, OD), (450, GFP)):
        for j, well in enumerate(WELLS):
            for i, time in enumerate(SECONDS):
                rows += [["Plate 1", well, "Unknown", f"Un {j} 1/1", wavelength, i + 1, values[i, j], time + j / 4]]
    return rows


PLATES = [
    *(gen5, gen5_in_parts, gen5_across, gen5_grids, tecan_across, tecan_down, tecan_spots, tecan_grids),
    *(magellan_across, magellan_down, magellan_unnamed_down, magellan_unnamed_across, softmax_columns, softmax_grids),
    *(bmg_across, bmg_times_in_header, bmg_down, bmg_grids, victor_list, victor_nivo, bioscreen),
    *(skanit_down, skanit_list),
]

#: The writers of `OFFICES` hold these for 2019 to 2022.
OUTPUT = np.array([[1200.5, 310.0, 45.5], [1350.0, np.nan, 47.0], [1410.5, 365.5, 52.5], [1580.0, 402.0, 58.0]])
YEARS = [2019, 2020, 2021, 2022]
PLACES = {"NO": "Norland", "ES": "Estland", "SU": "Sudland"}


def by_place(gap, flag=""):
    for (code, name), column in zip(PLACES.items(), OUTPUT.T.tolist(), strict=True):
        yield code, name, [gap if np.isnan(value) else f"{value}{flag}" if flag else value for value in column]


def eurostat_tsv():
    rows = [["freq,unit,geo\\TIME_PERIOD", *(f"{year} " for year in YEARS[::-1])]]
    return rows + [[f"A,NR,{code}", *values[::-1]] for code, _, values in by_place(": c", " ep")]


def eurostat_csv():
    rows = [["DATAFLOW", "LAST UPDATE", "freq", "unit", "product", "geo", "TIME_PERIOD", "OBS_VALUE", "OBS_FLAG"]]
    for code, _, values in by_place(""):
        for year, value in zip(YEARS, values, strict=True):
            rows += [["ESTAT:SIM(1.0)", "14/03/24 23:00:00", "A", "NR", 8542, code, year, value, "p" * (year > 2019)]]
    return rows


def eurostat_sheet():
    rows = [
        ["Data extracted on 14/03/2024 09:05:11"],
        ["Dataset:", "Output [sim]"],
        ["Last updated:", "01/03/2024"],
        [],
    ]
    rows += [["Time frequency", "", "Annual"], ["Unit of measure", "", "Number"], []]
    rows += [["TIME", *(cell for year in YEARS for cell in (year, ""))], ["GEO (Labels)"]]
    rows += [
        [name, *(cell for value in values for cell in (value, "e" * (code == "NO")))]
        for code, name, values in by_place(":")
    ]
    return [*rows, [], ["Special value"], [":", "not available"], ["Available flags:"], ["e", "estimated"]]


def world_bank():
    rows = [["Data Source", "Simulated", ""], [], ["Last Updated Date", "2024-03-14", ""], []]
    rows += [["Country Name", "Country Code", "Indicator Name", "Indicator Code", *YEARS, ""]]
    return rows + [[name, code, "Output", "NY.OUT", *values, ""] for code, name, values in by_place("")]


DATABANK_END = [[], [], ["Data from database: Simulated"], ["Last Updated: 03/14/2024"]]


def databank():
    rows = [["Series Name", "Series Code", "Country Name", "Country Code", *(f"{year} [YR{year}]" for year in YEARS)]]
    return rows + [["Output", "NY.OUT", name, code, *values] for code, name, values in by_place("..")] + DATABANK_END


def databank_long():
    rows = [["Country Name", "Country Code", "Time", "Time Code", "Output [NY.OUT]"]]
    for code, name, values in by_place(".."):
        rows += [[name, code, year, f"YR{year}", value] for year, value in zip(YEARS, values, strict=True)]
    return rows + DATABANK_END


OFFICES = [eurostat_tsv, eurostat_csv, eurostat_sheet, world_bank, databank, databank_long]


def text(rows, separator="\t", decimal=".", padded=False):
    """Delimited text. A spreadsheet that saves it again pads every row to one width."""
    width = max(map(len, rows)) if padded else 0
    file = io.StringIO()
    for row in rows:
        cells = [str(cell).replace(".", decimal) if isinstance(cell, float) else cell for cell in row]
        csv.writer(file, delimiter=separator).writerow(cells + [""] * (width - len(cells)))
    return file.getvalue()


def workbook(**sheets):
    """An xlsx file, in which h:mm:ss is a time and not text."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([_typed(cell) for cell in row])
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _typed(cell):
    if match := re.fullmatch(r"(\d+):(\d\d):(\d\d)", str(cell)):
        return dt.timedelta(hours=int(match[1]), minutes=int(match[2]), seconds=int(match[3]))
    return None if cell == "" else cell
