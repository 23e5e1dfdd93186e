from concurrent import futures

import pytest

from tests.lab.scenarios import play_in_own_guest, playing
from tools.lab.air import Lab
from tools.lab.guest import Guest
from tools.lab.install import install


@pytest.fixture(scope="session")
def installed(pytestconfig, tmp_path_factory):
    """The bin folder of cflagent, installed from a wheel."""
    return install(tmp_path_factory.mktemp("installed"), wheel=not pytestconfig.option.lab_live)


@pytest.fixture(scope="session")
def lab(installed):
    """One guest for each worker. Its regulatory domain, US, and its radar records are shared."""
    with Guest() as guest:
        yield Lab(guest, installed)


@pytest.fixture(scope="session")
def start(lab):
    with playing(lab) as start:
        yield start


@pytest.fixture
def played(request, start):
    """Starts every selected scenario of this test's group, which one worker runs."""
    group = request.node.get_closest_marker("xdist_group")
    items = [i for i in request.session.items if i.get_closest_marker("xdist_group") == group]
    return start([item.function.play for item in items if hasattr(item.function, "play")])


@pytest.fixture(scope="module")
def played_apart(request, installed):
    """Starts the guests of this module's selected tests, each with its scenarios."""
    plays = {}
    for item in request.session.items:
        if item.path == request.path:
            plays.setdefault(item.callspec.params["guest"], []).append(item.function.play_apart)
    with futures.ThreadPoolExecutor(len(plays)) as pool:
        yield {name: pool.submit(play_in_own_guest, name, plays[name], installed) for name in plays}


@pytest.fixture
def air(lab):
    with lab.air() as air:
        yield air


@pytest.fixture
def set_country(lab, played):
    """All radios share the regulatory domain, so a test that changes it waits to be alone."""
    futures.wait(played.values())

    def set_country(code):
        lab.guest.run(f"iw reg set {code}")
        lab.guest.wait_for(lambda: f"country {code}" in lab.guest.run("iw reg get").stdout, code)

    yield set_country
    set_country("US")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """Shows the guest's logs beside a failure."""
    report = yield
    labs = [value for value in getattr(item, "funcargs", {}).values() if isinstance(value, Lab)]
    if report.failed and report.when != "teardown":
        for lab in labs:
            report.sections.append(("guest console", lab.guest.console()[-4000:]))
            try:
                report.sections += [(name, log[-4000:]) for name, log in lab.logs().items()]
            except RuntimeError:
                report.sections.append(("guest", "it no longer answers"))
    return report
