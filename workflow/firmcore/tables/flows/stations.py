"""How a table of flows names its stations."""

import re

from firmcore.words import Cell, identifier, text

# In order of preference: ours, ONS's, ANA's, and those of foreign agencies.
STATION_HEADERS = [
    "station", "posto", "cod_posto", "num_posto", "id_posto", "estacao",
    "estacaocodigo", "estacao_codigo", "codigoestacao", "codigo_estacao", "cod_estacao",
    "station_id", "station_code", "station_number", "site_no", "monitoring_location_id",
]  # fmt: skip
_TITLE = re.compile(r".*\((\d+)\)")


def is_station_title(cell: Cell) -> bool:
    """Return whether a cell names a station as ONS does: CAMARGOS (1)."""
    return bool(_TITLE.fullmatch(text(cell)))


def station_name(cell: Cell) -> str:
    """Return the station that a cell names, in the form that the plant table has it."""
    title = _TITLE.fullmatch(text(cell))
    return identifier(title[1] if title else cell).casefold()
