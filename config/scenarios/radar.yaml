# Three APs in a German home share the one 80 MHz block without radar with three neighbours. They may
# pay for radar checks at night. The TV stick has no radar channels, and on the second day radar
# begins to hit 100 to 112 about twice a day. Try it with --duration 7d, and then with --max-outage 0.
name: Radar channels in a German home
country: DE
band: 5
width_mhz: 80
power_dbm: 23
dfs: true
max_outage_s_per_day: 180
quiet_hours: 02:00-05:00
every_ap: {clients: 2, load: 0.1, traffic: evenings}
aps:
  - {name: lounge, channel: 36}
  - {name: study, channel: 36}
  - {name: attic, channel: 36}
  - {name: left, channel: 36, managed: false}
  - {name: right, channel: 44, managed: false}
  - {name: opposite, channel: 48, managed: false}
stations:
  - {name: tv-stick, ap: lounge, no_radar_channels: true}
  - {name: phone, ap: study, dual_band: true, wanders: true}
  - {name: plug, ap: attic, dozes: true}
links:
  - {from: lounge, to: study, rssi_dbm: -62, both_ways: true}
  - {from: lounge, to: attic, rssi_dbm: -74, both_ways: true}
  - {from: study, to: attic, rssi_dbm: -65, both_ways: true}
  - {from: left, to: lounge, rssi_dbm: -72, both_ways: true}
  - {from: left, to: study, rssi_dbm: -70, both_ways: true}
  - {from: right, to: study, rssi_dbm: -76, both_ways: true}
  - {from: right, to: attic, rssi_dbm: -71, both_ways: true}
  - {from: opposite, to: attic, rssi_dbm: -75, both_ways: true}
events:
  - {at_s: 36h, kind: radar, channel: 104, every_s: 12h}
