# A home in which a careless move would hurt. The router shares its channel with a neighbour, but a
# repeater follows it everywhere, the country allows 10 dB less on 149 and up, and the camera works
# on one channel only. Try it with `cflagent run --fake` too.
name: A home with awkward clients
channels: [36, 44, 149]
width_mhz: 40
power_dbm: 23
power_limits_dbm: {149-165: 13}
aps:
  - {name: router, channel: 36, clients: 2, load: 0.05, traffic: evenings}
  - {name: repeater, follows: router, follow_delay_s: 30}
  - {name: next-door, channel: 36, managed: false, load: 0.2, traffic: daily}
stations:
  - {name: camera, ap: router, only_channels: [36]}
  - {name: laptop, ap: router, reconnects: true, wanders: true}
  - {name: phone, ap: router, dozes: true, reports: true}
links:
  - {from: repeater, to: router, rssi_dbm: -55, both_ways: true}
  - {from: next-door, to: router, rssi_dbm: -70, both_ways: true}
  - {from: router, to: camera, rssi_dbm: -78}
