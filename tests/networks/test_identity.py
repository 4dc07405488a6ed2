"""Sites and network files mean what they say: ids stay ids, units count, and nothing is lost or made up."""

import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import dcasim
from dcasim import DcasimWarning, InputError, limits
from dcasim.scenario.build import load_scenario
from dcasim.scenario.instances import load_instance


def scenario(text, traffic=None, **keys):
    if text is not None:
        Path("sites").write_text(text, encoding="utf-8")
    network = {"sites": {"file": "sites", "separation": {"2km": 1}} | keys, "channels": 20}
    return load_scenario({"network": network, "traffic": {"erlangs": 1} if traffic is None else traffic})


def x_of(text, cell, by=None, beside=(), **keys):
    Path("log").write_text("start,cell,duration" + "".join(f"\n{n},{each},1" for n, each in enumerate([cell, *beside])))
    built = scenario(text, {"trace": {"file": "log", "cells": by}}, **keys)
    return built.network.positions[built.traffic.cell[0], 0]


def bare(text):
    Path("net").write_text(text)
    return load_instance("net").network


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon\n50°00'36\"N,8°30'00\"W",
        "lat;lon\nN 50° 0,6';W 8° 30'",
        "lat,lon\n50N0036,008W3000",
        "lat,lon\n50d00m36s,8d30m00s W",
        "lat,lon\n50d 0.6m n,8°30'w",
        "lat,lon\n500036N,0083000W",
        "lat,lon\n50 00 36,-8:30:00",
        "lat,lon\n50.01N,8.5 W",
        "lat,NS,lon,EW\n50.01,N,8.5,W",
        "Latitude (°N),Longitude (°W)\n50.01,8.5",
        "lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_dir\n50,0,36,8,30,W",
        "lat_deg,lat_min,lat_sec,lng_deg,lng_min,lng_sec\n50,0,36,-8,30,0",
        "Latitude Degrees,Lat Min,Lat Sec,Longitude Degrees,Long Min,Long Sec\n50,0,36,-8,30,0",
        "lat,min,sec,dir,lon,min,sec,dir\n50,0,36,N,8,30,0,W",
        "lat,min,lon,min,height\n50,0.6,-8,30,25",
        "latitude,longitude,lat_min,lat_sec,lon_min,lon_sec\n50.01,-8.5,0,36,30,0",
        "lat,lon,lat_min,lon_min\n50.01,-8.5,50,-9",
        json.dumps(
            {"features": [{"geometry": {"type": "Point", "coordinates": [-8.5, 50.01, 7]}, "properties": None}]}
        ),
    ],
)
def test_every_spelling_of_a_position_is_the_same_place(text):
    assert scenario(text).network.positions.tolist() == [pytest.approx([-8.5, 50.01])]


@pytest.mark.parametrize(
    "columns",
    ["latency_s\n{}5", "longest_call_min\n{}12", "orientation\n{}W", "height\n{}30", "lat_min,lat_max\n{}49,51"],
)
def test_other_columns_leave_a_position_alone(columns):
    assert scenario("lat,lon," + columns.format("50,8,")).network.positions.tolist() == [[8, 50]]


def test_columns_that_may_be_parts_of_an_angle_are_settled_by_keys():
    table = "Latitude,,,Longitude,,,Height\n50,0,36,8,30,0,30"
    with pytest.raises(InputError, match=r"network\.sites\.columns\.lon_minutes to 5"):
        scenario(table)
    parts = {"lat_minutes": 2, "lat_seconds": 3, "lon_minutes": 5, "lon_seconds": 6}
    assert scenario(table, columns=parts).network.positions.tolist() == [pytest.approx([8.5, 50.01])]
    assert scenario(table, columns=dict.fromkeys(parts, "none")).network.positions.tolist() == [[8, 50]]
    with pytest.raises(InputError, match=r"columns\.lon_hemisphere"):
        scenario("lat,lon,direction\n50,8,E\n50,8,W")
    with pytest.raises(InputError, match="sites:4: lat must be whole degrees"):
        scenario("lat,lat_min,lon\n50,10,8\n50,20,8\n50.5,30,8")


def test_check_lists_the_parts_of_an_angle():
    Path("sites").write_text("lat,lat_min,lon,EW\n50,30,8,W")
    facts = dcasim.check(
        {"network": {"sites": {"file": "sites", "separation": {"2km": 1}}, "channels": 1}, "traffic": {"erlangs": 1}}
    )
    columns = facts["files"][0]["columns"]
    assert (columns["lat_minutes"]["column"], columns["lon_hemisphere"]["column"]) == ("lat_min", "EW")


def test_a_small_s_is_seconds_after_minutes_and_south_after_a_mark():
    built = scenario("lat,lon\n33d30m36s,151d12m00s E\n33d30m36s S,0\n33°30'36''s,0").network
    assert built.positions[:, 1].tolist() == pytest.approx([33.51, -33.51, -33.51])


def test_an_east_between_digits_is_no_exponent():
    assert scenario("lat,lon\n50N0036,08E0001").network.positions[0, 0] == pytest.approx(8 + 1 / 3600)


@pytest.mark.parametrize("header", ["id", "tower_id", "MastNr", "Site ID"])
def test_an_id_never_becomes_a_row_number(header):
    table = f"{header},x,y,radio\n2,0,0,LTE\n3,5000,0,GSM\n1,9000,0,GSM"
    assert x_of(table, 2) == 0 and x_of(table, 1, where={"radio": "GSM"}) == 9000
    with pytest.raises(InputError, match=r"traffic\.trace\.cells|not a cell"):
        x_of(table, 2, where={"radio": "GSM"})


def test_numbers_that_another_column_has_are_a_doubt():
    for table in ("Kennung,x,y\n2,0,0\n1,9000,0", "name,code,x,y\nAsh,2,0,0\nFir,1,9000,0"):
        with pytest.raises(InputError, match=r"network\.sites\.columns\.name"):
            x_of(table, 2)
        assert x_of(table, 2, by="number") == 9000


@pytest.mark.parametrize("header", ["ci", "site_no"])
@pytest.mark.parametrize("ids", [(2, 1, 1), (2, 1, ""), (2.0, 1.0, ""), (1, 1, 2)])
def test_ids_that_repeat_or_are_missing_are_still_no_row_numbers(header, ids):
    table = "{},x,y\n{},0,0\n{},5000,0\n{},9000,0".format(header, *ids)
    with pytest.raises(InputError, match=rf"network\.sites\.columns\.name to {header}"):
        x_of(table, 1)
    assert x_of(table, 1, by="number") == x_of(table, 1, columns={"name": "none"}) == 0


def test_numbers_of_sectors_and_regions_leave_rows_their_numbers():
    table = "sector,region_id,x,y" + "".join(f"\n{n % 3 + 1},{n // 3 + 1},{n}000,0" for n in range(6))
    assert x_of(table, 4, beside=[1, 2, 3]) == 3000


@pytest.mark.filterwarnings("ignore:.*repeat")
@pytest.mark.parametrize(("twice", "once"), [("A", "B"), ("101", "102")])
def test_a_name_that_repeats_is_not_taken_for_its_first_row(twice, once):
    table = f"site,x,y\n{twice},0,0\n{twice},5000,0\n{once},9000,0"
    for by in (None, "name"):
        with pytest.raises(InputError, match=rf"several sites; write '{twice} #1', .*columns\.name[a-z ]*$"):
            x_of(table, twice, by)
    assert [x_of(table, cell) for cell in (f"{twice} #1", f"{twice} #2", once)] == [0, 5000, 9000]
    assert x_of(table, twice, beside=[f"{twice} #2"]) == 0


@pytest.mark.filterwarnings("ignore:.*repeat")
def test_names_that_are_numbers_stay_ids_when_one_repeats():
    with pytest.raises(InputError, match="no site's id"):
        x_of("cell,x,y\n7,0,0\n7,5000,0\n8,9000,0", 3)


def test_a_filter_renumbers_no_row():
    assert x_of("x,y,on\n0,0,no\n5000,0,yes\n9000,0,yes", 2, where={"on": "yes"}) == 5000
    with pytest.raises(InputError, match=r"traffic\.trace\.cells"):
        x_of("name,x,y,on\na,0,0,no\nb,5000,0,yes\nc,9000,0,yes", 2, where={"on": "yes"})


def test_sectors_of_one_mast_are_co_sited():
    table = "site,cell,x,y\nOak,1,0,0\nOak,2,20,0\nElm,3,0,0\nFir,4,0,200"
    assert scenario(table, cosite=3).network.separation.dense()[0].tolist() == [3, 3, 3, 1]


def test_a_merged_field_holds_for_each_of_its_rows_unless_it_may_be_their_sum():
    book = openpyxl.Workbook()
    header = ["site", "cell", "x", "y", "traffic"]
    for row in ([], header, [], ["A", "A1", 0, 7, 6], [None, "A2", 20], [None, "B1", 900, 0, 1]):
        book.active.append([None, *row])
    for merged in ("B2:B3", "C2:C3", "B4:B5", "E4:E5", "F4:F5"):
        book.active.merge_cells(merged)
    book.save("sites")
    built = scenario(None, cosite=3).network
    assert built.separation.dense()[0].tolist() == [3, 3, 1] and built.positions[:, 1].tolist() == [7, 7, 0]
    with pytest.raises(InputError, match=r"sites:5: traffic .* not empty"):
        scenario(None, {})


def test_traffic_has_a_unit_and_one_column():
    for header, value in (
        ("Traffic (mErl)", 2500),
        ("traffic_merl", 2500),
        ("Traffic [CCS]", 90),
        ("Erlangs (BH)", 2.5),
    ):
        assert scenario(f"x,y,{header}\n0,0,{value}", {}).erlangs.tolist() == [2.5]
    for header in ("Traffic (GB)", "TrafficMbps", "Traffic %", "Traffic (calls)", "traffic_minutes"):
        with pytest.raises(InputError, match="traffic_unit"):
            scenario(f"x,y,{header}\n0,0,40", {})
        assert scenario(f"x,y,{header}\n0,0,40").erlangs.tolist() == [1]  # it is not needed
    hourly = "x,y,Erlangs (00:00),Erlangs (11:00)\n0,0,0.1,8"
    with pytest.raises(InputError, match=r"'Erlangs \(11:00\)'; set network\.sites\.columns\.traffic"):
        scenario(hourly, {})
    assert scenario(hourly, {}, columns={"traffic": "Erlangs (11:00)"}).erlangs.tolist() == [8]
    with pytest.raises(InputError, match="the unit of 'x_ft'"):
        scenario("x_ft,y_ft\n0,0")


def test_a_bad_site_is_skipped_on_request():
    box = {"west": 0, "south": 0, "east": 5000, "north": 5000}
    with pytest.warns(DcasimWarning, match="2 of 5 rows"):
        built = scenario(
            "X;Y;Erlangs\n1000;0;1\n#N/A;#N/A;1\n9000;0;?\n10;0;?\n2000;0;2", {}, bbox=box, bad_rows="skip"
        )
    assert built.network.names == ["1", "5"] and built.erlangs.tolist() == [1, 2]


def test_a_missing_column_quotes_the_real_header():
    with pytest.raises(InputError, match=r"among 'Operator', .*columns\.lat and lon"):
        scenario("Operator,Ref,Sitelat,Sitelng\nX,A1,50.0,8.0")


@pytest.mark.parametrize(
    "text",
    [
        "demand,b,a,cell\n4,1,2,a\n5,3,1,b",
        "cell,a,b,demand,Remarks\na,2,1,4,ok\nb,1,3,5",
        "x,a,b,Demand (mErl)\na,2,1,4000\nb,1,3,5000",
    ],
)
def test_a_matrix_finds_its_columns_by_name(text):
    built = bare(text)
    assert built.separation.dense().tolist() == [[2, 1], [1, 3]] and built.demand.tolist() == [4, 5]


def test_a_matrix_that_has_lost_a_row_is_refused():
    with pytest.raises(InputError, match="the column 'c' has no row"):
        bare("cell,a,b,c\na,2,1,0\nb,1,3,1")


@pytest.mark.filterwarnings("ignore:.*gives no demand")
def test_graphml_keeps_defaults_and_nested_nodes_and_makes_up_none():
    key = '<key id="s" for="all" attr.name="separation"><default>3</default></key>'
    group = '<node id="g"><graph><node id="a"/><node id="b"/><edge source="a" target="{}"/></graph></node>'
    text = f'<graphml>{key}<graph><node id="c"/>{group}</graph></graphml>'
    built = bare(text.format("b"))
    assert built.names == ["c", "a", "b"] and built.separation.dense()[1].tolist() == [0, 1, 3]
    for end, message in (("B", "'B' is not a node"), ("g", "'g' is a group")):
        with pytest.raises(InputError, match=message):
            bare(text.format(end))


def test_the_limit_on_graphml_says_that_attributes_count(monkeypatch):
    monkeypatch.setattr(limits, "XML_TAGS", 5)
    with pytest.raises(InputError, match="5 elements, with every three attributes"):
        bare('<graphml><graph><node id="a"/><node id="b"/><edge source="a" target="b"/></graph></graphml>')


@pytest.mark.parametrize("text", ["p edge 4 6\ne 1 2\ne 1 3\ne 1 4", "p band 3 1\ne 1 2 1\nn 1 4\nn 2 5"])
def test_dimacs_that_may_be_cut_short_says_so(text):
    with pytest.warns(DcasimWarning, match="cut short"):
        bare(text)


def test_files_on_the_command_line_have_flags_for_encoding_and_sheet(cli):
    Path("net.csv").write_bytes("cell,Юг,Север,demand\nЮг,1,1,1\nСевер,1,1,1".encode("cp1251"))  # noqa: RUF001
    with pd.ExcelWriter("plan.xlsx") as book:
        for sheet, channels in (("old", [1, 1]), ("new", [1, 2])):
            pd.DataFrame({"cell": ["Юг", "Север"], "channel": channels}).to_excel(book, sheet_name=sheet, index=False)
    assert "set --encoding" in cli("check", "net.csv").stderr
    assert "2 cells, 1 edges" in cli("check", "net.csv", "--encoding", "cp1251").stdout
    assert "set --plan-sheet" in cli("score", "net.csv", "plan.xlsx", "--encoding", "cp1251").stderr
    scores = [dcasim.score("net.csv", "plan.xlsx", encoding="cp1251", plan_sheet=sheet) for sheet in ("old", "new")]
    assert [score["interference"] for score in scores] == [1, 0]


@pytest.mark.parametrize("text", ["cell,frequency (MHz)\n1,935", "cell,frequency (MHz)\n1,935 937"])
def test_a_plan_has_channel_numbers_and_no_frequencies(text):
    Path("plan").write_text(text)
    with pytest.raises(InputError, match="the unit of"):
        dcasim.score("EX1", "plan")
