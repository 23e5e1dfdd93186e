import pytest

from cflagent.core.errors import InputError
from cflagent.core.settings import Settings
from cflagent.text.settings import SETTING_READERS, read_settings
from cflagent.text.yamlfile import parse_yaml

H = 3600


def read(text, **base):
    return read_settings(parse_yaml(text, "c.yaml").mapping(SETTING_READERS), Settings(**base))


@pytest.mark.parametrize(
    ("typed", "span"),
    [
        ("02:00-05:00", (2 * H, 5 * H)),
        ("2:00 \u2013 5:30", (2 * H, 5.5 * H)),
        ("'22:00-06:00'", (22 * H, 6 * H)),
        ("22-6", (22 * H, 6 * H)),
        ("0200-0500", (2 * H, 5 * H)),
        ("2.30-5.00", (2.5 * H, 5 * H)),
        ("2h-5h30", (2 * H, 5.5 * H)),
        ("23:00-24:00", (23 * H, 0)),
        ("02:00:00-05:00:00", (2 * H, 5 * H)),
        ("11 PM to 5 a.m.", (23 * H, 5 * H)),
        ("12am-12pm", (0, 12 * H)),
        ("midnight to 5am", (0, 5 * H)),
        ("[22:00, 6:30]", (22 * H, 6.5 * H)),  # YAML 1.1 would make these 1320 and 390
        ("\n  - 22:00\n  - 06:00", (22 * H, 6 * H)),
        ("[02:00-05:00]", (2 * H, 5 * H)),
        ("off", None),
    ],
)
def test_quiet_hours_as_people_type_them(typed, span):
    assert read(f"quiet_hours: {typed}", quiet_hours=(1, 2)).quiet_hours == span


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("22:00", "'22:00' is not a span"),
        ("1-2-3", "not a span"),
        ("02:00-05:00, 13:00-14:00", "not a span"),
        ("[1-2, 3-4]", "not a span"),
        ("25:00-05:00", "'25:00' is no time of day"),
        ("02:60-05:00", "no time of day"),
        ("13pm-5am", "no time of day"),
        ("1-5pm", "ambiguous"),
        ("00:00-24:00", "ends when it starts"),
        ("{from: 2, to: 5}", "give one span"),
        ("", "has no value"),
    ],
)
def test_bad_quiet_hours_name_the_place_and_the_cause(typed, cause):
    with pytest.raises(InputError, match=rf"c\.yaml, line 1: quiet_hours: .*{cause}"):
        read(f"quiet_hours: {typed}")


def test_power_reports_and_links():
    found = read("max_power_loss_db: 6 dB\nclient_reports: no\nmulti_link: true")
    assert found == Settings(max_power_loss_db=6, client_reports=False, multi_link=True)
    with pytest.raises(InputError, match="must be from 0 to 60"):
        read("max_power_loss_db: -3")
