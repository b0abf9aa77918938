# Do these RED parameters keep the queue stable under TCP traffic? After chapter 3
# of Lassila's thesis (2001); see docs/tcp-red.md. Run it with lossim analyze.
version: 1
analysis:
  name: tcpred
  task: stability # or trajectory, simulate, boundary
  sources: 10
  rtt: 150 # in the time unit of service_rate
  service_rate: 1 # packets per time unit
  buffer: 30 # packets; infinite if left out
  service: exponential # or deterministic, or a squared coefficient of variation
  red:
    min: 3 # the average queue at which drops start
    max: 15 # and at which their probability is max_p; above it all are dropped
    max_p: 0.1
    weight: 0.0005 # of each arrival in the average
    gentle: false # true rises evenly to 1 at twice max
