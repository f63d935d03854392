"""Small pieces of HTML in which text stays text."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from math import isnan
from numbers import Integral, Real
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


class Markup(str):
    """HTML that is safe already, and is not escaped again."""


def text(value: object) -> Markup:
    """Return a value as HTML: text escaped, numbers to three digits, a missing one as a dash."""
    if isinstance(value, Markup):
        return value
    if value is None:
        return Markup("–")
    return Markup(escape(number(value) if isinstance(value, Real) else str(value)))


def number(value: Real | float) -> str:
    """Return a number to three digits, or a dash for NaN."""
    if isinstance(value, Integral):
        return str(value)
    real = float(value)
    if isnan(real):
        return "–"
    return f"{real:.0f}" if 999 <= abs(real) < 1e6 else f"{real + 0.0:.3g}"


def tag(name: str, *content: object, **attributes: str) -> Markup:
    """Return an element. A trailing underscore is dropped from an attribute, as in ``class_``."""
    pairs = "".join(f' {key.rstrip("_")}="{escape(value)}"' for key, value in attributes.items())
    return Markup(f"<{name}{pairs}>{join(content)}</{name}>")


def join(parts: Iterable[object]) -> Markup:
    """Return the parts one after another."""
    return Markup("".join(text(part) for part in parts))


def bullets(items: Iterable[object], name: str = "ul") -> Markup:
    """Return a list."""
    return tag(name, *(tag("li", item) for item in items))


def titled(parts: Mapping[str, str]) -> Markup:
    """Return the parts of a report section for a notebook, each under its title."""
    return join(join([tag("h4", title), part]) for title, part in parts.items())


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> Markup:
    """Return a table for an ``mne.Report`` or a notebook. Cells are as :func:`text` makes them."""
    left = "text-align: left; padding-right: 1em"
    head = tag("tr", *(tag("th", cell, scope="col", style=left) for cell in header))
    body = (tag("tr", *(tag("td", cell, style=left) for cell in row)) for row in rows)
    whole = tag("table", tag("thead", head), tag("tbody", *body), class_="table table-sm")
    return tag("div", whole, style="overflow-x: auto")


def frame(data: "pd.DataFrame") -> Markup:
    """Return a data frame's columns as a `table`. Unlike pandas, this keeps `Markup` in cells."""
    return table(list(data), data.itertuples(index=False))


def as_text(data: "pd.DataFrame") -> str:
    """Return the same table for a terminal, with its first column to the left."""
    width = max(map(len, [data.columns[0], *data.iloc[:, 0]]))
    padded = data.rename(columns={data.columns[0]: data.columns[0].ljust(width)})
    first = {padded.columns[0]: lambda cell: cell.ljust(width)}
    return str(padded.to_string(index=False, formatters=first, float_format=number, na_rep="–"))
