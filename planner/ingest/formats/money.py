"""Money as finance writes it: "$000", "$M/mile", "in thousands of dollars"."""

import re
from dataclasses import dataclass

DOLLARS, PER_MILE = "usd", "usd/mile"

_SCALES = {
    1e9: r"billions?|bn|b",
    1e6: r"millions?|mill?|mln|mm|mn|m|000,?000'?s?",
    1e3: r"thousands?|thous|k|000'?s?",
}
_SCALE = "|".join(_SCALES.values())
_CURRENCY = r"\$|(?<![a-z])(?:us ?\$|usd|(?:us )?dollars?)(?![a-z])"
_PER = r"(?:/|\bper\b) *(?:circuit[ -]|line[ -]|oh |overhead )?([a-z]+)\.?"
_MILES_IN = {
    **dict.fromkeys(("mile", "miles", "mi"), 1.0),
    **dict.fromkeys(("km", "kilometer", "kilometre"), 1 / 1.609344),
    **dict.fromkeys(("m", "meter", "metre"), 1 / 1609.344),
    **dict.fromkeys(("ft", "foot", "feet", "lf"), 1 / 5280),
}
_FILLERS = r"\b(?:in|of|x|nominal|real|constant|20\d\d)\b|[\W_]"
# Thousands of what, the words do not always say. But "$30 million" is an amount, and no scale.
_SCALE_IN_PROSE = re.compile(
    rf"(?i)(?:\$|\busd) ?['’]?(?:{_SCALE})(?![\w,])|(?<![\d.] )(?<![\w.])(?:{_SCALE}) ?(?:\$|usd\b)"
    r"|\b(?:in|dollars,?) (?:thousand|[mb]illion)s?\b|\bin \$?1?,?000'?s?\b|\(['’]?000['’]?s?\)"
    r"|\b(?:thousand|[mb]illion)s\b|\bcosts? \((?:k|mm?)\)"
    r"|\(\$1,?000s?\)|\bx ?\$?1,?000\b"
)


@dataclass(frozen=True)
class Money:
    """What a header or a unit says of money."""

    words: str
    """What is left of the text, which is nothing if it is only a unit."""
    has_currency: bool
    scale: float
    miles: float | None
    """The miles that one amount pays for, if it is a price by length."""

    def factor(self, target: str) -> float | None:
        """The factor from an amount to the target's unit; None if that is of another dimension."""
        if target == DOLLARS:
            return None if self.miles else self.scale
        return self.scale / (self.miles or 1)


def read_money(text: str) -> Money:
    text = text[:200].lower().replace("_", " ").replace("’", "'")
    text = re.sub(r"\b(k|mm?)usd\b|\busd(k|mm?)\b", r"\1\2 usd", text)
    lengths = [found for found in re.finditer(_PER, text) if found[1] in _MILES_IN]
    text = text.replace(lengths[0][0], " ") if lengths else text
    text, currencies = re.subn(_CURRENCY, "$", text)
    # A letter or two is a scale only beside the currency or in brackets: not so in "O&M cost".
    found = (
        re.search(rf"(?<=\$)[ ,(\[]*(?:in )?'?({_SCALE})(?![\w,&])", text)
        or re.search(rf"(?<![\w,&])({_SCALE}) ?(?=\$)", text)
        or re.search(rf"(?:^|[(\[]) *(?:in )?'?({_SCALE}) *(?:$|[)\]])", text)
        or re.search(r"(?<![\w,])((?:thousand|[mb]illion)s?|000'?s?|(?:k|mm?)(?= *$))\b", text)
    )
    scale = 1.0
    if power := re.search(r"(?<![\d.,])(?<!per )(1(?:,?000)+|1e\+?\d)(?:'?s)?(?![\d,.])", text):
        scale, text = float(power[1].replace(",", "")), text.replace(power[0], " ")
    elif found:
        scale = next(size for size, words in _SCALES.items() if re.fullmatch(words, found[1]))
        text = f"{text[: found.start(1)]} {text[found.end(1) :]}"
    words = " ".join(re.sub(_FILLERS, " ", text).split())
    return Money(words, bool(currencies), scale, _MILES_IN[lengths[0][1]] if lengths else None)


def is_unit(text: str) -> bool:
    money = read_money(text)
    return not money.words and (money.has_currency or money.scale != 1)


def is_scaled(text: str) -> bool:
    """Whether the text is a unit of money other than dollars, or dollars a mile."""
    return is_unit(text) and read_money(text).factor(PER_MILE) != 1


def scale_in(prose: str) -> str | None:
    """The words with which a title or a note gives amounts a scale."""
    found = _SCALE_IN_PROSE.search(prose)
    return found[0] if found else None
