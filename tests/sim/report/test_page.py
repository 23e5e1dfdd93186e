import random
import re
from dataclasses import replace
from html.parser import HTMLParser

import pytest

from cflagent.sim.outcome import Outcome, Switch
from cflagent.sim.report import maps
from cflagent.sim.report.charts import draw_steps
from cflagent.sim.report.layout import WIDTH, lay_out
from cflagent.sim.report.markers import Markers
from cflagent.sim.report.page import render_report
from cflagent.sim.scenario import Ap, Client, Scenario
from cflagent.sim.sites.spectrum import channel, slots

ONE, TWO = slots(2)


class Page(HTMLParser):
    def __init__(self, outcome):
        super().__init__()
        self.tags, self.words = [], []
        self.html = render_report(outcome)
        self.feed(self.html)

    def handle_starttag(self, tag, attrs):
        self.tags.append({"tag": tag, **dict(attrs)})

    def handle_data(self, data):
        self.words.append(data)

    def strokes(self, kind):
        """How many each path of this class has, in the two maps."""
        paths = [tag["d"] for tag in self.tags if tag.get("class") == kind and "d" in tag]
        return [path.count("M") for path in paths[1:]]  # the first is the legend's


def outcome(names="abc", places=((0, 0, 0), (10, 0, 0), (0, 10, 0))):
    """a and b hear each other, and c hears a. All start on one colour, and b moves."""
    aps = [Ap(name, position_m=at) for name, at in zip(names, places, strict=True)]
    site = Scenario(names[0], (ONE, TWO), aps, [{1: -50}, {0: -50}, {0: -66}])
    switches, timeline = [Switch(30, 1, ONE, TWO, "drawn")], [(0, 1), (30, 1 / 3)]
    return Outcome(site, 1, 600, [ONE] * 3, [ONE, TWO, ONE], switches, timeline, None, 0)


def test_the_maps_show_the_plans():
    page = Page(outcome())
    markers = [tag["href"] for tag in page.tags if "transform" in tag]
    assert markers == ["#m0", "#m0", "#m0", "#m0", "#m1", "#m0"]
    assert page.strokes("conflicts") == [2, 0, 1, 0]
    assert page.strokes("heads") == [1, 1]
    assert {"1.00 → 0.33", "3 → 1", "After: 1 pair in conflict"} <= set(page.words)


def test_a_conflict_between_markers_that_touch_gets_a_rim():
    page = Page(outcome(places=((0, 0, 0), (500, 0, 0), (0, 0, 0))))
    assert page.strokes("conflicts") == [2, 1, 1, 1]


def rows(page, heading):
    words = [word.strip() for word in page.words if word.strip()]
    words = words[words.index(heading) :]
    return words[words.index("Loudest conflict") + 1 :]


def test_every_aps_channel_is_listed():
    assert rows(Page(outcome()), "Every AP's channel")[:13] == [
        *("a", "1", "1 → 0", "0"),
        *("b", "1 → 2", "1 → 0", "1"),
        *("c", "1", "1 → 1", "0", "a, -66\xa0dBm"),
    ]


def test_a_large_site_has_its_worst_off_aps_apart(monkeypatch):
    monkeypatch.setattr("cflagent.sim.report.page._NAMED", 2)
    assert rows(Page(outcome()), "Worst-off APs at the end")[0] == "c"


def test_a_plan_that_keeps_some_conflicts_is_no_failure():
    words = Page(outcome()).words
    assert words[words.index("Conflicts removed") + 1] == "66%"
    assert "First free of conflicts" in Page(replace(outcome(), clean_at_s=30)).words


@pytest.mark.parametrize(
    ("heights_m", "floors"), [((-3, 0, 6), (2, 0, -1)), ((2.5, 6.5, 10.5), (2, 1, 0))]
)
def test_floors_have_their_numbers(heights_m, floors):
    layout = lay_out(outcome(places=[(0, 0, z) for z in heights_m]).scenario)
    assert [panel.label for panel in layout.panels] == [f"floor {n}" for n in floors]


def test_distant_parts_are_drawn_side_by_side():
    a, b, c = lay_out(outcome(places=((0, 0, 0), (40, 0, 0), (20_000, 0, 0))).scenario).points
    assert b[0] - a[0] > c[0] - b[0] > 0


def test_it_needs_nothing_but_itself():
    page = Page(outcome())
    ids = {f"#{tag['id']}" for tag in page.tags if "id" in tag}
    assert {tag["href"] for tag in page.tags if "href" in tag} <= ids
    assert not re.search(r"<script|src=|url\(|@import|https?:", page.html)


def test_names_stay_text():
    name = "</title><b id='x'>\"Café&amp;"
    page = Page(outcome([name, "b", "c"]))
    assert [tag["tag"] for tag in page.tags] == [tag["tag"] for tag in Page(outcome()).tags]
    assert name in page.words
    assert page.html.isascii()


def test_a_small_site_opens_with_its_names():
    page = Page(outcome(["hall", "study", "attic"]))
    assert page.words.count("study") == 3  # on both maps, and in the table
    assert "checked" in next(tag for tag in page.tags if tag.get("id") == "show-names")


def test_a_count_has_no_fractions_on_its_axis():
    assert ">0.5<" not in draw_steps([(0, 0), (5, 2)], 60, "")
    assert ">0.5<" in draw_steps([(0, 0.1), (5, 2)], 60, "")


def test_an_ap_that_is_off():
    assert "b: off" in Page(replace(outcome(), end=[ONE, None, ONE])).words


def test_too_many_lines_are_cut_and_the_page_says_so(monkeypatch):
    monkeypatch.setattr(maps, "MAX_LINES", 1)
    page = Page(outcome())
    assert page.strokes("conflicts")[0] == 1
    assert "Only the 1 strongest lines" in page.html


def test_channels_differ_in_more_than_colour():
    drawn = re.findall(
        r'id="m\d"><polygon points="(.*?)".*?>(\d)<', Markers(slots(5)).definitions()
    )
    assert len({shape for shape, _ in drawn}) == 5
    assert [number for _, number in drawn] == list("12345")


def scattered(count, size_m):
    rng = random.Random(1)
    return [tuple(rng.uniform(0, side) for side in size_m) for _ in range(count)]


SHAPES = {
    "one AP": [(5, 5, 5)],
    "one spot": [(5, 5, 5)] * 9,
    "a corridor": scattered(20, (300, 0, 0)),
    "a corridor going north": scattered(20, (0, 300, 0)),
    "a mast": [(0, 0, 3 * z) for z in range(30)],
    "a tower": [(x, y, 3 * (i % 40)) for i, (x, y) in enumerate(scattered(200, (30, 30)))],
    "no positions": [None] * 50,
    "some positions": [(0, 0, 0), None],
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_ap_has_its_own_place_on_the_map(shape):
    aps = [Ap(str(i), position_m=at) for i, at in enumerate(SHAPES[shape])]
    hears = [{i - 1: -60} if i % 20 else {} for i in range(len(aps))]
    layout = lay_out(Scenario("", (ONE,), aps, hears))
    assert len(set(layout.points)) == len(aps)
    assert all(0 <= x <= WIDTH and 0 <= y <= layout.height for x, y in layout.points)


def test_north_and_upper_floors_are_at_the_top():
    site = outcome(places=((0, 0, 0), (30, 10, 0), (0, 0, 3))).scenario
    south, north, upstairs = (y for _, y in lay_out(site).points)
    assert upstairs < north < south


def test_a_long_series_stays_small_and_keeps_its_peak():
    chart = draw_steps([(t, 6 if t == 5001 else t % 2) for t in range(50_000)], 50_000, "")
    assert len(chart) < 20_000
    assert chart.count("V12.0") == 1  # the top of the axis


@pytest.mark.parametrize("place", [None, (5, 5, 9)])
def test_clients_and_hidden_links(place):
    """b's client hears c, which b does not. Then b moves away from c."""
    run = outcome()
    phone = Client("<phone>", 1, {1: -60, 2: -61}, place, reports=True)
    page = Page(replace(run, scenario=replace(run.scenario, stations=[phone])))
    assert (page.strokes("hidden active"), page.strokes("hidden")) == ([1, 0], [0, 1])
    assert page.strokes("conflicts") == [2, 0, 1, 0]
    assert {"<phone>: a client of b", "1 → 0"} <= set(page.words)


def test_an_ap_has_a_marker_for_each_of_its_colours():
    page = Page(replace(outcome(), further_start={0: ()}, further_end={0: (TWO,)}))
    assert page.words.count("a: on 1, 2, 1 conflict") == 2


def test_near_aps_on_one_wifi_channel_are_explained():
    one, six = channel("2.4", 1), channel("2.4", 6)
    run = replace(outcome(), scenario=replace(outcome().scenario, channels=(one, six)))
    for end, explained in ([one, one, six], True), ([one, six, six], False):
        page = Page(replace(run, start=[one] * 3, end=end))
        assert ("Why near APs may share a channel" in page.words) == explained
