"""Headings in other languages and capitals, tables of many columns, and what `check` says of them."""

import pickle
import random

import pytest

import debond
from debond.errors import InputError
from debond.internal import as_keys, describe_tables, digest
from debond_cli import main

RAMP = ((0.0, 0.0), (90.0, 0.00025))
MACHINE = """Specimen : Width,25,mm
Grips,12,40

Results
,Peak load,Extension at break
,(N),(mm)
1,38.9,0.3

Time,Date,Load,Extension,Note
(min),,(N),(mm),
0.0,1 May,0,0.00,
1.5,1 May,38.9,0.25,peak
"""


@pytest.mark.parametrize(
    "header",
    [
        "Время, мин;Ход, мм",
        "ВРЕМЯ (МИН);ХОД (ММ)",
        "时间;位移\n分钟;毫米",
        "时间（分）;位移毫米",
        "durée en minutes;déplacement en millimètres",
        "Zeit Minuten;Weg Millimeter",
        "tiempo [minutos];carrera [milímetros]",
        "TIME [MIN];DISPLACEMENT [MM]",
        "T_MIN;U_MM",
        "Time;Stroke (frame)\nMin.;Mm",
        "Time;Stroke\nmin;mm\nCh1;Ch2",
        "t,min,u,mm",
        "t (min),Stroke(frame (0,2):Stroke) (mm)",
    ],
)
def test_units_as_others_write_them(read, header):
    rows = "0;0\n1,5;0,25" if ";" in header else "0,0\n1.5,0.25"
    assert read(f"{header}\n{rows}\n") == RAMP


@pytest.mark.parametrize(
    "header",
    ["t,u", "Zeit,Verschiebung", "时间,位移", "Время,Перемещение", "time,Grip travel", "aika,siirtymä", "t,u_x2"],
)
def test_a_mere_name_is_si(read, header):
    assert read(f"{header}\n0,0\n90,0.00025\n") == RAMP


@pytest.mark.parametrize(
    "header",
    [
        "Aika,Siirtymä\nsekuntia,tuumaa",
        "t,u\nχρ,χιλ",
        "t,u\n,furlong",
        "Units: imperial\nt,u",
        "t,u\nfurlong,",
        "t;u [furlong]",
        "# t u (furlong) ",
    ],
)
def test_an_unknown_row_of_units_is_refused(read, header):
    with pytest.raises(InputError, match="unit"):
        read(f"{header}\n0,0\n1,1\n")


@pytest.mark.parametrize("header", ["u,t", "Weg,Zeit", "disp,stamp", "a [mm],b", "位移,时间", "s,t", "y,TIME"])
def test_swapped_columns_are_refused_until_they_are_named(read, header):
    text = f"{header}\n0,0\n2,5\n"
    with pytest.raises(InputError, match=r"time is in the second column.*columns = \[2, 1\]"):
        read(text)
    assert read(text, columns=[2, 1])[1] == (5, 0.002 if "mm" in header else 2)


@pytest.mark.parametrize("columns", [["Time", "Extension"], [1, 4], ["time (min)", 4], [" TIME", "extension"]])
def test_columns_by_heading_or_number(read, columns):
    assert read(MACHINE, columns=columns) == RAMP


@pytest.mark.parametrize(
    ("text", "columns", "cause"),
    [
        (MACHINE, None, r"1 'Time \(min\)', 2 'Date', 3 'Load \(N\)', 4 'Extension \(mm\)'.*columns = "),
        (MACHINE, ["Time", "Stroke"], "no column is headed 'Stroke'.*Extension"),
        (MACHINE, ["Time", "Load"], "wrong dimension"),
        (MACHINE, [1, 9], "the table has 5"),
        (MACHINE, [1, "Time"], "twice"),
        (MACHINE, ["Extension", "Time"], "Name it first"),
        (MACHINE + "2,1 May,40,0,3,late\n", [1, 4], "line 13.*6 cells"),
        (MACHINE + "2,1 May,0.3\n", [1, 4], "line 13.*3 cells"),
        ("t,u,F\n0,0,0\n1,1,1\nt,u,F\n0,0,0\n1,2,2\n2,3,3\n", [1, 2], "line 5.*must increase"),
        ("t,u,F\n0,0,0\nx,y,z\n1,2,2\n2,3,3\n", [1, 2], "line 3"),
        ("t,u,u\n0,0,0\n1,1,1\n", ["t", "u"], "2 columns are headed"),
        ("t,u, total,F,p\n0,0,0,0\n1,1,1,1\n", [1, 3], "one heading to each"),
        ("Clock,u,F\n12:00:00,0,0\n12:00:01,1,1\n", None, "3 columns"),
        ("t [s],u [mm],v [mm]\n0,0,\n1,1,2\n", None, "3 columns"),
        ("0,0,0\n1,1,1\n", ["t", "u"], "no headings"),
    ],
)
def test_refusals_of_wide_tables(read, text, columns, cause):
    with pytest.raises(InputError, match=cause):
        read(text, columns=columns)


def test_blocks_under_one_header_are_joined_while_time_goes_on(read):
    title = "Acquisition\tTime:\t4\ts\nTime\tForce\tStroke\nmin\tN\tmm\n"
    text = f"{title}0\t1\t0\n0\t2\t0\n\n{title}1.5\t3\t0.25\n"
    assert read(text, columns=[1, 3]) == RAMP
    curve = {"argument_unit": "m", "columns": [3, 2], "increasing": False}
    assert read(text, "N", **curve)[-1] == (0.00025, 3)
    long = text.replace(
        "Acquisition\tTime:\t4\ts\n", "Data Header:\tTime:\t4\ts\t9\nStation Name: A\nTest File Name: b\n"
    )
    assert read(long, "N", **curve) == read(text, "N", **curve)
    with pytest.raises(InputError, match="line 7"):  # a second specimen
        read(f"{title}0\t1\t0\n1\t2\t1\n\n{title}0\t1\t0\n", "N", **curve)


def test_a_curve_may_turn_back(read):
    text = "Load;Travel\nKN;mm\n0;0\n1,5;2\n0,5;1\n"
    curve = read(text, "N", argument_unit="m", columns=["Travel", "Load"], increasing=False)
    assert curve == ((0, 0), (0.002, 1500), (0.001, 500))
    assert read(text, "N", argument_unit="m", increasing=False) == curve
    with pytest.raises(InputError, match="length is in the second column"):
        read(text.replace("KN;mm\n", ""), "N", argument_unit="m", increasing=False)


@pytest.mark.parametrize(
    "text",
    ["u [mm],t [min]\n0,0\n0.25,1.5", "t [min],u [mm],Note\n0,0,\n1.5,0.25,end", "Id,u,t\n,mm,min\nA,0,0\nB,0.25,1.5"],
)
def test_units_can_leave_no_choice_of_columns(read, text):
    assert read(text) == RAMP


def test_any_layout_of_the_same_numbers(read):
    rng = random.Random(0)
    for _ in range(150):
        (time, per_s), (length, per_m) = (
            rng.choice([("s", 1), ("ms", 1e3)]),
            rng.choice([("mm", 1e3), ("in", 1 / 0.0254)]),
        )
        times, values = [0.25, 1.5, 4.0], [rng.uniform(-1, 1) for _ in range(3)]
        columns = [("Time", time, [t * per_s for t in times]), ("Stroke", length, [v * per_m for v in values])]
        columns += rng.sample(
            [("Load", "kN", [3, 4.5, 7]), ("Cycle", "-", [1, 1, 2]), ("Phase", "-", "abc")], rng.randint(0, 3)
        )
        rng.shuffle(columns)
        gap, mark = rng.choice([",.", ";,", ";.", "\t,", "\t.", "|.", " ."])
        style, case = rng.choice(["{} [{}]", "{} ({})", None]), rng.choice([str, str.upper])
        header = [[style.format(*c[:2]) for c in columns]] if style else [[c[k] for c in columns] for k in (0, 1)]
        rows = [[str(c[2][k]).replace(".", mark) for c in columns] for k in range(3)]
        above = rng.sample([["Peel test"], ["Width", "25", "mm"], [""], ["# raw"]], rng.randint(0, 3))
        text = case("\n".join(gap.join(row) for row in above + header + rows))
        wanted = rng.choice([["Time", "Stroke"], [[c[0] for c in columns].index(n) + 1 for n in ("Time", "Stroke")]])
        found = list(zip(*read(text, columns=wanted), strict=True))
        assert found == [pytest.approx(times), pytest.approx(values)], text


@pytest.fixture
def pulled(tmp_path):
    (tmp_path / "a&b.csv").write_text(MACHINE, encoding="utf-8")
    return {"displacement.grip.x": {"file": str(tmp_path / "a&b.csv"), "columns": ["Time", "Extension"]}}


def test_a_description_follows_the_case_but_is_no_part_of_it(pulled):
    case = debond.load_case("bar", pulled)
    typed = debond.load_case("bar", {"displacement.grip.x.table": RAMP})
    assert case == typed and digest(as_keys(case)) == digest(as_keys(typed))
    _, value = describe_tables(pickle.loads(pickle.dumps(case.updated({"time.steps": 3}))))
    assert value[2:] == ("a&b.csv, lines 11 to 12, column 4 'Extension (mm)'", "mm", "0 to 0.00025 m")
    assert describe_tables(typed)[0][2:] == ("the case", "s", "0 to 90 s, 2 rows")


def test_check_shows_the_table(pulled, tmp_path, capsys):
    sets = [f"displacement.grip.x.{key}={value!r}" for key, value in pulled["displacement.grip.x"].items()]
    assert main(["check", "bar", "--set", sets[0], "--set", sets[1], "--backends", "fem", "--out", str(tmp_path)]) == 0
    assert "column 1 'Time (min)' min 0 to 90 s" in " ".join(capsys.readouterr().out.split())
    assert "a&amp;b.csv, lines 11 to 12, column 4" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("columns", [[0, 1], [1], "Time", [1.0, 2], [True, 2], ["", 2], [[1], 2]])
def test_columns_must_be_two_names_or_numbers(columns):
    with pytest.raises(InputError, match=r"grip\.x\.columns: .*number from 1"):
        debond.load_case("bar", {"displacement.grip.x": {"file": "any.csv", "columns": columns}})


@pytest.mark.parametrize("path", [r"data\new.csv", r"data\test\run.csv", r"C:\Users\me.csv", r"a\b.csv"])
def test_a_backslash_in_a_path(tmp_path, path):
    text = debond.shipped_cases()["bar"].read_text(encoding="utf-8").replace('rate = "267 um/s"', f'file = "{path}"')
    (tmp_path / "case.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match="forward slashes, or in single quotes") as refused:
        debond.load_case(tmp_path / "case.toml")
    assert path in str(refused.value) and "\n" not in str(refused.value)
