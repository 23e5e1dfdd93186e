# Agents are installed in a street, one every ten minutes, while people use their networks.
# Run it with --duration 2d.
name: A roll-out in rows of houses
generate: {kind: houses, rows: 3, columns: 6}
stations: {per_ap: 1, reporting_share: 0.33}
rollout_s: 10m
every_ap: {load: 0.06, traffic: daily}
aps:
  - {name: ap03, load: 0.5, traffic: bursty}
  - {name: ap08, moves_every_s: 12h}
  - {name: ap13, hotspot: true}
