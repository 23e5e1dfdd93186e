"""The score is in sensing/."""

from cflagent.core.sensing.score import chance_it_hears_us, chance_we_hear

__all__ = ["chance_it_hears_us", "chance_we_hear"]
