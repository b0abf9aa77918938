# Eight channels on a tree with five leaves: the first example of Lassila, Karvo
# and Virtamo (INFOCOM 2001, table I), where u1/8 is blocked 0.56% of the time.
#
#   root --+-- mid --+-- u1
#          +-- u4    +-- u2
#          +-- u5    +-- u3
version: 1
model:
  name: multicast
  # Named 1 to 8. Each channel is 0.8 times as popular as the one before it.
  channels: {count: 8, bandwidth: 1, geometric: 0.2}
  # A link carries a channel once, however many viewers below it are watching.
  # A leaf's load is in Erlangs, over all channels.
  links:
    - {name: root, capacity: 7}
    - {name: mid, parent: root, capacity: 6}
    - {name: u1, parent: mid, capacity: 6, load: 1.0}
    - {name: u2, parent: mid, capacity: 6, load: 1.0}
    - {name: u3, parent: mid, capacity: 6, load: 1.0}
    - {name: u4, parent: root, capacity: 6, load: 1.0}
    - {name: u5, parent: root, capacity: 6, load: 1.0}
# A call is leaf/channel. "u1/*" is every channel at u1.
calls: [u1/8, u1/1, u5/8]
