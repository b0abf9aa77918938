# Two streets of viewers share a feeder.
version: 1
model:
  name: viewers
  channels:
    - {name: news, popularity: 4}
    - {name: sport, popularity: 3, bandwidth: 2}
    - {name: music, popularity: 2}
    - {name: films, popularity: 1, bandwidth: 2}
  links:
    - {name: feeder, capacity: 5}
    - {name: north, parent: feeder, capacity: 4, viewers: 5, load: 0.5}
    - {name: south, parent: feeder, capacity: 3, viewers: 3, load: 0.8}
