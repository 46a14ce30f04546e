"""Yes and no as tables write them."""

from app.formats.spreadsheets.numbers import number_of

# A spreadsheet saves TRUE and FALSE in its user's language.
_YES = ("true", "yes", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar", "истина")
_NO = ("false", "no", "falsch", "faux", "falso", "onwaar", "ложь")
_WORDS = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)
_LETTERS = {"t": True, "y": True, "f": False, "n": False}


def truth_of(cell: float | str, letters: bool = False) -> bool | None:
    """A word, 1 or 0. Allow `letters` only where a truth is due, since Y, N and F are elements."""
    if not isinstance(cell, str):
        return cell == 1 if cell in (0, 1) else None
    word = cell.strip().lower()
    if (number := number_of(word.replace(",", "."), "point")) is not None:
        return truth_of(number)
    return _WORDS.get(word, _LETTERS.get(word) if letters else None)
