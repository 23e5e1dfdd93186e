"""How large a site may be. Each limit is well above real use, and keeps a refusal quick."""

from cflagent.core.errors import InputError

MAX_APS = 100_000
MAX_LINKS = 5_000_000
MAX_PAIRS = 200_000_000  # of APs that are near enough to be tried for a link
MAX_COLOURS = 1000
MAX_TABLE_BYTES = 200 * 2**20
MAX_WORKBOOK_BYTES = 64 * 2**20  # unpacked
MAX_SCENARIO_BYTES = 16 * 2**20
MAX_SCENARIO_VALUES = 1_000_000
MAX_FLEET_FILES = 5_000
MAX_FLEET_NETWORKS = 200_000  # in all files; few enough that the saved scenario can be read again
MAX_COORDINATE_M = 1e8
MAX_NAME_CHARACTERS = 200

TOO_MANY_APS = f"more than the limit of {MAX_APS:,} APs; split the site"
TOO_MANY_LINKS = f"more than the limit of {MAX_LINKS:,} links"


class TooHardError(InputError):
    """A limit that the site as a whole has passed. Whoever knows its file adds the name."""
