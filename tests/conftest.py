import shutil
from pathlib import Path

import pytest


def pytest_addoption(parser):
    parser.addoption(
        "--lab",
        action="store_true",
        help="also run the tests that need Debian's packages; a missing one then fails",
    )
    parser.addoption(
        "--lab-live",
        action="store_true",
        help="like --lab, with the checkout's files in place of a wheel",
    )


def pytest_configure(config):
    config.option.lab |= config.option.lab_live
    config.addinivalue_line("markers", "lab: needs the lab's Debian packages, and --lab")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        if Path(__file__).with_name("lab") in item.path.parents:
            item.add_marker("lab")
        if item.get_closest_marker("lab") and not config.option.lab:
            item.add_marker(pytest.mark.skip(reason="needs the lab: run tools/test --lab"))
        # Among parallel workers, each guest and each module's fixtures are set up only once.
        # A guest keeps one core busy, so the faults get one of their own to even out two workers.
        shares_guest = "lab" in item.fixturenames and item.path.stem != "test_faults"
        group = "lab" if shares_guest else item.path.stem
        item.add_marker(pytest.mark.xdist_group(group))
    # The longest jobs start first. The order within each stays as it is.
    items.sort(key=lambda item: not item.get_closest_marker("lab"))


@pytest.fixture(scope="session")
def program(pytestconfig):
    """Finds a program from Debian's packages. Without it a test skips, or under --lab fails."""

    def find(name):
        if not (path := shutil.which(name)):
            give_up = pytest.fail if pytestconfig.option.lab else pytest.skip
            give_up(f"{name} is not installed; tools/test --lab installs it")
        return path

    return find


@pytest.fixture(scope="session")
def shared():
    """Public data that is not ours to ship, kept beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "captures").is_dir():
        pytest.skip("the public test data is not in ../shared")
    return folder
