"""Where the config comes from: the YAML file, and on OpenWrt UCI, which is laid over it."""

from cflagent.daemon.config import file as config
from cflagent.daemon.config.file import Config
from cflagent.daemon.openwrt import uci


def read_config(path: str | None) -> Config:
    """`path` is what --config named. A file that is named is the only one read."""
    if path is None:
        return uci.apply(config.load_config(config.find_config(None)))
    return uci.apply(Config(), path) if uci.is_uci(path) else config.load_config(path)


def configured_runtime_dir(path: str | None) -> str | None:
    """Only that key, so that a mistake elsewhere does not hide a running daemon."""
    if path is None:
        return uci.runtime_dir() or config.runtime_dir_of(config.find_config(None))
    return uci.runtime_dir(path) if uci.is_uci(path) else config.runtime_dir_of(path)


def describe(found: Config) -> str:
    """For a config that was read without error."""
    if not found.sources:
        return f"no {config.DEFAULT_PATH}, so the defaults apply"
    return f"{' and '.join(found.sources)} {'are' if found.sources[1:] else 'is'} valid"
