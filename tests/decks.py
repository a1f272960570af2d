"""A small NEWAVE deck, written byte by byte from the format's layout."""

import struct

import numpy as np

# code, name, station, downstream, status
PLANTS = [
    (1, "ALTA", 11, 0, "EX"),  # reaches BAIXA only through its twin
    (2, "FICT.ALTA", 11, 3, "EX"),
    (3, "FUTURA", 12, 4, "NE"),
    (4, "BAIXA", 13, 0, "EX"),
]


def hidr_record(name, wide, *, regulation, loss_type):
    """Level 100 + v/100 m, volumes 100 to 300 hm³, reference 300, tailrace 50 m, losses 2."""
    real = "d" if wide else "f"
    head = name.ljust(12).encode() + struct.pack("<i8s4i", 99, b"", 1, 7, 0, 0)
    head += struct.pack("<6f", 100, 300, 0, 0, 0, 0)
    head += struct.pack(f"<10{real}", 100, 0.01, *[0] * 8) + bytes(48)
    head += struct.pack("<6i5f", 2, 2, 1, 9, 0, 0, *[0] * 5) + bytes(300)
    head += struct.pack("<5f5i2f", *[0] * 5, 30, 40, 9, 0, 0, 0.01, 2)
    tail = struct.pack("<f", 50) + bytes(36) + struct.pack("<i", loss_type)
    tail += b" " * 51 + struct.pack("<f", 300) + regulation
    return head + bytes((832 if wide else 792) - len(head) - len(tail)) + tail


def write_deck(folder, *, wide=False, count=320, case=str.lower):
    folder.mkdir()
    records = [
        hidr_record(
            name, wide, regulation=b"M" if code < 3 else b"D", loss_type=2 if code < 3 else 1
        )
        for code, name, *_ in PLANTS
    ]
    records += [hidr_record("", wide, regulation=b" ", loss_type=0)] * (count - len(PLANTS))
    lines = [" NUM  NOME         POSTO JUS   REE V.INIC U.EXIS MODIF", " XXXX XXXXXXXXXXXX"]
    lines += [
        f" {code:4d} {name:12s} {station:4d}  {below:4d}    1  50.00   {status}"
        "      0     1931     1932"
        for code, name, station, below, status in PLANTS
    ]
    flows = np.zeros((24, count), "<i4")
    flows[:14, 10:13] = np.outer(20 + 5 * (np.arange(14) % 6), [1, 2, 3])
    (folder / case("hidr.dat")).write_bytes(b"".join(records))
    (folder / case("confhd.dat")).write_bytes("\r\n".join([*lines, ""]).encode("cp1252"))
    (folder / case("vazoes.dat")).write_bytes(flows.tobytes())
    return folder
