# The paper's hidden terminal, on Wi-Fi. The AP `home` hears nobody, so by its own ears channel 1 is
# clean. Its phone sits between it and two strangers, and suffers on channels 1 and 6.
#
#     home --> phone  <~~ left (1), right (6)
#
# The phone answers 802.11k beacon requests, so `home` learns of both and ends on 11. With
# `reports: false` or `client_reports: false`, `home` stays on 1.
name: Wi-Fi with hidden terminals
channels: [1, 6, 11]
aps:
  - {name: home, channel: 1, position_m: [0, 0]}
  - {name: left, channel: 1, position_m: [40, 8], managed: false, load: 0.3}
  - {name: right, channel: 6, position_m: [40, -8], managed: false, load: 0.3}
stations:
  - {name: phone, ap: home, position_m: [20, 0], reports: true}
links:
  - {from: home, to: phone, rssi_dbm: -65}
  - {from: left, to: phone, rssi_dbm: -64}
  - {from: right, to: phone, rssi_dbm: -66}
  - {from: left, to: right, rssi_dbm: -60, both_ways: true}
