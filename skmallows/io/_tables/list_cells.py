"""One cell that holds a whole ranking: A;B;C; or A > B = C or ['A', 'B']."""

import ast
import json
import re

# Lists in brackets first, then the marks in the order in which they are trusted.
BRACKETS = "[]"
SEPARATORS = (BRACKETS, ";", ">", "|", ",", "\n", " ")

_NUMBERED = re.compile(r"(\d{1,4})[.:)] +(.+)")
# A ">" that closes "<b>", or opens ">50", is part of a name.
_ARROW = re.compile(r"<[^<>]{0,50}>|(?<=\S)(\s*+[>\u2192\u227b]+\s*+)")
_IN_BRACKETS = re.compile(r"\[.*\]|c?\(.*\)", re.DOTALL)
_OBJECT_KEY = re.compile(r"""\{\s*\\*["'][^"']*["']\s*:""")
# Three levels of brackets, or a list that was written into a string.
_LIST_IN_LIST = re.compile(r'\[\s*\[\s*\[|"\[\\"')
_QUOTED = r"'(?:[^'\\]|\\.)*+'|\"(?:[^\"\\]|\\.)*+\""
_TOKEN = re.compile(
    rf"np\.\w+\(({_QUOTED}|\d+)\)|({_QUOTED}|[][(){{}}]|[^][(){{}},\s'\"][^][(){{}},]*)"
)


def has_json_object(text: str) -> bool:
    """Tell whether a cell has keys and values, as JSON or Python writes them."""
    return "{" in text and _OBJECT_KEY.search(text) is not None


def is_nested(text: str) -> bool:
    """Tell whether a cell holds more than a list, whose inner lists would be ties."""
    if has_json_object(text):
        return True
    if not _IN_BRACKETS.fullmatch(text):
        return False
    ties = [set(tie) for tie in _split_brackets(text) if len(tie) > 1]
    holds_several_rankings = len(ties) > 1 and bool(set.intersection(*ties))
    return holds_several_rankings or _LIST_IN_LIST.search(text) is not None


def split_list(text: str, separator: str) -> list[str | tuple[str, ...]]:
    """Cut a cell into its entries, best first. An inner list is a tie."""
    if separator == BRACKETS:
        return _split_brackets(text) if _IN_BRACKETS.fullmatch(text) else [text]
    if separator == ">":
        text = _ARROW.sub(lambda match: "\0" if match[1] else match[0], text)
        separator = "\0"
    parts = text.split() if separator == " " else text.split(separator)
    names = [name for name in map(str.strip, parts) if name]
    numbered = list(filter(None, map(_NUMBERED.fullmatch, names)))
    if [int(match[1]) for match in numbered] == list(range(1, len(names) + 1)):
        return [match[2] for match in numbered]
    return list(names)


def list_entries(text: str, separator: str | None = None) -> list[str]:
    """Return a cell's names, cut at `separator` or at the first mark that it holds."""
    if separator is None:
        marks = (mark for mark in SEPARATORS[1:-1] if mark in text)
        separator = BRACKETS if _IN_BRACKETS.fullmatch(text) else next(marks, ">")
    entries = split_list(text, separator)
    return [
        name
        for entry in entries
        for name in ([entry] if isinstance(entry, str) else entry)
    ]


def _split_brackets(text: str) -> list[str | tuple[str, ...]]:
    """Read a list as Python, NumPy, JSON or R prints it."""
    groups: list[list[str]] = []
    depth = 0
    for wrapped, token in _TOKEN.findall(text.removeprefix("c")):
        token = (wrapped or token).strip()
        if token in "[({":
            depth += 1
            groups += [[]] if depth == 2 else []
        elif token in "])}":
            depth -= 1
        elif depth > 1:
            groups[-1].append(_unquoted(token))
        elif re.fullmatch(r"[\d\s]+", token):
            groups += [[number] for number in token.split()]
        else:
            groups.append([_unquoted(token)])
    return [tuple(group) for group in groups]


def _unquoted(token: str) -> str:
    if token[0] not in "'\"":
        return "" if token == "None" else token
    try:
        return str(json.loads(token) if token[0] == '"' else ast.literal_eval(token))
    except (ValueError, SyntaxError):
        return token[1:-1]
