"""What a user does at the router's shell."""

from tools.openwrt.router import Router

_WATCHDOG_S = 45


def _configure(router: Router, text: str) -> None:
    router.guest.write("/etc/config/cflagent", text)
    router.sh("service cflagent reload")


def check_settings(router: Router) -> None:
    sh, radio = router.sh, router.radio
    _configure(router, "config cflagent 'main'\n option dry_run '1'\n option dry_run_scan '1'\n")
    router.until("a reload starts a dry run that scans", lambda: router.status()["dry_run_scans"])
    pid = router.pid()
    sh("echo 'threshold_dbm: -75' >>/etc/cflagent/config.yaml; service cflagent reload")
    router.until("config.yaml still applies", lambda: radio("radio0").get("threshold_dbm") == -75)
    sh("reload_config; uci set cflagent.main.threshold_dbm=-70; uci set cflagent.radio1=radio")
    sh("uci set cflagent.radio1.threshold_dbm=-60; uci commit cflagent; reload_config")
    router.until(
        "reload_config applies UCI over config.yaml, and a radio's section over main",
        lambda: [radio(name).get("threshold_dbm") for name in router.radios] == [-70, -60],
    )
    sh("uci set cflagent.radio1.period_s=soon; uci commit cflagent; service cflagent reload")
    router.until(
        "a refused reload names the option",
        lambda: "cflagent.radio1.period_s" in (router.status()["reload_error"] or ""),
    )
    checked = router.guest.run("cflagent check --config-only", check=False)
    router.expect("so does check", "cflagent.radio1.period_s" in checked.stdout + checked.stderr)
    sh("uci delete cflagent.radio1.period_s; uci set cflagent.radio1.enabled=0")
    sh("uci commit cflagent; service cflagent reload; service cflagent start")
    router.until("a disabled radio is left alone", lambda: radio("radio0") and not radio("radio1"))
    router.expect("no reload, nor a second start, restarted the daemon", router.pid() == pid)
    _check_ubus(router)

    for text in ("config cflagent main\n option dry_run YES\n", "\ufeffconfig cflagent main\n"):
        _configure(router, text)
        router.until(
            f"{text!r} gives a dry run",
            lambda: router.status()["dry_run"] and not router.status()["dry_run_scans"],
        )
    _configure(router, "config cflagent main\n option period_s 2\n option channels 11\n")
    router.until("without dry_run, it acts", lambda: not router.status()["dry_run"])
    router.until("hostapd has moved to 11", lambda: router.radios["radio0"].channel() == 11, 300)
    pid = router.pid()
    router.expect(
        "it serves metrics", "cflagent_" in router.guest.call("http_get", 10211, "/metrics")
    )
    peak_kib = int(sh(f"grep VmHWM /proc/{pid}/status").split()[1])
    print(f"       its resident memory has peaked at {peak_kib * 1024 / 1e6:.1f} MB")
    sh("service cflagent restart")
    router.until("a restart restarts it", lambda: router.pid() != pid and router.status())
    _configure(router, "config cflagent main\n option enabled 0\n")
    router.until("enabled 0 stops it", lambda: "cflagent" not in sh("ubus list").split())
    _configure(router, "config cflagent main\n option dry_run 1\n")
    router.until("and a reload starts it again", router.status)
    router.expect("procd has outlived all this", router.procd.running())


def _check_ubus(router: Router) -> None:
    router.ubus("cflagent", "pause", interface="radio0", for_s=600)
    router.expect("ubus pauses for a time", 0 < router.radio("radio0")["pause_left_s"] <= 600)
    router.expect("the command line sees that", "aused" in router.sh("cflagent status radio0"))
    router.ubus("cflagent", "resume")
    router.expect("ubus resumes", not router.radio("radio0")["paused"])
    reply = router.ubus("cflagent", "pause", interfce="radio0")
    router.expect("a misspelt argument is refused", "'interface'" in reply.get("error", ""))
    reply = router.ubus("cflagent", "status", interface="radio7")
    router.expect("so is an unknown radio", "radio7" in reply.get("error", ""))
    listed = router.sh("ubus -v list cflagent")
    router.expect("ubus lists the methods", '"search":{"interface":"String"}' in listed)


def check_watchdog(router: Router) -> None:
    """With shorter times than a router's, and otherwise the same init script."""
    for name, seconds in (("WATCHDOG_S", _WATCHDOG_S), ("TERM_TIMEOUT_S", 5)):
        router.sh(f"sed -i 's/^{name}=[0-9]*/{name}={seconds}/' /etc/init.d/cflagent")
    router.sh("service cflagent restart")
    router.guest.wait_for(router.status, "the daemon")
    pid = router.pid()
    for ap in router.radios.values():
        ap.stop()
    router.sh("service cflagent reload")
    router.ubusd.stop()
    router.ubusd.start()
    router.guest.call("sleep", 1.5 * _WATCHDOG_S)
    router.expect("with hostapd down, the daemon is left to run", router.pid() == pid)
    router.expect("its object is back after ubusd has restarted", router.status())
    for ap in router.radios.values():
        ap.start()
    router.sh(f"kill -STOP {pid}")
    router.until("a frozen daemon is replaced", lambda: router.pid() not in (pid, None))
    router.until("and the new one answers", router.status)


def check_removal(router: Router) -> None:
    before = router.guest.read("/etc/config/cflagent")
    router.sh("sh /tmp/cflagent-openwrt/install.sh")
    router.until("it runs after an upgrade", router.status)
    router.expect("which keeps the config", router.guest.read("/etc/config/cflagent") == before)
    router.sh("rm -r /tmp/cflagent-openwrt; sh /usr/lib/cflagent/install.sh --remove")
    router.expect("removal needs no bundle, and stops it", router.pid() is None)
    places = "/etc/init.d /etc/rc.d /www /usr/share/luci /usr/share/rpcd /lib/upgrade"
    left = router.sh(f"find {places} -name '*cflagent*'; ls -d /usr/*/cflagent || true")
    router.expect(f"nothing but configs and state is left {left}", not left)
