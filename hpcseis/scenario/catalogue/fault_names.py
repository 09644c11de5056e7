"""Faults' names: comparing them however they are typed, and putting them into the other language."""

import csv
import functools
import re
import unicodedata
from dataclasses import dataclass
from importlib import resources

from hpcseis.formats.base.versions import check_version

_LONGEST_TERM_TOKENS = 17
_COMMON_WORDS = re.compile("断層[帯群]?|撓曲帯|区間|が?同時に活動|fault(zone|group)?|segments?")


@dataclass(frozen=True)
class Term:
    """A row of the glossary, models/faults/names.csv, which describes its columns."""

    romanised: str
    japanese: str
    role: str
    sense: str


def folded(text: str) -> str:
    """Return a name without case, width, macrons, long vowels, spaces or punctuation."""
    letters = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.replace("ー", "")).casefold()))
    return re.sub("m(?=[bp])", "n", re.sub("o[ou]+", "o", letters).replace("uu", "u"))


@functools.lru_cache(maxsize=4096)
def stem(text: str) -> str:
    """Return a name `folded`, without words such as 断層帯 and 区間, and with one spelling of ヶ."""
    return _COMMON_WORDS.sub("", folded(re.sub("[ヵケ]", "ヶ", text)))


def japanese_stem(name: str) -> str:
    """Return the `stem` of a name of either language in Japanese."""
    return stem(in_japanese(re.sub(r"(?i)^\s*the\s", "", name)))


@functools.cache
def _glossary() -> dict[str, Term]:
    """Return the terms by each of their spellings: in Japanese as it is, and romanised `folded`."""
    text = (resources.files("hpcseis.models") / "faults" / "names.csv").read_text(encoding="utf-8")
    check_version(int(re.findall(r"format_version: (\d+)", text)[0]), "names.csv")
    terms: dict[str, Term] = {}
    for row in csv.DictReader(line for line in text.splitlines() if not line.startswith("#")):
        romanised, japanese = row["romanised"].split("|"), row["japanese"].split("|")
        term = Term(romanised[0], japanese[0], row["role"], row["sense"])
        for spelling in (*romanised, *japanese):
            terms.setdefault(folded(spelling.replace("ケ", "ヶ")), term)
    return terms


@functools.lru_cache(maxsize=4096)
def _pieces(name: str) -> list[Term | str]:
    """Cut a name into the longest terms of the glossary, and the text between them."""
    name = unicodedata.normalize("NFKC", name)
    tokens = re.findall(r"[\u3040-\u30fa\u30fc-\u9fff]|[^\W\u3040-\u9fff]+|.", name)
    words = [folded(token.replace("ケ", "ヶ")) for token in tokens]
    glossary, pieces, first = _glossary(), list[Term | str](), 0
    while first < len(tokens):
        ends = range(min(first + _LONGEST_TERM_TOKENS, len(tokens)), first, -1) if words[first] else ()
        phrases = ((end, folded("".join(words[first:end]))) for end in ends if words[end - 1])
        end, term = next(
            ((end, glossary[text]) for end, text in phrases if text in glossary), (first + 1, None)
        )
        pieces.append(term or tokens[first])
        first = end
    return pieces


def terms_in(name: str) -> list[Term]:
    """Return the glossary's terms in a name of either language, in their order."""
    return [piece for piece in _pieces(name) if isinstance(piece, Term)]


def in_japanese(name: str) -> str:
    """Return a name in Japanese. Words that the glossary lacks stay as they are."""
    text = "".join(piece if isinstance(piece, str) else piece.japanese for piece in _pieces(name))
    text = re.sub(r"(?<=[^\x00-\x7f(]) +| +(?=[^\x00-\x7f]|\()", "", text)
    text = re.sub("(?<=[帯層])/(?=[^(]*$)(?=.*区間$)(?!.*[)])|(?<=主部)/|-(?=付近|推定|[東西]部)", "", text)
    text = re.sub("(?<=/)全体(.+?断層帯)", r"\1全体", text)
    return text.translate(str.maketrans("()/-", "（）・－"))


def romanised(name: str) -> str:
    """Return a Japanese name in English. Words that the glossary lacks stay as they are."""
    text = "".join(piece if isinstance(piece, str) else f" {piece.romanised} " for piece in _pieces(name))
    return re.sub(r"(?<=\() | (?=\))", "", " ".join(text.replace("・", "/").split())).replace(" / ", "/")


def zone_of(japanese_name: str) -> str:
    """Return the name of the zone that a rupture belongs to: its own, as far as the word for a fault."""
    found = re.match(r".+?(断層[帯群]?|撓曲帯)", japanese_name)
    return re.sub("[(（].*?[)）]", "", found[0] if found else japanese_name)
