# The 5 GHz radio of `cflagent run --fake --router`. The neighbours crowd the blocks without radar.
name: A home router, on 5 GHz
country: DE
band: "5"
width_mhz: 80
power_dbm: 23
every_ap: {traffic: daily, clients: 1}
aps:
  - {name: phy1-ap0, channel: 36, load: 0.05}
  - {name: Upstairs, channel: 36, load: 0.15, managed: false}
  - {name: Next door, channel: 44, load: 0.1, managed: false}
  - {name: Downstairs, channel: 36, load: 0.1, managed: false}
  - {name: Flat 12, channel: 40, width_mhz: 40, load: 0.05, managed: false}
  - {name: Flat 7, channel: 52, load: 0.05, managed: false}
  - {name: Flat 9, channel: 149, load: 0.12, managed: false}
  - {name: Flat 15, channel: 149, load: 0.1, managed: false}
  - {name: Corner cafe, channel: 157, load: 0.1, managed: false}
stations:
  - {name: laptop, ap: phy1-ap0}
  - {name: phone, ap: phy1-ap0, dozes: true}
links:
  - {from: Upstairs, to: phy1-ap0, rssi_dbm: -58, both_ways: true}
  - {from: Next door, to: phy1-ap0, rssi_dbm: -66, both_ways: true}
  - {from: Downstairs, to: phy1-ap0, rssi_dbm: -63, both_ways: true}
  - {from: Flat 12, to: phy1-ap0, rssi_dbm: -76, both_ways: true}
  - {from: Flat 7, to: phy1-ap0, rssi_dbm: -73, both_ways: true}
  - {from: Flat 9, to: phy1-ap0, rssi_dbm: -64, both_ways: true}
  - {from: Flat 15, to: phy1-ap0, rssi_dbm: -70, both_ways: true}
  - {from: Corner cafe, to: phy1-ap0, rssi_dbm: -74, both_ways: true}
events:
  - {at_s: 36h, kind: radar, channel: 100}
  - {at_s: 84h, kind: radar, channel: 100}
