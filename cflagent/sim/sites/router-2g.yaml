# The 2.4 GHz radio of `cflagent run --fake --router`: a made-up flat in which no channel is free.
name: A home router, on 2.4 GHz
country: DE
band: "2.4"
every_ap: {traffic: daily, clients: 1}
aps:
  - {name: phy0-ap0, channel: 6, load: 0.03}
  - {name: Upstairs, channel: 6, load: 0.2, managed: false}
  - {name: Next door, channel: 6, load: 0.12, managed: false}
  - {name: Flat 12, channel: 6, load: 0.08, managed: false}
  - {name: Printer, channel: 6, managed: false}
  - {name: Flat 3, channel: 6, load: 0.03, managed: false}
  - {name: Downstairs, channel: 1, load: 0.15, managed: false}
  - {name: Flat 7, channel: 1, load: 0.08, managed: false}
  - {name: Corner cafe, channel: 1, load: 0.1, managed: false}
  - {name: Flat 15, channel: 3, load: 0.02, managed: false}
  - {name: Flat 9, channel: 11, load: 0.04, managed: false}
  - {name: Across the road, channel: 11, load: 0.05, managed: false}
stations:
  - {name: television, ap: phy0-ap0}
  - {name: thermostat, ap: phy0-ap0, dozes: true}
links:
  - {from: Upstairs, to: phy0-ap0, rssi_dbm: -52, both_ways: true}
  - {from: Next door, to: phy0-ap0, rssi_dbm: -60, both_ways: true}
  - {from: Flat 12, to: phy0-ap0, rssi_dbm: -69, both_ways: true}
  - {from: Printer, to: phy0-ap0, rssi_dbm: -76, both_ways: true}
  - {from: Flat 3, to: phy0-ap0, rssi_dbm: -87, both_ways: true}
  - {from: Downstairs, to: phy0-ap0, rssi_dbm: -56, both_ways: true}
  - {from: Flat 7, to: phy0-ap0, rssi_dbm: -67, both_ways: true}
  - {from: Corner cafe, to: phy0-ap0, rssi_dbm: -77, both_ways: true}
  - {from: Flat 15, to: phy0-ap0, rssi_dbm: -86, both_ways: true}
  - {from: Flat 9, to: phy0-ap0, rssi_dbm: -73, both_ways: true}
  - {from: Across the road, to: phy0-ap0, rssi_dbm: -88, both_ways: true}
events:
  - {at_s: 5h, kind: interference, channel: 11, busy: 0.4, duration_s: 10m}
