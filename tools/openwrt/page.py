"""What a user does in LuCI, in Chromium."""

import shutil
from typing import Any

from tools.lab.image import LabError
from tools.openwrt.relay import relay
from tools.openwrt.router import HOSTILE_SSID, Router

_PAGE = "/cgi-bin/luci/admin/services/cflagent"
OFFLINE = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]


def check(router: Router) -> None:
    try:
        from playwright.sync_api import Error, sync_playwright
    except ModuleNotFoundError:
        raise LabError("the page's part needs: pip install playwright") from None
    if not (chromium := shutil.which("chromium")):
        raise LabError("the page's part needs chromium")
    router.air.spawn("uhttpd -f -p 127.0.0.1:80 -h /www -x /cgi-bin -u /ubus -t 60 -n 3")
    with relay(router.guest) as url, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        for user, steps in (("operator", _operate), ("viewer", _look)):
            page = browser.new_page(base_url=url, viewport={"width": 1200, "height": 900})
            faults = _watch(page)
            try:
                page.goto(_PAGE)
                page.fill("input[name=luci_username]", user)
                page.click("button.cbi-button-positive")
                steps(router, page)
            except (Error, LabError) as error:
                page.screenshot(path=router.out / "failure.png", full_page=True)
                raise LabError(f"{str(error)[:900]}\n{faults}; see failure.png") from None
            router.expect(f"no script failed or was injected for the {user} {faults}", not faults)
            page.close()


def _watch(page: Any) -> list[object]:
    """A list that gains an entry for each error in a script, and each alert()."""
    faults: list[object] = []
    page.set_default_timeout(120_000)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: faults.append(dialog.dismiss()))
    return faults


def _may(page: Any, path: str, method: str, **arguments: object) -> bool:
    """Whether the page's session may make a call."""
    script = """([object, method, values]) =>
        L.require('rpc').then(rpc => rpc.declare(
            {object, method, params: Object.keys(values), reject: true})(...Object.values(values))
        ).then(() => true, () => false)"""
    return bool(page.evaluate(script, [path, method, arguments]))


def _operate(router: Router, page: Any) -> None:
    """As a user who has only the page's own rights."""
    interface = router.radios["radio0"].interface
    card = page.locator(f"[data-interface={interface}]")
    card.locator("polygon.cfl-conflict").first.wait_for()
    card.locator(".cfl-neighbours").get_by_text(HOSTILE_SSID, exact=True).wait_for()
    router.expect("an SSID stays text", not page.locator("#cfl-report img").count())
    router.expect("the page says that it is a dry run", page.get_by_text("is a dry run").count())
    card.get_by_role("button", name="Pause for an hour").click()
    card.get_by_text("Paused for").first.wait_for()
    paused = [router.radio(device)["paused"] for device in router.radios]
    router.expect("a button pauses its own radio", paused == [True, False])
    card.get_by_role("button", name="Resume").click()
    router.until("another resumes it", lambda: not router.radio("radio0")["paused"])
    router.expect("it may read its config", _may(page, "uci", "get", config="cflagent"))
    router.expect("but not the Wi-Fi keys", not _may(page, "uci", "get", config="wireless"))

    _change_settings(router, page)
    page.goto(_PAGE)
    card.locator(".cfl-events").get_by_text("from 1 to 6").wait_for(timeout=300_000)
    router.expect("the page shows hostapd's move", router.radios["radio0"].channel() == 6)
    page.screenshot(path=router.out / "status.png", full_page=True)
    _overrule(router, page, card)
    card.get_by_role("button", name="Search").click()
    router.until("a button starts a search", lambda: "for a new search" in router.log())
    router.sh("service cflagent stop")
    page.get_by_role("button", name="Start").click()
    router.until("a button starts a daemon that was stopped", router.status)
    card.wait_for()
    page.emulate_media(color_scheme="dark")
    page.screenshot(path=router.out / "status-dark.png", full_page=True)


def _overrule(router: Router, page: Any, card: Any) -> None:
    ap, dialog = router.radios["radio0"], page.locator(".modal")
    card.get_by_role("button", name="Undo").click()
    dialog.get_by_role("button", name="Undo").click()
    router.until("a button undoes the move", lambda: ap.channel() == 1)
    card.get_by_role("button", name="Pin").click()
    dialog.get_by_label("Channel").select_option("6")
    dialog.get_by_role("button", name="Pin").click()
    router.until("another pins a channel", lambda: ap.channel() == 6)
    card.get_by_role("button", name="Resume").click()
    router.until("and Resume ends the pin", lambda: not router.radio("radio0")["pin"])


def _field(page: Any, section: str, option: str) -> Any:
    return page.locator(f"#cbi-cflagent-{section} [data-name={option}] input")


def _change_settings(router: Router, page: Any) -> None:
    page.goto(f"{_PAGE}/settings")
    page.locator("[data-name=dry_run] input[type=checkbox]").uncheck()
    page.screenshot(path=router.out / "settings.png", full_page=True)
    _field(page, "radio0", "channels").fill("1 6")
    for tab in page.get_by_role("link", name="Listening").all():
        tab.click()
    period = _field(page, "main", "period_s")
    period.fill("soon")
    period.blur()
    router.expect("the form marks a slip", "invalid" in period.get_attribute("class"))
    period.fill("2s")
    _field(page, "radio0", "threshold_dbm").fill("-77")
    page.locator(".cbi-page-actions .cbi-button-apply").click(position={"x": 20, "y": 10})
    page.get_by_text("Configuration changes applied").wait_for()
    page.wait_for_event("load")
    saved = {line for line in router.sh("uci show cflagent").splitlines() if line.endswith("'")}
    changed = {"main.period_s='2s'", "radio0.channels='1 6'", "radio0.threshold_dbm='-77'"}
    router.expect(
        f"the form writes only what was set {sorted(saved)}",
        saved == {f"cflagent.{option}" for option in changed},
    )
    router.until(
        "Save & Apply ends the dry run, and sets one radio",
        lambda: (
            not router.status()["dry_run"]
            and [router.radio(name).get("threshold_dbm") for name in router.radios] == [-77, -82]
        ),
    )


def _look(router: Router, page: Any) -> None:
    """As a user who may only read."""
    page.locator(".cfl-spectrum").first.wait_for()
    router.expect("the buttons are off", not page.locator(".cfl-buttons button:enabled").count())
    router.expect("and the session may not pause", not _may(page, "cflagent", "pause"))
    page.set_viewport_size({"width": 390, "height": 800})
    page.screenshot(path=router.out / "status-phone.png", full_page=True)
    router.sh("service cflagent stop")
    page.get_by_text("cflagent has been stopped").wait_for()
    router.sh("service cflagent start")
    page.locator(".cfl-spectrum").first.wait_for()
    router.expect("the page follows the daemon as it stops and starts", True)
