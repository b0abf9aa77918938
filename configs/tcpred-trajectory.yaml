# Near and far TCP sources fill a 15 Mbit/s link of 1500-byte packets. RIO protects
# most of the far ones' packets, to make up for their long round trip.
version: 1
analysis:
  name: tcpred
  task: trajectory
  model: delayed # or undelayed, reduced; open takes arrivals in place of sources
  service_rate: 1250 # packets per second, so times are in seconds
  buffer: 60
  service: deterministic
  classes:
    - {name: near, sources: 10, rtt: 0.05}
    - {name: far, sources: 10, rtt: 0.15, in_profile: 0.8}
  queueing_delay: true # the time in the queue adds to each round trip
  red: {min: 5, max: 20, max_p: 0.1, weight: 0.0005, gentle: true} # out of profile
  rio: {min: 10, max: 30, max_p: 0.02} # in profile
  duration: 20
  points: 201
