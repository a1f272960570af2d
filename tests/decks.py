"""Small NEWAVE decks, written byte by byte from the format's layout."""

import io
import struct
import zipfile
from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True)
class Plant:
    """By default 0.9 MW per m³/s, with 1,000 hm³ of useful storage and no losses."""

    code: int
    name: str
    station: int
    below: int = 0
    status: str = "EX"
    flag: int = 1
    volumes: tuple = (100, 1100)
    regulation: bytes = b"M"
    level: tuple = (600, 0, 0, 0, 0)
    area: tuple = (0, 0, 0, 0, 0)
    evaporation: tuple = (0,) * 12
    tailrace: float = 500
    tailraces: tuple = ()  # of each: the level of the lake below, and five coefficients
    spill_raises_tailrace: bool = True
    specific: float = 0.009
    loss: float = 0
    loss_type: int = 2
    sets: int = 1
    machines: tuple = ((2, 135, 150),)  # count, MW and m³/s of each set
    outages: tuple = (0, 0)

    def but(self, **changes):
        return replace(self, **changes)

    def record(self, wide):
        counts, powers, flows = zip(*[*self.machines, *[(0, 0, 0)] * 5][:5], strict=True)
        head = self.name.ljust(12).encode("cp1252")
        head += struct.pack("<i8s4i", self.station, b"", 1, 7, self.below, 0)
        head += struct.pack("<6f", *self.volumes, 0, 0, 0, 0)
        head += struct.pack(f"<10{'d' if wide else 'f'}", *self.level, *self.area)
        head += struct.pack("<18i5f", *self.evaporation, self.sets, *counts, *powers) + bytes(320)
        head += struct.pack("<5i2f", *flows, self.specific, self.loss)
        six = np.array([*self.tailraces, *[(0,) * 6] * 6][:6], dtype=float)
        head += struct.pack("<i36f", len(self.tailraces), *six[:, 1:].ravel(), *six[:, 0])
        tail = struct.pack("<fi24x", self.tailrace, self.spill_raises_tailrace)
        tail += struct.pack("<2fi", *self.outages, self.loss_type)
        tail += b" " * 51 + struct.pack("<f", self.volumes[1]) + self.regulation
        return head + bytes((832 if wide else 792) - len(head) - len(tail)) + tail

    def line(self):
        return (
            f" {self.code:4d} {self.name:12s} {self.station:4d}  {self.below:4d}    1  50.00"
            f"   {self.status}   {self.flag:4d}     1931     1933"
        )


UPPER = Plant(1, "ALTO", 1, below=2)
LOWER = Plant(2, "BAIXO", 2, volumes=(50, 50), regulation=b"D", machines=((2, 180, 200),))
YEAR = np.array([200, 190, 170, 120, 80, 50, 30, 20, 20, 40, 80, 150])
FLOWS = np.tile(np.column_stack([YEAR, YEAR * 3 // 2]), (3, 1))
PLAIN_MW = 144.9  # the firm energy of these two over a year


def history(flows=FLOWS, stations=320, months=None):
    table = np.zeros((months or len(flows), stations), "<i4")
    table[: len(flows), : flows.shape[1]] = flows
    return table.tobytes()


def deck_files(plants=(UPPER, LOWER), *, unlisted=(), wide=False, count=320, **texts):
    """By name. Each of `texts` gives the lines of a .dat file."""
    by_code = {plant.code: plant for plant in (*plants, *unlisted)}
    blank = Plant(0, "", 0, regulation=b" ")
    head = [" NUM  NOME         POSTO JUS   REE V.INIC U.EXIS MODIF", " XXXX XXXXXXXXXXXX"]
    texts = {"confhd": [*head, *(plant.line() for plant in plants)], **texts}
    return {
        "hidr.dat": b"".join(by_code.get(k + 1, blank).record(wide) for k in range(count)),
        "vazoes.dat": history(),
        **{
            f"{name}.dat": "\r\n".join([*rows, ""]).encode("cp1252") for name, rows in texts.items()
        },
    }


def saved(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in files.items():
            archive.writestr(name, member)
    return content.getvalue()


def modif(*lines):
    return [" P.CHAVE  MODIFICACOES E INDICES", " XXXXXXXX XXXXXXXXXXXXXXXXXXXXX", *lines]


def exph(code, *machines):
    """Each machine is its power and its set."""
    rows = [f"{'':44s}{k:2d}/2030 {mw:6.1f}  {k:2d}  {s}" for k, (mw, s) in enumerate(machines, 1)]
    return [
        "COD  NOME",
        "",
        "XXXX",
        f"{code:4d} USINA        10/2029       3      0.0",
        *rows,
        "9999",
    ]


def dsvagua(*rows):
    """Each row is a year, a plant's code and one flow or twelve."""
    lines = [
        f"{year}  {code:3d}" + "".join(f"{q:7.2f}" for q in np.broadcast_to(flows, 12)) + "    1"
        for year, code, flows in rows
    ]
    return ["ANO  USIN    JAN", "XXXX  XXX XXXX.X", *lines, "9999"]


def dger(year=2040, month=1, withdrawals=1):
    """A study of three years, with each setting on its own line."""
    lines = [""] * 41
    lines[3] = "No. DE ANOS DO EST      3"
    lines[5] = f"MES INICIO DO ESTUDO {month:4d}"
    lines[6] = f"ANO INICIO DO ESTUDO {year:4d}"
    lines[20] = "ANO INICIAL HIST.    1931   0"
    lines[40] = f"OUTROS USOS DA AGUA  {withdrawals:4d}   (0: NO, 1: YES)"
    return lines


def write_deck(folder, *, wide=False, count=320, case=str.lower):
    """A twin, a planned plant, both kinds of head loss, and a record of 14 months."""
    high = Plant(1, "ALTA", 11, volumes=(100, 300), level=(100, 0.01, 0, 0, 0), tailrace=50).but(
        specific=0.01, loss=2, sets=2, machines=((2, 0, 30), (1, 0, 40), (9, 0, 9))
    )
    low = high.but(regulation=b"D", loss_type=1)
    plants = [
        high,  # reaches BAIXA only through its twin
        high.but(code=2, name="FICT.ALTA", below=3),
        low.but(code=3, name="FUTURA", station=12, below=4, status="NE"),
        low.but(code=4, name="BAIXA", station=13),
    ]
    flows = np.outer(20 + 5 * (np.arange(14) % 6), [0] * 10 + [1, 2, 3])
    files = deck_files(plants, wide=wide, count=count) | {"vazoes.dat": history(flows, count, 24)}
    return saved(folder, {case(name): content for name, content in files.items()})
