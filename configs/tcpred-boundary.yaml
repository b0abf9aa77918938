# The link of tcpred.yaml with a round trip too long for its RED parameters.
# Which ones would keep it stable?
version: 1
analysis:
  name: tcpred
  task: boundary
  sources: 10
  rtt: 300
  service_rate: 1
  service: deterministic
  red: {min: 3, max: 15, max_p: 0.1, weight: 0.0005}
  # Any two of weight, max_p, min, max, sources, rtt and service_rate.
  x: {parameter: weight, from: 0.00001, to: 0.01, points: 100}
  y: {parameter: max_p, from: 0.001, to: 1, points: 100}
