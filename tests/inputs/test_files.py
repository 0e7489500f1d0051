"""Option files and correlation files, as people save them."""

import json

import numpy as np
import pytest

from sparsebasket import InputError
from sparsebasket.cli import main
from sparsebasket.inputs.correlation import read_correlation

OPTION = """\
# Société Générale
payoff: arithmetic-put
strike: 100
maturity: 0.25
exercise: 10
rate: 0.03
spot: [100.5, 95]
volatility: 0.2
correlation: 0.5
method:
  tolerance: 0.0001
"""
MATRIX = [[1, 0.5, -0.25], [0.5, 1, 0.125], [-0.25, 0.125, 1]]
CSV = "1,0.5,-0.25\n0.5,1,0.125\n-0.25,0.125,1\n"
NAMED = ",Né,B b,C\nNé,1,0.5,-0.25\nB b,0.5,1,0.125\nC,-0.25,0.125,1\n"
ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.fixture
def price_of(tmp_path, capsys):
    """The price of an option file's content, or the message that refuses it."""

    def run(content):
        path = tmp_path / "option.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        status, printed = main(["price", str(path), "--json"]), capsys.readouterr()
        assert status in (0, 2)
        return printed.err if status else json.loads(printed.out)["price"]

    return run


@pytest.fixture
def matrix_of(tmp_path):
    def read(content):
        (tmp_path / "c.csv").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return read_correlation("c.csv", tmp_path).values

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(OPTION.encode(encoding) for encoding in ENCODINGS),
        OPTION.replace("\n", "\r\n"),
        OPTION.replace("\n", "\r"),
        OPTION.replace("  ", "\t").replace(": ", ":\t"),
        OPTION.replace(": ", ":\xa0"),
        OPTION.replace(", ", "; ").replace(".", ","),
        OPTION.replace(" [100.5, 95]", "\n- 100,5\n- 95"),
        OPTION.replace("0.2\n", "20%\n").replace("0.0001", "1e-4").replace("10\n", "010\n"),
        OPTION.replace("arithmetic-put", "“Arithmetic Put”"),
        f"---\n\n{OPTION}\n...\n",
        '{\n\t"payoff": "arithmetic-put", "strike": 1e2, "maturity": 0.25, "exercise": 10,\n'
        '\t"rate": "3%", "spot": [100.5,95], "volatility": 0.2, "correlation": [[1], [0.5, 1]]}',
        '// A put\n{"payoff": "arithmetic-put", // on two: "A", B\n"strike": 100, /* in\nCHF */\n'
        '"maturity": 0.25, "exercise": 10, "rate": 0.03, "spot": [100.5, 95], "volatility": 0.2,\n'
        '"correlation": 0.5// last\n}',
    ],
    ids=range(17),
)
def test_option_files_read_the_same(price_of, content):
    assert price_of(content) == price_of(OPTION) > 0


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("- 1\n- 2\n", "expected one option"),
        (OPTION + "strike: 90\n", "strike: is given twice"),
        ('{"strike": 1, "strike": 2}', "strike: is given twice"),
        (OPTION + "---\n" + OPTION, "2 documents"),
        (OPTION.replace("95]", "95"), "line 8: not valid YAML"),
        (OPTION.replace("100.5, 95", "100,5, 95,5"), "line 7: '100,5, 95,5' is ambiguous"),
        (OPTION.replace("0.03", ".nan"), "rate: must be finite"),
        (OPTION.replace("0.25", "1:30"), "maturity: expected a number"),
        (OPTION + "[a]: 1\n", "is not a key"),
        (OPTION + "dividend: *d\n", "*d is not defined"),
        (OPTION + '"\\e[31m": 1\n', "\\x1b[31m: unknown key"),
        ("a: " + "[" * 50 + "]" * 50, "nested 12 deep"),
        (
            "a0: &a0 [1, 1]\n"
            + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)),
            "limit",
        ),
        (b"PK\x03\x04\x00\x00\x08" + bytes(range(256)), "not a text file"),
        (b"#" * 8_000_001, "larger than the limit"),
        ('{"strike": 1, /* a\nb */ // c: d\n"rate": ]}', "line 3: not valid"),
        ('{"payoff//": 1} // c', "payoff//: unknown key"),
    ],
    ids=range(18),
)
def test_bad_option_files(price_of, content, message):
    assert message in price_of(content)


@pytest.mark.parametrize(
    "content",
    [
        CSV,
        NAMED,
        *(NAMED.encode(encoding) for encoding in ENCODINGS),
        NAMED.replace("\n", "\r\n"),
        NAMED.replace(",", "\t"),
        CSV.replace(",", "   "),
        NAMED.replace(",", ";").replace(".", ","),
        "sep=;\n" + CSV.replace(",", ";").replace(".", ",").replace("1;", "1,000;"),
        "Correlations; daily, 2024\n\n" + NAMED.replace("\n", "\n,,,\n") + "Source: our desk\n",
        "Title,,,,\n" + "".join(f",{line}\n" for line in NAMED.splitlines()),
        "asset" + NAMED,
        "A,B,C\n" + CSV,
        "A,1,0.5,-0.25\nB,0.5,1,0.125\nC,-0.25,0.125,1\n",
        ",0,1,2\n0,1,0.5,-0.25\n1,0.5,1,0.125\n2,-0.25,0.125,1\n",
        "0,1,2\n" + CSV,
        ",7203,6758,9984\n7203,1,0.5,-0.25\n6758,0.5,1,0.125\n9984,-0.25,0.125,1\n",
        ",C,A,B\nA,-0.25,1,0.5\nB,0.125,0.5,1\nC,1,-0.25,0.125\n",
        "1\n0.5,1\n-0.25,0.125,1\n",
        "1;;\n0,5;1;\n-0,25;0,125;1\n",
        "1,0.5,-0.25\n1,0.125\n1\n",
        ",A,B,C\nA,1,0.5,-0.25\nB,,1,0.125\nC,,,1\n",
        '100%,50%,-2.5e-1\n"0,5",1,"12,5 %"\n(0.25),0.125,1',
        "1,0.5,-0.25,A\n0.5,1,0.125,B\n-0.25,0.125,1,C\n",
        "C,A,B,name\n-0.25,1,0.5,A\n0.125,0.5,1,B\n1,-0.25,0.125,C\n",
        "A;B;C;\n1;;;A\n0,5;1;;B\n-0,25;0,125;1;C\n",
        NAMED.replace("0.125\n", "0.125,,checked,twice\n"),
        "A,B,C,remark\n" + CSV.replace("\n", ",fine\n"),
        CSV.replace("0.125\n", "0.125  # stale, by a day\n"),
        CSV + "Source: our desk, daily, 2024\ndecay,0.94\n",
        NAMED + "\nNote,estimated on 250 days\n",
    ],
    ids=range(35),
)
def test_correlation_files_read_the_same(matrix_of, content):
    np.testing.assert_array_equal(matrix_of(content), MATRIX)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no correlations"),
        ("100,50\n50,100\n", "holds no correlations"),
        (CSV.replace("0.125,1", "n/a,1"), "line 3, cell 2: expected a number, got 'n/a'"),
        (CSV.replace("0.125", ""), "row 2, column 3 is empty"),
        (CSV.replace(".", ","), "decimal commas"),
        (CSV + CSV, "square"),
        (NAMED.replace("\nC,", "\nD,"), "different assets"),
        (",A,B,C\nA,1\nB,0.5,1\n", "names 3 columns, but has only 2 rows"),
        ("1\n" * 1000, "limit is 500 assets"),
        ("A,1\nB,0.5,1\nC,-0.25,0.125\n", "square"),  # no footnote, though it has no diagonal
        (CSV.replace("-0.25\n", "-0.25,0.3\n"), "square"),
    ],
    ids=range(11),
)
def test_bad_correlation_files(matrix_of, content, message):
    with pytest.raises(InputError, match=message):
        matrix_of(content)
