"""Simulated files as other versions and settings of the makers' programs write them.

Like those of `exports.PLATES`, each writer's first channel holds `OD` for `WELLS` at `HOURS`.
"""

import numpy as np

from . import exports
from .exports import (
    BMG,
    CHANNELS,
    CYCLES,
    GEN5,
    GEN5_RESULTS,
    HOURS,
    MAGELLAN_END,
    OD,
    SECONDS,
    TECAN,
    TECAN_END,
    TEMPERATURES,
    WELLS,
    by_place,
    by_well,
    clock,
    lettered,
    readings,
    spelt,
)

PADDED = [f"{well[0]}0{well[1]}" for well in WELLS]
CONTENTS = [f"Sample X{i}" for i in range(24)]


def plate(row):
    return np.reshape(row, (4, 6)).tolist()


def gen5_without_temperatures():
    return [*GEN5, ["Blank Read 1:600"], [], ["Time", *WELLS], *([clock(t), *row] for _, t, _, row in readings(OD))]


def gen5_numbered_reads():
    rows = [*GEN5, ["OD:600"], [], ["Kinetic read", "T° OD:600", *WELLS]]
    return rows + [[clock(time), heat, *row] for _, time, heat, row in readings(OD)] + [[], *GEN5_RESULTS]


def gen5_well_by_well():
    rows = [*GEN5, ["Lum"], [], ["Time", "T° Lum", *WELLS]]
    return rows + [[f"{time // 60}:00.000", "PER WELL", *row] for _, time, _, row in readings(OD)] + [[], *GEN5_RESULTS]


def gen5_two_plates():
    return [*exports.gen5(), [], *exports.gen5_across()]


def gen5_wells_down():
    rows = [*GEN5, ["600"], [], ["Well", *map(clock, SECONDS)]]
    return rows + [[well, *row] for well, row in by_well(OD)] + [[], *GEN5_RESULTS]


def gen5_with_sample_names():
    rows = [*GEN5, ["600"], [], ["Well ID", "", *(f"SPL{i}" for i in range(24))], ["Time", "T° 600", *WELLS]]
    return rows + [[clock(time), heat, *row] for _, time, heat, row in readings(OD)]


def tecan_in_milliseconds():
    rows = [*TECAN, ["Label1"], ["Cycle Nr.", *CYCLES], ["Time [ms]", *(1000 * time for time in SECONDS)]]
    return [*rows, ["Temp. [°C]", *TEMPERATURES], *([well, *row] for well, row in by_well(OD)), *TECAN_END]


def tecan_in_german():
    rows = [["Programm: simulated"], ["Gerät: reader"], ["Modus", "", "Absorption"], ["Wellenlänge", "", 600, "nm"], []]
    rows += [["Zyklen Nr.", *CYCLES], ["Zeit [s]", *SECONDS], ["Temp. [°C]", *TEMPERATURES]]
    return rows + [[well, *row] for well, row in by_well(OD)] + [[], ["Endzeit:", "14.03.2024 11:00:00"]]


def tecan_in_other_words():
    rows = [["Cyclus", *CYCLES], ["Tijd [s]", *SECONDS], ["Temperatuur [°C]", *TEMPERATURES]]
    return [*TECAN, *rows, *([well, *row] for well, row in by_well(OD)), *TECAN_END]


def tecan_down_in_other_words():
    rows = [*TECAN, ["N° de cycle", "Durée [s]", "Temp. [°C]", *WELLS]]
    return rows + [[cycle, time, heat, *row] for cycle, time, heat, row in readings(OD)] + TECAN_END


def tecan_with_minutes_added():
    rows = [*TECAN, ["Cycle Nr.", *CYCLES], ["Time [s]", *SECONDS], ["min", *(time // 60 for time in SECONDS)]]
    return [*rows, ["O2", *[20.9] * 6], *([well, *row] for well, row in by_well(OD))]


def tecan_down_with_hours_added():
    rows = [*TECAN, ["Cycle Nr.", "Time [s]", "h", *WELLS]]
    return rows + [[cycle, time, round(time / 3600, 2), *row] for cycle, time, _, row in readings(OD)]


def tecan_spots_down():
    rows = list(TECAN)
    for well, values in by_well(OD):
        rows += [[well], ["Cycle Nr.", "Time [s]", "Mean", "StDev", "1;1"]]
        rows += [[cycle, time, mean, 0.001, 9.5] for cycle, time, _, mean in readings(np.array(values))] + [[]]
    return rows


def gen5_pasted_as_numbers():
    return [["Time", "T° 600", *WELLS], *([time / 86_400, heat, *row] for _, time, heat, row in readings(OD))]


def victor_pasted_as_numbers():
    rows = [["Plate", "Repeat", "Well", "Type", "Time", "Absorbance (A)"]]
    for cycle, time, _, row in readings(OD):
        rows += [[1, cycle, well, "M", time / 86_400, value] for well, value in zip(PADDED, row, strict=True)]
    return rows


def magellan_with_spaces():
    rows = [["", *(f"{time} s" for time in SECONDS)], ["", *(f"{heat} °C" for heat in TEMPERATURES)]]
    return rows + [[well, *row] for well, row in by_well(OD)]


def tecan_with_a_time_for_each_well():
    rows = [*TECAN, ["OD600"], ["Cycle Nr.", *CYCLES], ["Temp. [°C]", *TEMPERATURES]]
    for late, (well, row) in enumerate(by_well(OD)):
        rows += [["Time [s]", *(time + late for time in SECONDS)], [well, *row]]
    return rows + TECAN_END


def tecan_stopped_early():
    rows = [*TECAN, ["OD600"], ["Cycle Nr.", *CYCLES, 7, 8], ["Time [s]", *SECONDS], ["Temp. [°C]", *TEMPERATURES]]
    return rows + [[well, *row] for well, row in by_well(OD)] + TECAN_END


def spark_with_gases():
    rows = [*TECAN, ["OD600"], ["Cycle Nr.", "Time [s]", "CO2 %", "O2 %", "Temp. [°C]", *WELLS]]
    return rows + [[cycle, time, 0.1, 20.9, heat, *row] for cycle, time, heat, row in readings(OD)] + TECAN_END


def magellan_wells_at_the_right():
    rows = [[f"{time}s" for time in SECONDS], [f"{heat} °C" for heat in TEMPERATURES]]
    return rows + [[*row, well] for well, row in by_well(OD)] + MAGELLAN_END


def magellan_wells_under_the_times():
    rows = [["Well positions", "", *WELLS], ["Layout", "", *(f"SM1_{i}" for i in range(24))]]
    return rows + [[f"{time}s", f"{heat} °C", *row] for _, time, heat, row in readings(OD)] + MAGELLAN_END


def magellan_grids():
    rows = [["Raw data"]]
    for _, time, heat, row in readings(OD):
        rows += [[f"{time}s"], [f"{heat} °C"], *lettered(row, "<>")]
    return rows + MAGELLAN_END


def softmax_7_columns():
    rows = [["##BLOCKS= 1"], ["Plate:", "Plate1", 1.3, "TimeFormat", "Kinetic", "Absorbance", "Raw", "FALSE", 6]]
    rows += [["Time", "Temperature(¡C)", *WELLS]]
    rows += [[f"0{clock(time)}", heat, *row] for _, time, heat, row in readings(OD)]
    rows += [[], ["~End"], ["Group: Unknowns"], ["Sample", "Well", "Values", "MeanValue"]]
    return rows + [[i, well, OD[0, i], OD[1, i]] for i, well in enumerate(WELLS)] + [["~End"]]


def bmg_with_groups_and_temperatures():
    rows = [*BMG, ["Well\nRow", "Well\nCol", "Content", "Group", *["Raw Data (600)"] * 6, *["Temperature"] * 6]]
    rows += [["", "", "Time", "", *map(spelt, SECONDS * 2)]]
    return rows + [[well[0], well[1], CONTENTS[i], "A", *OD[:, i], *TEMPERATURES] for i, well in enumerate(WELLS)]


def bmg_in_decimal_hours():
    rows = [*BMG, ["Well", "Content", *["Blank corrected based on Raw Data (600)"] * 6], ["", "Time [h]", *HOURS]]
    return rows + [[well, CONTENTS[i], *OD[:, i]] for i, well in enumerate(PADDED)]


def bmg_down_by_row_and_column():
    rows = [*BMG, ["Well Row", "", *(well[0] for well in WELLS)], ["Well Col", "", *(well[1] for well in WELLS)]]
    rows += [["Content", "Time", *CONTENTS]]
    return rows + [["Raw Data (600)", spelt(time), *row] for _, time, _, row in readings(OD)]


BMG_READER = [
    *(["Testname: growth"], ["Date: 14/03/2024  Time: 09:05:11"], ["No. of Channels / Multichromatics: 2"]),
    *(["No. of Cycles: 6"], ["Configuration: Absorbance"], ["Used wavelengths and gain values:"], ["  1: 600nm"], []),
]


def _bmg_reader(lines_of):
    rows = list(BMG_READER)
    for channel, values in enumerate(CHANNELS.values(), 1):
        for cycle, time, heat, row in readings(values):
            rows += [[f"Chromatic: {channel}"], [f"Cycle: {cycle}"], [f"Time [s]: {time}"], [f"T[°C]: {heat}"]]
            rows += [*lines_of(row), []]
    return rows


def bmg_reader_grids():
    return _bmg_reader(plate)


def bmg_reader_lists():
    return _bmg_reader(lambda row: [[well, value] for well, value in zip(PADDED, row, strict=True)])


def bmg_reader_table():
    rows = list(BMG_READER)
    for channel, values in enumerate(CHANNELS.values(), 1):
        rows += [[f"Chromatic: {channel}"], ["Time [s]:"], SECONDS, ["T[°C]:"], TEMPERATURES]
        rows += [[well, *values[:, i]] for i, well in enumerate(PADDED)] + [[]]
    return rows


def victor_with_hundredths():
    rows = [["Plate", "Repeat", "Well", "Type", "Time", "Absorbance @ 595 (1.0s) (A)"]]
    for i, time in enumerate(SECONDS):
        rows += [[1, i + 1, well, "M", f"0{clock(time + j)}.00", OD[i, j]] for j, well in enumerate(PADDED)]
    return rows


def bioscreen_with_a_preamble():
    rows = [["READER:", "Bioscreen C"], ["TEST NAME:", "growth"], ["WAVELENGTH:", "Wideband"], []]
    rows += [["Time", *(f"Well {number}" for number in range(101, 125))]]
    return rows + [[f"0{clock(time)}", *row] for _, time, _, row in readings(OD)]


def skanit_across():
    rows = [["Measurement results"], ["Absorbance 1"], ["Wavelength: 600 nm"], [], ["Plate 1"], []]
    rows += [["", "Reading", *CYCLES], ["Well", "avg. time [s]", *SECONDS]]
    return rows + [[well, f"Un{i:04}", *OD[:, i]] for i, well in enumerate(PADDED)]


def skanit_7_list():
    rows = [["Measurement results"], ["Absorbance 1"], []]
    rows += [["Plate", "Well", "Group", "Type", "Sample", "Wavelength [nm]", "Reading", "Abs", "Meas. time [s]"]]
    for cycle, time, _, row in readings(OD):
        rows += [
            ["Plate 1", well, "Group 1", "Unknown", f"Un{j:04}", 600, cycle, row[j], time]
            for j, well in enumerate(PADDED)
        ]
    return rows


def skanit_grids_with_samples():
    rows = [["Measurement results"], ["Absorbance 1"], ["Wavelength: 600 nm"], [], ["Plate 1"], []]
    for cycle, time, _, row in readings(OD):
        rows += [[f"Reading: {cycle}"], [f"avg. time [s]: {time}"], *lettered(row, "Abs"), []]
        rows += [*lettered([f"Un{i:04}" for i in range(24)], "Sample"), []]
    return rows


PLATES = [
    *(gen5_without_temperatures, gen5_numbered_reads, gen5_well_by_well, gen5_two_plates, gen5_wells_down),
    *(gen5_with_sample_names, tecan_in_milliseconds, tecan_in_german, tecan_with_a_time_for_each_well),
    *(tecan_stopped_early, spark_with_gases, magellan_wells_at_the_right, magellan_wells_under_the_times),
    *(magellan_grids, softmax_7_columns, bmg_with_groups_and_temperatures, bmg_in_decimal_hours),
    *(bmg_down_by_row_and_column, bmg_reader_grids, bmg_reader_lists, bmg_reader_table, victor_with_hundredths),
    *(bioscreen_with_a_preamble, skanit_across, skanit_7_list, skanit_grids_with_samples),
    *(tecan_in_other_words, tecan_down_in_other_words, tecan_with_minutes_added, tecan_down_with_hours_added),
    *(tecan_spots_down, gen5_pasted_as_numbers, victor_pasted_as_numbers, magellan_with_spaces),
]


def eurostat_old_csv():
    rows = [["TIME", "GEO", "UNIT", "Value", "Flag and Footnotes"]]
    for i, year in enumerate(exports.YEARS):
        for _, name, values in by_place(":"):
            rows += [[year, name, "Number", values[i] if values[i] == ":" else f"{values[i]:,}", "p" * (i > 2)]]
    return rows


def eurostat_old_sheet():
    rows = [["Output [sim]"], [], ["Last update", "14.03.24"], ["Source of data", "Simulated"], [], ["UNIT", "Number"]]
    rows += [[], ["GEO/TIME", *map(str, exports.YEARS)], *([name, *values] for _, name, values in by_place(":"))]
    return [*rows, [], ["Special value:"], [":", "not available"]]


def eurostat_with_codes_and_labels():
    rows = [["STRUCTURE", "STRUCTURE_ID", "freq", "Time frequency", "geo", "Geopolitical entity (reporting)"]]
    rows[0] += ["TIME_PERIOD", "Time", "OBS_VALUE", "Observation value", "OBS_FLAG", "CONF_STATUS"]
    for code, name, values in by_place(""):
        for year, value in zip(exports.YEARS, values, strict=True):
            rows += [["dataflow", "ESTAT:SIM(1.0)", "A", "Annual", code, name, year, "", value, "", "", ""]]
    return rows


def world_bank_old():
    rows = [["Country Name", "Country Code", *exports.YEARS]]
    return rows + [[name, code, *values] for code, name, values in by_place("")]


def databank_countries_across():
    rows = [
        ["Series Name", "Series Code", "Time", "Time Code", *(f"{name} [{code}]" for code, name, _ in by_place(""))]
    ]
    columns = [values for _, _, values in by_place("..")]
    rows += [["Output", "NY.OUT", year, f"YR{year}", *row] for year, *row in zip(exports.YEARS, *columns, strict=True)]
    return rows + exports.DATABANK_END


def eurostat_places_across():
    columns = [values for _, _, values in by_place(":")]
    rows = [["unit,time\\geo", *exports.PLACES]]
    return rows + [[f"NR,{year}", *row] for year, *row in zip(exports.YEARS, *columns, strict=True)]


def sdmx_with_labels_in_headings():
    rows = [["DATAFLOW", "LAST UPDATE", "geo: Place", "TIME_PERIOD: Time", "OBS_VALUE: Observation value", "DECIMALS"]]
    for _, name, values in by_place(""):
        pairs = zip(exports.YEARS, values, strict=True)
        rows += [["SIM(1.0)", "14/03/24 23:00:00", name, year, value, 1] for year, value in pairs]
    return rows


def world_bank_through_r():
    return [["Country.Name", "Country.Code", *(f"X{year}" for year in exports.YEARS)], *world_bank_old()[1:]]


def databank_with_metadata():
    return [*exports.databank(), [], ["Code", "Name", "Source", "Period", "Unit", "Base"], ["NY", *"abcd", 2015]]


OFFICES = [
    *(eurostat_old_csv, eurostat_old_sheet, eurostat_with_codes_and_labels, world_bank_old, databank_countries_across),
    *(sdmx_with_labels_in_headings, world_bank_through_r, databank_with_metadata),
]
