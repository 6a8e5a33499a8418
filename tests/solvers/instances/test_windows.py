"""Windows of customers and depots, as tables have them."""

import datetime as dt
import json
from math import inf

import numpy as np
import openpyxl
import pandas as pd
import pytest

import solvers
from solvers import InputError
from solvers.instances import large_frames, large_tables

PLAIN = {"problem": "routing", "vehicle_capacity": 9, "depots": [[0, 0]]}
TIMED = PLAIN | {"speed": 60, "units": "coordinates=km"}
MORNING = [[480, 720], [570, 1020]]


def table(headings, *rows):
    lines = (f"S{at},{at + 1},0,1,{row}\n" for at, row in enumerate(rows))
    return f"name,x,y,demand,{headings}\n{''.join(lines)}"


def with_depot(hours, *rows):
    return table("Hours", *rows) + f"Depot,0,0,0,{hours}\n"


def windows(instance):
    return instance.data.day.windows.tolist()


@pytest.mark.parametrize(
    "headings",
    [
        "Open,Close",
        "opens,closes",
        "Ready time,Due time",
        "READY_TIME,DUE_DATE",
        "tw_start,tw_end",
        "twEarly,twLate",
        "tw_opening,tw_closing",
        "Earliest,Latest",
        "Earliest start,Latest start",
        "Earliest arrival,Latest arrival",
        "Delivery window start,Delivery window end",
        "Opening hours start,Opening hours end",
        "Service start time,Service end time",
        "Open from,Open until",
        "From,To",
        "Delivery from,Delivery to",
        "Not before,Not after",
        "Deliver after,Deliver by",
        "Von,Bis",
        "Start (hh:mm),End (hh:mm)",
    ],
)
def test_the_usual_headings(read_all, headings):
    instance = read_all(table(headings, "08:00,12:00", "09:30,17:00"), **TIMED, strict=True)
    assert (windows(instance), instance.data.day.has_clock) == (MORNING, True)
    assert instance.data.service.tolist() == [0, 0]
    numbers = read_all(
        table(headings, "480,720", "570,1020"), **PLAIN, speed="none", units="window=min"
    )
    assert (windows(numbers), numbers.data.day.has_clock) == (MORNING, False)


@pytest.mark.parametrize(
    "rows",
    [
        ("8:00 AM,12:00 PM", "9:30 a.m.,5 pm"),
        ("08:00:00,12:00:00", "09:30:00,16:59:59.999997"),
        ("8,noon", "9:30,17"),
        ("0800,1200", "0930,1700"),
        ("8.00,12.00", "9.30,17.00"),
        ("8h,12h", "9h30,17:00 Uhr"),
        ("0.333333333,0.5", "09:30,17:00"),
        (
            "2031-03-02T08:00:00+01:00,2031-03-02T11:00:00+00:00",
            "2031-03-02 09:30,2031-03-02 17:00",
        ),
        ("02/03/2031 08:00,02/03/2031 12:00", "02/03/2031 09:30,02/03/2031 5:00 PM"),
    ],
)
def test_ways_to_write_a_time(read_all, rows):
    assert windows(read_all(table("Open,Close", *rows), **TIMED, strict=True)) == MORNING


@pytest.mark.parametrize(
    ("cell", "window"),
    [
        ("08:00-12:00", [480, 720]),
        ("8am - 12pm", [480, 720]),
        ("08:00 – 12:00", [480, 720]),
        ("8:00 to 12:00", [480, 720]),
        ("between 8 and 12:00", [480, 720]),
        ("08:00:00-12:00:00", [480, 720]),
        ("2031-03-02 08:00 - 2031-03-02 12:00", [480, 720]),
        ("8-12", [480, 720]),
        ("1-5pm", [780, 1020]),
        ("9-5pm", [540, 1020]),
        ("9am-5", [540, 1020]),
        ("by 12:00", [0, 720]),
        ("until noon", [0, 720]),
        ("after 2 pm", [840, inf]),
        ("14:00-", [840, inf]),
        ("18:00-24:00", [1080, 1440]),
        ("18:00-00:00", [1080, 1440]),
        ("22:00-02:00", [1320, 1560]),
        ("10:00-10:00", [600, 600]),
        ("", [0, inf]),
        ("any time", [0, inf]),
        ("24/7", [0, inf]),
    ],
)
def test_a_window_in_one_cell(read_all, cell, window):
    instance = read_all(table("Opening hours", cell, "09:30-17:00"), **TIMED, strict=True)
    assert windows(instance) == [window, [570, 1020]]


def test_a_blank_is_any_time(read_all):
    instance = read_all(table("Open,Close", ",12:00", "09:30,", "n/a,-"), **TIMED)
    assert windows(instance) == [[0, 720], [570, inf], [0, inf]]
    assert windows(read_all(table("Open,Close", ",50", ",70"), **PLAIN)) == [[0, 50], [0, 70]]
    assert windows(read_all(table("Deliver by", "11:00"), **TIMED)) == [[0, 660]]
    rare = read_all(table("Open,Close", *["any,n/a"] * 150, "08:00,12:00"), **TIMED)
    assert windows(rare)[-2:] == [[0, inf], [480, 720]]


@pytest.mark.parametrize("rows", [(",", ","), ("any,any", "0,")])
def test_windows_that_limit_nothing_are_none(read_all, rows):
    blank = read_all(table("tw_start,tw_end", *rows), **PLAIN)
    plain = read_all(table("a,b", ",", ","), **PLAIN)
    assert (blank.data.day, blank.digest, blank.options) == (None, plain.digest, plain.options)


def test_times_follow_the_pace(read_all):
    text = table("Open,Close,Service", "08:00,12:00,00:15", "09:30,17:00,00:30")
    data = read_all(text, **TIMED | {"speed": 30}, route_limit=100, strict=True).data
    assert (data.pace, data.route_limit, data.service.tolist()) == (0.5, 50, [7.5, 15])
    assert data.day.windows.tolist() == [[240, 360], [285, 510]]


@pytest.mark.parametrize(
    ("headings", "rows", "options"),
    [
        ("Open (h),Close (h)", ("8,12", "9.5,17"), {}),
        ("tw_start_s,tw_end_s", ("28800,43200", "34200,61200"), {}),
        ("Open,Close", ("8,12", "9.5,17"), {"units": "window=h,coordinates=km"}),
        ("Window (min)", ("480-720", '"[570, 1020]"'), {}),
        ("Opening hours", ("8-12", "9.5-17"), {}),
    ],
)
def test_numbers_with_a_unit(read_all, headings, rows, options):
    assert windows(read_all(table(headings, *rows), **TIMED | options, strict=True)) == MORNING


def test_numbers_without_a_unit(read_all):
    instance = read_all(table("Open,Close", "480,720", "570,1020"), **TIMED)
    assert (windows(instance), "taken to be in min" in instance.account.guesses[0]) == (
        MORNING,
        True,
    )
    for rows, question in [
        (("8,12", "9,17"), "in which unit are the windows"),
        (("28800,43200", "0,50000"), "in which unit are the windows"),
        (("800,1200", "930,1700"), "times of day, or minutes"),
    ]:
        with pytest.raises(InputError, match=question):
            read_all(table("Open,Close", *rows), **TIMED)


def test_minutes_are_never_added_to_kilometres(read_all):
    for text, options in [
        (table("Open,Close", "08:00,12:00"), {}),
        (table("Open,Close", "08:00,12:00"), {"speed": "none"}),
        (table("Open (min),Close (min)", "480,720"), {}),
        (table("Open,Close,Service (min)", "480,720,5"), {}),
        (table("Open,Close", "480,720").replace("x,y", "lon,lat"), {}),
    ]:
        with pytest.raises(InputError, match=r"--speed 50.*--time-matrix"):
            read_all(text, **PLAIN | options)


@pytest.mark.parametrize(
    "columns",
    [
        ([dt.time(8), dt.time(9, 30)], [dt.time(12), dt.time(17)]),
        (pd.to_timedelta(["8h", "9h30min"]), pd.to_timedelta(["12h", "17h"])),
        (
            pd.to_datetime(["2031-03-02 08:00", "2031-03-02 09:30"]),
            pd.to_datetime(["2031-03-02 12:00", "2031-03-02 17:00"]),
        ),
        (
            pd.to_datetime(["2031-03-02 08:00", "2031-03-02 09:30"]).tz_localize("Europe/Paris"),
            pd.to_datetime(["2031-03-02 12:00", "2031-03-02 17:00"]).tz_localize("Europe/Paris"),
        ),
    ],
)
def test_typed_columns(tmp_path, monkeypatch, columns):
    given = {"x": [1, 2], "y": [0, 0], "Open": columns[0], "Close": columns[1]}
    frame = pd.DataFrame(given | {"Service": pd.to_timedelta(["15min", "20min"])})
    frame.loc[2] = {"x": 3, "y": 0, "Service": pd.Timedelta(0)}
    frame.to_parquet(path := tmp_path / "shops.parquet")
    arrays = {name: np.asarray(each) for name, each in given.items()}
    assert windows(solvers.read(arrays, **TIMED)) == MORNING
    for large in (large_frames.LARGE, 1):
        monkeypatch.setattr(large_frames, "LARGE", large)
        for source in (frame, path):
            instance = solvers.read(source, **TIMED, strict=True)
            assert windows(instance) == [*MORNING, [0, inf]]
            assert instance.data.service.tolist() == [15, 20, 0]


def test_a_workbooks_times(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["x", "y", "Open", "Close", "Service"])
    for row in [
        [1, 0, dt.time(8), dt.time(12), dt.time(0, 15)],
        [2, 0, 9.5 / 24, 1.0, dt.timedelta(minutes=20)],
        [3, 0, dt.timedelta(hours=22), dt.timedelta(hours=26), 10 / 1440],
    ]:
        book.active.append(row)
    for cell in ("C3", "D3", "E4"):
        book.active[cell].number_format = "h:mm"
    book.save(path := tmp_path / "shops.xlsx")
    instance = solvers.read(path, **TIMED, strict=True)
    assert windows(instance) == [[480, 720], [570, 1440], [1320, 1560]]
    assert instance.data.service.tolist() == [15, 20, 10]


def test_geojson_in_degrees(read_all):
    features = [
        {"geometry": {"type": "Point", "coordinates": [5, lat]}, "properties": each}
        for lat, each in [
            (52.0, {"name": "Depot", "time_window": ["06:00", "20:00"]}),
            (52.1, {"name": "A", "time_window": "08:00-12:00"}),
        ]
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features})
    day = read_all(text, "routing", vehicle_capacity=9, speed=60).data.day
    assert (day.windows.tolist(), day.depot_windows.tolist()) == ([[480, 720]], [[360, 1200]])


@pytest.mark.parametrize(
    "rows", [("08:00,12:00", ",5 pm"), ("0800,1200", "0930,"), ("1.5,170", "3,")]
)
def test_a_large_table_gives_the_same(read_all, monkeypatch, rows):
    small = read_all(text := table("Open,Close", *rows * 60), **TIMED)
    monkeypatch.setattr(large_tables, "LARGE", 0)
    large = read_all(text, **TIMED)
    assert (large.digest, large.account) == (small.digest, small.account)


def test_dates_count_from_the_first(read_all):
    rows = "2031-03-03 01:00,2031-03-03 03:00", "2031-03-02 08:00,2031-03-04 00:00"
    assert windows(read_all(table("Open,Close", *rows), **TIMED)) == [[1500, 1620], [480, 2880]]


@pytest.mark.parametrize(
    ("depot", "cells", "expected"),
    [
        ("21:00-06:00", ("22:00-02:00", "01:00-03:00"), [[1320, 1560], [1500, 1620]]),
        ("21:00-06:00", ("00:00-03:00", "by 03:00"), [[1440, 1620], [0, 1620]]),
        ("21:00-06:00", ("from 01:00", "from 20:00"), [[1500, inf], [1200, inf]]),
        ("21:00-06:00", ("00:00-24:00", "by 23:00"), [[0, inf], [0, 1380]]),
        ("21:00-06:00", ("29:00-30:00", "05:00-09:00"), [[1740, 1800], [1740, 1980]]),
        ("from 21:00", ("22:00-23:00", "01:00-03:00"), [[1320, 1380], [1500, 1620]]),
        ("05:00-18:00", ("22:00-07:00", "07:00-02:00"), [[0, 420], [420, 1560]]),
        ("06:00-02:00", ("08:00-12:00", "00:30-01:30"), [[480, 720], [1470, 1530]]),
        ("", ("22:00-02:00", "01:00-03:00"), [[1320, 1560], [1500, 1620]]),
        ("00:00-24:00", ("22:00-23:00", "01:00-03:00"), [[1320, 1380], [1500, 1620]]),
        ("", ("04:00-06:00", "19:00-21:00"), [[240, 360], [1140, 1260]]),
    ],
)
def test_a_window_lands_on_the_day_of_the_round(read_all, depot, cells, expected):
    assert windows(read_all(with_depot(depot, *cells), **TIMED | {"depots": None})) == expected


def test_a_night_shift_sets_the_day(read_all):
    options = TIMED | {"depots": None}
    del options["vehicle_capacity"]
    text, vehicles = with_depot("00:00-05:00", "01:00-03:00"), "capacity,shift\n9,22:00-06:00\n"
    day = read_all(text, **options, vehicles=vehicles, strict=True).data.day
    spans = np.vstack((day.windows, day.depot_windows, day.shifts))
    assert spans.tolist() == [[1500, 1620], [1440, 1740], [1320, 1800]]


@pytest.mark.parametrize(
    ("depot", "cells"),
    [("", ("01:00-03:00", "22:00-02:00", "10:00-15:00")), ("21:00-06:00", ("05:00-23:00",))],
)
def test_a_day_in_doubt_is_asked_for(read_all, depot, cells):
    with pytest.raises(InputError, match=f"on which day is the window {cells[0]} of customer 'S0'"):
        read_all(with_depot(depot, *cells), **TIMED | {"depots": None})


def test_ends_that_may_be_swapped_are_pointed_out(read_all):
    [guess] = read_all(table("Open,Close", "17:00,09:00"), **TIMED).account.guesses
    assert "taken to end on the next day" in guess


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (("Open,Close", "10,50", "70,30"), ":3: this window closes before it opens"),
        (("Open,Close", "08:00,12:00", "closed,closed"), ":3: 'closed' is no time of day"),
        (("Open,Close", "08:00,12:00", "9:00,5:00"), ":3: .* Write 17:00 or 05:00"),
        (("Hours", "08:00-12:00", '"08:00-12:00, 14:00-18:00"'), ":3: .* several windows"),
        (("Open,Close,Open 2,Close 2", "8:00,9:00,14:00,15:00"), "several windows.* ignore=7"),
        (("start1,end1,start2,end2", "10,20,30,40"), "several windows for one customer"),
        (("Notes", "Mo-Fr 8:00-12:00", "9-17:30"), ":2: 'Mo-Fr 8:00-12:00' is no window"),
        (("Delivery slot", "AM", "8-12"), ":2: 'AM' is no window"),
        (("due_date", "2031-01-02", "2031-01-03"), ":2: .*'2031-01-02'"),
        (("Open,Close", "-5,30"), ":2: the window start is negative"),
        (("tw_a,tw_b", "480,720"), "which end is it"),
        (("Time", "08:00", "09:00"), "which end is it.* window_start=5"),
        (("Lunch start,Lunch end", "12:00,13:00"), "which end is it"),
        (("Open,Close", "1/3/2031 8:00,2/3/2031 9:00"), "which day is '1/3/2031'"),
    ],
)
def test_what_is_no_single_window_is_refused(read_all, column, message):
    with pytest.raises(InputError, match=message):
        read_all(table(*column), **TIMED)
    assert read_all(table(*column), **TIMED, columns="window=none", strict=True).data.day is None


def test_columns_are_named_or_left_out(read_all):
    text = table("a,b,Lunch", "08:00,12:00,12:00-13:00", "09:30,17:00,")
    named = "window_start=a,window_end=6,ignore=Lunch"
    assert windows(read_all(text, **TIMED, columns=named, strict=True)) == MORNING
    text = table("Open,Close", "08:00,12:00")
    assert windows(read_all(text, **TIMED, columns="window_start=none")) == [[0, 720]]
    [guess] = read_all(table("Remarks", "any time", "08:00-10:00"), **TIMED).account.guesses
    assert "'Remarks' is taken as the window" in guess


def test_an_open_place_is_no_window(read_all):
    assert read_all(table("open,closed", "1,0", "0,1"), **PLAIN).data.day is None
    instance = read_all(table("open,Latest", "1,50", "0,60"), **PLAIN)
    assert windows(instance) == [[0, 50], [0, 60]]
    sites = "name,x,y,open,opening cost\nN,0,0,1,70\nS,5,0,0,60\n"
    options = {"candidates": sites, "vehicle_capacity": 9}
    assert read_all(table("a", ""), "discrete-lrp", **options).data.day is None


def test_a_date_is_no_window(read_all):
    assert read_all(table("Delivery date", "02-03", "02-04"), **PLAIN).data.day is None


def test_a_problem_without_routes_leaves_them_out(read_all):
    timed = read_all(table("Open,Close", "08:00,12:00"), "weber", facilities=1, strict=True)
    assert timed.digest == read_all(table("a", ""), "weber", facilities=1).digest
    assert any("not used: Open, Close" in text for _, text in timed.account.entries)


def test_windows_stay_with_their_rows(read_all):
    text = (
        "name,lat,lon,demand,Hours\nYard,52,5,0,06:00-20:00\nLost,0,0,1,10:00-11:00\n"
        "A,52.1,5,1,08:00-12:00\nB,52.2,5,1,09:30-17:00\n"
    )
    options = {"vehicle_capacity": 9, "speed": 60, "suspect_rows": "drop"}
    day = read_all(text, "routing", **options).data.day
    assert (day.windows.tolist(), day.depot_windows.tolist()) == (MORNING, [[360, 1200]])
    day = read_all(text.replace("Yard", "Depot"), "routing", **options, depots="5,52").data.day
    assert (day.windows.tolist(), day.depot_windows.tolist()) == (MORNING, [[0, inf]])


def test_the_windows_of_depots_that_are_placed_or_chosen(read_all):
    text, options = table("Open,Close", "0,50", "0,60", "0,70"), {"vehicle_capacity": 9}
    one = text + "depot 1,0,0,0,5,90\n"
    two = one + "depot 2,9,0,0,6,80\n"

    def of_depots(*source, **more):
        return read_all(*source, **options, **more).data.day.depot_windows.tolist()

    assert of_depots(one, "planar-lrp", facilities=2) == [[5, 90]] * 2
    assert of_depots(two, "planar-lrp") == [[5, 90], [6, 80]]
    with pytest.raises(InputError, match="2 depots have different windows"):
        of_depots(two, "planar-lrp", facilities=3)
    assert of_depots(two, "discrete-lrp", opening_cost=1) == [[5, 90], [6, 80]]
    assert of_depots(two, "discrete-lrp", opening_cost=1, candidates="customers") == [[0, inf]] * 3
    sites = "x,y,cost,Open,Close\n0,0,7,10,99\n"
    assert of_depots(two, "discrete-lrp", candidates=sites) == [[10, 99]]
    assert of_depots(two, "discrete-lrp", candidates="x,y,cost\n0,0,7\n") == [[0, inf]]
