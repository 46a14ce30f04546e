"""CIF's codes for what ASCII lacks, as the International Tables list them (vol. G, §2.2.7.4)."""

import re
import unicodedata

_GREEK = dict(zip("abcdefghiklmnopqrstuwxyz", "αβχδεφγηικλμνοπθρστυωξψζ", strict=True))
_ACCENTS = {
    **{"'": "\u0301", '"': "\u0308", "=": "\u0304", "`": "\u0300", "~": "\u0303", ".": "\u0307"},
    **{"^": "\u0302", ";": "\u0328", "<": "\u030c", ",": "\u0327", ">": "\u030b", "(": "\u0306"},
}
_LETTERS = _GREEK | {"%a": "å", "%u": "ů", "?i": "ı", "&s": "ß", "/o": "ø", "/l": "ł", "/d": "đ"}
_CAPITALS = {code.upper(): letter.upper() for code, letter in _LETTERS.items()} | {"&S": "ẞ"}
_WORDS = {
    **{"times": "×", "square": "□", "neq": "≠", "simeq": "≃", "sim": "∼", "infty": "∞"},
    **{"langle": "⟨", "rangle": "⟩", "leftarrow": "←", "rightarrow": "→"},
}
_BONDS = {"db": "=", "tb": "≡", "ddb": "⎓"}
_CODES = {
    **{f"\\{code}": letter for code, letter in (_LETTERS | _CAPITALS).items()},
    **{slashes + word: sign for word, sign in _WORDS.items() for slashes in ("\\", "\\\\")},
    # A bond's code ends with a space, which is no part of the text.
    **{f"\\\\{word}{end}": sign for word, sign in _BONDS.items() for end in (" ", "")},
    **{"\\%": "°", "--": "–", "---": "—", "+-": "±", "-+": "∓"},
    **dict.fromkeys(("<i>", "</i>", "<b>", "</b>"), ""),
}
_SCRIPTED = "0123456789+-()"
_SCRIPTS = {
    "^": str.maketrans(_SCRIPTED, "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾"),
    "~": str.maketrans(_SCRIPTED, "₀₁₂₃₄₅₆₇₈₉₊₋₍₎"),
}
_ACCENT = re.compile(rf"\\([{re.escape(''.join(_ACCENTS))}])(?:\\\?)?([A-Za-z])")
# A charge and a hyphen, as in Fe3+-rich, are matched first so that they stay.
_CODE = re.compile(
    r"(?<=[A-Za-z\d])\+-(?=[A-Za-z])|"
    + "|".join(map(re.escape, sorted(_CODES, key=len, reverse=True))).join(("(", ")"))
)
_SCRIPT = re.compile(r"([~^])([^\s~^]{1,20})\1")
_ANY_MARK = re.compile(r"[\\~^<+]|--")


def without_markup(text: str | None) -> str | None:
    """CIF writes β as \\b, ü as \\"u and H₂O as H~2~O. What is no code stays as it is."""
    if not text or not _ANY_MARK.search(text):
        return text
    text = _ACCENT.sub(lambda m: unicodedata.normalize("NFC", m[2] + _ACCENTS[m[1]]), text)
    text = _SCRIPT.sub(_raised_or_lowered, text)
    return _CODE.sub(lambda m: _CODES[m[1]] if m[1] else m[0], text)


def _raised_or_lowered(match: re.Match[str]) -> str:
    """Unicode has few such letters, so a script with any other sign stays on the line."""
    return match[2] if match[2].strip(_SCRIPTED) else match[2].translate(_SCRIPTS[match[1]])
