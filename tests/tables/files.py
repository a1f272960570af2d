"""Small tables, and ways to save them as users and agencies do."""

import io
import zipfile

import openpyxl
import pandas as pd

from decks import FLOWS
from firmcore.tables.inflows import read_inflows
from firmcore.tables.proposed import read_proposal

PORTUGUESE = ["jan", "fev", "mar", "abr", "mai", "jun", "jul", "ago", "set", "out", "nov", "dez"]
PLANTS = (
    "id,name,station,downstream,productivity_mw_per_m3s,min_turbine_m3s,max_turbine_m3s,"
    "min_storage_hm3,max_storage_hm3\n1,Alto,1,2,0.9,0,300,100,1100\n2,Baixo,2,,0.9,0,400,50,50\n"
)
MONTHLY = pd.DataFrame(FLOWS[:24], pd.period_range("1931-01", periods=24, freq="M"), ["1", "2"])
DAYS = pd.date_range("1931-01-01", "1932-12-31")
# A ramp through each month, about its mean.
DAILY = MONTHLY.loc[DAYS.to_period("M")].set_axis(DAYS)
DAILY = DAILY.add(DAYS.day - (DAYS.days_in_month + 1) / 2, axis=0)
# Two unlike years at one station. With `PLANTS` they give 215.46 MW, if the second station has a
# quarter more, and 193.75 MW if it has the same.
DRY_YEAR = [265, 245, 205, 135, 85, 55, 42, 33, 38, 64, 118, 190]
TWO_YEARS = pd.Series(DRY_YEAR + [flow + 20 for flow in DRY_YEAR], MONTHLY.index)


def read_proposed(path, ids):
    """The shares in a table that must have just these players."""
    return read_proposal(path, ids, partial=False).shares_mw


def save(folder, content, name="table.csv"):
    """Return the path of a new file. A list of rows becomes a workbook."""
    path = folder / name
    if isinstance(content, list):
        path = path.with_suffix(".xlsx")
        book = openpyxl.Workbook()
        for row in content:
            book.active.append(row)
        book.save(path)
    else:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def edit_workbook(path, replacements):
    """Replace text in a workbook's XML, to give it what other programs write."""
    unused = set(replacements)
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            xml = old.read(name).decode().replace("<v></v>", "<v/>").replace("<v />", "<v/>")
            for before, after in replacements.items():
                if before in xml:
                    unused.discard(before)
                xml = xml.replace(before, after)
            new.writestr(name, xml)
    assert not unused


def flows_in(folder, content, stations=("1", "2"), start="1931-01", months=24):
    """Return a window of the flows in this content, as an array."""
    return read_inflows(save(folder, content)).window(list(stations), start, months).to_numpy()


def long(flows, dates="%Y-%m-%d", names=("date", "station", "flow")):
    stacked = flows.set_axis(flows.index.strftime(dates)).stack().reset_index()
    return stacked.set_axis(names, axis=1)


def wide(flows, dates="%Y-%m-%d"):
    return flows.set_axis(pd.Index(flows.index.strftime(dates), name="Data"))
