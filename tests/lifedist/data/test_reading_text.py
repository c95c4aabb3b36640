"""The same data, saved or typed in many ways, give the same sample or a message that helps."""

import io
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifedist.data.reading import cells, read_sample
from lifedist.data.sample import Sample
from lifedist.errors import DataError

TIMES = [1.5, 12.25, 3.0, 40.05]
EVENTS = [1, 0, 1, 1]


def read(text, encoding="utf-8", **options):
    return read_sample(io.BytesIO(text.encode(encoding)), **options)


def table(header, codes=EVENTS, line="{},{}"):
    return "\n".join([header, *(line.format(*row) for row in zip(TIMES, codes, strict=True))])


@pytest.mark.parametrize(
    "text",
    [
        "time\n1.5\n12.25\n3\n40.05\n",
        "1.5\r\n12.25\r\n3\r\n40.05",
        "1.5\r12.25\r3\r40.05\r\x1a",
        "time\n1,5\n12,25\n3,0\n40,05",
        "1,5\n12,25\n3\n40,05",
        "Life, h\n1,5\n12,25\n3,0\n40,05",
        'time\n"1,5"\n"12,25"\n"3"\n"40,05"',
        "time;\n1,5;\n12,25;\n3;\n40,05;\n;\n",
        "time,,\n1.5,,\n12.25,,\n3,,\n40.05,,",
        "time,\n1.5,\n12.25,\n3,\n40.05,",
        "1.5,\n12.25,\n3,\n40.05,",
        "الزمن\n١٫٥\n١٢٫٢٥\n٣\n٤٠٫٠٥",
        "\u200f۱٫۵\n۱۲.۲۵\n۳\n۴۰٫۰۵",
        "Table 3. Lives of 4 pumps, 2019\n\n  Failure  TIME (h) \n1.5\n\n12.25\n3\n40.05\n\n",
        "Table 3\n1.5\n12.25\n3\n40.05",
        "Failure times\ntime\n(hours)\n1.5\n12.25\n3\n40.05",
        "Year;2024\nid;time\n1;1,5\n2;12,25\n3;3\n4;40,05",
        "# made by a logger\n# time\n1.5e+00\n1.225E1\n# pause\n3\n40.05",
        'time\n\'1.5\n" 12.25 "\n="3"\n\xa040.05',
        "id,pump\n7,1.5\n3,12.25\n9,3\n4,40.05",
        ",0\n0,1.5\n1,12.25\n2,3\n3,40.05",
        '"","x"\n"2",1.5\n"5",12.25\n"6",3\n"9",40.05',
        '"x"\n"1" 1.5\n"2" 12.25\n"3" 3\n"4" 40.05',
        "1 1.5\n2 12.25\n3 3\n4 40.05",
        "1\t1,5\n2\t12,25\n3\t3\n4\t40,05",
        "A1,1.5\nA2,12.25\nB1,3\nB2,40.05",
        "time,age,sex\n1.5,60,1\n12.25,71,0\n3,55,1\n40.05,48,1",
        'time,note\n1.5,"two\nlines, 5"\n12.25,\n3,\n40.05,6" pipe',
        "1.5 12.25 3 40.05",
        "1.5,12.25,3,40.05",
        "1,5; 12,25; 3; 40,05",
        "1,5 12,25 3 40,05",
        "1,5, 12,25, 3,0, 40,05",
        "١٫٥، ١٢٫٢٥، ٣، ٤٠٫٠٥",
        "Failure times, in hours:\n1.5, 12.25, 3,\n40.05.",
        "Lives of the pumps\n1.5 12.25 3\n40.05",
        "1.5, 12.25,\n3, 40.05",
        "1.5, 12.25, 3 and 40.05.",
        "1.5\t12.25\t3\n40.05",
        "x <- c(1.5, 12.25, # two more\n  3L, 40.05)",
        "c(1.5,12.25,3,40.05)",
        "[1.5, 12.25, 3, 40.05]",
        "[1]  1.50 12.25\n[3]  3.00 40.05",
    ],
)
def test_complete_data(text):
    assert read(text) == Sample(TIMES)


@pytest.mark.parametrize(
    "text",
    [
        table("time,event"),
        table("time,event") + "\n\nSource: the plant's log",
        table("time,time_unit,failure mode,status", line="{},h,wear,{}"),
        table("time,event\nh,-"),
        table("```csv\ntime,event") + "\n```",
        table("Failure time Censored", [0, 1, 0, 0], "{} {}"),
        table("", line="{},{},").rstrip(","),
        table(""),
        table("time,event").replace(",", ";").replace(".", ","),
        table("sep=;\ntime;event", line="{};{}"),
        table("time\tevent", line="{}\t{}\t"),
        table("time (h)   event", line="  {}   {}"),
        table("Failure time   Status", line="  {}   {}"),
        table("Failure time Status", line="{} {}"),
        table(" TIME , Event ", line="{} , {}"),
        table("| time | event |\n|---|---|", line="| {} | {} |"),
        table("Pumps, 2019,\n,,\n,SurvivalTime,is_dead,", line=",{},{},"),
        table("# time event", line="{} {}"),
        table("event,time", line="{1},{0}"),
        table("time,status", [2, 1, 2, 2]),
        table("time,status", ["1.0", "0.0", "1.0", "1.0"]),
        table("time,failed", ["TRUE", "false", "True", "true"]),
        table("time,failed", "TFTT"),
        table("time,event", ["yes", "no", "Y", "Yes "]),
        table("time,whatever", ["Failed", "censored", "failed", "FAILED"]),
        table("time,censored", ["failed", "censored", "failed", "failed"]),
        table("time,type", "FSFF"),
        table("", "FSFF"),
        table("time,Censored", [0, 1, 0, 0]),
        table("time,censored (1=yes)", ["no", "yes", "no", "no"]),
        table("الزمن؛الحالة", "١٠١١", "{}؛{}"),
        "1.5 12.25+ 3 40.05",
        "1.5, 12.25 +, 3,\n40.05",
        "time\n1,5\n12,25+\n3\n40,05",
        "time <- c(1.5, 12.25, 3, 40.05)\nstatus <- c(1, 0, 1, 1)",
    ],
)
def test_censored_data(text):
    assert read(text) == Sample(TIMES, EVENTS)


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        *(("time,event", e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        ("durée,état", "cp1252"),
        ("الزمن,الحالة", "cp1256"),
        ("الزمن,الحالة", "utf-16"),
    ],
)
def test_encodings(header, encoding):
    sample = read(table(header), encoding)
    assert sample == Sample(TIMES, EVENTS)
    assert repr(header.split(",")[0]) in sample.note


def test_unlisted_arabic_name_in_a_code_page():
    assert read(table("المضخة,الحرارة"), "cp1256", time="المضخة", event="none") == Sample(TIMES)


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ('time\n"1,234.5"\n980\n"12,000"', [1234.5, 980, 12000]),
        ("time\n1,234.5\n980\n12,000", [1234.5, 980, 12000]),
        ("time\n1.234,5\n980\n12.000", [1234.5, 980, 12000]),
        ("time\n1 234,5\n980\n12\u202f000", [1234.5, 980, 12000]),
        ("time\n1'234.5\n980\n١٢٬٠٠٠", [1234.5, 980, 12000]),
        ("time\n1,234,567\n1,234\n2,000", [1234567, 1234, 2000]),
        ("time\n1,234\n0,567", [1.234, 0.567]),
        ("time\n1.234\n2.567", [1.234, 2.567]),
        ("Lifetimes of the electric lamps\n5 3 8 9 7\n4 6 9 3 5", [5, 3, 8, 9, 7, 4, 6, 9, 3, 5]),
        ("time\n5,3.5,8\n4,6,9", [5, 3.5, 8, 4, 6, 9]),
        ("1\n2\n3\n4", [1, 2, 3, 4]),
        ("5 3 8 9 7\n4 6 11 3 5", [5, 3, 8, 9, 7, 4, 6, 11, 3, 5]),
        ("1 2 4\n4 6 7\n8 9 12", [1, 2, 4, 4, 6, 7, 8, 9, 12]),
    ],
)
def test_numbers(text, times):
    assert read(text) == Sample(times)


@pytest.mark.parametrize(
    ("text", "message", "options", "expected"),
    [
        ("time\n1,234\n2,500", "row.* 2.*--decimal", {"decimal": "."}, Sample([1234, 2500])),
        ("time\n1,234\n2,500", "--decimal", {"decimal": ","}, Sample([1.234, 2.5])),
        ("1,234\n2,500", "--decimal", {"decimal": "."}, Sample([1234, 2500])),
        ("time\n450\n1.150", "--decimal", {"decimal": ","}, Sample([450, 1150])),
        ("time;event\n1.151;1\n2.002;1", "--decimal", {"decimal": ","}, Sample([1151, 2002])),
        ("time\n1.234\n2.345\n3,5", "--decimal", {"decimal": ","}, Sample([1234, 2345, 3.5])),
        ("10,1\n7,0", "--decimal", {"decimal": "."}, Sample([10, 7], [1, 0])),
        ("10,1\n7,0", "--decimal", {"decimal": ","}, Sample([10.1, 7])),
        ("10,3\n7,4", "--decimal", {"time": 1, "count": 2}, Sample([10, 7], count=[3, 4])),
        ("a,b\n5,7\n9,3", "'a', 'b'.*--time", {"time": " B"}, Sample([7, 3])),
        ("a,b\n5,7\n9,3\n4,", "--time", {"time": "b"}, Sample([7, 3])),
        ("t,x\n1,7.5\n2,3\n3,4", "--time", {"time": "x"}, Sample([7.5, 3, 4])),
        ("id\n1\n2\n3", "--time", {"time": "id"}, Sample([1, 2, 3])),
        ("id,event\n1,1\n2,0", "--time", {"time": "id"}, Sample([1, 2], [1, 0])),
        ("time,time\n5,7\n9,3", "--time", {"time": 2}, Sample([7, 3])),
        ("5\t7\t3\n9\t3\t8", "--time all", {"time": "all"}, Sample([5, 7, 3, 9, 3, 8])),
        ("Lives\n1,12\n2,35\n3,9", "--decimal", {"decimal": "."}, Sample([12, 35, 9])),
        (
            "time\n" + "9,1\n7,0\n" * 3,
            "--decimal",
            {"decimal": "."},
            Sample([9, 7] * 3, [1, 0] * 3),
        ),
        ("5.5 60 170 70 9\n7.5 50 180 80 8\n" * 5, "--time", {"time": 1}, Sample([5.5, 7.5] * 5)),
        (
            table("time,mode", ["wear", "censored", "crack", "wear"]),
            "--event mode",
            {"event": "mode=wear,crack"},
            Sample(TIMES, EVENTS),
        ),
        ("lower\n5\n7", "--time", {"time": "lower"}, Sample([5, 7])),
        (
            table("Lives, with 1 if censored", [0, 1, 0, 0], "{} {}"),
            "--time",
            {"time": 1, "event": "2=0"},
            Sample(TIMES, EVENTS),
        ),
        (table("time,cens"), "--event", {"event": "cens=1"}, Sample(TIMES, EVENTS)),
        (table("time,arrest"), "--event", {"event": "arrest"}, Sample(TIMES, EVENTS)),
        (table("time,arrest"), "--event none", {"event": "none"}, Sample(TIMES)),
        (
            table("time,status", "1021"),
            "row 4.*--event",
            {"event": "status=1,2"},
            Sample(TIMES, EVENTS),
        ),
        (table("time,status", "ABAA"), "--event", {"event": "status=a"}, Sample(TIMES, EVENTS)),
        (table("time,status", "2222"), "--event", {"event": "status=2"}, Sample(TIMES)),
        (table("time,status", "FFFF"), "--event", {"event": "status=F"}, Sample(TIMES)),
        (table("time,censored", "1211"), "--event", {"event": "2=1"}, Sample(TIMES, EVENTS)),
        ("time,deaths\n5,3\n9,7", "--count", {"count": "deaths"}, Sample([5, 9], count=[3, 7])),
        *(
            (f"time,{name}\n5,3\n9,7", "--count", {"count": 2}, Sample([5, 9], count=[3, 7]))
            for name in ("n.event", "No. failed", "num_dead")
        ),
        (
            "start,end\n2,3\n5,9",
            "--entry",
            {"lower": 1, "upper": 2},
            Sample.intervals([2, 5], [3, 9]),
        ),
    ],
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(text, message, options, expected):
    with pytest.raises(DataError, match=message):
        read(text)
    assert read(text, **options) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("time\n", "no rows"),
        ("Title\n\ntime\n1.5\n\nabc\n3", "not a number in row 6 .'abc'"),
        ("time\nabc\n1.5\n3", "not a number in row 2"),
        ("pump\nNA\n1.5\n3", "missing in row 2"),
        ("1.5x\n2\n3", "not a number in row 1"),
        ("abc,1\n2.5,0\n3.5,1", "not a number in row 1"),
        ("time\n1.5\n#N/A\n#DIV/0!", "row 4"),
        ("time\n2024-01-31\n2024-02-01", "rows 2 and 3"),
        ("time\n1.5\n10²\n1_000", "rows 3 and 4"),
        ("time,event\n1,1\n,0\n3,1", "time is missing in row 3"),
        ("time,event\n,0\n2,1\n3,1", "time is missing in row 2"),
        ("time,event\n1,1\n2,\n3,1", "event is missing in row 3"),
        ("id,time\n1,4.5\n2,6\n3,", "time is missing in row 4"),
        ("time\n\n1\n-2", "negative in row 4"),
        ("time\n1\ninf", "infinite in row 3"),
        ("time\n1.5\n2.25\n3,5", "row 4 .'3,5'"),
        ("time,event\n1.5,1\n2,5,1\n3,0", "more cells.*row 3"),
        ("time,event\n5+,1\n6,1", "marked \\+.*row 2"),
        ("pump,hours\nA,5\nB,7\nTotal,12", "summary.*row 4"),
        ('time,note\n1,ok\n2,"oops\n3,ok\n4,ok', "Row 3 has a quotation mark"),
        ('time,note\n1,ok\n2,"\n3,"\n4,ok', "Row 3 has a quotation mark"),
        ("x <- c(1, rep(2, 3))", "plain numbers"),
        ("c(1, NA, 3)", "missing"),
        ("1.5 2.5 3.5 4.5 5.5\n6.5 7.5 B.5 9.5 9.7\n9.9", "row 2 .'B.5'"),
        ("lower,upper\n1,2\n5,3", "above the upper in row 3"),
        ("lower,upper,event\n1,2,1\n3,5,0", "disagrees.*row 3"),
        ("time\n1\x00\x01\x02\x03 and other bytes of a program", "neither text"),
    ],
)
def test_a_fault_is_named_by_its_row_in_the_file(text, message):
    with pytest.raises(DataError, match=message):
        read(text)


def test_intervals_entries_and_counts():
    text = "Left;Right;Freq\n;2,5;3\n0;4;1\n2;Inf;2\n3;NA;1\n5;5;1\n6;7;0\n6;8;4"
    sample = read(text)
    assert sample.lower.tolist() == [-inf, -inf, 2, 3, 5, 6]
    assert sample.upper.tolist() == [2.5, 4, inf, inf, 5, 8]
    assert sample.n == 12
    assert "Left out 1 row with a count of 0" in sample.note
    late = Sample([5, 9], [1, 0], entry=[0, 4])
    assert read("start,stop,status\n0,5,1\n4,9,0") == late
    assert read("Entry time,Time,Event\n0,5,1\n4,9,0") == late


def test_the_note_accounts_for_every_row_and_column():
    sample = read("Pumps\nid;hours;status;cost\n1;1,5;2;9\n\n2;7;1;8\n3;9;2;4", between=(1, 9))
    for part in (
        "2 of 3 rows, 1 failure, 1 censored",
        "time from column 'hours'",
        "(2 = failure, 1 = censored)",
        "not used: 'id', 'cost'",
        "Skipped row 1",
        "1 empty row",
        "left out 1 row",
    ):
        assert part in sample.note


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": "tme"}, "Did you mean 'time'"),
        ({"time": 7}, "Unknown column"),
        ({"time": "time", "count": "time"}, "chosen twice"),
        ({"lower": "time"}, "both bounds"),
        ({"event": "event=5"}, "holds '5'"),
        ({"decimal": ";"}, "--decimal"),
        ({"sheet": 1}, "no sheets"),
        ({"between": (4, 1)}, "below"),
        ({"between": "14"}, "two numbers"),
        ({"between": (100, 200)}, "No row"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(DataError, match=message):
        read(table("time,event"), **options)


def test_rows_keep_their_values_and_numbers_across_batches():
    times = np.random.default_rng(1).weibull(0.3, 10_000)
    text = "time\n" + "\n".join(map(repr, times.tolist()))
    assert read(text) == Sample(times)
    assert read(text.replace(".", ",")) == Sample(times)
    assert read(text.replace("time", '"time"')) == Sample(times)
    assert read(text.replace("\n", ", ").removeprefix("time, ")) == Sample(times)
    with pytest.raises(DataError, match="row 10002"):
        read(text + "\noops")


@settings(derandomize=True, max_examples=300, deadline=None)
@given(
    st.lists(
        st.from_regex(r"[0-9]{0,4}[.,e+ -]{0,2}[0-9]{0,4}(e-?[0-9])?", fullmatch=True),
        min_size=1,
        max_size=3,
    )
)
def test_the_vectorised_parser_agrees_with_the_general_one(texts):
    for text, value, style in zip(texts, *cells.parse_simple(texts), strict=True):
        assert style == cells.TEXT or (value, style) == cells.parse(text)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    st.lists(st.tuples(st.integers(1, 10**8), st.booleans()), min_size=2, max_size=12),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", ","), (" ", ".")]),
    st.sampled_from(["", "Test 7 of 2024\n\n"]),
    st.booleans(),
)
def test_written_tables_read_back(rows, marks, title, indexed):
    separator, decimal = marks
    lines = [["no", "time", "event"]]
    lines += [
        [str(i), f"{t / 100:.2f}".replace(".", decimal), str(int(e))]
        for i, (t, e) in enumerate(rows)
    ]
    text = title + "\n".join(separator.join(line[not indexed :]) for line in lines)
    assert read(text) == Sample([t / 100 for t, _ in rows], [e for _, e in rows])


PIECES = [*'0129.,;\t +-"#()[]|', "\n", "\n", "\n", "time", "event", "lower", "upper", "c(", "F"]


@settings(derandomize=True, max_examples=500, deadline=None)
@given(
    st.lists(st.sampled_from(PIECES), max_size=30).map(lambda p: "".join(p).encode()) | st.binary()
)
def test_any_file_gives_a_sample_or_a_data_error(data):
    try:
        assert read_sample(io.BytesIO(data)).n > 0
    except DataError as error:
        assert str(error).isprintable()
