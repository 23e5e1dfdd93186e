# What `cflagent simulate` runs when it is given no file: three made-up floors of ten flats. Each
# AP is on a channel that was drawn at random, and three APs are somebody else's.
# Its walls are concrete, so a clean plan exists. `--generate flats` has thin ones, and a crowd.
name: A small block of flats
channels: [1, 6, 11]
links: embedded.csv
every_ap: {clients: 2}
aps:
  - {name: flat-101, channel: 1, position_m: [5.7, 3.8, 1]}
  - {name: flat-102, channel: 11, position_m: [11.7, 1.8, 1]}
  - {name: flat-103, channel: 1, position_m: [19.1, 3.3, 1]}
  - {name: flat-104, channel: 6, position_m: [23.9, 2.3, 1], managed: false}
  - {name: flat-105, channel: 6, position_m: [30.4, 1.6, 1]}
  - {name: flat-106, channel: 1, position_m: [1.7, 11.8, 1], managed: false}
  - {name: flat-107, channel: 1, position_m: [7.8, 10.5, 1]}
  - {name: flat-108, channel: 6, position_m: [16.9, 10.6, 1]}
  - {name: flat-109, channel: 6, position_m: [23.7, 9.9, 1], managed: false}
  - {name: flat-110, channel: 6, position_m: [29.9, 9.4, 1]}
  - {name: flat-201, channel: 6, position_m: [0.9, 4.1, 4]}
  - {name: flat-202, channel: 11, position_m: [10.4, 1.7, 4]}
  - {name: flat-203, channel: 6, position_m: [18.2, 3.4, 4]}
  - {name: flat-204, channel: 1, position_m: [23.6, 4.7, 4]}
  - {name: flat-205, channel: 1, position_m: [32.9, 4.8, 4]}
  - {name: flat-206, channel: 6, position_m: [5.7, 11.0, 4]}
  - {name: flat-207, channel: 1, position_m: [9.0, 8.9, 4]}
  - {name: flat-208, channel: 6, position_m: [15.9, 8.6, 4]}
  - {name: flat-209, channel: 6, position_m: [23.7, 8.1, 4]}
  - {name: flat-210, channel: 11, position_m: [28.9, 9.3, 4]}
  - {name: flat-301, channel: 1, position_m: [3.9, 4.7, 7]}
  - {name: flat-302, channel: 11, position_m: [12.5, 4.0, 7]}
  - {name: flat-303, channel: 6, position_m: [16.9, 5.9, 7]}
  - {name: flat-304, channel: 6, position_m: [25.0, 4.3, 7]}
  - {name: flat-305, channel: 11, position_m: [30.4, 4.1, 7]}
  - {name: flat-306, channel: 1, position_m: [2.0, 9.8, 7]}
  - {name: flat-307, channel: 11, position_m: [9.2, 9.8, 7]}
  - {name: flat-308, channel: 1, position_m: [16.0, 9.4, 7]}
  - {name: flat-309, channel: 6, position_m: [24.8, 10.5, 7]}
  - {name: flat-310, channel: 1, position_m: [29.4, 8.4, 7]}
