import pytest

from debond.errors import InputError

RAMP = ((0.0, 0.0), (1.5, 0.00025))


@pytest.mark.parametrize(
    "text",
    [
        "0,0\n1.5,0.00025",
        "time,u\n0, 0,\n\n1.5, 2.5E-4,\n,,\n",
        "t;s\n0;0\n1,5;0,00025\n",
        "sep=;\nt [s];u [mm]\n0;0\n1,5;0,25\n",
        '"t (s)","u (mm)"\n"0","0"\n"1,5","0,25"\n',
        "time [ms]\tu (µm)\n0\t0\n1500\t250\n",
        'time [ms],u (µm)\n0,0\n"1,500.0",250\n',
        "time [ms];u (µm)\n0;0\n1.500,0;250\n",
        "time [ms];u (µm)\n0;0\n1\u202f500;250\n",
        "Peel test 3, strip 250 mm long\n2024-05-01\n\nt / s,u / mm\n0,0\n1.5,0.25\n",
        "Operator;A\nRate;5\nZeit in s;Weg in mm\n0;0\n1,5;0,25\n",
        "t_ms u_mm\n0 0\n1500   0.25\n",
        "t / ms u / mm\n0 0\n1500 0,25\n",
        "Test time (ms) Grip travel (mm)\n0 0\n1500 0.25\n",
        "time,u\ns,mm\n0,0\n1.5,0.25\n",
        "time,u(t)\n(ms),(mm)\n0,0\n1500,0.25\n",
        "# made by savetxt\n# t [s] u [mm]\n0 0\n# ramp\n1.5 0.25  # end\n",
        "# t [s] u [mm]\n0,0\n1.5,0.25\n",
        "t,u\n0,0\n1500 ms,0.25 mm\n",
        "0 s 0 mm\n1.5 s 0.25mm\n",
        ";t;;u mm\n;0;;0\n;1,5;;0,25\n",
        "t,note,u [mm]\n0,,0\n1.5,,0.25\n",
        ",u [mm]\n0,0\n1.5,0.25\n",
        "| t | u [mm] |\n|---|---|\n| 0 | 0 |\n| 1.5 | 0.25 |\n",
    ],
)
def test_one_table_in_many_forms(read, text):
    assert read(text) == RAMP


def test_other_quantities(read):
    assert read("x / mm;G / N/mm\n0;0,2\n", "J/m^2", argument_unit="m") == ((0.0, 200.0),)
    assert read("t_min,p N/mm²\n1,−2\n", "Pa") == ((60.0, -2e6),)


def test_decimal_settles_ambiguous_numbers(read):
    text = "0;0\n1;1,250\n"
    with pytest.raises(InputError, match=r"line 2: '1,250' may mean 1250 or 1.25.*decimal"):
        read(text)
    assert read(text, decimal=",")[1] == (1.0, 1.25)
    assert read(text, decimal=".")[1] == (1.0, 1250.0)
    assert read("0,0\n1,1.250\n")[1] == (1.0, 1.25)
    assert read("0,5 100\n", decimal=",") == ((0.5, 100.0),)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no row"),
        ("t,u\n", "no row"),
        ("0,0,0\n1,2,3\n", "line 1.*3 columns"),
        ("0,0\n1,5,0,25\n", "line 2.*semicolons"),
        ("0,0\n1,\n2,1\n", "line 2"),
        ("0,0\n1,abc\n2,1\n", "line 2: 'abc'"),
        ("0,0\n1,nan\n", "line 2: 'nan'"),
        ("0,0\n#N/A,1\n2,1\n", "line 2: '#N/A'"),
        ("0,0\n1,1e999\n", "line 2"),
        ("t,u\n0,O\n1,1\n", "line 2"),
        ("t,u\n0,1O\n1,1\n2,2\n", "line 2"),
        ("0,0\n1,1\n1,2\n", "line 3.*must increase"),
        ("0;0,5\n1;0.5\n", "line 2.*one mark"),
        ("0,5 100\n", "decimal"),
        ("0,1\n1,2 mm\n", "line 1.*no unit"),
        ("u,time\n0,0\n", "second column"),
        ("t,u\ns,furlong\n0,0\n", "line 2.*furlong"),
        ("All values in mm\nt,u\n0,0\n1,1\n", "line 1.*mentions mm"),
        ("t,u\n# units: ms, mm\n0,0\n1,1\n", "line 2.*mentions ms"),
        ("t,u [m]\ns,mm\n0,0\n", "line above"),
    ],
)
def test_refusals_name_file_line_and_cause(read, text, cause):
    with pytest.raises(InputError, match=rf"load\.csv: .*{cause}"):
        read(text)


@pytest.mark.parametrize(
    "heading",
    [
        "u [kN]",
        "u (furlong)",
        "Disp furlongs",
        "u_furlong",
        "Ход траверсы вершки",
        "位移尺",
        "Weg in Ellen",
        "siirtymä millimetreinä",
        "u%",
        "dispum",
        "Î»ÒÆºÁÃ×",
        "u (x10 mm)",
        "Disp, furlongs",
        "uMm",
        "u_kN",
        "F N/mm",
        "u_æm",
        "u ?m",
        "u x1000 [mm]",
        "u_in",
    ],
)
def test_a_unit_that_cannot_be_read_is_never_taken_as_si(read, heading):
    with pytest.raises(InputError, match=r"line 1: cannot read the unit"):
        read(f"t,{heading}\n0,0\n1,1\n")
