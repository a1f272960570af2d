"""Reading a report without a browser."""

import base64
import html
import io
import re

import pandas as pd


def words(page):
    """Return the text of a page, folded or not, with single spaces."""
    text = re.sub(r"<(script|style|pre)>.*?</\1>", "", page.read_text("utf-8"), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", "", text.replace("<td", " <td"))).split())


def charts(page):
    """Return the texts that each chart of a page shows."""
    encoded = re.findall('xml;base64,([^"]+)', page.read_text("utf-8"))
    drawings = [base64.b64decode(svg).decode() for svg in encoded]
    return [re.findall(r"<text.*?>(.*?)</text>", drawing) for drawing in drawings]


def drawn_words(page):
    """Return the text of all a page's charts."""
    return " ".join(text for chart in charts(page) for text in chart)


def downloaded(page, name):
    """Return the table that an English page offers as `name`.csv."""
    link = rf'download="{name}.csv" href="data:text/csv;base64,([^"]+)'
    return pd.read_csv(io.BytesIO(base64.b64decode(re.search(link, page.read_text("utf-8"))[1])))
