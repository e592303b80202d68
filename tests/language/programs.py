"""Random rule files: written from the grammar, or mutated from real ones."""

import re

NAMES = (
    *("power", "energy", "load", "toll", "days", "bill_days", "season_days", "period_hours"),
    *("interval_length", "year_length", "power_period", "energy_period", "tariff", "territory"),
    *("a", "b", "yes", "no", "P1", "P3", "1.0A", "peninsula"),
)
UNITS = ("", "", "kW", "kWh", "EUR", "EUR/kW/day", "%", "day", "min")
NUMBERS = ("0", "1", "2", "0.5", "15", "999999999999999999999999", "0.0000000000000000000001")
FUNCTIONS = ("abs", "sqrt", "sum", "max", "min", "round", "previous", "hourly", "whole_bill")
FUNCTIONS += ("known", "measured", "amount", "billed")
OPERATORS = ("+", "-", "*", "/", "and", "or")
SHAPES = ("", "per power_period", "per energy_period", "per interval")
DATES = ("2026-03-29", "2026-10-25", "1990-01-01", "2100-12-31", "31/12/2026", "2026-01-01")
COMMENTS = ("#", "# a remark  ", '#"quoted" # twice', "# is 1 + (", "# año €")

_TOKEN = re.compile(r'"[^"\n]*"|\d{4}-\d\d-\d\d|[\w.]+(?:/\w+)*|\n|\S')


def expression(random, depth=3):
    """Return the words of an expression whose syntax is right, whatever its units."""
    kind = random.randrange(9 if depth else 3)
    if kind == 0:
        return [random.choice(NUMBERS), random.choice(UNITS)]
    if kind == 1:
        return [random.choice(NAMES)]
    if kind == 2:
        return ["toll", "[", random.choice(("1.0A", "a")), "]"]
    left, right = (["(", *expression(random, depth - 1), ")"] for _ in range(2))
    return [
        [*expression(random, 0), random.choice(OPERATORS), *right],
        [*left, random.choice(("<", ">=", "=", "!=", "^", "-")), *expression(random, 0)],
        [random.choice(("-", "not")), *left],
        [random.choice(FUNCTIONS), *left],
        [random.choice(("max", "min", "round")), "(", *left[1:-1], ",", *right[1:-1], ")"],
        [*left, "in", "(", random.choice(NAMES), ",", *right, ")"],
    ][kind - 3]


def _formula(random):
    keyword = random.choice(("quantity", "term"))
    lines = [[keyword, random.choice("ab"), random.choice(SHAPES), "in", "EUR"], ["cite", '"# 1"']]
    lines += [["label", "es", '"a  b"', "en", "“c”"], ["only when", *expression(random)]]
    for _ in range(random.randrange(3)):
        when, result = ["when", *expression(random)], ["is", *expression(random)]
        lines += random.choice(([when + result], [when, ["checked", "boe+second"], result]))
    return [*lines, ["otherwise", "is", *expression(random)]]


def _table(random):
    lines = [["table", "toll", "in", "EUR/kW/day"], ["cite", '"x"'], ["P1", "P2", "P3"]]
    for _ in range(random.randrange(1, 4)):
        key = random.choice(("1.0A", "2.0 TD", "all", "a,b", "3.0 TD VE,  6.1TD"))
        cells = random.choices(("1", "0,25", "1.234,5", "-", "?", "-3.5"), k=random.randrange(1, 5))
        lines += [[key, *cells], *[["checked", "boe"]] * random.randrange(2)]
    return lines


def _calendar(random):
    hours = ["hours", "P1", "8-14", "14-24", ",", "P2", "0-8"]
    season = [["season", "high", "in", "jan", "feb"]] * random.randrange(2)
    return [["calendar", "c", "for", "a", ",", "b"], *season, hours]


def _example(random):
    given = ["given", "power", "-1", "2", "kW", "from", random.choice(DATES), ",", "tariff", "1.0A"]
    return [["example", '"e"'], given, ["expect", "toll", "P1", "=", "-1.5", "EUR"]]


def untidy_program(random):
    """Return a file whose syntax is right, in a careless layout."""
    lines = [["norm", '"N"', '"T"'], ["in", "force", "from", random.choice(DATES)]]
    for _ in range(random.randrange(4)):
        lines += random.choice((_formula, _formula, _table, _calendar, _example))(random)
    return _between_lines(random) + "".join(_untidy_line(random, words) for words in lines)


def _between_lines(random):
    remarks = random.choices(("", " \t", *COMMENTS), k=random.choice((0, 0, 0, 1, 3)))
    return "".join(f"{' ' * random.randrange(3)}{remark}\n" for remark in remarks)


def _untidy_line(random, words):
    text = random.choice(("", " ", "\t", "      "))
    is_formula = words[0] in ("when", "is", "otherwise", "only when")
    for word in filter(None, words):
        if is_formula and word in (*OPERATORS, ")") and not random.randrange(5):
            text += random.choice(("", " # why")) + "\n" + _between_lines(random)
        elif word in ("(", ")", ",", "[", "]", "*") and random.randrange(2):
            text = text.rstrip(" \t")
        text += word + random.choice((" ", " ", "   ", "\t"))
        if is_formula and word == "(" and not random.randrange(8):
            text += "\n"
    return text + random.choice(("", "", "", *COMMENTS)) + "\n" + _between_lines(random)


_POWERS = {
    "": ("3 kW", "0 kW", "max(power)", "sum(energy) / 1 h"),
    "per power_period": ("power", "previous(power)", "whole_bill(power)", "max(load / 1 h)"),
    "per energy_period": ("energy / period_hours", "sum(load) / 1 h", "previous(energy) / 1 h"),
    "per interval": (
        "load / interval_length",
        "hourly(load) / 1 h",
        "power",
        "energy / 1 h * hourly(load) / load",
    ),
}
_RATIOS = ("days / bill_days", "0", "-2", "interval_length / 1 h", *NUMBERS[-2:])


def _in_kilowatts(random, shape, depth, names):
    if not depth:
        return random.choice((*_POWERS[""][:2], *_POWERS[shape], *names))
    x, y = (_in_kilowatts(random, shape, random.randrange(depth), names) for _ in range(2))
    ratio = random.choice((*_RATIOS, f"({y}) / 1 kW"))
    forms = (
        *(f"{x} + {y}", f"({x}) * ({ratio})", f"({x}) / ({ratio})", f"({ratio}) ^ 4 * ({x})"),
        *(f"-({x})", f"abs({x})", f"sqrt(({x}) * ({y}))"),
        *(f"{name}({x}, {y})" for name in ("max", "min", "round")),
    )
    return random.choice(forms)


def computing_program(random):
    """Return a file that mostly passes the checker, so that its example runs."""
    shape = random.choice(SHAPES)
    billed = random.choice(SHAPES[:3]) if shape == "per interval" else shape

    def value():
        of_curve = f"{random.choice(('sum', 'max'))}(a + load / 1 h)"
        names = [of_curve, f"whole_bill({of_curve})"] + ["a"] * (shape == billed)
        return _in_kilowatts(random, billed, random.randrange(4), names)

    condition = random.choice((f"{value()} > {value()}", f"known({value()})", "measured(load)"))
    facts = (
        *("power 5 kW", "power P3 5 kW", "power 1 2 3 kW", "power 9 kW from 2026-03-29"),
        *("load 1 kWh every 15 min", "load 2 kWh every 60 min", "load 3 kWh at 2026-03-29 02:30"),
        *("energy 1 2 kWh", "energy -1 kWh", "a 2 kW", "days 0 day", "power_period P1"),
        *("interval_length 0 h", "issued 2100-12-31", "rules on 1990-01-01", "season_days 1 day"),
    )
    expected = random.choice(("a = 1 kW", "a P2 = 1 kW", "a is unknown", "b = 1 EUR", "b is met"))
    own = [_in_kilowatts(random, shape, random.randrange(4), ()) for _ in range(2)]
    return f"""
        norm "N" "T"
        in force from 2026-01-01
        quantity a {shape} in kW
          cite "1"
          when {own[0]} > 1 kW is {own[1]}
          otherwise is {own[0]}
        term b {billed} in EUR
          cite "1"
          line quantity {value()}
          when {condition} is ({value()}) * 1 EUR/kW
          otherwise is ({value()}) * 1 EUR/kW
        example "e"
          given tariff 1.0A, 2026-03-28 to 2026-04-01, {random.choice(facts[:1] + facts[4:6])}
          given {", ".join(random.sample(facts, 3))}
          expect {expected}
          expect b P1 = 1 EUR
        """


def mutated(random, text):
    """Change a few tokens or lines of a text, mostly for others of their own kind."""
    for _ in range(random.randrange(1, 3)):
        if random.randrange(5):
            tokens = [m for m in _TOKEN.finditer(text) if "#" not in _line_before(text, m.start())]
            token = random.choice(tokens)
            new = _like(random, token.group(), [each.group() for each in tokens])
            text = text[: token.start()] + new + text[token.end() :]
        else:
            lines = text.split("\n")
            at = random.randrange(len(lines))
            lines[at : at + random.randrange(2)] = random.sample(lines, random.randrange(2))
            text = "\n".join(lines)
    return text


def _line_before(text, position):
    return text[text.rfind("\n", 0, position) + 1 : position]


def _like(random, token, others):
    if not random.randrange(6):
        return random.choice(("", "\x00", "(", '"', "-", "\n", *NAMES, *others))
    if re.fullmatch(r"\d{4}-.*", token):
        return random.choice(DATES)
    if re.fullmatch(r"[\d.]+", token):
        return random.choice((*NUMBERS, "-1"))
    alike = [
        each for each in others if ("_" in each, each[0] == "P") == ("_" in token, token[0] == "P")
    ]
    return random.choice(alike)
