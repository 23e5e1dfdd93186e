# cflagent's config. Every key is optional; those below show their defaults.
# After a change, run `cflagent check`, then reload the service.

# These apply to every radio, and each radio may override them under `radios`.

#policy: adaptive          # or cfl: the paper's rule, exactly, with no cap on switches
#period_s: 10              # mean time between rounds
#threshold_dbm: -82        # a neighbour on its spectrum conflicts at or above this signal
#sensor: auto              # or nl80211, or monitor
#scan: true                # may listen on one other channel in a round

#max_switches_per_hour: 10
#max_switches_per_day: 24
#busy_clients_kbps: 500    # above this traffic, moves and scans wait...
#max_defer_s: 600          # ...for this long at most
#quiet_hours: off          # or a span such as 02:00-05:00, for optional moves
#max_power_loss_db: 3      # no move to a channel that costs more transmit power
#client_reports: true      # ask clients what they hear (802.11k)

#dfs: false                # may move to radar channels
#max_outage_s_per_day: 0   # with dfs, how long radar checks may keep idle clients off the air
#leave_dfs: false          # with dfs off, may leave a radar channel and never return
#switch_by_restart: false  # where the driver cannot announce a switch; drops clients
#multi_link: false         # may move one link of a Wi-Fi 7 AP

#a: 1                      # the paper's parameters, for policy cfl
#b: 0.1

# These apply to the daemon.

#dry_run: false            # listen and report, but never move or scan; needs a restart
#dry_run_scan: false       # in a dry run, also scan, and name the move that it would make
#log_level: info           # or warning, or debug for every round
#hostapd_dir: /var/run/hostapd
#state_dir: /var/lib/cflagent
#runtime_dir: /run/cflagent
#metrics: {listen: "127.0.0.1:10211", textfile: off}

# With no `radios`, it finds all of hostapd's by itself. With a list, it manages ONLY those.
# With no `channels`, it uses 1, 6 and 11 on 2.4 GHz, and all that are allowed elsewhere.
# For example:
#
#radios:
#  - interface: wlan0
#    channels: [1, 6, 11]
#  - interface: wlan1
#    dfs: true
