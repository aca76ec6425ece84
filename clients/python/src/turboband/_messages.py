"""Rewording the command's messages, which speak of flags and files, to speak of arguments."""

import re

# What stands for a flag that is not an argument of the same name.
_ARGUMENTS = {
    "target": "y",
    "weights": "sample_weight",
    "group": "groups",
    "versus": "other",
    "na": "NaN",
    "password": "NATS_PASSWORD",
    "token": "NATS_TOKEN",
}

_PHRASES = {
    "--group COLUMN": "groups",
    "see the column extrapolated": "see the column extrapolated of predict_interval",
    "predict without --versus": "predict_interval",
    "or use `coordinator predict`": "or use predict",
    "bands.csv lists": "bands_ lists",
    "a blank cell": "NaN, None or empty text",
    "write it as COLUMN=FROM,TO, such as hour=0,24": "write it like {'hour': (0, 24)}",
    "write it as COLUMN=A,B,C": "write it like {'age': [20, 40, 60]}",
    "write each pair as A:B": "write it like [('a', 'b')]",
    "standard input": "X",
}

# The words that are a flag's value when they follow it.
_WORDS = (
    "turbo|mars|supsmu|pseudospline|rcs|gaussian|binomial|poisson|negbin|gamma|tweedie|robust|"
    "rows|wild|groups|blocks|drop|error|model|auto|penalty|size|min-span|roughness"
)

_PARTS = re.compile(
    "|".join(
        [
            r'"(?:[^"\\]|\\.)*"',  # the user's own text
            *(re.escape(phrase) for phrase in _PHRASES),
            r"`[^`]*`",  # a command to type
            r"(?:its|their|own|larger|worker with|worker's) --(?:memory|threads)(?: (?:and|or) --\w+)?",  # a worker's
            r"(?P<types>pass --types (?:'.*'|\S+=\w+))",
            r"--memory (?P<size>[\d.]+[KMGT]iB)",
            r"(?P<line> \(line \d+\))",
            r"(?P<row>\brows? \d)",
            rf"(?<![\w-])--(?P<flag>[a-z]+(?:-[a-z]+)*)(?: (?:(?P<word>{_WORDS})|(?P<number>\d+(?:\.\d+)?))\b)?",
        ]
    )
)


def reword(message: str) -> str:
    """Return the message with ``--min-span 5`` as ``min_span=5``, and so on. Quoted text is left alone."""
    names_a_row = any(part["row"] for part in _PARTS.finditer(message))
    return _PARTS.sub(_reword_part, message) + (" (rows count from 1)" if names_a_row else "")


def _reword_part(part: re.Match[str]) -> str:
    if part["line"]:
        return ""
    if part["types"]:
        return "convert the column, and leave it out of categorical"
    if part["size"]:
        return f"memory={part['size']!r}"
    if not part["flag"]:
        return _PHRASES.get(part[0], part[0])
    argument = _ARGUMENTS.get(part["flag"], part["flag"].replace("-", "_"))
    if part["word"]:
        return f"{argument}={part['word']!r}"
    return f"{argument}={part['number']}" if part["number"] else argument
