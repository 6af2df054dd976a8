"""One table, saved in every way that spreadsheets and loggers do, must read the same."""

import gzip
import itertools
import json
import random

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from inputs import load, mistakes, numbers, read_array, save

NAN = np.nan
TABLE = np.array([[0, 1.5, -2], [0.25, NAN, 3e-5], [1, 1234.5, NAN], [2, 0.125, 4]])
PLAIN = "t,a,b\n0,1.5,-2\n0.25,,3e-05\n1,1234.5,\n2,0.125,4\n"


def write(folder, content, horizon=None, **series):
    save(folder, "data.csv", content)
    job = {
        "task": "simulate",
        "model": {"kind": "linear", "A": [[0, 0], [0, 0]]},
        "time": horizon or {"end": 2},
        "objective": [{"kind": "observations", "data": {"table": "data.csv", **series}}],
    }
    return save(folder, "job.yaml", json.dumps(job, ensure_ascii=False))


def read(*arguments, **options):
    series = load(write(*arguments, **options))["terms"][0]["series"]
    return np.column_stack([series["times"], numbers(series["values"]).reshape(-1, 2)])


def dress(choose):
    """The table with a separator, a decimal mark, gaps, quotes, a title and so on, at random."""
    separator = choose([",", ", ", ";", " ; ", "\t", " ", "   "])
    quote = choose(["", "", '"'])
    mark = choose([".", ","]) if quote or "," not in separator else "."
    gap = choose(["NaN", "nan", "NA", "#N/A"] + [""] * (separator.strip(" ") != ""))
    style = choose(["{:g}", "{:.6E}", "{:+.6f}"])

    def line(cells):
        return separator.join(f"{quote}{cell}{quote}" for cell in cells) + ending

    ending = choose(["", "", separator.rstrip(" "), " "])
    rows = [
        line(gap if np.isnan(x) else style.format(x).replace(".", mark) for x in row)
        for row in TABLE
    ]
    header = choose([[], [line(["t", "a", "b"])], [line(["Time (s)", "T1 °C", "T2 °C"])]])
    titles = ["Rig 3, run 12; 20 °C", "# saved 2024-01-02 10:00", "% a,b", "Sample rate,100", ""]
    title = [choose(titles) for _ in range(choose([0, 0, 1, 3]))]
    if header:
        title += choose([[], ["2024 measurements"]])
    rows.insert(choose(range(5)), choose(["", "", "  ", "# pause", separator * 2]))
    text = choose(["\n", "\r\n", "\r"]).join(title + header + rows + choose([[], [""], ["", ""]]))
    return text.encode(choose(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]))


@pytest.mark.parametrize("batch", range(4))
def test_any_mixture_of_habits_reads_the_same(tmp_path, batch):
    choose = random.Random(batch).choice
    for _ in range(40):
        content = dress(choose)
        print(content)
        assert_array_equal(read(tmp_path, content), TABLE)


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(PLAIN.encode()),
        "sep=;\n" + PLAIN.replace(",", ";"),
        PLAIN.replace("t,a,b", "t,a,b\ns,K,K"),
        PLAIN.replace("t,a,b", 't,"a\nin ""K""",b'),
        PLAIN.replace("t,a,b", "t,0.1,0.2"),
        PLAIN.replace("t,a,b", "# t,a,b"),
        PLAIN.replace("t,a,b", "時間,温度,圧力").encode("shift-jis"),
        PLAIN.replace("\n1,", "\nt,a,b\n1,"),
        PLAIN.replace("1234.5", '"1,234.5"').replace("-2", "\N{MINUS SIGN}2"),
        PLAIN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
        PLAIN.replace(",", ";").replace(".", ",").replace("1234", "1\N{NO-BREAK SPACE}234"),
        PLAIN.replace("1234.5,", "1234.5"),
        "".join(f",{line}\n" for line in PLAIN.splitlines()),
        "".join(f"{i - 1 if i else ''},{line}\n" for i, line in enumerate(PLAIN.splitlines())),
        PLAIN.replace(",\n", ",NA\n").replace(",,", ",NA,").replace(",", "\t\t"),
        "t,a,b\n2,0.125,4\n0.25,,3e-05\n0,1.5,-2\n1,1234.5,\n",
    ],
    ids=lambda _: "",
)
def test_rarer_habits_read_the_same(tmp_path, content):
    assert_array_equal(read(tmp_path, content), TABLE)


def test_a_silent_sensor_keeps_its_column(tmp_path):
    for header in ["t,a,b\n", ""]:
        assert_array_equal(read(tmp_path, header + "0,1,\n1,2,\n"), [[0, 1, NAN], [1, 2, NAN]])
        assert_array_equal(read(tmp_path, header + "0,,1\n1,,2\n"), [[0, NAN, 1], [1, NAN, 2]])


def test_a_first_row_of_gaps_is_data(tmp_path):
    assert_array_equal(read(tmp_path, "0,NA,NA\n1,2,3\n"), [[0, NAN, NAN], [1, 2, 3]])


def test_columns_by_name_or_number(tmp_path):
    text = "Run,7\nstate;Ω b;Zeit;a\n-;K;s;K\nok;2;0,5;1\nall is well;4;1;3\n"
    wanted = [[0.5, 1, 2], [1, 3, 4]]
    for encoding in ["utf-8", "utf-16"]:
        got = read(tmp_path, text.encode(encoding), time="zeit", columns=["a", "Ω b"])
        assert_array_equal(got, wanted)
    assert_array_equal(read(tmp_path, "0.5 2 9 1\n1 4 9 3\n", columns=[4, 2]), wanted)
    assert_array_equal(read(tmp_path, "# t b a\n.5 2 1\n1 4 3\n", columns=["a", "b"]), wanted)
    assert "its header has: t, a, b" in mistakes(write(tmp_path, PLAIN, columns=["a", "c"]))
    assert "2 columns are called" in mistakes(write(tmp_path, "t,a,a\n0,1,2", columns=["a", 2]))


def test_timestamps_keep_their_fractions(tmp_path):
    horizon = {"start": "2024-03-31T00:59:59.5Z", "end": "2024-03-31T03:00:10+02:00"}
    text = "when,a,b\n2024-03-31T01:59:59.750001+01:00,1,2\n2024-03-31 03:00:10+02:00,3,4\n"
    wanted = [[0.750001 - 0.5, 1, 2], [10.5, 3, 4]]
    assert_array_equal(read(tmp_path, text, horizon), wanted)
    assert_array_equal(read(tmp_path, text.replace(",", " "), horizon), wanted)
    assert_array_equal(read(tmp_path, "1,1,2\n1711846802,3,4", horizon)[:, 0], [1, 2.5])
    assert "line 2, column 1: a timestamp needs `time.start`" in mistakes(write(tmp_path, text))
    assert "serial dates" in mistakes(write(tmp_path, "45382.04167,1,2\n", horizon))
    assert "no time zone" in mistakes(write(tmp_path, text.replace("+02:00", ""), horizon))


def test_the_decimal_mark_can_be_stated(tmp_path):
    text = "0\t1,234\t5\n1\t2,500\t6\n"
    assert "line 1: the mark in `1,234` may be" in mistakes(write(tmp_path, text))
    assert read(tmp_path, text, decimal="comma")[0, 1] == 1.234
    assert read(tmp_path, text, decimal="point")[0, 1] == 1234
    assert read(tmp_path, text.replace("\t", ";"))[0, 1] == 1.234


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PLAIN.replace("1.5", "1.S"), "line 2, column 2: `1.S` is not a number"),
        (PLAIN.replace("1.5", "1.S")[6:], "line 1, column 2"),
        (PLAIN.replace("\n0,", "\nO,"), "line 2, column 1: `O` is not a time"),
        (PLAIN.replace("\n0,", "\n,"), "line 2, column 1: the time is missing"),
        (PLAIN.replace("0.25,,", "oops,x,"), "line 3, column 1"),
        ("t,a,b\n0,1,x\nnote\n1,2,3\n", "line 2"),
        (PLAIN.replace("0.125", "0,125"), "line 5"),
        (PLAIN.replace("0.125", "#DIV/0!"), "line 5, column 2"),
        (PLAIN.replace("0.125", "1e999"), "line 5: value 1 is infinite"),
        (PLAIN + "#REF!,5,6\n", "line 6, column 1"),
        (PLAIN + "Total,5,6\n", "line 6, column 1"),
        (PLAIN + "2.1,5,6\n", "line 6: the time 2.1 lies outside"),
        ("0;1,5;2\n1;2.5;3\n", "line 2 has a decimal point in `2.5`, but line 1"),
        ("0;1,5;2\n1;2.500;3\n", "line 2: the mark in `2.500`"),
        ("0 1 2\n1 3\n", "line 2 has 2 cells, but line 1 has 3"),
        ("t,a,b\n01/02/2024,1,2\n", "`01/02/2024` is not a time"),
        ("0,1,2\n0.0,1.5,2.5\n", "may be a header"),
        ("t,a,b,c\n0,1,2,3\n", "choose some with `columns`"),
        ("0,0.5,1,1.5,2\n1,2,3,4,5\n1,2,3,4,5\n", "transposed"),
        ("t,a,b\n", "no rows"),
        ("b,a,Time\n1,2,0\n", "line 1: column 3 is called `Time`"),
        (PLAIN.encode("utf-16")[:-1], "breaks off"),
        (PLAIN.encode() + bytes(9), "zero bytes"),
    ],
    ids=lambda _: "",
)
def test_what_could_be_misread_is_refused(tmp_path, content, message):
    assert message in mistakes(write(tmp_path, content))


def test_matrices_and_vectors_as_numpy_writes_text(tmp_path):
    real = np.random.default_rng(1).normal(size=(3, 4))
    for array, separator in itertools.product([real, real[:, :1], real + 1j / real], " ,\t"):
        np.savetxt(tmp_path / "a", array, delimiter=separator, header="made by a script")
        assert_array_equal(read_array(tmp_path / "a"), array)
